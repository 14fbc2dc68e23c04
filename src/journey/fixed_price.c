/*
 * fixed_price.c
 *		cfare.fixed_price_journey: a search in which nothing but a fixed price counts as a price.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "fare/offers/offers.h"
#include "journey/pair_query.h"

#define OFFER_POSITION 5

static void
put_fastest(PairQuery *call)
{
	const CallSite *site = call->site;
	const NullableDatum *offer = &site->call->args[OFFER_POSITION];
	Datum values[JOURNEY_COLUMNS];
	bool nulls[JOURNEY_COLUMNS];

	call->query.fare =
	    offers_fixed_prices(site->timetable, argument_text(site, ARG_MODEL),
	                        given(site, ARG_PARTY) ? argument_datum(site, ARG_PARTY) : 0,
	                        offer->isnull ? NULL : TextDatumGetCString(offer->value));
	call->query.max_price = MONEY_UNKNOWN - 1;

	/* A walk needs no ticket, and must not hide the rides that it beats. */
	call->pair.walk = NONE;

	Journeys journeys = plan_pair(&call->query, &call->pair);

	if (journeys.count == 0)
		return;
	fill_journey(call, &journeys.items[0], values, nulls);
	put_result_row(call, values, nulls);
}

PG_FUNCTION_INFO_V1(cfare_fixed_price_journey);
Datum
cfare_fixed_price_journey(PG_FUNCTION_ARGS)
{
	return answer_pair_query(fcinfo, put_fastest);
}
