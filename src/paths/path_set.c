/*
 * path_set.c
 *		Complete and essential path sets of a graph with interval costs.
 *
 * A path is in the complete set exactly if it is shortest in its best scenario, and then so is
 * each of its beginnings. So a depth-first search can list the set without comparing paths: it
 * keeps the distances in the best scenario of the current path, lowers them when it takes a
 * variable arc, and restores them when it steps back.
 *
 * For the essential set, ties in cost go to the least weight. Paths that still tie are
 * equivalent and have the same last variable arc, after which each node is entered only once.
 */
#include "postgres.h"

#include "lib/pairingheap.h"
#include "miscadmin.h"

#include "paths/budget.h"
#include "paths/path_set.h"

typedef struct Distance
{
	Length cost;
	Length weight; /* 0 for the complete set */
	bool entered;
} Distance;

typedef struct NodeState
{
	pairingheap_node entry; /* first, so that an entry is its node */
	Distance distance;
	bool queued, on_path;
} NodeState;

typedef struct Change
{
	int32 node;
	Distance before;
} Change;

typedef struct Frame
{
	int32 node;
	int32 arc;      /* that led here */
	int32 next_arc; /* to try */
	int32 path;     /* valid for the first `stored` frames */
	int32 nchanges; /* before the arc was taken */
	Distance distance;
} Frame;

typedef struct Search
{
	const Digraph *graph;
	SetKind kind;
	int32 target;
	Length *remaining; /* by node: the least cost to the target, if there is one */
	NodeState *nodes;
	VECTOR(Change) changes;
	VECTOR(Frame) frames;
	int32 stored;
	PathSet result;
} Search;

static inline int
compare_distances(const Distance *a, const Distance *b)
{
	ORDER_BY(a->cost, b->cost);
	ORDER_BY(a->weight, b->weight);
	return 0;
}

static int
compare_nearness(const pairingheap_node *a, const pairingheap_node *b, void *argument)
{
	return compare_distances(&((const NodeState *) b)->distance,
	                         &((const NodeState *) a)->distance);
}

static inline Distance
extended(const Search *search, const Distance *distance, const Arc *arc, Length cost)
{
	return (Distance){
	    distance->cost + cost,
	    search->kind == SET_ESSENTIAL ? distance->weight + arc->lower + arc->upper : 0, false};
}

static inline bool
misses_target(const Search *search, int32 node, Length cost)
{
	return search->target != NONE &&
	       (search->remaining[node] == LENGTH_INFINITE ||
	        cost + search->remaining[node] > search->nodes[search->target].distance.cost);
}

static inline void
set_distance(Search *search, int32 node, Distance distance)
{
	*budget_add(search->changes) = (Change){node, search->nodes[node].distance};
	search->nodes[node].distance = distance;
}

/* Dijkstra's algorithm on the upper bounds, over just the nodes that get nearer. */
static void
spread_from(Search *search, int32 start)
{
	const Digraph *graph = search->graph;
	pairingheap heap = {compare_nearness, NULL, NULL};

	pairingheap_add(&heap, &search->nodes[start].entry);
	while (!pairingheap_is_empty(&heap))
	{
		NodeState *state = (NodeState *) pairingheap_remove_first(&heap);
		int32 node = state - search->nodes;

		CHECK_FOR_INTERRUPTS();
		state->queued = false;
		for (int32 i = graph->out_index[node]; i < graph->out_index[node + 1]; i++)
		{
			const Arc *arc = &graph->arcs[i];
			NodeState *next = &search->nodes[arc->to];
			Distance distance = extended(search, &state->distance, arc, arc->upper);

			if (compare_distances(&distance, &next->distance) >= 0 ||
			    misses_target(search, arc->to, distance.cost))
				continue;
			if (next->queued)
				pairingheap_remove(&heap, &next->entry);
			set_distance(search, arc->to, distance);
			next->queued = true;
			pairingheap_add(&heap, &next->entry);
		}
	}
}

static void
keep_current_path(Search *search)
{
	Frame *frames = search->frames.items;
	PathSet *result = &search->result;

	path_budget_check_paths((int64) result->paths.count + 1);
	for (; search->stored < search->frames.count; search->stored++)
	{
		Frame *frame = &frames[search->stored];

		frame->path = result->tree.count;
		*budget_add(result->tree) = (PathStep){frame[-1].path, frame->arc};
	}
	*budget_add(result->paths) = frames[search->frames.count - 1].path;
}

static void
enter(Search *search, int32 node, int32 arc, Distance distance)
{
	const Digraph *graph = search->graph;
	NodeState *state = &search->nodes[node];
	bool nearer = compare_distances(&distance, &state->distance) < 0;
	bool ends = node == search->target;

	*budget_add(search->frames) = (Frame){.node = node,
	                                      .arc = arc,
	                                      .next_arc = graph->out_index[node + ends],
	                                      .path = NONE,
	                                      .nchanges = search->changes.count,
	                                      .distance = distance};
	state->on_path = true;
	distance.entered = search->kind == SET_ESSENTIAL;
	if (nearer || distance.entered)
		set_distance(search, node, distance);
	/* Where there is only one way on, the path itself carries the gain to the next branch. */
	if (nearer && !ends && digraph_branches_at(graph, node))
		spread_from(search, node);
	if (ends || search->target == NONE)
		keep_current_path(search);
}

static void
step_back(Search *search)
{
	const Frame *frame = &search->frames.items[--search->frames.count];

	search->nodes[frame->node].on_path = false;
	search->stored = Min(search->stored, search->frames.count);
	/* Leaving a fixed arc keeps the scenario, and with it the distances. */
	if (frame->arc == NONE || !arc_is_variable(&search->graph->arcs[frame->arc]))
		return;
	while (search->changes.count > frame->nchanges)
	{
		const Change *change = &search->changes.items[--search->changes.count];

		search->nodes[change->node].distance = change->before;
	}
}

PathSet
path_set_search(const Digraph *graph, int32 source, int32 target, SetKind kind)
{
	Search search = {.graph = graph, .kind = kind, .target = target, .stored = 1};

	search.nodes = budget_array(NodeState, graph->nnodes);
	for (int32 node = 0; node < graph->nnodes; node++)
		search.nodes[node].distance.cost = LENGTH_INFINITE;
	if (target != NONE)
		search.remaining = digraph_distances(graph, digraph_lower_bounds(graph), target, true);

	enter(&search, source, NONE, (Distance){0});
	while (search.frames.count > 0)
	{
		Frame *frame = &search.frames.items[search.frames.count - 1];

		CHECK_FOR_INTERRUPTS();
		if (frame->next_arc == graph->out_index[frame->node + 1])
		{
			step_back(&search);
			continue;
		}

		const Arc *arc = &graph->arcs[frame->next_arc++];
		const NodeState *next = &search.nodes[arc->to];
		Distance distance = extended(&search, &frame->distance, arc, arc->lower);
		int order = compare_distances(&distance, &next->distance);

		if (!next->on_path && (order < 0 || (order == 0 && !next->distance.entered)) &&
		    !misses_target(&search, arc->to, distance.cost))
			enter(&search, arc->to, arc - graph->arcs, distance);
	}
	return search.result;
}
