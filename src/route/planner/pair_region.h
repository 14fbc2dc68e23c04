/*
 * pair_region.h
 *		The state of a query between two endpoints, and the region that is left to search.
 */
#ifndef CFARE_ROUTE_PLANNER_PAIR_REGION_H
#define CFARE_ROUTE_PLANNER_PAIR_REGION_H

#include "route/mcraptor/backward_bounds.h"
#include "route/planner/stages.h"

/* Its entries, exits and departures are those of the forward direction. */
typedef struct Planning
{
	const Request *query;
	const Pair *pair;
	Criteria criteria;
	EdgeVector entries;
	Exits exits;
	FirstDepartures departures;
	Exits backward_exits;   /* of an arriving query */
	Raptor *plain;          /* that found the anchors; backward for an arriving query */
	BackwardBounds *bounds; /* NULL until they are needed */
	Journeys anchors, results;
} Planning;

/* One search with one fare. */
typedef struct FareSearch
{
	Fare *exact;           /* the query's fare in one currency */
	Fare *fare;            /* that one, or one that charges no more */
	Journeys lower_bounds; /* each journey that the results lack is weakly dominated by one */
	bool by_departure;     /* a range search, with a start time for each departure */

	/* In place of `fare`, for a scan in lanes. That gives up if the region is too large for it. */
	const TimeTicket *ticket;
	bool gave_up;

	Journeys found; /* at the prices of `fare` */
} FareSearch;

/* The journey as a point of a region. Where arrival is no criterion, all are equal in it. */
extern Objectives point_of(const Planning *planning, const Journey *journey);

/* Sets the region for the journeys that leave at `departure`, or with -NEVER at any time. */
extern void set_region(const Planning *planning, const FareSearch *stage, Seconds departure,
                       SearchRegion *region);

extern BackwardBounds *bounds_of(Planning *planning);

#endif
