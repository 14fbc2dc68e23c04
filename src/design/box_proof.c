/*
 * box_proof.c
 *		A proof by boxes of prices, with a tree of zones for each.
 *
 * A box gives each price an interval, and a flow is charged its distance from the interval of its
 * count. Flows then no longer depend on each other through the prices, which allows a stronger
 * bound: each flow belongs to the last of its stops in the branching order, and all flows of a stop
 * must agree on its zone.
 *
 * If a leaf has a bound below the best deviation, the box is too wide to rule it out. It is then
 * halved in the price whose interval lowers that bound the most. There is always an optimal list
 * made of reference prices, so the intervals run between levels (see zone_problem.h).
 */
#include "postgres.h"

#include "design/zone_methods.h"

/* The method cannot finish larger problems, and its tables have these sizes. */
#define MOST_STOPS 64
#define MOST_ZONES 8
#define MOST_COUNT 32
#define MOST_FLOWS 10000

typedef struct PriceBox
{
	int32 low[MOST_COUNT], high[MOST_COUNT];
} PriceBox;

/* A stop of a flow other than its last. When it gets its zone, the flow's charges are renewed. */
typedef struct FlowStep
{
	FlowIndex flow;
	int32 last_depth;
	int32 earlier; /* the flow's row in `charges` before this step */
} FlowStep;

struct BoxProof
{
	ZoneTree tree;
	PriceBox box;
	VECTOR(PriceBox) waiting;
	int32 to_halve; /* the price that the last leaf profited from */

	/* Charges are divided by 2 to this power, rounded down, so that their sums fit 64 bits. */
	int shift;
	int64 *by_count; /* the charge of each flow at each count */

	FlowStep *steps;
	int32 step_starts[MOST_STOPS + 1]; /* for each depth */
	int32 *last_depths;                /* of each flow */

	/* A flow's least charge for each zone of its last stop: rows for the steps, then the flows. */
	int64 *charges;

	/* Before each depth: the charges of the stops above, and for each other stop and zone. */
	int64 settled[MOST_STOPS + 1];
	int64 sums[MOST_STOPS + 1][MOST_STOPS * MOST_ZONES];
	int64 below[MOST_STOPS + 1]; /* the least sums of the stops below that depth */
};

static inline int64
least_of(const int64 *values, int32 count)
{
	int64 least = values[0];

	for (int32 i = 1; i < count; i++)
		least = Min(least, values[i]);
	return least;
}

/* The least charge of a flow at any count from `least` to `most`. */
static inline int64
least_charge(const BoxProof *proof, FlowIndex flow, int32 least, int32 most)
{
	int32 max_count = proof->tree.problem->max_count;

	return least_of(proof->by_count + flow * max_count + Min(least, max_count) - 1,
	                Min(most, max_count) - least + 1);
}

/* Fills in the flow's least charge for each zone that its last stop may get. */
static inline void
charge_flow(BoxProof *proof, FlowIndex flow, int32 last_depth, int64 *charges)
{
	ZoneTree *tree = &proof->tree;
	int32 nzones = tree->problem->max_zones, last = tree->order[last_depth];

	if (tree->counter.counting == COUNT_MULTIPLE)
	{
		for (ZoneNumber zone = 0; zone < nzones; zone++)
		{
			tree->zone_of[last] = zone;

			CountRange range = count_range(tree, flow);

			charges[zone] = least_charge(proof, flow, range.least, range.most);
		}
		tree->zone_of[last] = NONE;
		return;
	}

	CountRange range = count_range(tree, flow);
	int32 seen = tree->counter.count;
	int64 if_seen = least_charge(proof, flow, range.least, seen + tree->open_stops - 1);
	int64 if_new = least_charge(proof, flow, seen + 1, range.most);

	for (ZoneNumber zone = 0; zone < nzones; zone++)
		charges[zone] = tree->counter.last_seen[zone] == tree->counter.path ? if_seen : if_new;
}

/* The bound when the stops above this depth have zones: each other stop takes its cheapest zone. */
static Total
bound_before(BoxProof *proof, int32 depth)
{
	int32 nzones = proof->tree.problem->max_zones, nstops = proof->tree.problem->nstops;
	int64 below = 0, here = 0;

	for (int32 later = nstops - 1; later >= depth; later--)
	{
		below += here;
		here = least_of(proof->sums[depth] + later * nzones, nzones);
	}
	proof->below[depth] = below;
	proof->tree.search->work += (nstops - depth) * nzones;
	return (Total) (proof->settled[depth] + here + below) << proof->shift;
}

static Total
quick_bound_for_zone(ZoneTree *tree, ZoneNumber zone)
{
	const BoxProof *proof = (BoxProof *) tree;
	int32 depth = tree->depth;
	int64 here = proof->sums[depth][depth * tree->problem->max_zones + zone];

	return (Total) (proof->settled[depth] + here + proof->below[depth]) << proof->shift;
}

/*
 * Renews the charges of the flows through the stop that has just got its zone, and returns the
 * bound. It writes only the rows of this depth and the next, so there is nothing to undo.
 */
static Total
take_steps(ZoneTree *tree)
{
	BoxProof *proof = (BoxProof *) tree;
	int32 depth = tree->depth, nzones = tree->problem->max_zones, next = (depth + 1) * nzones;
	int64 *sums = proof->sums[depth + 1];

	proof->settled[depth + 1] =
	    proof->settled[depth] +
	    proof->sums[depth][depth * nzones + tree->zone_of[tree->order[depth]]];
	memcpy(sums + next, proof->sums[depth] + next,
	       sizeof(int64) * (tree->problem->nstops * nzones - next));
	foreach_owned (at, proof->step_starts, depth)
	{
		FlowStep step = proof->steps[at];
		int64 *charges = proof->charges + at * nzones;
		const int64 *earlier = proof->charges + step.earlier * nzones;

		charge_flow(proof, step.flow, step.last_depth, charges);
		for (ZoneNumber zone = 0; zone < nzones; zone++)
			sums[step.last_depth * nzones + zone] += charges[zone] - earlier[zone];
	}
	return bound_before(proof, depth + 1);
}

static int32
middle_level(const PriceBox *box, int32 k)
{
	return box->low[k] + (box->high[k] - box->low[k]) / 2;
}

/* The least deviation of a flow if it pays price k, anywhere within the box. */
static Total
exact_charge(const BoxProof *proof, FlowIndex flow, int32 k)
{
	const ZoneProblem *problem = proof->tree.problem;
	int32 nearest = Max(proof->box.low[k], Min(problem->levels[flow], proof->box.high[k]));
	int64 price = problem->given.count > 0 ? price_of_zones(problem->given, k + 1)
	                                       : problem->level_prices[nearest];

	return deviation_of(problem->weights[flow], price, problem->prices[flow]);
}

/*
 * Picks the price to halve, if any interval lowers this leaf's bound below what its middle would
 * give. The leaf was just priced, so the search has its counts.
 */
static bool
is_too_wide(ZoneTree *tree)
{
	BoxProof *proof = (BoxProof *) tree;
	const ZoneProblem *problem = tree->problem;
	Total profits[MOST_COUNT] = {0};

	if (problem->given.count > 0)
		return false;
	for (FlowIndex flow = 0; flow < problem->nflows; flow++)
	{
		int32 k = tree->search->counts[flow] - 1;

		profits[k] += deviation_of(problem->weights[flow],
		                           problem->level_prices[middle_level(&proof->box, k)],
		                           problem->prices[flow]) -
		              exact_charge(proof, flow, k);
	}
	proof->to_halve = 0;
	for (int32 k = 1; k < problem->max_count; k++)
		if (profits[k] > profits[proof->to_halve])
			proof->to_halve = k;
	return profits[proof->to_halve] > 0;
}

static const TreeBound box_bound = {
    .quick_bound = quick_bound_for_zone, .assigned = take_steps, .too_weak = is_too_wide};

/* Charges all flows for the current box, and starts its tree. */
static void
open_box(BoxProof *proof)
{
	const ZoneProblem *problem = proof->tree.problem;
	int32 nzones = problem->max_zones;
	int64 *charges = proof->charges + proof->step_starts[problem->nstops] * nzones;

	zone_tree_restart(&proof->tree, 0);
	memset(proof->sums[0], 0, sizeof(proof->sums[0]));
	for (FlowIndex flow = 0; flow < problem->nflows; flow++, charges += nzones)
	{
		for (int32 k = 0; k < problem->max_count; k++)
			proof->by_count[flow * problem->max_count + k] =
			    (int64) (exact_charge(proof, flow, k) >> proof->shift);
		charge_flow(proof, flow, proof->last_depths[flow], charges);
		for (ZoneNumber zone = 0; zone < nzones; zone++)
			proof->sums[0][proof->last_depths[flow] * nzones + zone] += charges[zone];
	}
	proof->tree.search->work += 5 * (int64) problem->nflows * problem->max_count;
	zone_tree_restart(&proof->tree, bound_before(proof, 0));
}

/* Keeps the lower half, and lets the upper one wait. */
static void
halve_box(BoxProof *proof)
{
	const ZoneProblem *problem = proof->tree.problem;
	PriceBox *lower = &proof->box, *upper = vector_add(proof->waiting);
	int32 middle = middle_level(lower, proof->to_halve);

	*upper = *lower;
	for (int32 k = 0; k < problem->max_count; k++)
	{
		if (k == proof->to_halve || (problem->rules.no_elongation && k < proof->to_halve))
			lower->high[k] = Min(lower->high[k], middle);
		if (k == proof->to_halve || (problem->rules.no_elongation && k > proof->to_halve))
			upper->low[k] = Max(upper->low[k], middle + 1);
	}
}

/* Finds the last stop of each flow in the branching order, and lists its others by depth. */
static void
list_steps(BoxProof *proof)
{
	const ZoneProblem *problem = proof->tree.problem;
	int32 nsteps = problem->flow_starts[problem->nstops] - problem->nflows, count = 0;
	int32 *rows = raw_array(int32, problem->nflows);

	proof->steps = raw_array(FlowStep, nsteps);
	proof->last_depths = raw_array(int32, problem->nflows);
	proof->charges = raw_array(int64, (Size) (nsteps + problem->nflows) * problem->max_zones);
	for (FlowIndex flow = 0; flow < problem->nflows; flow++)
		rows[flow] = nsteps + flow;
	for (int32 depth = 0; depth < problem->nstops; depth++)
		for_flows_through (at, problem, proof->tree.order[depth])
			proof->last_depths[problem->flows_through[at]] = depth;
	for (int32 depth = 0; depth < problem->nstops; depth++)
	{
		for_flows_through (at, problem, proof->tree.order[depth])
		{
			FlowIndex flow = problem->flows_through[at];

			if (proof->last_depths[flow] == depth)
				continue;
			proof->steps[count] = (FlowStep){
			    .flow = flow, .last_depth = proof->last_depths[flow], .earlier = rows[flow]};
			rows[flow] = count++;
		}
		proof->step_starts[depth + 1] = count;
	}
}

BoxProof *
box_proof_create(ZoneSearch *search, const DemandStop *order)
{
	const ZoneProblem *problem = search->problem;

	if (problem->nstops > MOST_STOPS || problem->max_zones > MOST_ZONES ||
	    problem->max_count > MOST_COUNT || problem->nflows > MOST_FLOWS)
		return NULL;

	BoxProof *proof = palloc0(sizeof(BoxProof));
	int64 largest = problem->level_prices[problem->nlevels - 1];

	for (int32 k = 0; k < problem->given.count; k++)
		largest = Max(largest, problem->given.prices[k]);
	while (((Total) largest * problem->demand->total_passengers >> proof->shift) > PG_INT64_MAX / 2)
		proof->shift++;
	for (int32 k = 0; k < problem->max_count; k++)
		proof->box.high[k] = problem->nlevels - 1;
	proof->by_count = raw_array(int64, (Size) problem->nflows * problem->max_count);
	zone_tree_init(&proof->tree, search, order, &box_bound);
	list_steps(proof);
	open_box(proof);
	return proof;
}

void
box_proof_continue(BoxProof *proof, int64 until)
{
	ZoneSearch *search = proof->tree.search;

	for (TreeOutcome outcome; (outcome = zone_tree_explore(&proof->tree, until)) != TREE_PAUSED;)
	{
		if (outcome == TREE_GIVEN_UP)
			halve_box(proof);
		else if (proof->waiting.count > 0)
			proof->box = proof->waiting.items[--proof->waiting.count];
		else
		{
			zone_search_raise_bound(search, search->best);
			return;
		}
		open_box(proof);
	}
	if (proof->waiting.count == 0)
		zone_search_raise_bound(search, zone_tree_open_bound(&proof->tree));
}
