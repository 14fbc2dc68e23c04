/*
 * traits.c
 *		Loads the classes and attributes that users give to trips, and the stops with barriers.
 *
 * Rows that name a route or trip which the feed lacks are ignored: they outlive its timetables.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "cache/cache.h"
#include "sql/rows.h"
#include "timetable/traits.h"

#define AVAILABLE 1
#define MOST_NAMES_LISTED 30

typedef struct Holders
{
	IntVector attributes, numbers;
} Holders;

static void
load_classes(TripTraits *traits)
{
	const Timetable *timetable = traits->timetable;
	int32 *of_route = filled_array(timetable->routes.count, NONE);
	int32 *of_trip = filled_array(timetable->trips.count, NONE);
	Rows *rows = rows_open("SELECT route_id, trip_id, class FROM cfare.train_classes "
	                       "WHERE feed = $1 ORDER BY class COLLATE \"C\"",
	                       timetable->feed);

	while (rows_next(rows))
	{
		RouteIndex route = names_find(&timetable->route_ids, rows_text(rows, 0));
		TripIndex trip = names_find(&timetable->trip_ids, rows_text(rows, 1));
		int32 class = names_add(&traits->classes, rows_text(rows, 2));

		if (route != NONE)
			of_route[route] = class;
		if (trip != NONE)
			of_trip[trip] = class;
	}
	for (RouteIndex route = 0; route < timetable->routes.count; route++)
	{
		char type[16];

		snprintf(type, sizeof(type), "%d", timetable->routes.items[route].type);
		if (of_route[route] == NONE)
			of_route[route] = names_add(&traits->classes, type);
	}
	for (TripIndex trip = 0; trip < timetable->trips.count; trip++)
		if (of_trip[trip] == NONE && timetable->trips.items[trip].pattern != NONE)
			of_trip[trip] = of_route[trip_route(timetable, trip)];
	traits->trip_class = of_trip;
}

static void
add_holder(Holders *holders, int32 attribute, int32 number)
{
	if (number == NONE)
		return;
	*vector_add(holders->attributes) = attribute;
	*vector_add(holders->numbers) = number;
}

static void
load_attributes(TripTraits *traits)
{
	const Timetable *timetable = traits->timetable;
	int32 bikes = names_add(&traits->attributes, "bikes");
	int32 wheelchair = names_add(&traits->attributes, WHEELCHAIR);
	Holders routes = {{0}}, trips = {{0}};
	Rows *rows = rows_open("SELECT route_id, trip_id, attribute FROM cfare.trip_attributes "
	                       "WHERE feed = $1 ORDER BY attribute COLLATE \"C\"",
	                       timetable->feed);

	while (rows_next(rows))
	{
		int32 attribute = names_add(&traits->attributes, rows_text(rows, 2));

		add_holder(&routes, attribute, names_find(&timetable->route_ids, rows_text(rows, 0)));
		add_holder(&trips, attribute, names_find(&timetable->trip_ids, rows_text(rows, 1)));
	}
	for (TripIndex trip = 0; trip < timetable->trips.count; trip++)
	{
		if (timetable->trips.items[trip].bikes == AVAILABLE)
			add_holder(&trips, bikes, trip);
		if (timetable->trips.items[trip].wheelchair == AVAILABLE)
			add_holder(&trips, wheelchair, trip);
	}
	vector_group(traits->routes, traits->route_index, routes.numbers, routes.attributes,
	             names_count(&traits->attributes));
	vector_group(traits->trips, traits->trip_index, trips.numbers, trips.attributes,
	             names_count(&traits->attributes));
}

/* A stop that does not say whether wheelchairs can board is like its station. */
static void
load_barriers(TripTraits *traits)
{
	const Timetable *timetable = traits->timetable;
	bool *barriers = NULL;
	Rows *rows = rows_open(
	    "SELECT s.stop_id FROM cfare.stops s "
	    "LEFT JOIN cfare.stops p ON p.feed = $1 AND p.stop_id = s.parent_station WHERE s.feed = $1 "
	    "AND coalesce(nullif(s.wheelchair_boarding, 0), p.wheelchair_boarding) = 2",
	    timetable->feed);

	while (rows_next(rows))
	{
		StopIndex stop = names_find(&timetable->stop_ids, rows_text(rows, 0));

		if (barriers == NULL)
			barriers = new_array(bool, timetable->stops.count);
		if (stop != NONE)
			barriers[stop] = true;
	}
	traits->barriers = barriers;
}

static void *
build_traits(const CacheRequest *request)
{
	MemoryContext scratch = MemoryContextSwitchTo(request->keep);
	TripTraits *traits = palloc0(sizeof(TripTraits));

	traits->timetable = request->parent;
	load_classes(traits);
	load_attributes(traits);
	load_barriers(traits);
	MemoryContextSwitchTo(scratch);
	return traits;
}

static const char *const tables[] = {"train_classes", "trip_attributes", NULL};

static const CacheKind traits_kind = {
    .label = "trip traits", .scope = "traits", .tables = tables, .build = build_traits};

const TripTraits *
trip_traits_get(const Timetable *timetable)
{
	return cache_get(&traits_kind, timetable, timetable->feed, NULL);
}

char *
list_names(const Names *names)
{
	StringInfoData list;

	initStringInfo(&list);
	for (int32 i = 0; i < Min(names_count(names), MOST_NAMES_LISTED); i++)
		appendStringInfo(&list, "%s\"%s\"", i > 0 ? ", " : "", name_of(names, i));
	if (names_count(names) > MOST_NAMES_LISTED)
		appendStringInfoString(&list, " and more");
	return list.data;
}
