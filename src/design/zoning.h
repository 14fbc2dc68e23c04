/*
 * zoning.h
 *		The zones of stops, and how many of them a path counts.
 */
#ifndef CFARE_DESIGN_ZONING_H
#define CFARE_DESIGN_ZONING_H

#include "design/conditions.h"
#include "design/demand.h"

typedef struct Zoning
{
	Names zones;
	IntVector zone_of; /* for each stop; NONE for one that the query lacks */
} Zoning;

/* Extends zone_of with NONE to all stops that are known. */
extern void zoning_cover(Zoning *zoning, const Names *stops);

/* An error, which names the place and its number, if the stop has another zone. */
extern void zoning_set(Zoning *zoning, const Names *stops, DemandStop stop, ZoneNumber zone,
                       const char *place, int64 number);

/* Reads a user's zones query, and adds its stops to `stops`. A stop has one zone. */
extern Zoning *zoning_read(const char *query, Names *stops);

/* An error, which names the row, if a stop on a path has no zone. */
extern void zoning_require_paths(const Zoning *zoning, const Demand *demand);

/* Counts the zones of a path stop by stop. */
typedef struct ZoneCounter
{
	Counting counting;
	int64 *last_seen; /* for each zone, the path that last entered it */
	int64 path;
	ZoneNumber zone;
	int32 count;
} ZoneCounter;

static inline ZoneCounter
zone_counter(Counting counting, int32 nzones)
{
	return (ZoneCounter){.counting = counting, .last_seen = new_array(int64, nzones)};
}

static inline void
counter_restart(ZoneCounter *counter)
{
	counter->path++;
	counter->zone = NONE;
	counter->count = 0;
}

static inline void
counter_enter(ZoneCounter *counter, ZoneNumber zone)
{
	Assert(zone != NONE);
	counter->count += counter->counting == COUNT_SINGLE ? counter->last_seen[zone] != counter->path
	                                                    : counter->zone != zone;
	counter->last_seen[zone] = counter->path;
	counter->zone = zone;
}

static inline int32
count_zones(ZoneCounter *counter, const ZoneNumber *zone_of, const DemandStop *stops, int32 length)
{
	ZoneCounter local = *counter; /* stays in registers */

	counter_restart(&local);
	for (int32 i = 0; i < length; i++)
		counter_enter(&local, zone_of[stops[i]]);
	counter->path = local.path;
	return local.count;
}

/* The number of zones of each row's path. */
extern int32 *zoning_count_paths(const Zoning *zoning, const Demand *demand, Counting counting);

#endif
