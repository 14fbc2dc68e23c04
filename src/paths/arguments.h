/*
 * arguments.h
 *		Checked arguments of the functions for path sets.
 */
#ifndef CFARE_PATHS_ARGUMENTS_H
#define CFARE_PATHS_ARGUMENTS_H

#include "utils/array.h"

#include "paths/digraph.h"

/* The arc ids of a path, which has one dimension and no nulls. */
extern const int64 *path_argument(ArrayType *path, int32 *count);

/* The numbers of its arcs, which must follow each other; they replace what `arcs` held. */
extern void path_arcs(const Digraph *graph, const ArcId *ids, ArrayType *path, IntVector *arcs);

#endif
