/*
 * policy.h
 *		The rules and the objective of a tariff, and how riders react to its prices.
 *
 * Searches minimise a cost: the deviation, or the passengers or the revenue with a minus sign.
 * They are steered by floats, and prune only by more than those can be wrong. Whether a tariff
 * keeps the rules, and which of two is better, is decided exactly; see bills.h.
 */
#ifndef CFARE_DESIGN_POLICY_H
#define CFARE_DESIGN_POLICY_H

#include <float.h>
#include <math.h>

#include "portability/instr_time.h"

#include "design/demand.h"

typedef int64 PriceSteps;  /* a price, as a multiple of Policy.step */
typedef int32 MarketIndex; /* in Policy.markets */

typedef enum Objective
{
	LEAST_DEVIATION,
	MOST_PASSENGERS,
	MOST_REVENUE
} Objective;

/*
 * The rows of demand that have one reference price and one elasticity. A price that no tariff
 * reaches is Policy.dearest.
 */
typedef struct Market
{
	int64 reference;
	int64 elasticity;   /* without its sign */
	PriceSteps nearest; /* to the reference price; of two, the lower */
	PriceSteps above;   /* the first that is not below the reference price */
	PriceSteps peak;    /* of the revenue */
	PriceSteps choke;   /* the first at which nobody rides */
	PriceSteps limit;   /* the last that max_rise allows */

	/* For each of today's passengers, the riders at a price of 0, and how many a step loses. */
	double riders_if_free, riders_lost;
} Market;

typedef struct Policy
{
	const Demand *demand;
	int64 step; /* in the unit of the demand's prices */
	PriceSteps dearest;
	Objective objective;

	int32 nmarkets;
	Market *markets;        /* by reference price, then by elasticity */
	MarketIndex *market_of; /* for each row; NONE if it has no passengers */
	bool is_elastic;        /* in some market */
	Total revenue_today;
	Total quantum; /* divides every deviation, and every revenue if nobody reacts */

	Numeric min_revenue; /* NULL if any will do, as for max_rise */
	Total least_revenue; /* what that asks for, rounded up to a unit */
	double target;       /* and as a float */
	Numeric max_rise;
	int64 allowance; /* the passengers who may be over their limit */

	instr_time started;
	double time_limit; /* seconds */
} Policy;

/* Makes the markets of a policy that has its demand, step and objective. It has no rules yet. */
extern void policy_prepare(Policy *policy);

/* Copies of a policy with another rule. NULL lifts it. */
extern Policy *policy_with_min_revenue(const Policy *policy, Numeric min_revenue);
extern Policy *policy_with_max_rise(const Policy *policy, Numeric max_rise);

/* A copy that seeks the most revenue, whatever min_revenue says. */
extern Policy *policy_for_revenue(const Policy *policy);

/*
 * Must a search for prices alone give up, after this much work in rough nanoseconds? It always gets
 * about a second, since even a search that has no time for zones needs prices.
 */
extern bool policy_time_is_up(const Policy *policy, int64 work);

/* The price that serves the objective best in one market, rules aside. */
static inline PriceSteps
ideal_price(const Policy *policy, const Market *market)
{
	return policy->objective == LEAST_DEVIATION ? market->nearest
	       : policy->objective == MOST_REVENUE  ? market->peak
	                                            : 0;
}

/*
 * A price above which a market gains nothing that a policy asks for. `passengers` is the fewest of
 * it who can share a price. Revenue that grows without end is left to the caller.
 */
extern PriceSteps highest_useful_price(const Policy *policy, const Market *market,
                                       int64 passengers);

/* For each of today's passengers. */
static inline double
riders_at(const Market *market, PriceSteps price)
{
	return price >= market->choke ? 0
	                              : market->riders_if_free - market->riders_lost * (double) price;
}

/* Is every cost a whole number of quanta? */
static inline bool
has_whole_costs(const Policy *policy)
{
	return policy->objective == LEAST_DEVIATION || !policy->is_elastic;
}

/* The size of a typical cost, which is not 0. */
static inline double
cost_scale(const Policy *policy)
{
	return policy->objective == MOST_PASSENGERS ? (double) policy->demand->total_passengers
	                                            : (double) policy->revenue_today + 1;
}

/* How wrong a float can be that sums so many terms, whose sizes add up to `magnitude`. */
static inline double
rounding_error(double magnitude, double terms)
{
	return magnitude * (terms + 16) * DBL_EPSILON;
}

#endif
