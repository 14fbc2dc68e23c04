/*
 * range_bound.c
 *		A lower bound for zones that are partly chosen, from the counts that each flow has left.
 *
 * Each flow has a range of counts left, from `least` to `most`. With given prices, it deviates at
 * least as much as at the best count of its range. With rising prices, it deviates by at least
 *
 *		max(0, price[least] - reference) + max(0, reference - price[most]).
 *
 * That is a sum of convex functions of single prices, so the best rising list for it is quick to
 * find, and at a leaf it is the deviation itself. With prices in any order, only the flows whose
 * count is settled take part.
 */
#include "postgres.h"

#include "design/calls.h"
#include "design/range_bound.h"

/* Adds a flow to the bound, or with a sign of -1 takes it out. */
static inline void
account(RangeBound *bound, FlowIndex flow, CountRange range, int sign)
{
	const ZoneProblem *problem = bound->problem;
	int64 weight = sign * problem->weights[flow], reference = problem->prices[flow];

	bound->unsettled += sign * (range.least < range.most);
	if (problem->given.count > 0)
	{
		int64 gap = PG_INT64_MAX;

		for (int32 count = range.least; count <= range.most; count++)
			gap = Min(gap, llabs(price_of_zones(problem->given, count) - reference));
		bound->base += (Total) weight * gap;
	}
	else if (problem->rules.no_elongation || range.least == range.most)
	{
		Size row = (Size) problem->levels[flow] * problem->max_count;

		bound->base += (Total) weight * (reference - problem->level_prices[0]);
		bound->at_ends[row + range.least - 1] += weight;
		bound->at_ends[row + range.most - 1] += weight;
		if (bound->at_most != NULL)
			bound->at_most[row + range.most - 1] += weight;
		bound->all_at_most[range.most - 1] += weight;
	}
}

void
range_bound_move(RangeBound *bound, FlowIndex flow, CountRange range)
{
	account(bound, flow, bound->ranges[flow], -1);
	account(bound, flow, range, 1);
	bound->ranges[flow] = range;
}

RangeBound
range_bound_create(ZoneSearch *search)
{
	const ZoneProblem *problem = search->problem;
	Size ncells = problem->given.count > 0 ? 0 : (Size) problem->max_count * problem->nlevels;
	bool for_policy = search->pricing != NULL && search->pricing->bound != NULL;

	design_check_memory((for_policy ? 16 : 8) * (double) ncells + 4.0 * problem->nflows);

	RangeBound bound = {.search = search,
	                    .problem = problem,
	                    .ranges = raw_array(CountRange, problem->nflows),
	                    .at_ends = new_array(int64, ncells),
	                    .at_most = for_policy ? new_array(int64, ncells) : NULL,
	                    .all_at_most = new_array(int64, problem->max_count),
	                    .slopes = raw_array(int64, problem->max_count)};

	for (FlowIndex flow = 0; flow < problem->nflows; flow++)
	{
		CHECK_FOR_INTERRUPTS();
		bound.ranges[flow] = (CountRange){1, (int16) problem->max_count};
		account(&bound, flow, bound.ranges[flow], 1);
	}
	return bound;
}

/*
 * There is an optimal list made of reference prices. Going up from the lowest, the prices that gain
 * by it move on to the next level. If prices must rise, those are all from some count on, and a
 * price that has stopped stays.
 */
static Total
least_deviation(RangeBound *bound)
{
	const ZoneProblem *problem = bound->problem;
	const int64 *prices = problem->level_prices;
	int32 ncounts = problem->max_count, first_moving = 0;
	int64 *slopes = bound->slopes, work = 0;
	Total deviation = bound->base;

	for (int32 k = 0; k < ncounts; k++)
		slopes[k] = -bound->all_at_most[k];
	for (int32 level = 0; level + 1 < problem->nlevels && first_moving < ncounts; level++)
	{
		const int64 *at_ends = bound->at_ends + (Size) level * ncounts;
		int64 sum = 0, steepest = 0;
		int32 first = ncounts;

		for (int32 k = ncounts - 1; k >= first_moving; k--)
		{
			slopes[k] += at_ends[k];
			sum += problem->rules.no_elongation ? slopes[k] : Min(slopes[k], 0);
			first = sum < steepest ? k : first;
			steepest = Min(steepest, sum);
		}
		work += 2 + ncounts - first_moving;
		first_moving = first;
		deviation += (Total) steepest * (prices[level + 1] - prices[level]);
	}
	bound->search->work += work;
	return deviation;
}

Total
range_bound_value(RangeBound *bound)
{
	ZoneSearch *search = bound->search;
	const ZonePricing *pricing = search->pricing;

	if (bound->problem->given.count > 0)
		return bound->base;

	Total plain =
	    pricing == NULL || pricing->is_deviation ? least_deviation(bound) : -TOTAL_INFINITE;

	if (pricing == NULL || bound->at_most == NULL || plain >= search->best)
		return plain;

	Total by_policy = pricing->bound(search, bound->at_ends, bound->at_most);

	return Max(plain, by_policy);
}
