/*
 * cut_proof.c
 *		A proof for connected zones in a network with branches, as most railways have.
 *
 * A stop hangs if a bridge is its only way to the stops before it in the branching order. It then
 * has the zone at the other end of the bridge, or the bridge is cut and it opens a new zone. So a
 * flow can gain no more zones at its open bridges than are left to open, which narrows its range of
 * counts long before its stops have zones. Once the last zone is open, the rest is decided.
 */
#include "postgres.h"

#include "design/calls.h"
#include "design/range_bound.h"
#include "design/zone_methods.h"

/* The tables have a cell for each stop and flow. */
#define MOST_CUT_CELLS 4000000

/* The share of the stops that must hang. */
#define LEAST_HANGING 0.1

/* What the stops from some depth on can add to a flow's count. */
typedef struct OpenGains
{
	int16 at_bridges, elsewhere;
} OpenGains;

typedef struct CutProof
{
	ZoneTree tree;
	RangeBound bound;
	DemandStop *hangs_from; /* for each stop; NONE if it does not hang */
	OpenGains *gains;       /* [depth * nflows + flow] */

	/* Like flows_through: what a cut above that stop adds to the count, and what it did add. */
	int16 *crossings, *added;
	int16 *counts; /* of each flow, by the stops that have zones; at least 1 */
} CutProof;

/*
 * The stop before this one that it hangs from, or NONE. `depths` gives each stop's place in order.
 */
static DemandStop
find_bridge(const StopAdjacency *graph, const int32 *depths, DemandStop stop, DemandStop *stack,
            int32 *visitors)
{
	DemandStop from = NONE;
	int32 height = 0;

	CHECK_FOR_INTERRUPTS();
	visitors[stack[height++] = stop] = stop;
	while (height > 0)
	{
		DemandStop here = stack[--height];

		for_arcs_of (arc, graph, here)
		{
			DemandStop next = graph->heads[arc];

			if (depths[next] < depths[stop])
			{
				if (here != stop || from != NONE)
					return NONE;
				from = next;
			}
			else if (visitors[next] != stop)
				visitors[stack[height++] = next] = stop;
		}
	}
	return from;
}

/*
 * The borders on a flow's path between a stop and the others that have zones. With single counting,
 * that is 1 if it adds a zone to theirs.
 */
static int16
borders_at(const ZoneProblem *problem, FlowIndex flow, DemandStop stop, const ZoneNumber *zone_of)
{
	int32 length, borders = 0;
	const DemandStop *stops = flow_stops(problem, flow, &length);

	for (int32 i = 0; i < length; i++)
	{
		if (stops[i] == stop || zone_of[stops[i]] == NONE)
			continue;

		bool differs = zone_of[stops[i]] != zone_of[stop];

		if (problem->rules.counting == COUNT_MULTIPLE)
			borders += differs *
			           ((i > 0 && stops[i - 1] == stop) + (i + 1 < length && stops[i + 1] == stop));
		else if (!differs)
			return 0;
		else
			borders = 1;
	}
	return (int16) borders;
}

/* Fills in the gains and the crossings, by giving every stop a zone of its own. */
static void
count_gains(CutProof *proof)
{
	const ZoneProblem *problem = proof->tree.problem;
	ZoneNumber *zone_of = raw_array(ZoneNumber, problem->nstops);

	for (DemandStop stop = 0; stop < problem->nstops; stop++)
		zone_of[stop] = stop;
	for (int32 depth = problem->nstops - 1; depth >= 0; depth--)
	{
		DemandStop stop = proof->tree.order[depth];
		OpenGains *gains = proof->gains + (Size) depth * problem->nflows;

		memcpy(gains, gains + problem->nflows, sizeof(OpenGains) * problem->nflows);
		for_flows_through (at, problem, stop)
		{
			FlowIndex flow = problem->flows_through[at];
			int16 borders = borders_at(problem, flow, stop, zone_of);
			int16 at_bridge = (int16) (proof->hangs_from[stop] != NONE && borders > 0);

			CHECK_FOR_INTERRUPTS();
			proof->crossings[at] = borders;
			gains[flow].at_bridges += at_bridge;
			gains[flow].elsewhere += borders - at_bridge;
		}
		zone_of[stop] = NONE;
	}
	pfree(zone_of);
}

/* The bound when the stops above this depth have so many zones. */
static Total
bound_at(CutProof *proof, int32 depth, int32 nzones)
{
	const ZoneProblem *problem = proof->tree.problem;
	const OpenGains *gains = proof->gains + (Size) depth * problem->nflows;
	int32 zones_left = problem->max_zones - Max(nzones, 1), max_count = problem->max_count;

	for (FlowIndex flow = 0; flow < problem->nflows; flow++)
	{
		int32 least = proof->counts[flow];
		int32 most = least + gains[flow].elsewhere + Min(gains[flow].at_bridges, zones_left);

		range_bound_set(&proof->bound, flow, (CountRange){least, Min(most, max_count)});
	}
	proof->tree.search->work += 3 * (int64) problem->nflows;
	proof->tree.is_settled = proof->bound.unsettled == 0;
	return range_bound_value(&proof->bound);
}

/* A stop that hangs cannot have another zone than the one it hangs from, or a new one. */
static Total
rule_out_zone(ZoneTree *tree, ZoneNumber zone)
{
	DemandStop from = ((CutProof *) tree)->hangs_from[tree->order[tree->depth]];

	return from == NONE || zone == tree->zone_of[from] || zone_tree_is_new(tree, zone)
	           ? -TOTAL_INFINITE
	           : TOTAL_INFINITE;
}

static Total
add_borders(ZoneTree *tree)
{
	CutProof *proof = (CutProof *) tree;
	DemandStop stop = tree->order[tree->depth], from = proof->hangs_from[stop];
	bool is_cut = from != NONE && tree->zone_of[from] != tree->zone_of[stop];

	for_flows_through (at, tree->problem, stop)
	{
		FlowIndex flow = tree->problem->flows_through[at];

		if (from == NONE)
			proof->added[at] = borders_at(tree->problem, flow, stop, tree->zone_of);
		else
			proof->added[at] = (int16) (is_cut * proof->crossings[at]);
		proof->counts[flow] += proof->added[at];
	}
	return bound_at(proof, tree->depth + 1, tree->nzones);
}

static void
remove_borders(ZoneTree *tree)
{
	CutProof *proof = (CutProof *) tree;

	for_flows_through (at, tree->problem, tree->order[tree->depth])
		proof->counts[tree->problem->flows_through[at]] -= proof->added[at];
}

static const TreeBound by_cuts = {
    .quick_bound = rule_out_zone, .assigned = add_borders, .unassigned = remove_borders};

/* For each stop, the one it hangs from. NULL if too few hang. */
static DemandStop *
find_bridges(const ZoneProblem *problem, const DemandStop *order)
{
	DemandStop *hangs_from = raw_array(DemandStop, problem->nstops);
	DemandStop *stack = raw_array(DemandStop, problem->nstops);
	int32 *depths = raw_array(int32, problem->nstops), nhanging = 0;
	int32 *visitors = filled_array(problem->nstops, NONE);

	for (int32 depth = 0; depth < problem->nstops; depth++)
		depths[order[depth]] = depth;
	for (DemandStop stop = 0; stop < problem->nstops; stop++)
	{
		hangs_from[stop] = find_bridge(&problem->graph, depths, stop, stack, visitors);
		nhanging += hangs_from[stop] != NONE;
	}
	return nhanging >= LEAST_HANGING * problem->nstops ? hangs_from : NULL;
}

ZoneTree *
cut_proof_create(ZoneSearch *search, const DemandStop *order)
{
	const ZoneProblem *problem = search->problem;
	Size ncells = ((Size) problem->nstops + 1) * problem->nflows;
	int32 nvisits = problem->flow_starts[problem->nstops];

	if (!problem->connected || ncells > MOST_CUT_CELLS ||
	    (Size) problem->nstops * problem->nstops > MOST_CUT_CELLS)
		return NULL;

	DemandStop *hangs_from = find_bridges(problem, order);

	if (hangs_from == NULL)
		return NULL;
	design_check_memory((double) sizeof(OpenGains) * (double) ncells + 4.0 * nvisits);

	CutProof *proof = palloc(sizeof(CutProof));

	*proof = (CutProof){.bound = range_bound_create(search),
	                    .hangs_from = hangs_from,
	                    .gains = new_array(OpenGains, ncells),
	                    .crossings = raw_array(int16, nvisits),
	                    .added = raw_array(int16, nvisits),
	                    .counts = raw_array(int16, problem->nflows)};
	zone_tree_init(&proof->tree, search, order, &by_cuts);
	count_gains(proof);
	for (FlowIndex flow = 0; flow < problem->nflows; flow++)
		proof->counts[flow] = 1;
	zone_tree_restart(&proof->tree, bound_at(proof, 0, 0));
	return &proof->tree;
}
