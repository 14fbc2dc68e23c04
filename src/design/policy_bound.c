/*
 * policy_bound.c
 *		A lower bound on the cost under a policy, for zones that are partly chosen.
 *
 * This is range_bound.c with a weighted cost in place of the deviation. A market's weighted cost
 * falls with the price to a lowest point, and then rises. So a flow costs at least that lowest
 * value, plus the rise if the price of its least count is beyond the point, plus the fall if the
 * price of its most count is short of it. The best list for these sums is found count by count.
 * The levels of the zone problem are the policy's markets.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "design/calls.h"
#include "design/policy_bound.h"

/* With more prices than this below the last lowest point, only the lowest values count. */
#define MOST_BOUND_PRICES 100000

typedef struct LowestPoint
{
	PriceSteps price; /* NONE if the cost does not simply fall and rise */
	double cost;
} LowestPoint;

struct PolicyBound
{
	const Policy *policy;
	ZoneSearch *search;
	Multipliers by; /* without that of max_rise, which is charged at the least count */
	double over;
	bool is_hard_limit; /* nobody is exempt from max_rise */
	LowestPoint *lowest;
	double base; /* if every flow were at its lowest point */
	PriceCurve curve;
	double *values, *sums; /* by price */
};

static LowestPoint
lowest_point(const PolicyBound *bound, const Market *market)
{
	const Policy *policy = bound->policy;
	PriceSteps last = bound->is_hard_limit ? market->limit : policy->dearest, low = 0;
	PriceSteps high = Min(last, market->choke - 1);

	/* Past its peak the revenue only falls, and past the reference price so does all else. */
	high = Min(high, Max(market->above, market->peak));
	if (market->elasticity == 0 && policy->objective == LEAST_DEVIATION)
		high = Min(high, market->above);

	/* It is convex below the choke, and a line if only the revenue of inelastic riders counts. */
	if (market->elasticity == 0 && policy->objective != LEAST_DEVIATION)
		low = high = policy->objective == MOST_REVENUE || bound->by.revenue > 0 ? high : 0;
	while (low < high)
	{
		PriceSteps middle = low + (high - low) / 2;

		if (weighted_cost(policy, market, bound->by, middle + 1) <
		    weighted_cost(policy, market, bound->by, middle))
			low = middle + 1;
		else
			high = middle;
	}

	LowestPoint point = {low, weighted_cost(policy, market, bound->by, low)};

	if (market->choke > last)
		return point;

	double at_choke = weighted_cost(policy, market, bound->by, market->choke);

	if (at_choke < weighted_cost(policy, market, bound->by, market->choke - 1))
		return (LowestPoint){low + 1 == market->choke ? market->choke : NONE,
		                     Min(point.cost, at_choke)};
	return point;
}

/* Riders who do not react would pay for any multiplier above a certain one with endless revenue. */
static double
safe_revenue_multiplier(const PolicyBound *bound, double multiplier)
{
	const Policy *policy = bound->policy;

	for (MarketIndex i = 0; i < policy->nmarkets; i++)
		if (policy->markets[i].elasticity == 0)
			return policy->objective == LEAST_DEVIATION ? Min(multiplier, 1)
			       : bound->is_hard_limit               ? multiplier
			                                            : 0;
	return multiplier;
}

PolicyBound *
policy_bound_create(const Policy *policy, ZoneSearch *search, Multipliers by)
{
	const ZoneProblem *problem = search->problem;
	PolicyBound *bound = palloc(sizeof(PolicyBound));
	PriceSteps highest = 0;

	Assert(problem->nlevels == policy->nmarkets);
	*bound = (PolicyBound){.policy = policy,
	                       .search = search,
	                       .over = by.over,
	                       .is_hard_limit = policy->max_rise != NULL && policy->allowance == 0,
	                       .lowest = raw_array(LowestPoint, policy->nmarkets)};
	bound->by = (Multipliers){1, safe_revenue_multiplier(bound, by.revenue), 0};
	for (MarketIndex i = 0; i < policy->nmarkets; i++)
	{
		CHECK_FOR_INTERRUPTS();
		bound->lowest[i] = lowest_point(bound, &policy->markets[i]);
		highest = Max(highest, bound->lowest[i].price);
	}

	double gained = bound->by.revenue * policy->target, lost = by.over * (double) policy->allowance;
	double magnitude = gained + lost;

	bound->base = gained - lost;
	for (FlowIndex flow = 0; flow < problem->nflows; flow++)
	{
		const LowestPoint *lowest = &bound->lowest[problem->levels[flow]];
		const Market *market = &policy->markets[problem->levels[flow]];

		bound->base += (double) problem->weights[flow] * lowest->cost;
		magnitude += (double) problem->weights[flow] *
		             weighted_magnitude(policy, market, bound->by,
		                                lowest->price != NONE ? lowest->price : market->choke);
	}

	/* Rounding can also misplace a lowest point, by a little for each price. */
	bound->base -=
	    rounding_error(magnitude, problem->nflows + 8.0 * Min(highest, MOST_BOUND_PRICES));
	if (highest == policy->dearest && policy->objective == MOST_REVENUE)
		bound->base = -INFINITY;
	if (highest < MOST_BOUND_PRICES)
	{
		bound->curve = curve_create((int32) highest + 1);
		bound->values = raw_array(double, highest + 1);
		bound->sums = raw_array(double, highest + 1);
	}
	return bound;
}

/* Adds what a market costs above its lowest point, at the prices from `first` up to `end`. */
static void
add_excess(PolicyBound *bound, MarketIndex market, int64 passengers, PriceSteps first,
           PriceSteps end)
{
	const Policy *policy = bound->policy;

	curve_add_market(&bound->curve, policy, &policy->markets[market], bound->by,
	                 (double) passengers, first, end);
	curve_add(&bound->curve, (Parabola){-bound->lowest[market].cost * (double) passengers, 0, 0},
	          first, end);
	bound->search->work += 15;
}

/* Fills in the values of one count, and returns the highest price that it may have. */
static int32
weigh_count(PolicyBound *bound, const int64 *at_ends, const int64 *at_most)
{
	const Policy *policy = bound->policy;
	int32 ncounts = bound->search->problem->max_count, end = bound->curve.nprices;
	PriceSteps highest = end - 1;

	for (MarketIndex i = 0; i < policy->nmarkets; i++, at_ends += ncounts, at_most += ncounts)
	{
		PriceSteps turn = bound->lowest[i].price, limit = policy->markets[i].limit;
		int64 at_least = *at_ends - *at_most;

		if (*at_most > 0 && turn != NONE)
			add_excess(bound, i, *at_most, 0, turn);
		if (at_least > 0 && turn != NONE)
			add_excess(bound, i, at_least, turn + 1, end);
		if (at_least > 0 && bound->over > 0)
			curve_add(&bound->curve, (Parabola){bound->over * (double) at_least, 0, 0}, limit + 1,
			          end);
		if (at_least > policy->allowance)
			highest = Min(highest, limit);
	}
	curve_take(&bound->curve, bound->values);
	return (int32) highest;
}

double
policy_bound_value(PolicyBound *bound, const int64 *at_ends, const int64 *at_most)
{
	const ZoneProblem *problem = bound->search->problem;
	int32 nprices = bound->curve.nprices;

	if (nprices == 0)
		return bound->base;
	memset(bound->sums, 0, sizeof(double) * nprices);
	bound->curve.magnitude = bound->curve.terms = 0;
	for (int32 k = 0; k < problem->max_count; k++)
	{
		int32 highest = weigh_count(bound, at_ends + k, at_most + k);
		int32 reach = problem->rules.no_elongation ? 0 : nprices;
		double least = INFINITY;

		for (int32 price = 0; price < nprices; price++)
		{
			double sum = bound->values[price] + bound->sums[Min(price + reach, nprices - 1)];

			bound->sums[price] = least = price <= highest ? Min(least, sum) : least;
		}
		bound->search->work += 4 * (int64) nprices + problem->nlevels;
	}
	return bound->base + bound->sums[nprices - 1] -
	       rounding_error(bound->curve.magnitude, bound->curve.terms + problem->max_count);
}
