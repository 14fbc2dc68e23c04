/*
 * range_proof.c
 *		A proof by one tree of zones, with the prices solved inside its bound. It suits any network.
 */
#include "postgres.h"

#include "design/calls.h"
#include "design/range_bound.h"
#include "design/zone_methods.h"

typedef struct RangeProof
{
	ZoneTree tree;
	RangeBound bound;
	CountRange *earlier; /* like flows_through: the range before that stop had its zone */
} RangeProof;

/* Updates the flows through the stop that has just got its zone, and returns the bound. */
static Total
narrow_ranges(ZoneTree *tree)
{
	RangeProof *proof = (RangeProof *) tree;

	for_flows_through (at, tree->problem, tree->order[tree->depth])
	{
		FlowIndex flow = tree->problem->flows_through[at];

		proof->earlier[at] = proof->bound.ranges[flow];
		range_bound_set(&proof->bound, flow, count_range(tree, flow));
	}
	tree->is_settled = proof->bound.unsettled == 0;
	return range_bound_value(&proof->bound);
}

/* Undoes narrow_ranges. */
static void
widen_ranges(ZoneTree *tree)
{
	RangeProof *proof = (RangeProof *) tree;

	for_flows_through (at, tree->problem, tree->order[tree->depth])
		range_bound_set(&proof->bound, tree->problem->flows_through[at], proof->earlier[at]);
}

static const TreeBound by_ranges = {.assigned = narrow_ranges, .unassigned = widen_ranges};

ZoneTree *
range_proof_create(ZoneSearch *search, const DemandStop *order)
{
	const ZoneProblem *problem = search->problem;
	int32 nvisits = problem->flow_starts[problem->nstops];
	RangeProof *proof = palloc(sizeof(RangeProof));

	design_check_memory(4.0 * nvisits);
	proof->earlier = raw_array(CountRange, nvisits);
	proof->bound = range_bound_create(search);
	zone_tree_init(&proof->tree, search, order, &by_ranges);
	for (FlowIndex flow = 0; flow < problem->nflows; flow++)
		range_bound_set(&proof->bound, flow, count_range(&proof->tree, flow));
	zone_tree_restart(&proof->tree, range_bound_value(&proof->bound));
	return &proof->tree;
}
