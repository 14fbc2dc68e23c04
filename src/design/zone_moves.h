/*
 * zone_moves.h
 *		Zones in which a stop can be moved, and what a move does to the deviation at fixed prices.
 *
 * Differences are floats: they only steer the local search, whose results are priced exactly.
 */
#ifndef CFARE_DESIGN_ZONE_MOVES_H
#define CFARE_DESIGN_ZONE_MOVES_H

#include "design/zone_problem.h"

typedef struct MovingFlow
{
	const float *charges; /* of one passenger, by the count less 1 */
	float weight;
} MovingFlow;

typedef struct ZoneMoves
{
	ZoneSearch *search;
	const ZoneProblem *problem;
	ZoneNumber *zone_of; /* with NONE for one stop past the last */
	int32 *sizes;        /* of each zone */
	int32 *counts;       /* of each flow */
	MovingFlow *flows;
	float *charges; /* see zone_search_charges */

	/* With single counting: for each zone and flow, the flow's stops in the zone. */
	uint16 *stops_in;

	/* With multiple counting: the stops before and after each call, in the order of the flows. */
	int32 *call_starts;
	struct FlowCall *calls;
} ZoneMoves;

extern ZoneMoves *moves_create(ZoneSearch *search);

/* Takes these zones, and their best prices. */
extern void moves_load(ZoneMoves *moves, const ZoneNumber *zone_of);

/* Takes the best prices for the current zones, and returns the exact deviation. */
extern Total moves_reprice(ZoneMoves *moves);

/* Both return the change of deviation. The zone is not the stop's own. */
extern double moves_try(ZoneMoves *moves, DemandStop stop, ZoneNumber zone);
extern double moves_apply(ZoneMoves *moves, DemandStop stop, ZoneNumber zone);

#endif
