/*
 * journeys.c
 *		Whole journeys, and Pareto sets of them.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/planner/journeys.h"
#include "support/pareto.h"

void
price_journey(Fare *fare, int64 epoch, Journey *journey)
{
	journey->price = MONEY_UNKNOWN;
	for (; fare != NULL; fare = fare->next_currency)
	{
		if (journey->nrides == 0)
			journey->price = 0;
		else
		{
			fare->ops->begin(fare, epoch);
			journey->price = fare_price_rides(fare, journey->rides, journey->nrides, NULL);
		}
		if (journey->price != MONEY_UNKNOWN)
			break;
	}
	journey->fare = fare;
}

List *
explain_journey(Fare *fare, int64 epoch, const Journey *journey)
{
	if (journey->fare != NULL)
		fare = journey->fare;
	if (fare == NULL || journey->nrides == 0)
		return NIL;
	fare->ops->begin(fare, epoch);
	return fare->ops->explain(fare, journey->rides, journey->nrides);
}

/* Amounts in different currencies compare only through zero. */
static bool
no_dearer(const Journey *a, const Journey *b)
{
	if (a->fare == b->fare || a->price == MONEY_UNKNOWN || b->price == MONEY_UNKNOWN)
		return a->price <= b->price;
	return a->price <= 0 && b->price >= 0;
}

/* Is `a` at least as good as `b` in every criterion? */
static bool
covers(Criteria criteria, const Journey *a, const Journey *b)
{
	return a->trips <= b->trips && (!criteria.arrival || a->arrival <= b->arrival) &&
	       (!criteria.departure || a->departure >= b->departure) && no_dearer(a, b);
}

bool
journeys_cover(const Journeys *set, Criteria criteria, const Journey *journey)
{
	return pareto_any(*set, covers(criteria, member, journey));
}

/* Of two journeys with the same point, the shorter stays, or else the one that came first. */
void
journeys_add(Journeys *set, Criteria criteria, const Journey *journey)
{
	Seconds duration = journey->arrival - journey->departure;

	CHECK_FOR_INTERRUPTS();
	(void) pareto_add(
	    *set, *journey,
	    covers(criteria, member, journey) &&
	        (!covers(criteria, journey, member) || member->arrival - member->departure <= duration),
	    covers(criteria, journey, member));
}

static int
by_trips_and_price(const Journey *a, const Journey *b)
{
	ORDER_BY(a->trips, b->trips);
	ORDER_BY(b->departure, a->departure);
	ORDER_BY(a->price, b->price);
	return 0;
}

static int
by_arrival(const void *a, const void *b)
{
	ORDER_BY(((const Journey *) a)->arrival, ((const Journey *) b)->arrival);
	return by_trips_and_price(a, b);
}

static int
by_departure(const void *a, const void *b)
{
	ORDER_BY(((const Journey *) b)->departure, ((const Journey *) a)->departure);
	ORDER_BY(((const Journey *) a)->trips, ((const Journey *) b)->trips);
	return by_arrival(a, b);
}

void
journeys_sort(Journeys *set, bool arriving)
{
	vector_sort(*set, arriving ? by_departure : by_arrival);
}
