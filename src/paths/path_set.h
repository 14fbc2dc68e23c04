/*
 * path_set.h
 *		Paths from one node, stored as a tree so that they share their beginnings.
 */
#ifndef CFARE_PATHS_PATH_SET_H
#define CFARE_PATHS_PATH_SET_H

#include "paths/budget.h"
#include "paths/digraph.h"

/* In a PathTree. A path is known by its last step, and the path without arcs is NONE. */
typedef int32 StepIndex;

typedef struct PathStep
{
	StepIndex before;
	ArcIndex arc;
} PathStep;

typedef VECTOR(PathStep) PathTree;

/* The arcs of a path from last to first; they replace what `arcs` held. */
static inline void
path_arcs_backward(const PathTree *tree, StepIndex path, IntVector *arcs)
{
	for (arcs->count = 0; path != NONE; path = tree->items[path].before)
		*vector_add(*arcs) = tree->items[path].arc;
}

typedef struct PathSet
{
	PathTree tree;
	IntVector paths;
} PathSet;

/* The set from `source` to `target`, or to every node if that is NONE. */
extern PathSet path_set_search(const Digraph *graph, GraphNode source, GraphNode target,
                               SetKind kind, const PathBudget *budget);

#endif
