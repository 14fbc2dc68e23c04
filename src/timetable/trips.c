/*
 * trips.c
 *		Loads trips, and the departures of those that run by frequency.
 */
#include "postgres.h"

#include "sql/rows.h"
#include "timetable/compile.h"

#define MOST_FREQUENCY_RUNS 50000000

static void
load_frequencies(Compiler *compiler)
{
	Timetable *timetable = compiler->timetable;
	Rows *rows = rows_open("SELECT trip_id, start_time, end_time, headway_secs "
	                       "FROM cfare.frequencies WHERE feed = $1 "
	                       "ORDER BY trip_id COLLATE \"C\", 2, 3, 4",
	                       compiler->feed);

	while (rows_next(rows))
	{
		const char *trip_id = rows_text(rows, 0);
		int32 number = names_find(&timetable->trip_ids, trip_id);
		int64 start = rows_seconds(rows, 1, 0), end = rows_seconds(rows, 2, 0);
		int64 headway = Max(rows_int(rows, 3, 1), 1);

		if (number == NONE)
			continue;
		if (start < 0 || end > LONGEST_TIME)
			ereport(ERROR, errcode(ERRCODE_DATETIME_VALUE_OUT_OF_RANGE),
			        errmsg("trip \"%s\" of feed \"%s\" has a frequency outside 0 to %d days",
			               trip_id, compiler->feed, LONGEST_TIME / SECS_PER_DAY));
		if (timetable->starts.count + (end - start) / headway > MOST_FREQUENCY_RUNS)
			ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			        errmsg("the frequencies of feed \"%s\" make more than %d runs", compiler->feed,
			               MOST_FREQUENCY_RUNS),
			        errdetail("The limit was reached at trip \"%s\".", trip_id));

		Trip *trip = &timetable->trips.items[number];

		if (trip->first_start == NONE)
			trip->first_start = timetable->starts.count;
		for (; start < end; start += headway)
			*vector_add(timetable->starts) = start;
		trip->nstarts = timetable->starts.count - trip->first_start;

		/* Which of its many vehicles would go on to the block's next trip is not said. */
		trip->block = NONE;
	}
}

void
load_trips(Compiler *compiler)
{
	Timetable *timetable = compiler->timetable;
	Names blocks = {0};
	Rows *rows = rows_open("SELECT trip_id, route_id, service_id, nullif(block_id, ''), "
	                       "wheelchair_accessible, bikes_allowed FROM cfare.trips WHERE feed = $1 "
	                       "ORDER BY trip_id COLLATE \"C\"",
	                       compiler->feed);

	while (rows_next(rows))
	{
		RouteIndex route = names_find(&timetable->route_ids, rows_text(rows, 1));

		if (route == NONE)
			ereport(ERROR, errcode(ERRCODE_FOREIGN_KEY_VIOLATION),
			        errmsg("trip \"%s\" of feed \"%s\" is on the unknown route \"%s\"",
			               rows_text(rows, 0), compiler->feed, rows_text(rows, 1)),
			        errhint("Add the route to cfare.routes, or delete its trips."));
		names_add(&timetable->trip_ids, rows_text(rows, 0));
		*vector_add(compiler->trip_routes) = route;
		*vector_add(timetable->trips) =
		    (Trip){.pattern = NONE,
		           .service = names_find(&timetable->service_ids, rows_text(rows, 2)),
		           .first_start = NONE,
		           .block = compiler->link_blocks ? names_add(&blocks, rows_text(rows, 3)) : NONE,
		           .wheelchair = rows_int(rows, 4, 0),
		           .bikes = rows_int(rows, 5, 0)};
	}
	load_frequencies(compiler);
}
