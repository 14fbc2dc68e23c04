/*
 * zoning.c
 *		The zones of stops, and how many of them a path counts.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "design/calls.h"
#include "design/columns.h"
#include "design/zoning.h"

void
zoning_cover(Zoning *zoning, const Names *stops)
{
	while (zoning->zone_of.count < names_count(stops))
		*vector_add(zoning->zone_of) = NONE;
}

void
zoning_set(Zoning *zoning, const Names *stops, DemandStop stop, ZoneNumber zone, const char *place,
           int64 number)
{
	zoning_cover(zoning, stops);

	ZoneNumber *known = &zoning->zone_of.items[stop];

	if (*known != NONE && *known != zone)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s %lld puts stop \"%s\" in zone \"%s\", but it is in \"%s\"", place,
		               (long long) number, name_of(stops, stop), name_of(&zoning->zones, zone),
		               name_of(&zoning->zones, *known)));
	*known = zone;
}

Zoning *
zoning_read(const char *query, Names *stops)
{
	Zoning *zoning = palloc0(sizeof(Zoning));
	Rows *rows = rows_open_user_query(query);
	IdColumn *stop_ids = id_column(rows, "zones", "stop_id", false, stops);
	IdColumn *zone_ids = id_column(rows, "zones", "zone", false, &zoning->zones);

	zoning_cover(zoning, stops);
	while (rows_next(rows))
	{
		DemandStop stop = read_id(rows, stop_ids);

		design_check_memory(0);
		zoning_cover(zoning, stops);
		/* As in stops.zone_id, a null is no zone. That matters only if a path has the stop. */
		if (rows->nulls[zone_ids->column.number])
			continue;
		zoning_set(zoning, stops, stop, read_id(rows, zone_ids), "zones row", rows->number);
	}
	return zoning;
}

void
zoning_require_paths(const Zoning *zoning, const Demand *demand)
{
	for (int32 row = 0; row < demand->count; row++)
	{
		int32 length;
		const int32 *path = demand_path(demand, row, &length);

		CHECK_FOR_INTERRUPTS();
		for (int32 i = 0; i < length; i++)
			if (zoning->zone_of.items[path[i]] == NONE)
				ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				        errmsg("stop \"%s\" of demand row %d has no zone",
				               name_of(&demand->stops, path[i]), demand->rows.items[row]));
	}
}

int32 *
zoning_count_paths(const Zoning *zoning, const Demand *demand, Counting counting)
{
	ZoneCounter counter = zone_counter(counting, names_count(&zoning->zones));
	int32 *counts = raw_array(int32, demand->count);

	zoning_require_paths(zoning, demand);
	for (int32 row = 0; row < demand->count; row++)
	{
		int32 length;
		const int32 *path = demand_path(demand, row, &length);

		CHECK_FOR_INTERRUPTS();
		counts[row] = count_zones(&counter, zoning->zone_of.items, path, length);
	}
	return counts;
}
