/*
 * bound_graphs.h
 *		The timetable without its times, as small graphs for lower bounds.
 *
 * part   stops that count as the same zone, or as none, and are connected within that zone
 */
#ifndef CFARE_FARE_GRAPH_BOUND_GRAPHS_H
#define CFARE_FARE_GRAPH_BOUND_GRAPHS_H

#include "fare/graph/overlay.h"

#define OUT_OF_REACH PG_INT32_MAX

/* Its length is in metres or in zones. A seed of a search is a node with its first length. */
typedef struct BoundArc
{
	int32 node; /* at the other end */
	int32 length;
} BoundArc;

typedef VECTOR(BoundArc) BoundArcs;

/* By node, the arcs that lead to it. */
typedef struct InArcs
{
	IntVector index;
	BoundArcs arcs;
} InArcs;

typedef struct ZoneGraphs
{
	int32 *item_parts;          /* by item of Overlay.stop_zones */
	IntVector part_zones;       /* NONE for a part without a zone */
	bool seated_from_elsewhere; /* a vehicle goes on as a trip that starts at another stop */
	InArcs parts;
	InArcs zones;         /* its nodes are those of zone_node; leaving a zone counts 1 */
	InArcs zones_forward; /* the same, with time running backwards */
} ZoneGraphs;

/* The graphs are NULL until they are first asked for. */
typedef struct BoundGraphs
{
	bool counts_zones, counts_metres, counts_hops;
	ZoneGraphs *zones;
	InArcs *stops; /* its nodes are those of stop_node */
} BoundGraphs;

/* Decides which graphs are worth searching for this model. */
extern void bound_graphs_init(BoundGraphs *graphs, const Model *model);

/* These leave their working arrays in the current memory context. */
extern const ZoneGraphs *zone_graphs(BoundGraphs *graphs, const Overlay *overlay);
extern const InArcs *stop_graph_of(BoundGraphs *graphs, const Overlay *overlay);

/*
 * From each node to the nearest seed. With `count_hops`, each hop counts 1 instead of its
 * metres. `distances` is allocated in `memory` if it is NULL.
 */
extern void find_distances(const InArcs *graph, const BoundArcs *seeds, bool count_hops,
                           int32 **distances, MemoryContext memory);

/* A stop has two nodes, so that a way cannot make two changes in a row. */
static inline int32
stop_node(StopIndex stop, bool must_ride)
{
	return 2 * stop + must_ride;
}

/* The zone of a part; one without any is a node of its own, after all zones. */
static inline int32
zone_node(const ZoneGraphs *graphs, const Overlay *overlay, int32 part)
{
	ZoneIndex zone = graphs->part_zones.items[part];

	return zone != NONE ? zone : names_count(overlay->zones) + part;
}

#endif
