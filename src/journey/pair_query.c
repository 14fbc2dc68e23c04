/*
 * pair_query.c
 *		cfare.journeys, journeys_arriving and journeys_between.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "journey/legs.h"
#include "journey/pair_query.h"
#include "route/planner/alternatives.h"
#include "support/settings.h"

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
	return PointerGetDatum(construct_array(tickets, count, TEXTOID, -1, false, TYPALIGN_INT));
}

void
fill_journey(const PairQuery *call, const Journey *journey, Datum *values, bool *nulls)
{
	put_summary(&call->query, journey, values, nulls);
	nulls[SUMMARY_COLUMNS] = journey->fare == NULL;
	values[SUMMARY_COLUMNS] = journey->fare != NULL ? tickets_of(&call->query, journey) : 0;
	nulls[LEGS_COLUMN] = false;
	values[LEGS_COLUMN] = journey_to_legs(call->site, call->query.days->epoch, journey,
	                                      call->ends.origin, call->ends.destination);
}

void
put_result_row(const PairQuery *call, Datum *values, bool *nulls)
{
	ReturnSetInfo *result = (ReturnSetInfo *) call->site->call->resultinfo;

	CHECK_FOR_INTERRUPTS();
	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

bool
is_relaxed(const CallSite *site)
{
	return given(site, ARG_RELAXED) && DatumGetBool(argument_datum(site, ARG_RELAXED));
}

static Money
amount_of(const CallSite *site, Argument argument, int scale)
{
	Money amount = given(site, argument)
	                   ? money_from_numeric(DatumGetNumeric(argument_datum(site, argument)), scale,
	                                        argument_name(argument))
	                   : NONE;

	if (amount < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s must be 0 or more", argument_name(argument)));
	return amount;
}

Tolerance
tolerance_from_arguments(const PairQuery *call, int scale)
{
	const Request *query = &call->query;
	const char *option = takes(call->site, ARG_PRICER) ? "a pricer" : "relaxed";

	if (query->window == NONE)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s needs %s", option, query->arriving ? "arrive_within" : "depart_within"),
		        errdetail("Alternatives are judged by travel time, whenever they leave."));
	if (query->arrival_slack != NEVER || given(call->site, ARG_TRIP_SLACK))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s contradicts a slack", option),
		        errdetail("The one widens the Pareto set and the other narrows it."));
	if (query->fare != NULL && query->fare->next_currency != NULL)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("%s needs fares in one currency", option),
		        errdetail("The hourly wage has no exchange rate."));
	return (Tolerance){amount_of(call->site, ARG_HOURLY_WAGE, scale + WAGE_PLACES),
	                   takes(call->site, ARG_MARGIN) ? amount_of(call->site, ARG_MARGIN, scale)
	                                                 : 0};
}

Datum
answer_pair_query(FunctionCallInfo fcinfo, void (*answer)(PairQuery *call))
{
	PairQuery call = {call_site(fcinfo)};

	InitMaterializedSRF(fcinfo, 0);
	if (!query_is_given(call.site) || !given(call.site, ARG_ORIGIN) ||
	    !given(call.site, ARG_DESTINATION))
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
	if (!is_relaxed(call->site))
		return plan_pair(&call->query, &call->pair);

	Tolerance tolerance = tolerance_from_arguments(call, fare_scale(call->query.fare));

	return plan_alternatives(&call->query, &call->pair, &tolerance);
}

static void
put_journeys(PairQuery *call)
{
	Journeys journeys = find_journeys(call);

	for (int32 i = 0; i < journeys.count; i++)
	{
		Datum values[JOURNEY_COLUMNS];
		bool nulls[JOURNEY_COLUMNS];

		fill_journey(call, &journeys.items[i], values, nulls);
		put_result_row(call, values, nulls);
	}
}

PG_FUNCTION_INFO_V1(cfare_journeys);
Datum
cfare_journeys(PG_FUNCTION_ARGS)
{
	return answer_pair_query(fcinfo, put_journeys);
}
