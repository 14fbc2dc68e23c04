/*
 * list_bound.c
 *		A lower bound for zone design that ignores the network.
 *
 * A tariff has at most max_count prices. The least deviation of any list that long, if each flow
 * pays its nearest price, is a k-median problem on a line, which dynamic programming solves.
 */
#include "postgres.h"

#include "design/zone_methods.h"

typedef struct LevelSums
{
	ZoneSearch *search;
	const int64 *prices;
	int64 *weight; /* by level: the passengers of all lower levels */
	Total *moment; /* the same, each times its price */
	Total *before; /* the least deviation of the first so many levels, with one price less */
	Total *after;  /* and with the current number of prices */
} LevelSums;

/* The deviation of the levels from `first` up to `end` from their median. */
static Total
one_price_deviation(const LevelSums *levels, int32 first, int32 end)
{
	const int64 *weight = levels->weight;
	int32 median = FIRST_NOT(first, end - 1, 2 * weight[at + 1] < weight[first] + weight[end]);

	return (Total) levels->prices[median] * (2 * weight[median] - weight[first] - weight[end]) +
	       levels->moment[first] + levels->moment[end] - 2 * levels->moment[median];
}

/*
 * Fills `after` for the ends from `low` to `high`, by divide and conquer: the first level that pays
 * the highest price never falls as the end rises.
 */
static void
add_price(LevelSums *levels, int32 low, int32 high, int32 least_first, int32 most_first)
{
	if (low > high || !zone_search_go_on(levels->search, 50 * (int64) (most_first - least_first)))
		return;

	int32 end = low + (high - low) / 2, best_first = least_first;

	levels->after[end] = TOTAL_INFINITE;
	for (int32 first = least_first; first <= Min(most_first, end - 1); first++)
	{
		Total cost = levels->before[first] + one_price_deviation(levels, first, end);

		if (cost < levels->after[end])
		{
			levels->after[end] = cost;
			best_first = first;
		}
	}
	add_price(levels, low, end - 1, least_first, best_first);
	add_price(levels, end + 1, high, best_first, most_first);
}

void
bound_by_price_list(ZoneSearch *search)
{
	const ZoneProblem *problem = search->problem;
	int32 count = problem->nlevels;

	/* With given prices, the root of the tree has a bound that is at least as good. */
	if (problem->given.count > 0 || problem->max_count >= count)
		return;

	LevelSums levels = {.search = search,
	                    .prices = problem->level_prices,
	                    .weight = new_array(int64, count + 1),
	                    .moment = new_array(Total, count + 1),
	                    .before = new_array(Total, count + 1),
	                    .after = new_array(Total, count + 1)};

	for (FlowIndex flow = 0; flow < problem->nflows; flow++)
		levels.weight[problem->levels[flow] + 1] += problem->weights[flow];
	for (int32 i = 0; i < count; i++)
	{
		levels.moment[i + 1] = levels.moment[i] + (Total) levels.weight[i + 1] * levels.prices[i];
		levels.weight[i + 1] += levels.weight[i];
		levels.before[i + 1] = one_price_deviation(&levels, 0, i + 1);
	}
	for (int32 prices = 2; prices <= problem->max_count; prices++)
	{
		add_price(&levels, 1, count, 0, count - 1);
		if (!zone_search_go_on(search, count))
			return;
		memcpy(levels.before, levels.after, sizeof(Total) * (count + 1));
	}
	zone_search_raise_bound(search, levels.before[count]);
}
