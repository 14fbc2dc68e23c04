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
	Seconds earliest;            /* no rider starts before this */
	Raptor *plain;               /* a finished search from the same start, or NULL */

	/* By node: boardings still needed after alighting, and when ready to board. */
	uint8 *trips_after, *trips_from;

	/* A backward search from the corners that the goal had then, or NULL. */
	Raptor *backward;
	ObjectiveSet upper_bounds;

	struct TripCounter *counter;
	int64 all_work;
	int64 work; /* steps of the search since the deadlines were last found */
	const DayTimetable *mirror;
	MemoryContext home, tables;
} BackwardBounds;

/* By node, negated: the latest times to alight and to board. NULL where nothing is known. */
typedef struct Deadlines
{
	const Seconds *alight, *board, *stay;
} Deadlines;

extern BackwardBounds *bounds_create(const DayTimetable *days, const Endpoint *destination,
                                     Seconds earliest, Raptor *plain);

/* Call this before each round, with the number of steps taken since the last call. */
extern void bounds_update(BackwardBounds *bounds, const SearchRegion *region, int64 work);

/* Computes the bounds now, whatever the work. */
extern void bounds_compute_now(BackwardBounds *bounds, const SearchRegion *region);

/* For a rider who has boarded `trips` times. `pass` is for staying aboard at a departure. */
extern Deadlines bounds_deadlines(const BackwardBounds *bounds, int trips);

#endif
