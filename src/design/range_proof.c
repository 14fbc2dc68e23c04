/*
 * range_proof.c
 *		A proof by one tree of zones, with the prices solved inside its bound.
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
#include "design/zone_methods.h"

struct RangeProof
{
	ZoneTree tree;
	CountRange *ranges;
	CountRange *earlier; /* like flows_through: the range before that stop had its zone */

	/* The deviation if all prices are at the lowest level, and its slope in each price. */
	Total base;
	int64 *slopes;   /* for each count, below the lowest level */
	int64 *bends;    /* for each count and level, by how much the slope rises there */
	Total *cheapest; /* scratch, for each level */
};

/* Adds a flow to the bound, or with a sign of -1 takes it out. */
static inline void
account(RangeProof *proof, FlowIndex flow, CountRange range, int sign)
{
	const ZoneProblem *problem = proof->tree.problem;
	int64 weight = sign * problem->weights[flow], reference = problem->prices[flow];

	if (problem->given.count > 0)
	{
		int64 gap = PG_INT64_MAX;

		for (int32 count = range.least; count <= range.most; count++)
			gap = Min(gap, llabs(price_of_zones(problem->given, count) - reference));
		proof->base += (Total) weight * gap;
	}
	else if (problem->rules.no_elongation || range.least == range.most)
	{
		int64 *bends = proof->bends + problem->levels[flow];

		proof->base += (Total) weight * (reference - problem->level_prices[0]);
		proof->slopes[range.most - 1] -= weight;
		bends[(Size) (range.least - 1) * problem->nlevels] += weight;
		bends[(Size) (range.most - 1) * problem->nlevels] += weight;
	}
}

static inline void
set_range(RangeProof *proof, FlowIndex flow, CountRange range)
{
	CountRange *known = &proof->ranges[flow];

	Assert(range.least >= 1 && range.least <= range.most);
	if (known->least == range.least && known->most == range.most)
		return;
	account(proof, flow, *known, -1);
	account(proof, flow, range, 1);
	*known = range;
}

/*
 * The least deviation that any allowed list has for the current ranges. There is an optimal list
 * made of reference prices, so a dynamic program over counts and levels finds it.
 */
static Total
current_bound(RangeProof *proof)
{
	const ZoneProblem *problem = proof->tree.problem;
	const int64 *prices = problem->level_prices;
	int32 nlevels = problem->nlevels;
	Total bound = proof->base;

	if (problem->given.count > 0)
		return bound;
	memset(proof->cheapest, 0, sizeof(Total) * nlevels);
	for (int32 k = 0; k < problem->max_count; k++)
	{
		const int64 *bends = proof->bends + (Size) k * nlevels;
		int64 slope = proof->slopes[k];
		Total cost = 0, least = 0;

		if (problem->rules.no_elongation)
			for (int32 level = 1; level < nlevels; level++)
			{
				slope += bends[level - 1];
				cost += (Total) slope * (prices[level] - prices[level - 1]);
				least = Min(least, proof->cheapest[level] + cost);
				proof->cheapest[level] = least;
			}
		else
			for (int32 level = 1; level < nlevels && (slope += bends[level - 1]) < 0; level++)
				bound += (Total) slope * (prices[level] - prices[level - 1]);
	}
	proof->tree.search->work += 2 * (int64) problem->max_count * nlevels;
	return bound + proof->cheapest[nlevels - 1];
}

/* Updates the flows through the stop that has just got its zone, and returns the bound. */
static Total
narrow_ranges(ZoneTree *tree)
{
	RangeProof *proof = (RangeProof *) tree;

	for_flows_through (at, tree->problem, tree->order[tree->depth])
	{
		FlowIndex flow = tree->problem->flows_through[at];

		proof->earlier[at] = proof->ranges[flow];
		set_range(proof, flow, count_range(tree, flow));
	}
	return current_bound(proof);
}

/* Undoes narrow_ranges. */
static void
widen_ranges(ZoneTree *tree)
{
	RangeProof *proof = (RangeProof *) tree;

	for_flows_through (at, tree->problem, tree->order[tree->depth])
		set_range(proof, tree->problem->flows_through[at], proof->earlier[at]);
}

static const TreeBound range_bound = {.assigned = narrow_ranges, .unassigned = widen_ranges};

RangeProof *
range_proof_create(ZoneSearch *search, const DemandStop *order)
{
	const ZoneProblem *problem = search->problem;
	int32 nvisits = problem->flow_starts[problem->nstops];
	Size nbends = problem->given.count > 0 ? 0 : (Size) problem->max_count * problem->nlevels;
	RangeProof *proof = palloc(sizeof(RangeProof));

	design_check_memory(8.0 * (double) nbends + 4.0 * nvisits + 32.0 * problem->nflows);
	*proof = (RangeProof){.ranges = raw_array(CountRange, problem->nflows),
	                      .earlier = raw_array(CountRange, nvisits),
	                      .slopes = new_array(int64, problem->max_count),
	                      .bends = new_array(int64, nbends),
	                      .cheapest = raw_array(Total, problem->nlevels)};
	zone_tree_init(&proof->tree, search, order, &range_bound);
	for (FlowIndex flow = 0; flow < problem->nflows; flow++)
		account(proof, flow, proof->ranges[flow] = count_range(&proof->tree, flow), 1);
	zone_tree_restart(&proof->tree, current_bound(proof));
	return proof;
}

double
range_proof_continue(RangeProof *proof, int64 until)
{
	ZoneSearch *search = proof->tree.search;
	bool finished = zone_tree_explore(&proof->tree, until) == TREE_FINISHED;

	zone_search_raise_bound(search, finished ? search->best : zone_tree_open_bound(&proof->tree));
	return zone_tree_progress(&proof->tree);
}
