/*
 * remaining.h
 *		The fewest zones, metres and hops that lie between each stop and the targets.
 */
#ifndef CFARE_GRAPH_REMAINING_H
#define CFARE_GRAPH_REMAINING_H

#include "fare/graph/overlay.h"

#define OUT_OF_REACH PG_INT32_MAX
#define MOST_RINGS 64

/* By node, the nodes that lead to it. An Edge's `duration` is whatever is being counted. */
typedef struct Approaches
{
	IntVector index;
	EdgeVector edges;
} Approaches;

/* Each graph is built when it is first needed, and is whole once it has an index. */
typedef struct Ways
{
	bool counts_zones, counts_metres, counts_hops;
	Approaches zones;   /* its nodes: the zones, then the stops that have none */
	int32 *blank_nodes; /* by stop, for those */
	Approaches stops;   /* node 2s is free to change at stop s, and 2s + 1 must ride from it */
} Ways;

/* Arrays are NULL where the model does not count the thing. */
typedef struct Remaining
{
	int32 *zones; /* by node: the zones on the way from it, its own included */

	/* A way from a node with n zones meets each ring below n. Ring i has those with i + 1. */
	uint64 rings[MOST_RINGS];

	int32 *metres, *hops; /* by node of Ways.stops */
} Remaining;

extern void ways_init(Ways *ways, const Model *model);

/* Its arrays are allocated once, in `memory`. */
extern void find_remaining(Remaining *remaining, Ways *ways, const Overlay *overlay,
                           const IntVector *targets, MemoryContext memory);

/* The fewest zones from a stop, whichever of its own it counts as. */
static inline int32
zones_from_stop(const Remaining *remaining, const Ways *ways, const Overlay *overlay, int32 stop)
{
	int32 fewest = OUT_OF_REACH;

	for (int32 i = overlay->zone_index.items[stop]; i < overlay->zone_index.items[stop + 1]; i++)
	{
		int32 zone = overlay->stop_zones.items[i];

		fewest = Min(fewest, remaining->zones[zone != NONE ? zone : ways->blank_nodes[stop]]);
	}
	return fewest;
}

#endif
