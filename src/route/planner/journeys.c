/*
 * journeys.c
 *		Whole journeys, and Pareto sets of them.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/planner/journeys.h"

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

static bool
covers(Criteria criteria, const Journey *a, const Journey *b)
{
	return a->trips <= b->trips && (!criteria.arrival || a->arrival <= b->arrival) &&
	       (!criteria.departure || a->departure >= b->departure) && no_dearer(a, b);
}

bool
journeys_cover(const Journeys *set, Criteria criteria, const Journey *journey)
{
	for (int32 i = 0; i < set->count; i++)
		if (covers(criteria, &set->items[i], journey))
			return true;
	return false;
}

void
journeys_add(Journeys *set, Criteria criteria, const Journey *journey)
{
	int32 kept = 0;

	CHECK_FOR_INTERRUPTS();
	for (int32 i = 0; i < set->count; i++)
	{
		const Journey *other = &set->items[i];

		if (covers(criteria, other, journey) &&
		    (!covers(criteria, journey, other) ||
		     other->arrival - other->departure <= journey->arrival - journey->departure))
			return;
	}
	for (int32 i = 0; i < set->count; i++)
		if (!covers(criteria, journey, &set->items[i]))
			set->items[kept++] = set->items[i];
	set->count = kept;
	*vector_add(*set) = *journey;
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
