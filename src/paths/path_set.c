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

#include "miscadmin.h"

#include "paths/path_set.h"
#include "support/heap.h"

typedef struct Distance
{
	Length cost;
	Length weight; /* 0 for the complete set */
	bool entered;  /* essential set: a path with this distance was found, so ties are refused */
} Distance;

typedef struct NodeState
{
	Distance distance;
	bool on_path;
} NodeState;

/* An entry of the queue, or a distance to restore. */
typedef struct NodeDistance
{
	Distance distance;
	GraphNode node;
} NodeDistance;

/* A node of the current path. */
typedef struct PathFrame
{
	GraphNode node;
	ArcIndex arc;      /* that led here */
	ArcIndex next_arc; /* to try */
	StepIndex path;    /* valid for the first `stored` frames */
	int32 nundo;       /* the length of the undo log before the arc was taken */
	Distance distance;
} PathFrame;

typedef struct PathSearch
{
	const Digraph *graph;
	const PathBudget *budget;
	SetKind kind;
	GraphNode target;
	Length *remaining; /* by node: the least cost to the target, if there is one */
	NodeState *nodes;
	VECTOR(NodeDistance) queue, undo;
	VECTOR(PathFrame) frames;
	int32 stored; /* so many frames are in the tree of the result */
	PathSet result;
} PathSearch;

static inline int
compare_distances(const Distance *a, const Distance *b)
{
	ORDER_BY(a->cost, b->cost);
	ORDER_BY(a->weight, b->weight);
	return 0;
}

#define IS_NEARER(a, b) (compare_distances(&(a).distance, &(b).distance) < 0)

/* The distance after an arc that is taken at this cost. */
static inline Distance
extended(const PathSearch *search, const Distance *distance, const Arc *arc, Length cost)
{
	return (Distance){
	    .cost = distance->cost + cost,
	    .weight = search->kind == SET_ESSENTIAL ? distance->weight + arc->lower + arc->upper : 0,
	    .entered = false};
}

/* Is every way on from the node dearer than the best that is known to the target? */
static inline bool
misses_target(const PathSearch *search, GraphNode node, Length cost)
{
	return search->target != NONE &&
	       (search->remaining[node] == LENGTH_INFINITE ||
	        cost + search->remaining[node] > search->nodes[search->target].distance.cost);
}

/* Logs the old distance, for step_back. */
static inline void
set_distance(PathSearch *search, GraphNode node, Distance distance)
{
	*budget_add(search->budget, search->undo) = (NodeDistance){search->nodes[node].distance, node};
	search->nodes[node].distance = distance;
}

/*
 * Dijkstra's algorithm on the upper bounds, over just the nodes that get nearer. Its keys are pairs
 * and each change can be undone, so of support/dijkstra.h it shares only the heap.
 */
static void
spread_from(PathSearch *search, GraphNode start)
{
	const Digraph *graph = search->graph;

	*vector_add(search->queue) = (NodeDistance){search->nodes[start].distance, start};
	while (search->queue.count > 0)
	{
		NodeDistance from = heap_pop(search->queue, IS_NEARER);

		CHECK_FOR_INTERRUPTS();
		if (IS_NEARER(search->nodes[from.node], from))
			continue;
		foreach_owned (i, graph->out_index, from.node)
		{
			const Arc *arc = &graph->arcs[i];
			NodeDistance next = {extended(search, &from.distance, arc, arc->upper), arc->to};

			if (!IS_NEARER(next, search->nodes[arc->to]) ||
			    misses_target(search, arc->to, next.distance.cost))
				continue;
			set_distance(search, arc->to, next.distance);
			heap_push(search->queue, next, IS_NEARER);
		}
	}
}

/* Adds the current path to the set, and to the tree those of its steps that are not there yet. */
static void
keep_current_path(PathSearch *search)
{
	PathFrame *frames = search->frames.items;
	PathSet *result = &search->result;

	budget_check_paths(search->budget, (int64) result->paths.count + 1);
	for (; search->stored < search->frames.count; search->stored++)
	{
		PathFrame *frame = &frames[search->stored];

		frame->path = result->tree.count;
		*budget_add(search->budget, result->tree) = (PathStep){frame[-1].path, frame->arc};
	}
	*budget_add(search->budget, result->paths) = frames[search->frames.count - 1].path;
}

/* Extends the current path to a node, and lowers the distances to suit its new best scenario. */
static void
enter(PathSearch *search, GraphNode node, ArcIndex arc, Distance distance)
{
	const Digraph *graph = search->graph;
	NodeState *state = &search->nodes[node];
	bool nearer = compare_distances(&distance, &state->distance) < 0;
	bool ends = node == search->target;

	*budget_add(search->budget, search->frames) =
	    (PathFrame){.node = node,
	                .arc = arc,
	                .next_arc = graph->out_index[node + ends],
	                .path = NONE,
	                .nundo = search->undo.count,
	                .distance = distance};
	state->on_path = true;
	distance.entered = search->kind == SET_ESSENTIAL;
	if (nearer || distance.entered)
		set_distance(search, node, distance);
	/* With only one arc out, the search takes that next, so spreading can wait for a branch. */
	if (nearer && !ends && digraph_branches_at(graph, node))
		spread_from(search, node);
	if (ends || search->target == NONE)
		keep_current_path(search);
}

/* Takes the last arc off the current path. */
static void
step_back(PathSearch *search)
{
	const PathFrame *frame = &search->frames.items[--search->frames.count];

	Assert(search->nodes[frame->node].on_path);
	search->nodes[frame->node].on_path = false;
	search->stored = Min(search->stored, search->frames.count);
	/* A fixed arc costs the same on the path and off it, so the distances stay valid. */
	if (frame->arc == NONE || !arc_is_variable(&search->graph->arcs[frame->arc]))
		return;
	while (search->undo.count > frame->nundo)
	{
		const NodeDistance *old = &search->undo.items[--search->undo.count];

		search->nodes[old->node].distance = old->distance;
	}
}

PathSet
path_set_search(const Digraph *graph, GraphNode source, GraphNode target, SetKind kind,
                const PathBudget *budget)
{
	PathSearch search = {
	    .graph = graph, .budget = budget, .kind = kind, .target = target, .stored = 1};

	search.nodes = budget_array(budget, NodeState, graph->nnodes);
	for (GraphNode node = 0; node < graph->nnodes; node++)
		search.nodes[node].distance.cost = LENGTH_INFINITE;
	if (target != NONE)
		search.remaining = digraph_distances(graph, digraph_lower_bounds(graph), target, true);

	enter(&search, source, NONE, (Distance){0});
	while (search.frames.count > 0)
	{
		PathFrame *frame = &search.frames.items[search.frames.count - 1];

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
