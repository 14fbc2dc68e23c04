/*
 * repricing.c
 *		cfare.journeys_repriced: searches on estimates, and asks a user's function for the prices.
 */
#include "postgres.h"

#include "catalog/objectaccess.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"

#include "journey/pair_query.h"
#include "route/planner/alternatives.h"

/* A quotient has twenty decimal places, which no amount can hold. */
#define MOST_PLACES_COMPARED 6

static void
open_pricer(const CallSite *site, FmgrInfo *pricer)
{
	Oid function = given(site->args, "pricer")
	                   ? DatumGetObjectId(argument_datum(site->args, "pricer"))
	                   : InvalidOid;
	Oid *arguments = NULL;
	int count = 0;

	if (get_func_name(function) == NULL || get_func_prokind(function) != PROKIND_FUNCTION ||
	    get_func_retset(function) ||
	    get_func_signature(function, &arguments, &count) != NUMERICOID || count != 2 ||
	    arguments[0] != TEXTOID || get_element_type(arguments[1]) != site->leg_columns->tdtypeid)
		ereport(
		    ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		    errmsg("pricer must be a function (feed text, legs cfare.leg[]) that returns numeric"));
	if (!may_execute(function))
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_FUNCTION, get_func_name(function));
	InvokeFunctionExecuteHook(function);
	fmgr_info(function, pricer);
}

/* Moves the estimate to its own column, and puts the user's price in its place. */
static void
reprice(const CallSite *site, FmgrInfo *pricer, ResultRow *candidate)
{
	LOCAL_FCINFO(call, 2);

	InitFunctionCallInfoData(*call, pricer, 2, site->args->call->fncollation, NULL, NULL);
	call->args[0] = (NullableDatum){argument_datum(site->args, "feed"), false};
	call->args[1] = (NullableDatum){candidate->values[LEGS_COLUMN], false};
	row_add_nullable(candidate, candidate->values[PRICE_COLUMN], candidate->nulls[PRICE_COLUMN]);

	/* Nothing is known of the prices of the journeys that were not asked for. */
	row_add(candidate, BoolGetDatum(false));

	Datum price = FunctionCallInvoke(call);

	candidate->nulls[PRICE_COLUMN] = call->isnull;
	candidate->values[PRICE_COLUMN] = call->isnull ? 0 : NumericGetDatum(DatumGetNumeric(price));
}

static Journeys
best_of(const PairQuery *call, Journeys repriced, int scale)
{
	Journeys best = {0};

	if (argument_is_true(call->site->args, "relaxed"))
	{
		Tolerance tolerance = tolerance_from_arguments(call, scale);

		tolerance.margin = 0;
		best = repriced;
		drop_clearly_beaten(&tolerance, &repriced, &best);
	}
	else
		for (int32 i = 0; i < repriced.count; i++)
			journeys_add(&best, criteria_of(&call->query), &repriced.items[i]);
	journeys_sort(&best, call->query.arriving);
	return best;
}

static void
put_repriced(PairQuery *call)
{
	Tolerance tolerance = tolerance_from_arguments(call, fare_scale(call->query.fare));
	FmgrInfo pricer;
	int scale = 0;

	open_pricer(call->site, &pricer);

	Journeys journeys = plan_alternatives(&call->query, &call->pair, call->ends.origin,
	                                      call->ends.destination, &tolerance);
	ResultRow *candidates = new_array(ResultRow, journeys.count);

	for (int32 i = 0; i < journeys.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		candidates[i] = journey_row(call, &journeys.items[i]);
		reprice(call->site, &pricer, &candidates[i]);
		if (!candidates[i].nulls[PRICE_COLUMN])
		{
			int places = money_scale(DatumGetNumeric(candidates[i].values[PRICE_COLUMN]));

			scale = Max(scale, Min(places, MOST_PLACES_COMPARED));
		}
	}
	for (int32 i = 0; i < journeys.count; i++)
	{
		Journey *journey = &journeys.items[i];

		journey->number = i;
		journey->fare = NULL;
		journey->price =
		    candidates[i].nulls[PRICE_COLUMN]
		        ? MONEY_UNKNOWN
		        : money_from_numeric(DatumGetNumeric(candidates[i].values[PRICE_COLUMN]), scale,
		                             "a price of the pricer");
	}
	journeys = best_of(call, journeys, scale);
	for (int32 i = 0; i < journeys.count; i++)
		put_row(call->site->args->call, &candidates[journeys.items[i].number]);
}

PG_FUNCTION_INFO_V1(cfare_journeys_repriced);
Datum
cfare_journeys_repriced(PG_FUNCTION_ARGS)
{
	return answer_pair_query(fcinfo, put_repriced);
}
