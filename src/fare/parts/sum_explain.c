/*
 * sum_explain.c
 *		The tickets of a journey whose price is a sum: those of each stretch in turn.
 */
#include "postgres.h"

#include "fare/parts/sum.h"

/* The part's fare in the sum's currency, unless only another currency has a price. */
static Fare *
fare_to_show(const SumFare *sum, const SumPart *part, const Ride *rides, int nrides)
{
	if (part->fare != NULL && fare_price_rides(part->fare, rides, nrides, NULL) != MONEY_UNKNOWN)
		return part->fare;
	for (Fare *fare = part->currencies; fare != NULL; fare = fare->next_currency)
	{
		fare->ops->begin(fare, sum->epoch);
		if (fare_price_rides(fare, rides, nrides, NULL) != MONEY_UNKNOWN)
			return fare;
	}
	return part->fare != NULL ? part->fare : part->currencies;
}

static List *
unpriced_rides(const SumFare *sum, const Ride *rides, int nrides, bool has_part)
{
	const Timetable *timetable = sum->fare.timetable;
	const char *route =
	    name_of(&timetable->route_ids, timetable->patterns.items[rides->run.pattern].route);
	FareItem *item = palloc(sizeof(FareItem));

	*item = (FareItem){.last_ride = nrides - 1,
	                   .stop = pattern_calls(timetable, rides->run.pattern)[rides->from].stop,
	                   .time = run_departure(timetable, &rides->run, rides->from),
	                   .reason = psprintf(has_part ? "the part that takes route \"%s\" has no fares"
	                                               : "no part takes route \"%s\"",
	                                      route),
	                   .price = MONEY_UNKNOWN,
	                   .amount = MONEY_UNKNOWN};
	return list_make1(item);
}

/* A ticket in another currency shows its price, but adds no known amount to the total. */
static List *
explain_stretch(const SumFare *sum, PartIndex number, const Ride *rides, int nrides)
{
	if (number == NONE || sum->parts[number].currencies == NULL)
		return unpriced_rides(sum, rides, nrides, number != NONE);

	const SumPart *part = &sum->parts[number];
	Fare *fare = fare_to_show(sum, part, rides, nrides);
	ListCell *cell;

	fare->ops->begin(fare, sum->epoch);

	List *items = fare->ops->explain(fare, rides, nrides);

	foreach (cell, items)
	{
		FareItem *item = lfirst(cell);

		item->price = in_sum_units(part, item->price);
		item->amount = fare == part->fare ? in_sum_units(part, item->amount) : MONEY_UNKNOWN;
		if (fare->currency == NULL)
			item->currency = sum->fare.currency;
	}
	return items;
}

List *
sum_explain(Fare *base, const Ride *rides, int nrides)
{
	const SumFare *sum = (SumFare *) base;
	const PartIndex *parts = sum->land->pattern_parts;
	Ride *stretches = memcpy(raw_array(Ride, nrides), rides, sizeof(Ride) * nrides);
	List *all = NIL;
	ListCell *cell;

	for (int first = 0, end; first < nrides; first = end)
	{
		PartIndex part = parts[rides[first].run.pattern];

		end = first + 1;
		while (end < nrides && part != NONE && parts[rides[end].run.pattern] == part)
			end++;
		stretches[first].seated = false;

		List *items = explain_stretch(sum, part, stretches + first, end - first);

		foreach (cell, items)
		{
			FareItem *item = lfirst(cell);

			item->first_ride += first;
			item->last_ride += first;
		}
		all = list_concat(all, items);
	}
	return all;
}
