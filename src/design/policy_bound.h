/*
 * policy_bound.h
 *		A lower bound on the cost under a policy, for zones that are partly chosen.
 */
#ifndef CFARE_DESIGN_POLICY_BOUND_H
#define CFARE_DESIGN_POLICY_BOUND_H

#include "design/price_curves.h"
#include "design/zone_problem.h"

typedef struct PolicyBound PolicyBound;

/* It holds for any multipliers, and is tightest for those of a good tariff. */
extern PolicyBound *policy_bound_create(const Policy *policy, ZoneSearch *search, Multipliers by);

/* For the passengers of a RangeBound. Minus infinity if the revenue has no known end. */
extern double policy_bound_value(PolicyBound *bound, const int64 *at_ends, const int64 *at_most);

#endif
