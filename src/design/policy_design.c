/*
 * policy_design.c
 *		The best tariff of any kind under a policy, or the error that says why there is none.
 *
 * Free travel keeps every rule but min_revenue. So that is the rule that fails, by itself or
 * together with max_rise.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "design/calls.h"
#include "design/list_search.h"
#include "design/policy_design.h"
#include "design/policy_zones.h"
#include "support/work_memory.h"

/* The hint looks for a max_rise in whole per cent, up to this many. */
#define MOST_HINTED_RISE 1000

#define text_of(number) DatumGetCString(DirectFunctionCall1(numeric_out, NumericGetDatum(number)))

static ListDemand
given_zones_demand(const Policy *policy, const TariffFamily *family)
{
	const Demand *demand = policy->demand;
	int32 ncounts = 1;

	for (int32 row = 0; row < demand->count; row++)
		ncounts = Max(ncounts, family->counts[row]);
	if (family->rules.no_stopover)
		require_checkable(ncounts);
	design_check_memory((double) sizeof(int64) * ncounts * policy->nmarkets);

	int64 *passengers = new_array(int64, (Size) ncounts * policy->nmarkets);

	for (int32 row = 0; row < demand->count; row++)
		if (policy->market_of[row] != NONE)
			passengers[(Size) policy->market_of[row] * ncounts + family->counts[row] - 1] +=
			    demand->passengers.units.items[row];
	return (ListDemand){family->rules, ncounts, passengers};
}

static PolicyDesign
search_family(const Policy *policy, const TariffFamily *family)
{
	PolicyDesign design = {.best = best_bill_start(policy)};

	if (family->kind == TARIFF_DRAWN_ZONES)
	{
		DrawnZones drawn = {0};

		design.verdict = search_zones(&design.best, &family->problem, &drawn);
		design.list = drawn.list;
		design.zone_of = drawn.zone_of;
		design.richest = drawn.richest;
		design.richest_verdict = drawn.richest_verdict;
	}
	else if (family->kind == TARIFF_GIVEN_ZONES)
	{
		ListDemand demand = given_zones_demand(policy, family);
		ListResult result = {.prices = new_array(PriceSteps, demand.ncounts + 1)};

		design.verdict = search_lists(&design.best, demand, &result);
		design.list = (ZonePriceList){result.prices, demand.ncounts};
	}
	else
		design.verdict =
		    search_lines(&design.best, family->kind == TARIFF_DISTANCE ? &family->rate_step : NULL,
		                 &design.line);
	return design;
}

/* The family of the zones that a search has drawn. */
static TariffFamily
with_zones_kept(const TariffFamily *family, const ZoneNumber *zone_of)
{
	const Demand *demand = family->problem.demand;
	ZoneCounter counter = zone_counter(family->rules.counting, family->problem.max_zones);
	int32 *counts = raw_array(int32, demand->count);

	for (int32 row = 0; row < demand->count; row++)
	{
		int32 length;
		const DemandStop *path = demand_path(demand, row, &length);

		counts[row] = demand->passengers.units.items[row] > 0
		                  ? count_zones(&counter, zone_of, path, length)
		                  : 1;
	}
	return (TariffFamily){.kind = TARIFF_GIVEN_ZONES, .rules = family->rules, .counts = counts};
}

/* Whether the revenue target can be kept with this max_rise: 1, 0, or NONE if that stays open. */
static int
can_keep_target(const Policy *policy, const TariffFamily *family, Numeric max_rise)
{
	MemoryContext caller = enter_work_memory("cfare other rules");
	PolicyDesign design =
	    search_family(policy_for_revenue(policy_with_max_rise(policy, max_rise)), family);
	bool can = design.verdict.unbounded ||
	           (design.best.found && keeps_min_revenue(policy, &design.best.bill));

	leave_work_memory(caller);
	return can ? 1 : design.verdict.proven ? 0 : NONE;
}

/* Rounded so that a revenue that was found stays within reach, and a bound stays a bound. */
static char *
share_of_today(const Policy *policy, Numeric revenue, Rounding rounding)
{
	Numeric today = demand_total_numeric(policy->demand, policy->revenue_today);

	if (numeric_is_inf(revenue))
		return "any share";
	return text_of(units_to_numeric(
	    numeric_to_units(numeric_div_opt_error(revenue, today, NULL), 4, rounding), 4));
}

static char *
describe_richest(const Policy *policy, const PolicyDesign *design)
{
	const BestBill *richest = &design->richest;
	Numeric revenue = bill_total(policy, &richest->bill, MOST_REVENUE);
	char *amounts =
	    psprintf("%s of today's, or %s", share_of_today(policy, revenue, ROUND_FLOOR),
	             text_of(units_to_numeric(numeric_to_units(revenue, 2, ROUND_FLOOR), 2)));

	if (design->richest_verdict.proven)
		return psprintf("The most revenue within the other rules is %s.", amounts);
	return psprintf(
	    "The most revenue found within the other rules is %s. No tariff earns more than %s.",
	    amounts,
	    share_of_today(policy,
	                   bound_of_objective(richest->policy, design->richest_verdict.least_cost),
	                   ROUND_CEILING));
}

static void
refuse_rules(const Policy *policy, const TariffFamily *family, const PolicyDesign *design)
{
	bool is_drawn = family->kind == TARIFF_DRAWN_ZONES;
	TariffFamily fixed = is_drawn ? with_zones_kept(family, design->zone_of) : *family;
	int without_limit = policy->max_rise != NULL ? can_keep_target(policy, &fixed, NULL) : 0;
	char *rules = psprintf("min_revenue %s", text_of(policy->min_revenue));
	char *hint = "Lower min_revenue.";

	/* Other zones might do without the limit what these cannot. */
	if (policy->max_rise != NULL && is_drawn && without_limit != 1)
		without_limit = can_keep_target(policy, family, NULL) == 0 ? 0 : NONE;
	if (without_limit != 0)
		rules = psprintf("%s together with max_rise %s", rules, text_of(policy->max_rise));
	if (without_limit == 1)
	{
		int32 rise = FIRST_NOT(0, MOST_HINTED_RISE + 1,
		                       can_keep_target(policy, &fixed, units_to_numeric(at, 2)) != 1);

		hint = rise > MOST_HINTED_RISE ? "Lower min_revenue, or raise max_rise or exempt."
		                               : psprintf("Lower min_revenue, raise exempt, or raise "
		                                          "max_rise: %s is enough.",
		                                          text_of(units_to_numeric(rise, 2)));
	}
	if (design->verdict.proven)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("no tariff of this kind keeps %s", rules),
		        errdetail("%s", describe_richest(policy, design)), errhint("%s", hint));
	ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
	        errmsg("the search ended before it found a tariff that keeps %s", rules),
	        errdetail("%s", describe_richest(policy, design)),
	        errhint("%s A longer time_limit or a larger step may also help.", hint));
}

static void
refuse_size_of_prices(void)
{
	ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
	        errmsg("the rules need prices that are out of range for this step"),
	        errhint("Take a larger step, or lower min_revenue."));
}

PolicyDesign
design_under(const Policy *policy, const TariffFamily *family, bool may_miss_target)
{
	PolicyDesign design = search_family(policy, family);

	if (design.verdict.unbounded)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("the revenue has no maximum"),
		        errdetail("Passengers with an elasticity of 0 pay any price that the rules allow."),
		        errhint("Pass an elasticity below 0, or a max_rise from which fewer are exempt."));
	for (int32 i = 0; i < design.best.bill.count; i++)
		if (design.best.bill.items[i].price == policy->dearest)
			refuse_size_of_prices();
	if (design.best.found || may_miss_target)
		return design;
	if (family->kind != TARIFF_DRAWN_ZONES)
	{
		PolicyDesign richest = search_family(policy_for_revenue(policy), family);

		design.richest = richest.best;
		design.richest_verdict = richest.verdict;
	}
	if (!design.richest.found || design.richest_verdict.unbounded || policy->min_revenue == NULL)
		refuse_size_of_prices();
	refuse_rules(policy, family, &design);
	pg_unreachable();
}
