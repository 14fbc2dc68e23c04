/*
 * design_zones.c
 *		The SQL functions that design zones, and prices for given zones.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "sql/arguments.h"
#include "design/calls.h"
#include "design/zone_methods.h"
#include "sql/results.h"

enum
{
	ARG_DEMAND,
	ARG_MAX_ZONES,
	ARG_COUNTING, /* the same in design_prices */
	ARG_CONNECTED,
	ARG_NO_ELONGATION,
	ARG_NO_STOPOVER,
	ARG_EDGES,
	ARG_PRICES,
	ARG_TIME_LIMIT,
	ARG_METHOD,
	ARG_SEED,
	ARG_PROGRESS
};

/* With `needs_fractions`, the unit of prices is made small enough for those of no_stopover. */
static Demand *
demand_argument(FunctionCallInfo fcinfo, bool needs_fractions)
{
	Demand *demand =
	    demand_read(required_text(fcinfo, ARG_DEMAND, "demand"), DEMAND_PRICES | DEMAND_PATHS);

	demand_require_passengers(demand);
	if (needs_fractions)
		amounts_refine(&demand->prices, FRACTION_DIGITS);
	return demand;
}

PG_FUNCTION_INFO_V1(cfare_design_prices);
Datum
cfare_design_prices(PG_FUNCTION_ARGS)
{
	MemoryContext caller = MemoryContextSwitchTo(design_memory_create());
	PriceRules rules = rules_arguments(fcinfo, ARG_COUNTING, 3);
	const char *zones = required_text(fcinfo, 1, "zones");
	Demand *demand = demand_argument(fcinfo, rules.no_stopover);
	Zoning *zoning = zoning_read(zones, &demand->stops);

	design_check_memory((double) (sizeof(AbsTerm) + sizeof(int32)) * demand->count);

	CountedDemand counted = {.count = demand->count,
	                         .prices = demand->prices.units.items,
	                         .weights = demand->passengers.units.items,
	                         .zones = zoning_count_paths(zoning, demand, rules.counting)};
	ZonePriceList list = best_prices(&counted, rules);
	ResultRow *row =
	    ROW_OF(amounts_array_datum(&demand->prices, list.prices, list.count),
	           NumericGetDatum(demand_total_numeric(demand, deviation_under(&counted, list))));

	MemoryContextSwitchTo(caller);
	return result_record(fcinfo, row);
}

static void
refuse_given_prices(const char *rule, int32 zones)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
	        errmsg("the given prices violate %s at zone count %d", rule, zones),
	        errhint("See cfare.check_prices, or pass %s => false.", rule));
}

/* An error if prices that the user gave break the rules. */
static void
require_rules(ZonePriceList list, PriceRules rules)
{
	for (int32 zones = 1; rules.no_elongation && zones < list.count; zones++)
		if (price_of_zones(list, zones + 1) < price_of_zones(list, zones))
			refuse_given_prices("no_elongation", zones);
	if (!rules.no_stopover)
		return;
	require_checkable(list.count);
	for (int32 zones = 1; zones <= last_zones_to_check(list, rules.counting); zones++)
		if (cheapest_split(list, rules.counting, zones).price < price_of_zones(list, zones))
			refuse_given_prices("no_stopover", zones);
}

/* The arguments that design_zones and zone_design_lp share. */
static ZoneProblem
problem_arguments(FunctionCallInfo fcinfo)
{
	ZoneProblem problem = {.max_zones = max_zones_argument(fcinfo, ARG_MAX_ZONES),
	                       .connected =
	                           DatumGetBool(required_argument(fcinfo, ARG_CONNECTED, "connected")),
	                       .rules = rules_arguments(fcinfo, ARG_COUNTING, ARG_NO_ELONGATION)};

	Demand *demand = demand_argument(fcinfo, problem.rules.no_stopover && PG_ARGISNULL(ARG_PRICES));

	if (!PG_ARGISNULL(ARG_PRICES))
	{
		AmountColumn given = prices_argument(fcinfo, ARG_PRICES);

		amounts_align(&given, &demand->prices);
		problem.given = price_list_of(&given);
		require_rules(problem.given, problem.rules);
	}
	problem.demand = demand;
	problem.graph = adjacency_read(
	    PG_ARGISNULL(ARG_EDGES) ? NULL : required_text(fcinfo, ARG_EDGES, "edges"), demand);
	zone_problem_prepare(&problem);
	return problem;
}

PG_FUNCTION_INFO_V1(cfare_design_zones);
Datum
cfare_design_zones(PG_FUNCTION_ARGS)
{
	MemoryContext caller = MemoryContextSwitchTo(design_memory_create());
	const char *method = required_text(fcinfo, ARG_METHOD, "method");
	int32 seed = DatumGetInt32(required_argument(fcinfo, ARG_SEED, "seed"));
	ZoneSearch search = {.time_limit = seconds_argument(fcinfo, ARG_TIME_LIMIT, "time_limit"),
	                     .report_every = seconds_argument(fcinfo, ARG_PROGRESS, "progress")};

	if (strcmp(method, "search") != 0 && strcmp(method, "milp") != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("method must be 'search' or 'milp', not \"%s\"", method));
	INSTR_TIME_SET_CURRENT(search.started);

	ZoneProblem problem = problem_arguments(fcinfo);
	const Demand *demand = problem.demand;

	zone_search_start(&search, &problem);
	if (strcmp(method, "milp") == 0)
		solve_zone_program(&search);
	else
		search_by_turns(&search, seed);

	zone_search_offer(&search, search.best_zones);

	Datum numbers = zone_numbers_datum(&problem, search.best_zones);
	Total deviation;
	ZonePriceList list = zone_search_prices(&search, search.counts, &deviation);
	ResultRow *row =
	    ROW_OF(name_array(&demand->stops, NULL, problem.nstops), numbers,
	           amounts_array_datum(&demand->prices, list.prices, list.count),
	           NumericGetDatum(demand_total_numeric(demand, deviation)),
	           NumericGetDatum(demand_total_numeric(demand, Min(search.bound, deviation))),
	           BoolGetDatum(search.bound >= deviation));

	MemoryContextSwitchTo(caller);
	return result_record(fcinfo, row);
}

PG_FUNCTION_INFO_V1(cfare_zone_design_lp);
Datum
cfare_zone_design_lp(PG_FUNCTION_ARGS)
{
	MemoryContext caller = MemoryContextSwitchTo(design_memory_create());
	ZoneProblem problem = problem_arguments(fcinfo);
	ZoneSearch search = {0};
	StringInfoData out;

	zone_search_start(&search, &problem); /* refuses a program that has no solution */

	LinearProgram lp = zone_program(&problem);

	design_check_memory(32.0 * lp.terms.count);
	initStringInfo(&out);
	appendStringInfoString(&out, "\\ x_v_z is 1 if stop v is in zone z; p_k is the price of k "
	                             "zones. The stops:\n");
	for (DemandStop stop = 0; stop < problem.nstops; stop++)
	{
		/* An id stays within its comment. */
		appendStringInfo(&out, "\\ %d ", stop + 1);
		for (const char *at = name_of(&problem.demand->stops, stop); *at != '\0'; at++)
			appendStringInfoChar(&out, (uint8) *at < ' ' || *at == 0x7F ? '?' : *at);
		appendStringInfoChar(&out, '\n');
	}
	lp_write(&lp, &out);
	MemoryContextSwitchTo(caller);
	PG_RETURN_TEXT_P(cstring_to_text_with_len(out.data, out.len));
}
