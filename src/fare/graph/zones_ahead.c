/*
 * zones_ahead.c
 *		The fewest zones that a journey can have in the end.
 *
 * Rings are quick but take each zone for connected. Counting its parts instead would give no
 * lower bound, since a way that comes back to a zone pays for it once; so corridors are whole
 * sets of zones, found from the smallest up for as long as they are few.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "fare/graph/zones_ahead.h"

#define MOST_CORRIDORS 1000

static IntVector
parts_of(const ZoneWays *ways, const Overlay *overlay, const IntVector *stops)
{
	IntVector parts = {0};

	for (const int32 *stop = stops->items; stop < stops->items + stops->count; stop++)
		for (int32 i = overlay->zone_index.items[*stop]; i < overlay->zone_index.items[*stop + 1];
		     i++)
			*vector_add(parts) = ways->item_parts[i];
	return parts;
}

static void
find_rings(Rings *rings, const ZoneWays *ways, const Approaches *graph, const Overlay *overlay,
           const IntVector *parts, MemoryContext memory)
{
	EdgeVector seeds = {0};

	for (int32 i = 0; i < parts->count; i++)
		*vector_add(seeds) = (Edge){zone_node(ways, overlay, parts->items[i]),
		                            ways->part_zones.items[parts->items[i]] != NONE};
	find_distances(graph, &seeds, false, &rings->distances, memory);
	memset(rings->zones, 0, sizeof(rings->zones));
	for (int32 zone = 0; zone < names_count(overlay->zones); zone++)
		if (rings->distances[zone] <= MOST_RINGS)
			rings->zones[rings->distances[zone] - 1] |= zone_bit(zone);
}

typedef struct Finder
{
	ZonesAhead *ahead;
	const Overlay *overlay;
	int width;              /* of the corridors that are being extended */
	VECTOR(Corridor) wider; /* by one zone; they wait for their turn */
} Finder;

static inline bool
is_of_use(const Finder *finder, int32 part, uint64 zones, int width)
{
	const ZonesAhead *ahead = finder->ahead;
	int32 before = ahead->from_origins.distances[zone_node(ahead->ways, finder->overlay, part)];

	for (int32 at = ahead->parts[part].first_corridor; at != NONE;
	     at = ahead->corridors.items[at].next)
		if ((ahead->corridors.items[at].zones & ~zones) == 0)
			return false;
	return before != OUT_OF_REACH &&
	       width + rings_without(&ahead->from_origins, before, zones) < ahead->too_many;
}

/* Leads a corridor of the present width back into a part. */
static inline void
enter_part(Finder *finder, int32 part, uint64 zones)
{
	ZonesAhead *ahead = finder->ahead;
	uint64 added = zone_bit(ahead->ways->part_zones.items[part]) & ~zones;

	if (!is_of_use(finder, part, zones | added, finder->width + (added != 0)))
		return;
	if (added != 0)
	{
		*vector_add(finder->wider) = (Corridor){zones | added, part};
		return;
	}
	*vector_add(ahead->corridors) = (Corridor){zones, part, ahead->parts[part].first_corridor};
	ahead->parts[part].first_corridor = ahead->corridors.count - 1;
}

static void
find_corridors(ZonesAhead *ahead, const Overlay *overlay, const IntVector *last_parts)
{
	const Approaches *graph = &ahead->ways->parts;
	Finder finder = {ahead, overlay};
	int32 extended = 0, entered = 0;

	for (int32 i = 0; i < last_parts->count; i++)
		enter_part(&finder, last_parts->items[i], 0);
	for (;;)
	{
		CHECK_FOR_INTERRUPTS();
		for (; extended < ahead->corridors.count && extended < MOST_CORRIDORS; extended++)
		{
			Corridor corridor = ahead->corridors.items[extended];

			for (int32 i = graph->index.items[corridor.part];
			     i < graph->index.items[corridor.part + 1]; i++)
				enter_part(&finder, graph->edges.items[i].to, corridor.zones);
		}
		if (extended < ahead->corridors.count)
		{
			ahead->too_many = finder.width;
			return;
		}
		if (entered == finder.wider.count)
			return;
		finder.width++;
		for (int32 end = finder.wider.count; entered < end; entered++)
			enter_part(&finder, finder.wider.items[entered].part,
			           finder.wider.items[entered].zones);
	}
}

void
find_zones_ahead(ZonesAhead *ahead, const ZoneWays *ways, const Overlay *overlay,
                 const IntVector *origins, const IntVector *targets, MemoryContext memory)
{
	const Model *model = overlay->model;
	IntVector first_parts = parts_of(ways, overlay, origins);
	IntVector last_parts = parts_of(ways, overlay, targets);

	if (ahead->parts == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(memory);

		vector_reserve(ahead->corridors, 1);
		ahead->parts = raw_array(PartAhead, ways->part_zones.count);
		MemoryContextSwitchTo(caller);
	}
	ahead->ways = ways;
	ahead->corridors.count = 0;
	ahead->too_many = Min(model->tickets[model->start].caps[Q_ZONES], MOST_RINGS);
	for (int32 part = 0; part < ways->part_zones.count; part++)
		ahead->parts[part] = (PartAhead){NONE, NONE};
	find_rings(&ahead->to_targets, ways, &ways->zones, overlay, &last_parts, memory);
	find_rings(&ahead->from_origins, ways, &ways->zones_forward, overlay, &first_parts, memory);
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
