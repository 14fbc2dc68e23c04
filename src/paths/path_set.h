/*
 * path_set.h
 *		Paths from one node, stored as a tree so that they share their beginnings.
 */
#ifndef CFARE_PATHS_PATH_SET_H
#define CFARE_PATHS_PATH_SET_H

#include "paths/digraph.h"

/* A path is the number of its last step, and the path without arcs is NONE. */
typedef struct PathStep
{
	int32 before;
	int32 arc;
} PathStep;

typedef VECTOR(PathStep) PathTree;

/* The arcs of a path from last to first; they replace what `arcs` held. */
static inline void
path_arcs_backward(const PathTree *tree, int32 path, IntVector *arcs)
{
	for (arcs->count = 0; path != NONE; path = tree->items[path].before)
		*vector_add(*arcs) = tree->items[path].arc;
}

typedef struct PathSet
{
	PathTree tree;
	IntVector paths;
} PathSet;

/* The set from `source` to `target`, or to every node if that is NONE. It needs a budget. */
extern PathSet path_set_search(const Digraph *graph, int32 source, int32 target, SetKind kind);

#endif
