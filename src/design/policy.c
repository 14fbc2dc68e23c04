/*
 * policy.c
 *		The rules and the objective of a tariff, and how riders react to its prices.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "design/calls.h"
#include "design/policy.h"

#define WORK_WITHOUT_LIMIT INT64CONST(1000000000)

typedef struct MarketRow
{
	int64 reference, elasticity;
	int32 row;
} MarketRow;

static int
compare_market_rows(const void *left, const void *right)
{
	const MarketRow *a = left, *b = right;

	ORDER_BY(a->reference, b->reference);
	ORDER_BY(a->elasticity, b->elasticity);
	return 0;
}

/* A quotient as a price, rounded up. */
static PriceSteps
steps_up(const Policy *policy, int128 dividend, int128 divisor)
{
	return (PriceSteps) Min((dividend + divisor - 1) / divisor, policy->dearest);
}

static Market
market_of_row(const Policy *policy, const MarketRow *row)
{
	int128 one = power_of_ten(policy->demand->elasticities.scale), step = policy->step;
	Market market = {.reference = row->reference,
	                 .elasticity = row->elasticity,
	                 .nearest = steps_up(policy, 2 * (int128) row->reference - step, 2 * step),
	                 .above = steps_up(policy, row->reference, step),
	                 .peak = policy->dearest,
	                 .choke = PG_INT64_MAX,
	                 .limit = policy->dearest,
	                 .riders_if_free = 1};

	if (row->elasticity == 0)
		return market;

	/* Riders fall on a line, so revenue is a parabola with its peak halfway to the choke. */
	int128 if_free = row->reference * (one + row->elasticity), lost = row->elasticity * step;

	market.choke = (PriceSteps) Min((if_free + lost - 1) / lost, PG_INT64_MAX);
	market.peak = steps_up(policy, if_free - lost, 2 * lost);
	market.riders_if_free = (double) (one + row->elasticity) / (double) one;
	market.riders_lost = (double) lost / (double) (row->reference * one);
	return market;
}

void
policy_prepare(Policy *policy)
{
	const Demand *demand = policy->demand;
	Total money = policy->step, people = 0;
	int32 count = 0;

	design_check_memory((double) (sizeof(MarketRow) + 2 * sizeof(Market)) * demand->count);

	MarketRow *rows = raw_array(MarketRow, demand->count);

	policy->dearest = (AMOUNT_LIMIT - 1) / policy->step;
	policy->markets = raw_array(Market, demand->count);
	policy->market_of = filled_array(demand->count, NONE);
	for (int32 row = 0; row < demand->count; row++)
		if (demand->passengers.units.items[row] > 0)
			rows[count++] =
			    (MarketRow){demand->prices.units.items[row], demand_elasticity(demand, row), row};
	sort_items(rows, count, sizeof(MarketRow), compare_market_rows);
	for (int32 i = 0; i < count; i++)
	{
		int64 passengers = demand->passengers.units.items[rows[i].row];

		CHECK_FOR_INTERRUPTS();
		if (i == 0 || compare_market_rows(&rows[i - 1], &rows[i]) != 0)
			policy->markets[policy->nmarkets++] = market_of_row(policy, &rows[i]);
		policy->market_of[rows[i].row] = policy->nmarkets - 1;
		policy->is_elastic |= rows[i].elasticity != 0;
		policy->revenue_today += (Total) passengers * rows[i].reference;
		money = common_divisor(rows[i].reference, money);
		people = common_divisor(passengers, people);
	}
	policy->quantum = money * people;
	pfree(rows);

	/* If nobody reacts, every tariff has the most passengers. The nearest one is of most use. */
	if (policy->objective == MOST_PASSENGERS && !policy->is_elastic)
		policy->objective = LEAST_DEVIATION;
}

static Policy *
copy_policy(const Policy *policy)
{
	return memcpy(palloc(sizeof(Policy)), policy, sizeof(Policy));
}

Policy *
policy_with_min_revenue(const Policy *policy, Numeric min_revenue)
{
	Policy *copy = copy_policy(policy);

	copy->min_revenue = min_revenue;
	copy->least_revenue = 0;
	copy->target = 0;
	if (min_revenue != NULL)
	{
		Numeric target =
		    numeric_mul_opt_error(min_revenue, units_to_numeric(policy->revenue_today, 0), NULL);

		copy->least_revenue = numeric_to_units(target, 0, ROUND_CEILING);
		copy->target = DatumGetFloat8(DirectFunctionCall1(numeric_float8, NumericGetDatum(target)));
	}
	return copy;
}

Policy *
policy_with_max_rise(const Policy *policy, Numeric max_rise)
{
	Policy *copy = copy_policy(policy);

	copy->max_rise = max_rise;
	copy->markets = raw_array(Market, policy->nmarkets);
	for (MarketIndex i = 0; i < policy->nmarkets; i++)
	{
		Market *market = &copy->markets[i];

		CHECK_FOR_INTERRUPTS();
		*market = policy->markets[i];
		market->limit = policy->dearest;
		if (max_rise == NULL)
			continue;

		Numeric rise = numeric_mul_opt_error(max_rise, int64_to_numeric(market->reference), NULL);
		int128 limit = (market->reference + numeric_to_units(rise, 0, ROUND_FLOOR)) / policy->step;

		market->limit = (PriceSteps) Min(limit, policy->dearest);
	}
	return copy;
}

Policy *
policy_for_revenue(const Policy *policy)
{
	Policy *copy = policy_with_min_revenue(policy, NULL);

	copy->objective = MOST_REVENUE;
	return copy;
}

bool
policy_time_is_up(const Policy *policy, int64 work)
{
	instr_time now;

	CHECK_FOR_INTERRUPTS();
	if (work < WORK_WITHOUT_LIMIT)
		return false;
	INSTR_TIME_SET_CURRENT(now);
	INSTR_TIME_SUBTRACT(now, policy->started);
	return INSTR_TIME_GET_DOUBLE(now) >= policy->time_limit;
}

PriceSteps
highest_useful_price(const Policy *policy, const Market *market, int64 passengers)
{
	PriceSteps useful = market->above;

	if (policy->max_rise != NULL && policy->objective == MOST_REVENUE)
		useful = Max(useful, Min(market->limit + 1, policy->dearest));
	if (policy->objective != MOST_REVENUE && policy->min_revenue == NULL)
		return useful;
	if (market->elasticity != 0)
		return Max(useful, market->peak);
	if (policy->objective == MOST_REVENUE)
		return useful;

	/* At this price they bring in the whole target by themselves. */
	return Max(useful, steps_up(policy, policy->least_revenue, (int128) passengers * policy->step));
}
