/*
 * ways.h
 *		The timetable without its times, as small graphs for lower bounds.
 *
 * part   stops that count as the same zone, or as none, and are connected within it
 */
#ifndef CFARE_FARE_GRAPH_WAYS_H
#define CFARE_FARE_GRAPH_WAYS_H

#include "fare/graph/overlay.h"

#define OUT_OF_REACH PG_INT32_MAX

/* By node, the nodes that lead to it. An Edge's `duration` is whatever is being counted. */
typedef struct Approaches
{
	IntVector index;
	EdgeVector edges;
} Approaches;

typedef struct ZoneWays
{
	int32 *item_parts;          /* by item of Overlay.stop_zones */
	IntVector part_zones;       /* NONE for a part without a zone */
	bool seated_from_elsewhere; /* a vehicle goes on as a trip that starts at another stop */
	Approaches parts;
	Approaches zones;         /* its nodes are those of zone_node; leaving a zone counts 1 */
	Approaches zones_forward; /* the same, with time running backwards */
} ZoneWays;

/* The graphs are NULL until they are first asked for. */
typedef struct Ways
{
	bool counts_zones, counts_metres, counts_hops;
	ZoneWays *zones;
	Approaches *stops; /* node 2s is free to change at stop s, and 2s + 1 must ride from it */
} Ways;

extern void ways_init(Ways *ways, const Model *model);

/* These leave scraps in the current memory context. */
extern const ZoneWays *zone_ways(Ways *ways, const Overlay *overlay);
extern const Approaches *stop_ways(Ways *ways, const Overlay *overlay);

/*
 * From each node to the nearest seed. With `count_hops`, an arc into an even node counts 1 and
 * others 0. `distances` is allocated in `memory` if it is NULL.
 */
extern void find_distances(const Approaches *graph, const EdgeVector *seeds, bool count_hops,
                           int32 **distances, MemoryContext memory);

/* The zone of a part; one without any is a node of its own, after all zones. */
static inline int32
zone_node(const ZoneWays *ways, const Overlay *overlay, int32 part)
{
	int32 zone = ways->part_zones.items[part];

	return zone != NONE ? zone : names_count(overlay->zones) + part;
}

#endif
