/*
 * region.h
 *		The part of (arrival, trips, price) in which a search can still find something new.
 *
 * It is a union of boxes, each given by its worst corner. A known journey cuts away all that
 * it dominates. A floor is a point known to be at least as good as some kind of journey, such
 * that every journey has one; a box without a floor in it is empty, and is dropped.
 */
#ifndef CFARE_ROUTE_MCRAPTOR_REGION_H
#define CFARE_ROUTE_MCRAPTOR_REGION_H

#include "fare/money.h"
#include "timetable/timetable.h"

typedef struct Objectives
{
	Seconds arrival;
	int32 trips;
	Money price;
} Objectives;

typedef VECTOR(Objectives) ObjectiveSet;

typedef struct SearchRegion
{
	ObjectiveSet lower_bounds;
	ObjectiveSet upper_bounds;
	Objectives worst; /* the worst of each criterion */
} SearchRegion;

/* Empties it; then add the floors, then the boxes, then the known journeys. */
extern void region_clear(SearchRegion *region);
extern void region_add_box(SearchRegion *region, Objectives upper);
extern void region_exclude(SearchRegion *region, Objectives known);

static inline bool
weakly_dominates(const Objectives *a, const Objectives *b)
{
	return a->arrival <= b->arrival && a->trips <= b->trips && a->price <= b->price;
}

/* The latest arrival that is of use with at least these trips and this price, or -NEVER. */
static inline Seconds
region_deadline(const SearchRegion *region, int32 trips, Money price)
{
	Seconds deadline = -NEVER;

	for (const Objectives *upper = region->upper_bounds.items,
	                      *end = upper + region->upper_bounds.count;
	     upper < end; upper++)
		if (trips <= upper->trips && price <= upper->price)
			deadline = Max(deadline, upper->arrival);
	return deadline;
}

#endif
