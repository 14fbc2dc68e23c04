/*
 * guide.h
 *		Lower bounds on the trips, and upper bounds on the time, from each node to one target.
 *
 * They cost about as much as a plain search, so they are only computed for a search that has
 * already done that much work. Until then they say nothing.
 */
#ifndef CFARE_ROUTE_MCRAPTOR_GUIDE_H
#define CFARE_ROUTE_MCRAPTOR_GUIDE_H

#include "route/mcraptor/goal.h"
#include "route/raptor/raptor.h"

typedef struct Guide
{
	const Network *network;
	const Place *destination; /* NULL if there is no single one */
	Seconds earliest;         /* no rider starts before this */
	Raptor *plain;            /* a finished search from the same start, or NULL */

	/* By node: boardings still needed after alighting, and when ready to board. */
	uint8 *trips_after, *trips_from;

	/* A backward search from the corners that the goal had then, or NULL. */
	Raptor *backward;
	Outcomes corners;

	struct Sweep *sweep;
	int64 all_work;
	int64 work; /* steps of the search since the deadlines were last found */
	const Network *mirror;
	MemoryContext home, tables;
} Guide;

/* By node, negated: the latest times to alight and to board. NULL where nothing is known. */
typedef struct Deadlines
{
	const Seconds *alight, *board, *pass;
} Deadlines;

extern Guide *guide_create(const Network *network, const Place *destination, Seconds earliest,
                           Raptor *plain);

/* Call this before each round, with the number of steps taken since the last call. */
extern void guide_update(Guide *guide, const Goal *goal, int64 work);

/* Computes the bounds now, whatever the work. */
extern void guide_sharpen(Guide *guide, const Goal *goal);

/* For a rider who has boarded `trips` times. `pass` is for staying aboard at a departure. */
extern Deadlines guide_deadlines(const Guide *guide, int trips);

#endif
