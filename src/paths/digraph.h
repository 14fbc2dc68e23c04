/*
 * digraph.h
 *		Directed graphs whose arcs cost anything between two bounds.
 *
 * Terms:
 * - scenario: a cost within its bounds for each arc.
 * - variable arc: one whose bounds differ. The others are fixed.
 * - best scenario of a path: its own arcs at their lower bound, all others at their upper bound.
 *   A path that is shortest in any scenario is shortest in this one.
 * - complete set: the paths that are shortest in some scenario.
 * - essential set: as few paths as it takes to have a shortest one in every scenario.
 * - equivalent paths: they cost the same in every scenario, so they differ in fixed arcs only.
 * - weight of a path: the sum of all its lower and upper bounds. If one path is never dearer than
 *   another, it has less weight unless the two are equivalent.
 */
#ifndef CFARE_PATHS_DIGRAPH_H
#define CFARE_PATHS_DIGRAPH_H

#include "paths/length.h"
#include "support/names.h"

#define DIGRAPH_MAX_ARCS 4000000

typedef int32 GraphNode; /* in Digraph.node_ids */
typedef int32 ArcIndex;  /* in Digraph.arcs */

typedef enum SetKind
{
	SET_COMPLETE,
	SET_ESSENTIAL
} SetKind;

typedef struct Arc
{
	GraphNode from, to;
	Length lower, upper;
	int64 id;
} Arc;

/* The items of node n are those from x_index[n] up to x_index[n + 1]. */
typedef struct Digraph
{
	int32 nnodes, narcs;
	int32 scale;     /* costs are in units of 10^-scale */
	int64 *node_ids; /* ascending */
	Arc *arcs;       /* ordered by tail and then id */
	int32 *out_index;
	int32 *in_index;
	ArcIndex *in_arcs; /* ordered by head */
} Digraph;

/* Orders the arcs and builds the indexes, in the current memory context. */
extern void digraph_index(Digraph *graph);

/* The number of a node, or NONE. */
extern GraphNode digraph_node(const Digraph *graph, int64 id);

typedef struct ArcId
{
	int64 id; /* first, for compare_int64 */
	ArcIndex arc;
} ArcId;

/* An index of the arcs, and the number of an arc from it; an unknown id is an error. */
extern ArcId *digraph_arc_ids(const Digraph *graph);
extern ArcIndex digraph_arc(const Digraph *graph, const ArcId *ids, int64 id);

/* The scenario of all lower bounds, by arc. */
extern Length *digraph_lower_bounds(const Digraph *graph);

/* By node: the distance from `start`, or to it if `backward`; LENGTH_INFINITE without a path. */
extern Length *digraph_distances(const Digraph *graph, const Length *scenario, GraphNode start,
                                 bool backward);

static inline bool
arc_is_variable(const Arc *arc)
{
	return arc->lower != arc->upper;
}

static inline bool
digraph_branches_at(const Digraph *graph, GraphNode node)
{
	return graph->out_index[node + 1] - graph->out_index[node] > 1;
}

#endif
