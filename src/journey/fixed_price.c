/*
 * fixed_price.c
 *		cfare.fixed_price_journey: a search in which nothing but a fixed price counts as a price.
 */
#include "postgres.h"

#include "journey/pair_query.h"

static void
put_fastest(PairQuery *call)
{
	const CallSite *site = call->site;

	call->query.fare =
	    fare_open_fixed_prices(site->timetable, argument_text(site->args, "model"),
	                           given(site->args, "party") ? argument_datum(site->args, "party") : 0,
	                           argument_text(site->args, "offer"));
	call->query.max_price = MONEY_UNKNOWN - 1;

	/* A walk needs no ticket, and must not hide the rides that it beats. */
	call->pair.walk = NONE;

	Journeys journeys = plan_pair(&call->query, &call->pair);

	if (journeys.count > 0)
		put_journey(call, &journeys.items[0]);
}

PG_FUNCTION_INFO_V1(cfare_fixed_price_journey);
Datum
cfare_fixed_price_journey(PG_FUNCTION_ARGS)
{
	return answer_pair_query(fcinfo, put_fastest);
}
