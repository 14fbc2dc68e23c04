/*
 * adjacency.h
 *		The undirected network in which zones are connected or not.
 */
#ifndef CFARE_DESIGN_ADJACENCY_H
#define CFARE_DESIGN_ADJACENCY_H

#include "design/demand.h"

/* Each edge is an arc in both directions. The neighbours of a stop are in rising order. */
typedef struct StopAdjacency
{
	int32 nstops;
	int32 *first_arc; /* with one past the last */
	DemandStop *heads;
} StopAdjacency;

#define for_arcs_of(arc, graph, stop)                                                              \
	for (int32 arc = (graph)->first_arc[stop]; arc < (graph)->first_arc[(stop) + 1]; arc++)

/*
 * The network of a user's edges query, whose stops are added to the demand's and which no path
 * may leave. With NULL, that of the hops of the paths.
 */
extern StopAdjacency adjacency_read(const char *query, Demand *demand);

/* NONE if the stops are not neighbours. */
extern int32 adjacency_arc(const StopAdjacency *graph, DemandStop from, DemandStop to);

/*
 * Numbers the components from 0 in `component_of`, and returns their count. With `zone_of`,
 * only edges within a zone join.
 */
extern int32 adjacency_components(const StopAdjacency *graph, const ZoneNumber *zone_of,
                                  int32 *component_of);

#endif
