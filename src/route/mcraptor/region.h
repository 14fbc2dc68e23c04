/*
 * region.h
 *		The part of (arrival, trips, price) in which a search can still find something new.
 *
 * It is a union of boxes. A box holds all points that are at least as good as its upper bound. A
 * known journey cuts away all that it weakly dominates. The lower bounds are points such that every
 * journey is weakly dominated by one; so a box that holds none of them holds no journey.
 */
#ifndef CFARE_ROUTE_MCRAPTOR_REGION_H
#define CFARE_ROUTE_MCRAPTOR_REGION_H

#include "fare/money.h"
#include "timetable/timetable.h"

/* A point in the space of the criteria; less is better in each. */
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
	ObjectiveSet upper_bounds; /* none of them dominates another */
	Objectives worst;          /* each criterion's maximum over the upper bounds */
} SearchRegion;

/* Empties it; then add the lower bounds, then the boxes, and then exclude the known journeys. */
extern void region_clear(SearchRegion *region);
extern void region_add_box(SearchRegion *region, Objectives upper);
extern void region_exclude(SearchRegion *region, Objectives known);

/* Makes `all` the union of the others. */
extern void region_unite(SearchRegion *all, const SearchRegion *regions, int32 count);

/* Is `a` at least as good as `b` in every criterion? */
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
