/*
 * pair_query.c
 *		cfare.journeys, journeys_arriving and journeys_between.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/memutils.h"

#include "journey/legs.h"
#include "journey/pair_query.h"
#include "route/planner/alternatives.h"
#include "route/planner/overshoots.h"
#include "support/memory_limit.h"

static Datum
tickets_of(const Request *query, const Journey *journey)
{
	List *items = explain_journey(query->fare, query->days->epoch, journey);
	Datum *tickets = palloc(sizeof(Datum) * list_length(items));
	int count = 0;
	ListCell *cell;

	foreach (cell, items)
	{
		const FareItem *item = lfirst(cell);

		if (item->held && item->ticket != NULL)
			tickets[count++] = CStringGetTextDatum(item->ticket);
	}
	return array_of(TEXTOID, tickets, count);
}

ResultRow
journey_row(const PairQuery *call, const Journey *found)
{
	Journey journey = without_overshoots(&call->query, *found);
	ResultRow row = {0};

	row_add_summary(&row, &call->query, &journey);
	row_add_if(&row, journey.fare != NULL, tickets_of(&call->query, &journey));
	row_add(&row, journey_to_legs(call->site, call->query.days->epoch, &journey, call->ends.origin,
	                              call->ends.destination));
	return row;
}

void
put_journey(const PairQuery *call, const Journey *journey)
{
	ResultRow row = journey_row(call, journey);

	put_row(call->site->args->call, &row);
}

static Money
amount_of(const CallSite *site, const char *argument, int scale)
{
	Money amount = given(site->args, argument)
	                   ? money_from_numeric(DatumGetNumeric(argument_datum(site->args, argument)),
	                                        scale, argument)
	                   : NONE;

	if (amount < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s must be 0 or more", argument));
	return amount;
}

Tolerance
tolerance_from_arguments(const PairQuery *call, int scale)
{
	const Request *query = &call->query;
	const char *option = takes(call->site->args, "pricer") ? "a pricer" : "relaxed";

	if (query->window == NONE)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s needs %s", option, query->arriving ? "arrive_within" : "depart_within"),
		        errdetail("Alternatives are judged by travel time, whenever they leave."));
	if (query->arrival_slack != NEVER || given(call->site->args, "trip_slack"))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s contradicts a slack", option),
		        errdetail("The one widens the Pareto set and the other narrows it."));
	if (query->fare != NULL && query->fare->next_currency != NULL)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("%s needs fares in one currency", option),
		        errdetail("The hourly wage has no exchange rate."));
	return (Tolerance){amount_of(call->site, "hourly_wage", scale + WAGE_PLACES),
	                   takes(call->site->args, "margin") ? amount_of(call->site, "margin", scale)
	                                                     : 0};
}

Datum
answer_pair_query(FunctionCallInfo fcinfo, void (*answer)(PairQuery *call))
{
	PairQuery call = {.site = call_site(fcinfo)};

	InitMaterializedSRF(fcinfo, 0);
	if (!query_is_given(call.site) || !given(call.site->args, "origin") ||
	    !given(call.site->args, "destination"))
		return (Datum) 0;

	MemoryContext search = search_memory_create();
	MemoryContext caller = MemoryContextSwitchTo(search);

	call.query = query_from_arguments(call.site);
	call.ends = ends_from_arguments(call.site, &call.query);
	call.pair = (Pair){&call.ends.from, &call.ends.to, call.ends.walk};
	answer(&call);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(search);
	return (Datum) 0;
}

static Journeys
find_journeys(const PairQuery *call)
{
	if (!argument_is_true(call->site->args, "relaxed"))
		return plan_pair(&call->query, &call->pair);

	Tolerance tolerance = tolerance_from_arguments(call, fare_scale(call->query.fare));

	return plan_alternatives(&call->query, &call->pair, call->ends.origin, call->ends.destination,
	                         &tolerance);
}

static void
put_journeys(PairQuery *call)
{
	Journeys journeys = find_journeys(call);

	for (int32 i = 0; i < journeys.count; i++)
		put_journey(call, &journeys.items[i]);
}

PG_FUNCTION_INFO_V1(cfare_journeys);
Datum
cfare_journeys(PG_FUNCTION_ARGS)
{
	return answer_pair_query(fcinfo, put_journeys);
}
