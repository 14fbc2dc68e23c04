/*
 * goal.h
 *		The part of (arrival, trips, price) in which a search can still find something new.
 *
 * It is a union of boxes, each given by its worst corner. A known journey cuts away all that
 * it dominates. A floor is a point known to be at least as good as some kind of journey, such
 * that every journey has one; a box without a floor in it is empty, and is dropped.
 */
#ifndef CFARE_ROUTE_MCRAPTOR_GOAL_H
#define CFARE_ROUTE_MCRAPTOR_GOAL_H

#include "fare/money.h"
#include "timetable/timetable.h"

typedef struct Outcome
{
	Seconds arrival;
	int32 trips;
	Money price;
} Outcome;

typedef VECTOR(Outcome) Outcomes;

typedef struct Goal
{
	Outcomes floors;
	Outcomes corners;
	Outcome hull; /* the worst of each criterion */
} Goal;

/* Empties it; then add the floors, then the boxes, then the known journeys. */
extern void goal_clear(Goal *goal);
extern void goal_add_box(Goal *goal, Outcome corner);
extern void goal_exclude(Goal *goal, Outcome known);

static inline bool
outcome_covers(const Outcome *a, const Outcome *b)
{
	return a->arrival <= b->arrival && a->trips <= b->trips && a->price <= b->price;
}

/* The latest arrival that is of use with at least these trips and this price, or -NEVER. */
static inline Seconds
goal_deadline(const Goal *goal, int32 trips, Money price)
{
	Seconds deadline = -NEVER;

	for (const Outcome *corner = goal->corners.items, *end = corner + goal->corners.count;
	     corner < end; corner++)
		if (trips <= corner->trips && price <= corner->price)
			deadline = Max(deadline, corner->arrival);
	return deadline;
}

#endif
