/*
 * zone_tree.c
 *		Branch and bound over the zones of stops, with the prices solved inside the bound.
 *
 * Stops get their zones one by one, and a new zone always takes the next number. That leaves each
 * flow a range of counts, from `least` to `most`. With given prices, it deviates at least as much
 * as at the best count of its range. With rising prices, it deviates by at least
 *
 *		max(0, price[least] - reference) + max(0, reference - price[most]).
 *
 * That is a sum of convex functions of single prices, so the best rising list for it is quick to
 * find, and at a leaf it is the deviation itself. With prices in any order, only the flows whose
 * count is settled take part. The bound ignores no_stopover; the pricing of a leaf does not.
 */
#include "postgres.h"

#include "tariff/calls.h"
#include "tariff/zone_methods.h"

typedef struct CountRange
{
	int16 least, most;
} CountRange;

typedef struct Branch
{
	int32 next_zone;
	int32 nzones; /* that the stops before have */
	Total bound;  /* before this stop has a zone */
} Branch;

struct ZoneTree
{
	ZoneSearch *search;
	const ZoneProblem *problem;
	int32 *order;
	Branch *branches;
	int32 depth;
	int32 *zone_of; /* NONE for the stops below the depth */
	ZoneCounter counter;

	CountRange *ranges;
	CountRange *earlier; /* like flows_through: the range before that stop had its zone */

	/* The deviation if all prices are at the lowest level, and its slope in each price. */
	Total base;
	int64 *slopes;   /* for each count, below the lowest level */
	int64 *bends;    /* for each count and level, by how much the slope rises there */
	Total *cheapest; /* scratch, for each level */

	int32 *stack;
	int64 *visited;
	int64 visit;
};

static CountRange
range_of(ZoneTree *tree, int32 flow)
{
	const ZoneProblem *problem = tree->problem;
	int32 length, open = 0, settled_borders = 0, open_hops = 0, previous = NONE;
	const int32 *stops = flow_stops(problem, flow, &length);
	ZoneCounter counter = tree->counter;

	counter_restart(&counter);
	tree->counter.path = counter.path;
	for (int32 i = 0; i < length; i++)
	{
		int32 zone = tree->zone_of[stops[i]];

		if (zone == NONE)
			open++;
		else
			counter_enter(&counter, zone);
		if (i > 0 && (zone == NONE || previous == NONE))
			open_hops++;
		else if (i > 0)
			settled_borders += zone != previous;
		previous = zone;
	}

	int32 most =
	    counter.counting == COUNT_SINGLE ? counter.count + open : 1 + settled_borders + open_hops;

	return (CountRange){Max(counter.count, 1), Min(most, problem->max_count)};
}

/* Adds a flow to the bound, or with a sign of -1 takes it out. */
static inline void
account(ZoneTree *tree, int32 flow, CountRange range, int sign)
{
	const ZoneProblem *problem = tree->problem;
	int64 weight = sign * problem->weights[flow], reference = problem->prices[flow];

	if (problem->given.count > 0)
	{
		int64 gap = PG_INT64_MAX;

		for (int32 count = range.least; count <= range.most; count++)
			gap = Min(gap, llabs(price_of_zones(problem->given, count) - reference));
		tree->base += (Total) weight * gap;
	}
	else if (problem->rules.no_elongation || range.least == range.most)
	{
		int64 *bends = tree->bends + problem->levels[flow];

		tree->base += (Total) weight * (reference - problem->level_prices[0]);
		tree->slopes[range.most - 1] -= weight;
		bends[(Size) (range.least - 1) * problem->nlevels] += weight;
		bends[(Size) (range.most - 1) * problem->nlevels] += weight;
	}
}

static inline void
set_range(ZoneTree *tree, int32 flow, CountRange range)
{
	CountRange *known = &tree->ranges[flow];

	if (known->least == range.least && known->most == range.most)
		return;
	account(tree, flow, *known, -1);
	account(tree, flow, range, 1);
	*known = range;
}

static void
assign(ZoneTree *tree, int32 stop, int32 zone)
{
	tree->zone_of[stop] = zone;
	for_flows_through (at, tree->problem, stop)
	{
		int32 flow = tree->problem->flows_through[at];

		tree->earlier[at] = tree->ranges[flow];
		set_range(tree, flow, range_of(tree, flow));
		tree->search->work +=
		    10 + 3 * (tree->problem->stop_starts[flow + 1] - tree->problem->stop_starts[flow]);
	}
}

static void
unassign(ZoneTree *tree, int32 stop)
{
	tree->zone_of[stop] = NONE;
	for_flows_through (at, tree->problem, stop)
		set_range(tree, tree->problem->flows_through[at], tree->earlier[at]);
}

/* Some best list has only reference prices, so it is enough to try the levels. */
static Total
current_bound(ZoneTree *tree)
{
	const ZoneProblem *problem = tree->problem;
	const int64 *prices = problem->level_prices;
	int32 nlevels = problem->nlevels;
	Total bound = tree->base;

	if (problem->given.count > 0)
		return bound;
	memset(tree->cheapest, 0, sizeof(Total) * nlevels);
	for (int32 k = 0; k < problem->max_count; k++)
	{
		const int64 *bends = tree->bends + (Size) k * nlevels;
		int64 slope = tree->slopes[k];
		Total cost = 0, least = 0;

		if (problem->rules.no_elongation)
			for (int32 level = 1; level < nlevels; level++)
			{
				slope += bends[level - 1];
				cost += (Total) slope * (prices[level] - prices[level - 1]);
				least = Min(least, tree->cheapest[level] + cost);
				tree->cheapest[level] = least;
			}
		else
			for (int32 level = 1; level < nlevels && (slope += bends[level - 1]) < 0; level++)
				bound += (Total) slope * (prices[level] - prices[level - 1]);
	}
	tree->search->work += 2 * (int64) problem->max_count * nlevels;
	return bound + tree->cheapest[nlevels - 1];
}

/* Can the stops of a zone still be joined, through stops that have none yet? */
static bool
can_join(ZoneTree *tree, int32 zone)
{
	const StopGraph *graph = &tree->problem->graph;
	int32 missing = 0, height = 1;

	for (int32 depth = 0; depth <= tree->depth; depth++)
		if (tree->zone_of[tree->order[depth]] == zone)
		{
			tree->stack[0] = tree->order[depth];
			missing++;
		}
	tree->visited[tree->stack[0]] = ++tree->visit;
	missing--;
	while (height > 0 && missing > 0)
	{
		int32 stop = tree->stack[--height];

		for_arcs_of (arc, graph, stop)
		{
			int32 next = graph->heads[arc];

			if (tree->visited[next] == tree->visit ||
			    (tree->zone_of[next] != zone && tree->zone_of[next] != NONE))
				continue;
			tree->visited[next] = tree->visit;
			tree->stack[height++] = next;
			missing -= tree->zone_of[next] == zone;
		}
	}
	tree->search->work += graph->nstops + graph->first_arc[graph->nstops];
	return missing == 0;
}

static bool
can_stay_connected(ZoneTree *tree, int32 stop, int32 zone, int32 nzones)
{
	bool possible = true;

	tree->zone_of[stop] = zone;
	for (int32 each = 0; each < nzones && possible && zone_search_go_on(tree->search, 1); each++)
		possible = can_join(tree, each);
	tree->zone_of[stop] = NONE;
	return possible && zone_search_go_on(tree->search, 1);
}

static int32
choices_of(const ZoneTree *tree, const Branch *branch)
{
	return Min(branch->nzones + 1, tree->problem->max_zones);
}

/* Tries the next zone for the stop at the current depth, and descends if that may pay. */
static void
try_next_zone(ZoneTree *tree)
{
	Branch *branch = &tree->branches[tree->depth];
	int32 stop = tree->order[tree->depth], zone = branch->next_zone;
	int32 nzones = Max(branch->nzones, zone + 1);

	if (tree->problem->connected && !can_stay_connected(tree, stop, zone, nzones))
	{
		/* A test that the time limit cut short rules nothing out. */
		branch->next_zone += !tree->search->out_of_time;
		return;
	}
	branch->next_zone++;
	assign(tree, stop, zone);

	Total bound = current_bound(tree);

	if (bound < tree->search->best)
	{
		if (tree->depth + 1 < tree->problem->nstops)
		{
			tree->branches[++tree->depth] = (Branch){0, nzones, bound};
			return;
		}
		zone_search_offer(tree->search, tree->zone_of);
	}
	unassign(tree, stop);
}

ZoneTree *
zone_tree_create(ZoneSearch *search)
{
	const ZoneProblem *problem = search->problem;
	int32 nvisits = problem->flow_starts[problem->nstops];
	Size nbends = problem->given.count > 0 ? 0 : (Size) problem->max_count * problem->nlevels;
	ZoneTree *tree = palloc(sizeof(ZoneTree));

	tariff_check_memory(8.0 * (double) nbends + 4.0 * nvisits + 32.0 * problem->nflows);
	*tree = (ZoneTree){.search = search,
	                   .problem = problem,
	                   .branches = new_array(Branch, problem->nstops),
	                   .zone_of = filled_array(problem->nstops, NONE),
	                   .counter = zone_counter(problem->rules.counting, problem->max_zones),
	                   .ranges = raw_array(CountRange, problem->nflows),
	                   .earlier = raw_array(CountRange, nvisits),
	                   .slopes = new_array(int64, problem->max_count),
	                   .bends = new_array(int64, nbends),
	                   .cheapest = raw_array(Total, problem->nlevels),
	                   .stack = raw_array(int32, problem->nstops),
	                   .visited = new_array(int64, problem->nstops)};
	for (int32 flow = 0; flow < problem->nflows; flow++)
		account(tree, flow, tree->ranges[flow] = range_of(tree, flow), 1);
	tree->branches[0].bound = current_bound(tree);
	search->bound = Max(search->bound, tree->branches[0].bound);
	tree->order = branching_order(search);
	return tree;
}

void
zone_tree_explore(ZoneTree *tree, int64 until)
{
	ZoneSearch *search = tree->search;

	while (zone_search_go_on(search, 20) && search->work < until)
	{
		Branch *branch = &tree->branches[tree->depth];

		if (branch->next_zone < choices_of(tree, branch) && branch->bound < search->best)
			try_next_zone(tree);
		else if (tree->depth > 0)
			unassign(tree, tree->order[--tree->depth]);
		else
			search->bound = search->best;
	}

	/* Bounds rise with the depth, so the first branch with zones left has the least. */
	const Branch *open = tree->branches;

	while (open < tree->branches + tree->depth && open->next_zone == choices_of(tree, open))
		open++;
	search->bound = Max(search->bound, Min(open->bound, search->best));
}

double
zone_tree_progress(const ZoneTree *tree)
{
	double behind = 0, share = 1;

	for (int32 depth = 0; depth < tree->depth; depth++)
	{
		share /= choices_of(tree, &tree->branches[depth]);
		behind += share * (tree->branches[depth].next_zone - 1);
	}
	return behind;
}
