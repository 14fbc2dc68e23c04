/*
 * design_tariff.c
 *		The SQL functions that design tariffs under a policy.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"

#include "sql/arguments.h"
#include "design/calls.h"
#include "design/policy_design.h"
#include "sql/results.h"
#include "support/work_memory.h"

/* The arguments of both functions. The second has a list of targets for min_revenue. */
enum
{
	ARG_DEMAND,
	ARG_KIND,
	ARG_ZONES,
	ARG_MAX_ZONES,
	ARG_STEP,
	ARG_RATE_STEP,
	ARG_MIN_REVENUE,
	ARG_MAX_RISE,
	ARG_EXEMPT,
	ARG_ELASTICITY,
	ARG_OBJECTIVE,
	ARG_COUNTING,
	ARG_CONNECTED,
	ARG_NO_ELONGATION,
	ARG_NO_STOPOVER,
	ARG_EDGES,
	ARG_TIME_LIMIT
};

#define MOST_SHARE 1000
#define COLUMNS_BEFORE_OPTIMAL 9

typedef struct DesignCall
{
	const Policy *policy; /* without min_revenue */
	TariffFamily family;
	Datum given_stops, given_numbers;
} DesignCall;

static TariffKind
kind_argument(FunctionCallInfo fcinfo)
{
	const char *kind = required_text(fcinfo, ARG_KIND, "kind");
	bool is_given = !PG_ARGISNULL(ARG_ZONES), is_drawn = !PG_ARGISNULL(ARG_MAX_ZONES);

	if (strcmp(kind, "zones") == 0)
	{
		if (is_given == is_drawn)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			        errmsg("a zone tariff needs either zones or max_zones"),
			        errhint("Pass zones to price the zones that you have, or max_zones to draw "
			                "new ones."));
		return is_given ? TARIFF_GIVEN_ZONES : TARIFF_DRAWN_ZONES;
	}
	if (strcmp(kind, "flat") != 0 && strcmp(kind, "distance") != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("kind must be 'flat', 'distance' or 'zones', not \"%s\"", kind));
	if (is_given || is_drawn)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("a %s tariff takes neither zones nor max_zones", kind));
	return strcmp(kind, "flat") == 0 ? TARIFF_FLAT : TARIFF_DISTANCE;
}

static Objective
objective_argument(FunctionCallInfo fcinfo)
{
	const char *objective = required_text(fcinfo, ARG_OBJECTIVE, "objective");

	if (strcmp(objective, "deviation") == 0)
		return LEAST_DEVIATION;
	if (strcmp(objective, "passengers") == 0)
		return MOST_PASSENGERS;
	if (strcmp(objective, "revenue") != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("objective must be 'deviation', 'passengers' or 'revenue', not \"%s\"",
		               objective));
	return MOST_REVENUE;
}

/* Each zone's name as a number, if all are written as plain integers; else numbers from 1. */
static int32 *
numbers_of_zones(const Names *zones)
{
	int32 count = names_count(zones), *numbers = raw_array(int32, count);
	bool all_plain = true;

	for (ZoneNumber zone = 0; zone < count; zone++)
	{
		char plain[12];

		numbers[zone] = (int32) strtol(name_of(zones, zone), NULL, 10);
		pg_ltoa(numbers[zone], plain);
		all_plain &= strcmp(plain, name_of(zones, zone)) == 0;
	}
	for (ZoneNumber zone = 0; zone < count && !all_plain; zone++)
		numbers[zone] = zone + 1;
	return numbers;
}

static void
read_given_zones(DesignCall *call, Demand *demand, const char *query)
{
	const Zoning *zoning = zoning_read(query, &demand->stops);
	const int32 *number_of = numbers_of_zones(&zoning->zones);
	IntVector stops = {0}, numbers = {0};

	call->family.counts = zoning_count_paths(zoning, demand, call->family.rules.counting);
	for (DemandStop stop = 0; stop < zoning->zone_of.count; stop++)
		if (zoning->zone_of.items[stop] != NONE)
		{
			*vector_add(stops) = stop;
			*vector_add(numbers) = number_of[zoning->zone_of.items[stop]];
		}
	call->given_stops = name_array(&demand->stops, stops.items, stops.count);
	call->given_numbers = int_array(numbers.items, numbers.count);
}

static ZoneProblem
zone_problem_arguments(FunctionCallInfo fcinfo, Demand *demand, PriceRules rules)
{
	ZoneProblem problem = {
	    .demand = demand,
	    .max_zones = max_zones_argument(fcinfo, ARG_MAX_ZONES),
	    .connected = DatumGetBool(required_argument(fcinfo, ARG_CONNECTED, "connected")),
	    .rules = rules,
	    .graph = adjacency_read(
	        PG_ARGISNULL(ARG_EDGES) ? NULL : required_text(fcinfo, ARG_EDGES, "edges"), demand)};

	zone_problem_prepare(&problem);
	return problem;
}

static DesignCall
read_call(FunctionCallInfo fcinfo)
{
	TariffKind kind = kind_argument(fcinfo);
	DesignCall call = {
	    .family = {.kind = kind,
	               .rate_step =
	                   step_of(required_argument(fcinfo, ARG_RATE_STEP, "rate_step"), "rate_step"),
	               .rules = rules_arguments(fcinfo, ARG_COUNTING, ARG_NO_ELONGATION)}};
	AmountColumn step = step_of(required_argument(fcinfo, ARG_STEP, "step"), "step");
	Numeric exempt = number_argument(fcinfo, ARG_EXEMPT, "exempt", 0, 1);
	Numeric max_rise = PG_ARGISNULL(ARG_MAX_RISE)
	                       ? NULL
	                       : number_argument(fcinfo, ARG_MAX_RISE, "max_rise", 0, MOST_SHARE);
	Policy policy = {.objective = objective_argument(fcinfo),
	                 .time_limit = seconds_argument(fcinfo, ARG_TIME_LIMIT, "time_limit")};

	INSTR_TIME_SET_CURRENT(policy.started);

	Demand *demand =
	    demand_read_with(required_text(fcinfo, ARG_DEMAND, "demand"),
	                     DEMAND_PRICES | (kind == TARIFF_FLAT       ? 0
	                                      : kind == TARIFF_DISTANCE ? DEMAND_DISTANCES
	                                                                : DEMAND_PATHS),
	                     (DemandExtras){.elasticity = elasticity_argument(fcinfo, ARG_ELASTICITY)});

	demand_require_passengers(demand);
	amounts_align(&step, &demand->prices);
	policy.demand = demand;
	policy.step = step.units.items[0];
	policy.allowance = (int64) numeric_to_units(
	    numeric_mul_opt_error(exempt, int64_to_numeric(demand->total_passengers), NULL), 0,
	    ROUND_FLOOR);
	policy_prepare(&policy);
	call.policy = policy_with_max_rise(&policy, max_rise);
	if (kind == TARIFF_GIVEN_ZONES)
		read_given_zones(&call, demand, required_text(fcinfo, ARG_ZONES, "zones"));
	if (kind == TARIFF_DRAWN_ZONES)
		call.family.problem = zone_problem_arguments(fcinfo, demand, call.family.rules);
	return call;
}

static Datum
price_list_datum(const DesignCall *call, PolicyDesign *design)
{
	ZonePriceList list = design->list;

	if (call->family.kind == TARIFF_FLAT)
		list = (ZonePriceList){&design->line.base, 1};
	else if (call->family.rules.no_stopover)
		close_list(&list, call->family.rules.counting);
	for (int32 k = 0; k < list.count; k++)
		list.prices[k] *= call->policy->step;
	return amounts_array_datum(&call->policy->demand->prices, list.prices, list.count);
}

/* Adds the columns from price_list to zone_numbers. */
static void
add_tariff(ResultRow *row, const DesignCall *call, PolicyDesign *design)
{
	const Demand *demand = call->policy->demand;
	const TariffFamily *family = &call->family;
	bool is_distance = family->kind == TARIFF_DISTANCE;

	row_add_if(row, !is_distance, price_list_datum(call, design));
	row_add_if(row, is_distance,
	           amount_datum(&demand->prices, (int128) design->line.base * call->policy->step));
	row_add_if(row, is_distance,
	           amount_datum(&family->rate_step,
	                        (int128) design->line.rate * family->rate_step.units.items[0]));
	if (family->kind == TARIFF_DRAWN_ZONES)
	{
		row_add(row, name_array(&demand->stops, NULL, family->problem.nstops));
		row_add(row, zone_numbers_datum(&family->problem, design->zone_of));
		return;
	}
	row_add_if(row, family->kind == TARIFF_GIVEN_ZONES, call->given_stops);
	row_add_if(row, family->kind == TARIFF_GIVEN_ZONES, call->given_numbers);
}

/* Adds the columns from deviation to optimal. */
static void
add_outcome(ResultRow *row, FunctionCallInfo fcinfo, const PolicyDesign *design)
{
	const Policy *policy = design->best.policy;
	Objective asked = objective_argument(fcinfo);
	Numeric totals[3];

	for (Objective measure = LEAST_DEVIATION; measure <= MOST_REVENUE; measure++)
		totals[measure] = bill_total(policy, &design->best.bill, measure);

	/* The two objectives differ if every tariff has the most passengers. */
	bool optimal = design->verdict.proven || asked != policy->objective;
	double least_cost = bill_cost(policy, &design->best.bill).value;

	row_add(row, NumericGetDatum(totals[LEAST_DEVIATION]));
	row_add(row, NumericGetDatum(totals[MOST_REVENUE]));
	row_add(row, NumericGetDatum(totals[MOST_PASSENGERS]));
	row_add(row,
	        NumericGetDatum(
	            optimal ? totals[asked]
	                    : bound_of_objective(policy, Min(least_cost, design->verdict.least_cost))));
	row_add(row, BoolGetDatum(optimal));
}

/* The result does not record them, and under their defaults it would be another tariff. */
static void
recall_step_or_counting(FunctionCallInfo fcinfo, TariffKind kind)
{
	const char *step = numeric_normalize(PG_GETARG_NUMERIC(ARG_STEP));
	const char *argument = NULL;

	if (kind == TARIFF_DISTANCE && strcmp(step, "0.01") != 0)
		argument = psprintf("step => %s", step);
	else if (kind != TARIFF_DISTANCE && kind != TARIFF_FLAT &&
	         strcmp(required_text(fcinfo, ARG_COUNTING, "counting"), "multiple") == 0)
		argument = "counting => 'multiple'";
	if (argument != NULL)
		ereport(NOTICE, errmsg("pass %s also when you evaluate or save this tariff", argument));
}

PG_FUNCTION_INFO_V1(cfare_design_tariff);
Datum
cfare_design_tariff(PG_FUNCTION_ARGS)
{
	MemoryContext caller = MemoryContextSwitchTo(design_memory_create());
	Numeric min_revenue =
	    PG_ARGISNULL(ARG_MIN_REVENUE)
	        ? NULL
	        : number_argument(fcinfo, ARG_MIN_REVENUE, "min_revenue", 0, MOST_SHARE);
	DesignCall call = read_call(fcinfo);
	PolicyDesign design =
	    design_under(policy_with_min_revenue(call.policy, min_revenue), &call.family, false);
	ResultRow row = {0};

	recall_step_or_counting(fcinfo, call.family.kind);
	add_tariff(&row, &call, &design);
	add_outcome(&row, fcinfo, &design);
	MemoryContextSwitchTo(caller);
	return result_record(fcinfo, &row);
}

/* Without a tariff, `optimal` says whether the target is proven to be out of reach. */
static void
put_target(FunctionCallInfo fcinfo, const DesignCall *call, Numeric target)
{
	const Demand *demand = call->policy->demand;
	Policy *policy = policy_with_min_revenue(call->policy, target);
	ResultRow row = {0};

	INSTR_TIME_SET_CURRENT(policy->started);

	PolicyDesign design = design_under(policy, &call->family, true);

	row_add(&row, NumericGetDatum(target));
	if (design.best.found)
	{
		add_tariff(&row, call, &design);
		add_outcome(&row, fcinfo, &design);
	}
	else
	{
		for (int i = 0; i < COLUMNS_BEFORE_OPTIMAL; i++)
			row_add_null(&row);
		row_add(&row, BoolGetDatum(design.verdict.proven));
	}
	row_add(&row, NumericGetDatum(demand_total_numeric(demand, policy->revenue_today)));
	row_add(&row, amount_datum(&demand->passengers, demand->total_passengers));
	row_add(&row, PG_GETARG_DATUM(ARG_STEP));
	row_add(&row, PG_GETARG_DATUM(ARG_COUNTING));
	put_row(fcinfo, &row);
}

PG_FUNCTION_INFO_V1(cfare_design_tradeoff);
Datum
cfare_design_tradeoff(PG_FUNCTION_ARGS)
{
	InitMaterializedSRF(fcinfo, 0);

	MemoryContext caller = MemoryContextSwitchTo(design_memory_create());
	Datum *targets;
	int count = array_elements(required_argument(fcinfo, ARG_MIN_REVENUE, "min_revenues"),
	                           "min_revenues", &targets);

	for (int i = 0; i < count; i++)
		number_within(targets[i], "each of min_revenues", 0, MOST_SHARE);

	DesignCall call = read_call(fcinfo);

	for (int i = 0; i < count; i++)
	{
		MemoryContext all = enter_work_memory("cfare revenue target");

		put_target(fcinfo, &call, DatumGetNumeric(targets[i]));
		leave_work_memory(all);
	}
	MemoryContextSwitchTo(caller);
	return (Datum) 0;
}
