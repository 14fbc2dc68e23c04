/*
 * enumerate.h
 *		Finds one journey for every (departure, arrival, trips, price) within given deadlines.
 */
#ifndef CFARE_ROUTE_PLANNER_ENUMERATE_H
#define CFARE_ROUTE_PLANNER_ENUMERATE_H

#include "route/planner/planner.h"

typedef struct Enumeration
{
	const Request *query;
	const Pair *pair;
	StopIndex origin, destination; /* NONE for a point */

	/* The latest arrival of use; it must not grow with the trips or the price. */
	Seconds (*deadline)(const struct Enumeration *enumeration, Seconds departure, int trips,
	                    Money price);

	/* The optima of the query: no journey has fewer trips than those that leave no earlier. */
	const Journeys *optima;

	const Journeys *beyond; /* the optima outside the window; what they beat is left out */
} Enumeration;

/*
 * None of them comes back to a station that it has left, or to the vehicle that it has just left.
 */
extern Journeys enumerate_journeys(const Enumeration *enumeration);

#endif
