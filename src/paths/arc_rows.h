/*
 * arc_rows.h
 *		Reads a graph from rows with the columns id, source, target, lower and upper.
 */
#ifndef CFARE_PATHS_ARC_ROWS_H
#define CFARE_PATHS_ARC_ROWS_H

#include "paths/digraph.h"
#include "sql/rows.h"

/*
 * Fills and indexes the graph in the current memory context. If it has node_ids already, an arc
 * to any other node is an error. A bound may have `digits` digits at the graph's scale.
 */
extern void digraph_read(Digraph *graph, Rows *rows, int digits);

#endif
