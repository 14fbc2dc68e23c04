/*
 * places.c
 *		Loads a feed's settings, agencies, stops and routes.
 */
#include "postgres.h"

#include <math.h>

#include "utils/float.h"

#include "sql/rows.h"
#include "timetable/compile.h"

double
stop_distance(const Timetable *timetable, StopIndex from, StopIndex to)
{
	const Stop *a = &timetable->stops.items[from], *b = &timetable->stops.items[to];

	return great_circle(a->lat, a->lon, b->lat, b->lon);
}

static void
load_settings(Compiler *compiler)
{
	Rows *rows = rows_open("SELECT walk_radius, walk_speed, link_blocks FROM cfare.feeds "
	                       "WHERE feed = $1",
	                       compiler->feed);

	if (!rows_next(rows))
	{
		rows_next(rows_open("SELECT cfare._require_feed($1)", compiler->feed));
		elog(ERROR, "feed \"%s\" is both absent and present", compiler->feed);
	}
	compiler->timetable->walk_radius = rows_float(rows, 0, 0);
	compiler->timetable->walk_speed = rows_float(rows, 1, 1);
	compiler->link_blocks = rows_bool(rows, 2, true);
	rows_close(rows);
}

static void
load_agencies(Compiler *compiler)
{
	Timetable *timetable = compiler->timetable;
	Rows *rows = rows_open("SELECT coalesce(agency_id, '') COLLATE \"C\", agency_timezone "
	                       "FROM cfare.agency WHERE feed = $1 ORDER BY 1, 2",
	                       compiler->feed);

	while (rows_next(rows))
	{
		const char *timezone = rows_text(rows, 1);

		if (names_add(&timetable->agency_ids, rows_text(rows, 0)) <
		    compiler->agency_timezones.count)
			continue;
		if (pg_tzset(timezone) == NULL)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			        errmsg("feed \"%s\" has the unknown agency_timezone \"%s\"", compiler->feed,
			               timezone));
		*vector_add(compiler->agency_timezones) = names_add(&timetable->timezone_names, timezone);
	}
	timetable->agency_timezones = names_count(&timetable->timezone_names);
	if (timetable->agency_timezones == 0)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		        errmsg("feed \"%s\" has no agency", compiler->feed),
		        errhint("Add a row with its time zone to cfare.agency."));
}

static double
coordinate(const Rows *rows, int column)
{
	double degrees = rows_float(rows, column, get_float8_nan());

	return isinf(degrees) ? get_float8_nan() : degrees;
}

static void
group_platforms(Timetable *timetable)
{
	IntVector owners = {0}, members = {0};

	for (StopIndex stop = 0; stop < timetable->stops.count; stop++)
	{
		Stop *platform = &timetable->stops.items[stop];

		*vector_add(owners) = stop;
		*vector_add(members) = stop;
		if (platform->parent == NONE || platform->location_type != LOCATION_STOP ||
		    timetable->stops.items[platform->parent].location_type != LOCATION_STATION)
			continue;
		platform->timezone = timetable->stops.items[platform->parent].timezone;
		*vector_add(owners) = platform->parent;
		*vector_add(members) = stop;
	}
	vector_group(timetable->members, timetable->member_index, members, owners,
	             timetable->stops.count);
}

static void
load_stops(Compiler *compiler)
{
	Timetable *timetable = compiler->timetable;
	Names parents = {0};
	Rows *rows =
	    rows_open("SELECT stop_id, stop_lat, stop_lon, parent_station, nullif(zone_id, ''), "
	              "stop_timezone, location_type FROM cfare.stops WHERE feed = $1 "
	              "ORDER BY stop_id COLLATE \"C\"",
	              compiler->feed);

	while (rows_next(rows))
	{
		const char *timezone = rows_text(rows, 5);
		bool own_timezone = timezone != NULL && pg_tzset(timezone) != NULL;
		double lat = coordinate(rows, 1), lon = coordinate(rows, 2);

		forget_null_island(&lat, &lon);
		names_add(&timetable->stop_ids, rows_text(rows, 0));
		*vector_add(timetable->stops) = (Stop){
		    .lat = lat,
		    .lon = lon,
		    .parent = names_add(&parents, rows_text(rows, 3)),
		    .zone = names_add(&timetable->zone_ids, rows_text(rows, 4)),
		    .timezone = own_timezone ? names_add(&timetable->timezone_names, timezone) : NONE,
		    .location_type = rows_int(rows, 6, 0)};
	}
	for (int32 i = 0; i < timetable->stops.count && names_count(&parents) > 0; i++)
	{
		Stop *stop = &timetable->stops.items[i];

		if (stop->parent != NONE)
			stop->parent = names_find(&timetable->stop_ids, name_of(&parents, stop->parent));
		if (stop->parent == i)
			stop->parent = NONE;
	}
	group_platforms(timetable);
}

static void
load_routes(Compiler *compiler)
{
	Timetable *timetable = compiler->timetable;
	bool one_agency = names_count(&timetable->agency_ids) == 1;
	Rows *rows = rows_open("SELECT route_id, coalesce(agency_id, ''), route_type FROM cfare.routes "
	                       "WHERE feed = $1 ORDER BY route_id COLLATE \"C\"",
	                       compiler->feed);

	while (rows_next(rows))
	{
		int32 agency = one_agency ? 0 : names_find(&timetable->agency_ids, rows_text(rows, 1));

		names_add(&timetable->route_ids, rows_text(rows, 0));
		*vector_add(timetable->routes) =
		    (Route){agency, rows_int(rows, 2, NONE),
		            agency != NONE ? compiler->agency_timezones.items[agency] : 0};
	}
}

/* A stop that names no time zone has that of the first agency, by id, whose trips call there. */
void
find_stop_timezones(Timetable *timetable)
{
	const Route **first = new_array(const Route *, timetable->stops.count);

	for (PatternIndex number = 0; number < timetable->patterns.count; number++)
	{
		const Pattern *pattern = &timetable->patterns.items[number];
		const Route *route = &timetable->routes.items[pattern->route];

		for (CallPosition call = 0; call < pattern->ncalls && route->agency != NONE; call++)
		{
			StopIndex place =
			    station_or_stop(timetable, pattern_calls(timetable, number)[call].stop);

			if (first[place] == NULL || route->agency < first[place]->agency)
				first[place] = route;
		}
	}
	for (StopIndex stop = 0; stop < timetable->stops.count; stop++)
	{
		const Route *route = first[station_or_stop(timetable, stop)];

		if (timetable->stops.items[stop].timezone == NONE)
			timetable->stops.items[stop].timezone = route != NULL ? route->timezone : 0;
	}
}

void
load_places(Compiler *compiler)
{
	load_settings(compiler);
	load_agencies(compiler);
	load_stops(compiler);
	load_routes(compiler);
}
