/*
 * point_walks.c
 *		The walks between a point and the stops of a feed, along its streets if it has any.
 */
#include "postgres.h"

#include "cache/cache.h"
#include "journey/point_walks.h"

static void *
build_stop_places(const CacheRequest *request)
{
	const Timetable *timetable = request->parent;
	MemoryContext scratch = MemoryContextSwitchTo(request->keep);
	PlaceSet *places = palloc0(sizeof(PlaceSet));

	for (const Stop *stop = timetable->stops.items;
	     stop < timetable->stops.items + timetable->stops.count; stop++)
		place_set_add(places, stop->location_type == LOCATION_STOP ? stop->lat : NAN, stop->lon);
	place_set_finish(places);
	MemoryContextSwitchTo(scratch);
	return places;
}

/* It remembers where each stop joins the streets, and so is replaced when they change. */
static const CacheKind stop_places_kind = {.label = "stop places",
                                           .scope = STREETS_SCOPE,
                                           .tables = street_tables,
                                           .build = build_stop_places};

PointWalks
point_walks_of(const Timetable *timetable)
{
	return (PointWalks){timetable, streets_get(timetable->feed),
	                    cache_get(&stop_places_kind, timetable, timetable->feed, NULL)};
}

Endpoint
endpoint_of_spot(const PointWalks *walks, const Spot *spot, double max_walk)
{
	PlaceWalks near = {0};
	Endpoint endpoint = {0};

	places_within(walks->stops, walks->streets, spot, max_walk, &near);
	for (int32 i = 0; i < near.count; i++)
		*vector_add(endpoint) =
		    (Edge){near.items[i].place, walking_time(walks->timetable, near.items[i].metres)};
	return endpoint;
}
