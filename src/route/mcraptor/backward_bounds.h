/*
 * backward_bounds.h
 *		Lower bounds on the trips, and upper bounds on the time, from each node to one target.
 *
 * They cost about as much as a plain search, so they are only computed for a search that has
 * already done that much work. Until then they say nothing.
 */
#ifndef CFARE_ROUTE_MCRAPTOR_BACKWARD_BOUNDS_H
#define CFARE_ROUTE_MCRAPTOR_BACKWARD_BOUNDS_H

#include "route/mcraptor/region.h"
#include "route/raptor/raptor.h"

typedef struct BackwardBounds
{
	const DayTimetable *days;
	const Endpoint *destination; /* NULL if there is no single one */
	Seconds earliest;            /* no journey starts before this */
	Raptor *plain;               /* a finished search from the same start, or NULL */

	/* By node: boardings still needed after alighting, and when ready to board. */
	uint8 *trips_after, *trips_from;
	struct TripCounter *counter;

	/* The search that gave the deadlines, or NULL, and the region's upper bounds at that time. */
	Raptor *backward;
	ObjectiveSet upper_bounds;

	/* Steps of the forward search: all, and those since the deadlines were last found. */
	int64 all_work, work;

	const DayTimetable *mirror;
	MemoryContext home;
	MemoryContext tables; /* holds `backward` */
} BackwardBounds;

/* By node, negated: the latest times that still reach the region. NULL where nothing is known. */
typedef struct Deadlines
{
	const Seconds *alight; /* to arrive and get off */
	const Seconds *board;  /* to depart on one more trip */
	const Seconds *stay;   /* to depart on the present trip */
} Deadlines;

extern BackwardBounds *bounds_create(const DayTimetable *days, const Endpoint *destination,
                                     Seconds earliest, Raptor *plain);

/* Call this before each round, with the number of steps taken since the last call. */
extern void bounds_update(BackwardBounds *bounds, const SearchRegion *region, int64 work);

/* Computes the bounds now, whatever the work. */
extern void bounds_compute_now(BackwardBounds *bounds, const SearchRegion *region);

/* For a rider who has boarded `trips` times. */
extern Deadlines bounds_deadlines(const BackwardBounds *bounds, int trips);

#endif
