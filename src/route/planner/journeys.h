/*
 * journeys.h
 *		Whole journeys, and Pareto sets of them.
 */
#ifndef CFARE_ROUTE_PLANNER_JOURNEYS_H
#define CFARE_ROUTE_PLANNER_JOURNEYS_H

#include "fare/fare.h"

typedef struct Journey
{
	Seconds departure, arrival; /* with the first and the last walk */
	int32 trips;
	Money price;
	Fare *fare; /* of the currency that the price is in; NULL if the price is unknown */
	const Ride *rides;
	int32 nrides;
	int32 number; /* the caller's own, to find it again after a filter */
} Journey;

typedef VECTOR(Journey) Journeys;

/* Which of the times count, beside trips and price. The other one only breaks ties. */
typedef struct Criteria
{
	bool departure, arrival;
} Criteria;

/* Sets the price and the fare from the rides: the first currency of `fare` that knows a price. */
extern void price_journey(Fare *fare, int64 epoch, Journey *journey);

/* The FareItems of a priced journey; with an unknown price, what `fare` knows of its parts. */
extern List *explain_journey(Fare *fare, int64 epoch, const Journey *journey);

/* Is some journey of the set at least as good? */
extern bool journeys_cover(const Journeys *set, Criteria criteria, const Journey *journey);

/* Adds the journey unless it is beaten, and removes those that it beats. */
extern void journeys_add(Journeys *set, Criteria criteria, const Journey *journey);

/* By arrival, or for an arriving query by latest departure; and then by trips. */
extern void journeys_sort(Journeys *set, bool arriving);

#endif
