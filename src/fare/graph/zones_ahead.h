/*
 * zones_ahead.h
 *		The fewest zones that a journey can have in the end, from where it is and what it holds.
 *
 * ring       the zones that are equally many zones from one end; a way meets every ring between
 * corridor   the zones of a way from a part to the targets; only the smallest sets are kept
 *
 * Sets of zones are zone_bits. Where zones share a bit they count as one, which is never more.
 */
#ifndef CFARE_FARE_GRAPH_ZONES_AHEAD_H
#define CFARE_FARE_GRAPH_ZONES_AHEAD_H

#include "fare/graph/bound_graphs.h"

#define MOST_RINGS 64

typedef struct Rings
{
	int32 *distances;         /* by zone_node: the zones on the way, its own included */
	uint64 zones[MOST_RINGS]; /* ring i has those with i + 1 */
} Rings;

typedef struct Corridor
{
	uint64 zones;
	int32 part;
	int32 next; /* of that part */
} Corridor;

typedef struct PartAhead
{
	int32 first_corridor;
	int32 fewest; /* the last answer, for `held`; NONE at first */
	uint64 held;
} PartAhead;

typedef struct ZonesAhead
{
	const ZoneGraphs *graphs;
	Rings from_origins, to_targets;
	PartAhead *parts;
	VECTOR(Corridor) corridors;
	int too_many; /* a journey that follows no corridor has at least so many zones */
} ZonesAhead;

/* Its arrays are allocated once, in `memory`; working arrays stay in the current memory context. */
extern void find_zones_ahead(ZonesAhead *ahead, const ZoneGraphs *graphs, const Overlay *overlay,
                             const IntVector *origins, const IntVector *targets,
                             MemoryContext memory);

/*
 * For a journey from the origins that holds these zones and has a step in that part.
 * The answer is at least `enough`, a bound that is known already.
 */
extern int32 fewest_by_corridors(const ZonesAhead *ahead, int32 part, uint64 held, int32 enough);

/* Of the first `count` rings, those that have none of the zones. */
static inline int32
rings_without(const Rings *rings, int32 count, uint64 zones)
{
	int32 without = 0;

	for (int32 ring = 0; ring < Min(count, MOST_RINGS); ring++)
		without += (rings->zones[ring] & zones) == 0;
	return without;
}

#endif
