/*
 * zones_ahead.c
 *		The fewest zones that a journey can have in the end.
 *
 * Rings are quick to find, but weak where a zone falls into parts that are far apart. A shortest
 * path over parts would be no lower bound, since a way that comes back to a zone pays for it
 * once. So corridors are whole sets of zones, found from the smallest up while they are few.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "fare/graph/zones_ahead.h"

#define MOST_CORRIDORS 1000

static IntVector
parts_of(const ZoneGraphs *graphs, const Overlay *overlay, const IntVector *stops)
{
	IntVector parts = {0};

	for (const StopIndex *stop = stops->items; stop < vector_end(*stops); stop++)
		foreach_owned (i, overlay->zone_index.items, *stop)
			*vector_add(parts) = graphs->item_parts[i];
	return parts;
}

/* Sorts the zones into rings around these parts. */
static void
find_rings(Rings *rings, const ZoneGraphs *graphs, const InArcs *graph, const Overlay *overlay,
           const IntVector *parts, MemoryContext memory)
{
	BoundArcs seeds = {0};

	for (int32 i = 0; i < parts->count; i++)
		*vector_add(seeds) =
		    (BoundArc){.node = zone_node(graphs, overlay, parts->items[i]),
		               .length = graphs->part_zones.items[parts->items[i]] != NONE};
	find_distances(graph, &seeds, false, &rings->distances, memory);
	memset(rings->zones, 0, sizeof(rings->zones));
	for (ZoneIndex zone = 0; zone < names_count(overlay->zones); zone++)
		if (rings->distances[zone] <= MOST_RINGS)
			rings->zones[rings->distances[zone] - 1] |= zone_bit(zone);
}

typedef struct CorridorSearch
{
	ZonesAhead *ahead;
	const Overlay *overlay;
	int width;              /* of the corridors that are being extended */
	VECTOR(Corridor) wider; /* by one zone; they wait for their turn */
} CorridorSearch;

/*
 * False if the part has a corridor within these zones, or if every journey from the origins along
 * this one has too many.
 */
static inline bool
is_of_use(const CorridorSearch *search, int32 part, uint64 zones, int width)
{
	const ZonesAhead *ahead = search->ahead;
	int32 before = ahead->from_origins.distances[zone_node(ahead->graphs, search->overlay, part)];

	for (int32 at = ahead->parts[part].first_corridor; at != NONE;
	     at = ahead->corridors.items[at].next)
		if ((ahead->corridors.items[at].zones & ~zones) == 0)
			return false;
	return before != OUT_OF_REACH &&
	       width + rings_without(&ahead->from_origins, before, zones) < ahead->too_many;
}

/* Extends a corridor backwards into a part. If that adds a zone, it waits for the next width. */
static inline void
enter_part(CorridorSearch *search, int32 part, uint64 zones)
{
	ZonesAhead *ahead = search->ahead;
	uint64 added = zone_bit(ahead->graphs->part_zones.items[part]) & ~zones;

	if (!is_of_use(search, part, zones | added, search->width + (added != 0)))
		return;
	if (added != 0)
	{
		*vector_add(search->wider) = (Corridor){.zones = zones | added, .part = part};
		return;
	}
	*vector_add(ahead->corridors) =
	    (Corridor){.zones = zones, .part = part, .next = ahead->parts[part].first_corridor};
	ahead->parts[part].first_corridor = ahead->corridors.count - 1;
}

/*
 * Searches back from the targets, by rising number of zones. If it gives up, it lowers `too_many`
 * to the width that it could not finish.
 */
static void
find_corridors(ZonesAhead *ahead, const Overlay *overlay, const IntVector *last_parts)
{
	const InArcs *graph = &ahead->graphs->parts;
	CorridorSearch search = {.ahead = ahead, .overlay = overlay};
	int32 extended = 0, entered = 0;

	for (int32 i = 0; i < last_parts->count; i++)
		enter_part(&search, last_parts->items[i], 0);
	for (;;)
	{
		CHECK_FOR_INTERRUPTS();
		for (; extended < ahead->corridors.count && extended < MOST_CORRIDORS; extended++)
		{
			Corridor corridor = ahead->corridors.items[extended];

			foreach_owned (i, graph->index.items, corridor.part)
				enter_part(&search, graph->arcs.items[i].node, corridor.zones);
		}
		if (extended < ahead->corridors.count)
		{
			ahead->too_many = search.width;
			return;
		}
		if (entered == search.wider.count)
			return;
		search.width++;
		for (int32 end = search.wider.count; entered < end; entered++)
			enter_part(&search, search.wider.items[entered].part,
			           search.wider.items[entered].zones);
	}
}

void
find_zones_ahead(ZonesAhead *ahead, const ZoneGraphs *graphs, const Overlay *overlay,
                 const IntVector *origins, const IntVector *targets, MemoryContext memory)
{
	const Model *model = overlay->model;
	IntVector first_parts = parts_of(graphs, overlay, origins);
	IntVector last_parts = parts_of(graphs, overlay, targets);

	if (ahead->parts == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(memory);

		vector_reserve(ahead->corridors, 1);
		ahead->parts = raw_array(PartAhead, graphs->part_zones.count);
		MemoryContextSwitchTo(caller);
	}
	ahead->graphs = graphs;
	ahead->corridors.count = 0;
	ahead->too_many = Min(model->caps[Q_ZONES], MOST_RINGS);
	for (int32 part = 0; part < graphs->part_zones.count; part++)
		ahead->parts[part] = (PartAhead){.first_corridor = NONE, .fewest = NONE};
	find_rings(&ahead->to_targets, graphs, &graphs->zones, overlay, &last_parts, memory);
	find_rings(&ahead->from_origins, graphs, &graphs->zones_forward, overlay, &first_parts, memory);
	find_corridors(ahead, overlay, &last_parts);
}

int32
fewest_by_corridors(const ZonesAhead *ahead, int32 part, uint64 held, int32 enough)
{
	int32 fewest = ahead->too_many;

	for (int32 at = ahead->parts[part].first_corridor; at != NONE && fewest > enough;
	     at = ahead->corridors.items[at].next)
	{
		int32 count = pg_popcount64(ahead->corridors.items[at].zones | held);

		fewest = Min(fewest, count);
	}
	return Max(fewest, enough);
}
