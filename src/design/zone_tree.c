/*
 * zone_tree.c
 *		Branch and bound over the zones of stops, with a choice of bounds.
 *
 * Stops get their zones one by one, and a new zone always takes the next number, so each partition
 * is one leaf. Bounds ignore no_stopover; the pricing of a leaf does not.
 */
#include "postgres.h"

#include "design/connectivity.h"
#include "design/zone_tree.h"

/* Each cutoff closes one part in this many of the gap between the bound and the best. */
#define PARTS_OF_GAP 5

typedef struct ZoneBranch
{
	ZoneNumber next_zone;
	int32 nzones;    /* that the stops before have */
	Total bound;     /* before this stop has a zone */
	bool is_settled; /* the stops before decide every count */
} ZoneBranch;

void
zone_tree_init(ZoneTree *tree, ZoneSearch *search, const DemandStop *order, const TreeBound *bound)
{
	const ZoneProblem *problem = search->problem;

	*tree = (ZoneTree){.search = search,
	                   .problem = problem,
	                   .bound = bound,
	                   .order = order,
	                   .cutoff = TOTAL_INFINITE,
	                   .zone_of = filled_array(problem->nstops, NONE),
	                   .counter = zone_counter(problem->rules.counting, problem->max_zones),
	                   .branches = new_array(ZoneBranch, problem->nstops),
	                   .connectivity = problem->connected ? connectivity_create(search) : NULL};
}

void
zone_tree_restart(ZoneTree *tree, Total root_bound)
{
	memset(tree->zone_of, 0xFF, sizeof(int32) * tree->problem->nstops);
	tree->depth = 0;
	tree->branches[0] = (ZoneBranch){.next_zone = 0, .nzones = 0, .bound = root_bound};
}

static inline Total
limit_of(const ZoneTree *tree)
{
	return Min(tree->cutoff, tree->search->best);
}

/* A stop may join a zone that is in use, or open the next one. */
static int32
choices_of(const ZoneTree *tree, const ZoneBranch *branch)
{
	return Min(branch->nzones + 1, tree->problem->max_zones);
}

bool
zone_tree_is_new(const ZoneTree *tree, ZoneNumber zone)
{
	return zone == tree->branches[tree->depth].nzones;
}

static void
unassign(ZoneTree *tree)
{
	tree->zone_of[tree->order[tree->depth]] = NONE;
	if (tree->bound->unassigned != NULL)
		tree->bound->unassigned(tree);
}

/* Leaves that differ only in stops that change no count would all get the same prices. */
static void
price_leaf(ZoneTree *tree)
{
	zone_search_offer(tree->search, tree->zone_of);
	for (int32 depth = tree->depth; tree->branches[depth].is_settled; depth--)
		tree->branches[depth].bound = TOTAL_INFINITE;
}

/* Tries the next zone for the stop at the current depth. Returns false to give the tree up. */
static bool
try_next_zone(ZoneTree *tree)
{
	ZoneBranch *branch = &tree->branches[tree->depth];
	int32 stop = tree->order[tree->depth], zone = branch->next_zone++;
	int32 nzones = Max(branch->nzones, zone + 1);

	Assert(tree->zone_of[stop] == NONE && nzones <= tree->problem->max_zones);
	if (tree->bound->quick_bound != NULL && tree->bound->quick_bound(tree, zone) >= limit_of(tree))
		return true;
	tree->zone_of[stop] = zone;
	if (tree->connectivity != NULL && !zones_can_connect(tree->connectivity, tree->zone_of, nzones))
	{
		tree->zone_of[stop] = NONE;
		return true;
	}
	tree->nzones = nzones;

	Total bound = tree->bound->assigned(tree);

	bound = Max(bound, branch->bound);
	if (bound < limit_of(tree) && tree->depth + 1 < tree->problem->nstops)
	{
		tree->branches[++tree->depth] = (ZoneBranch){
		    .next_zone = 0, .nzones = nzones, .bound = bound, .is_settled = tree->is_settled};
		return true;
	}
	if (bound < limit_of(tree))
		price_leaf(tree);
	if (bound < limit_of(tree) && tree->bound->too_weak != NULL && tree->bound->too_weak(tree))
		return false;
	unassign(tree);
	return true;
}

TreeOutcome
zone_tree_explore(ZoneTree *tree, int64 until)
{
	ZoneSearch *search = tree->search;

	while (zone_search_go_on(search, 20) && search->work < until)
	{
		const ZoneBranch *branch = &tree->branches[tree->depth];

		if (branch->next_zone < choices_of(tree, branch) && branch->bound < limit_of(tree))
		{
			if (!try_next_zone(tree))
				return TREE_GIVEN_UP;
		}
		else if (tree->depth == 0)
			return TREE_FINISHED;
		else
		{
			tree->depth--;
			unassign(tree);
		}
	}
	return TREE_PAUSED;
}

/* Bounds rise with the depth, so the first branch with zones left has the least. */
Total
zone_tree_open_bound(const ZoneTree *tree)
{
	const ZoneBranch *open = tree->branches;

	while (open < tree->branches + tree->depth && open->next_zone == choices_of(tree, open))
		open++;
	return Min(open->bound, limit_of(tree));
}

double
zone_tree_prove(ZoneTree *tree, int64 until)
{
	bool finished = zone_tree_explore(tree, until) == TREE_FINISHED;
	double behind = 0, share = 1;

	zone_search_raise_bound(tree->search, finished ? limit_of(tree) : zone_tree_open_bound(tree));
	for (int32 depth = 0; depth < tree->depth; depth++)
	{
		share /= choices_of(tree, &tree->branches[depth]);
		behind += share * (tree->branches[depth].next_zone - 1);
	}
	return behind;
}

void
zone_tree_climb(ZoneTree *tree, int64 until)
{
	ZoneSearch *search = tree->search;

	while (zone_search_go_on(search, 1) && search->work < until &&
	       search->bound > -TOTAL_INFINITE && search->best < TOTAL_INFINITE)
	{
		if (tree->cutoff == TOTAL_INFINITE)
			tree->cutoff = search->bound + (search->best - search->bound) / PARTS_OF_GAP + 1;
		if (zone_tree_explore(tree, until) != TREE_FINISHED)
			return;
		zone_search_raise_bound(search, limit_of(tree));
		zone_tree_restart(tree, tree->branches[0].bound);
		tree->cutoff = TOTAL_INFINITE;
	}
}
