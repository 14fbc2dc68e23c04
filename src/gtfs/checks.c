/*
 * checks.c
 *		What must hold between the columns or the rows of one file.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/formatting.h"

#include "gtfs/loader.h"

#define LAST_LOCATED_TYPE 2
#define TRANSFER_TIMED 2
#define TRANSFER_SEATED 4

static const Value absent = {NULL};

static const Value *
value_at(const Loader *loader, int column)
{
	return column == NONE ? &absent : &loader->values[column];
}

static const Value *
value_of(const Loader *loader, const char *column)
{
	return value_at(loader, column_named(loader, column));
}

static bool
has(const Loader *loader, const char *column)
{
	return value_of(loader, column)->text != NULL;
}

static void
note_agency(Loader *loader)
{
	const char *timezone = loader->values[column_named(loader, "agency_timezone")].text;

	if (loader->checks == NULL)
		loader->checks = MemoryContextStrdup(loader->memory, timezone);
	else if (strcmp(loader->checks, timezone) != 0)
		report_warning(loader->report, NULL,
		               "agency_timezone %s differs from %s; all times are read in the zone of the "
		               "agency whose id sorts first",
		               timezone, (char *) loader->checks);
}

/* A station may come after its platforms, so parents are looked up at the end. */
typedef struct Parents
{
	Names ids;
	VECTOR(int64) lines;
	Names stations;
} Parents;

static void
start_stops(Loader *loader)
{
	loader->checks = palloc0(sizeof(Parents));
}

static void
note_stop(Loader *loader)
{
	Parents *parents = loader->checks;
	int type = value_of(loader, "location_type")->number;

	if (type <= LAST_LOCATED_TYPE && !(has(loader, "stop_lat") && has(loader, "stop_lon")))
		report_warning(loader->report, NULL, "stop \"%s\" lacks stop_lat or stop_lon",
		               value_of(loader, "stop_id")->text);

	MemoryContext row_memory = MemoryContextSwitchTo(loader->memory);

	if (type == 1)
		names_add(&parents->stations, value_of(loader, "stop_id")->text);
	if (type == 0 &&
	    names_add(&parents->ids, value_of(loader, "parent_station")->text) == parents->lines.count)
		*vector_add(parents->lines) = loader->report->line;
	MemoryContextSwitchTo(row_memory);
}

/* Ids are compared exactly, so a slip of the keyboard makes a zone of its own. */
static void
compare_zones(Loader *loader)
{
	const Names *zones = &loader->import->ids[ZONE_IDS];
	Names plain = {0};
	int32 *firsts = filled_array(names_count(zones), NONE);

	loader->report->line = 0;
	for (int32 i = 0; i < names_count(zones); i++)
	{
		const char *zone = name_of(zones, i);
		Size length = strlen(zone);
		int32 number = names_add(&plain, asc_tolower(zone, length - (zone[length - 1] == '.')));

		CHECK_FOR_INTERRUPTS();
		if (firsts[number] == NONE)
			firsts[number] = i;
		else
			report_warning(loader->report, NULL, "\"%s\" and \"%s\" count as two zones",
			               name_of(zones, firsts[number]), zone);
	}
}

static void
finish_stops(Loader *loader)
{
	const Parents *parents = loader->checks;

	compare_zones(loader);
	for (int i = 0; i < parents->lines.count; i++)
	{
		const char *parent = name_of(&parents->ids, i);

		CHECK_FOR_INTERRUPTS();
		loader->report->line = parents->lines.items[i];
		if (names_find(&parents->stations, parent) == NONE)
			report_warning(loader->report, NULL, "parent_station \"%s\" is not a station",
			               excerpt(parent));
	}
}

static void
note_calendar(Loader *loader)
{
	if (value_of(loader, "end_date")->number < value_of(loader, "start_date")->number)
		report_warning(loader->report, NULL, "end_date is before start_date");
}

typedef struct TripEnd
{
	int64 line;
	int32 sequence;
	bool timed;
} TripEnd;

typedef struct TripSoFar
{
	TripEnd first, last;
	int32 calls;
	int32 latest_time; /* among the calls that came in order */
} TripSoFar;

/* The columns are looked up once, since most rows of a feed are in this file. */
typedef struct Calls
{
	int trip, sequence, arrival, departure;
	int on_demand[4];
	TripSoFar *trips;
} Calls;

static void
start_stop_times(Loader *loader)
{
	Calls *calls = loader->checks = palloc(sizeof(Calls));

	*calls =
	    (Calls){column_named(loader, "trip_id"),
	            column_named(loader, "stop_sequence"),
	            column_named(loader, "arrival_time"),
	            column_named(loader, "departure_time"),
	            {column_named(loader, "location_id"), column_named(loader, "location_group_id"),
	             column_named(loader, "start_pickup_drop_off_window"),
	             column_named(loader, "end_pickup_drop_off_window")},
	            new_array(TripSoFar, names_count(&loader->import->ids[TRIP_IDS]))};
	if (calls->arrival == NONE && calls->departure == NONE)
		report_error(loader->report, ERRCODE_UNDEFINED_COLUMN, NULL,
		             "the columns arrival_time and departure_time are missing");
	if (calls->arrival == NONE || calls->departure == NONE)
		report_warning(loader->report, NULL, "the column %s is missing; the other time stands in",
		               calls->arrival == NONE ? "arrival_time" : "departure_time");
}

static bool
admit_stop_time(Loader *loader)
{
	const Calls *calls = loader->checks;

	for (int i = 0; i < lengthof(calls->on_demand); i++)
		if (value_at(loader, calls->on_demand[i])->text != NULL)
		{
			report_skip(loader->report, NULL, "service on demand is not routed");
			return false;
		}
	return true;
}

/* Calls that come out of order are compared when the feed is compiled. */
static void
note_stop_time(Loader *loader)
{
	const Calls *calls = loader->checks;
	const Value *arrival = value_at(loader, calls->arrival);
	const Value *departure = value_at(loader, calls->departure);
	TripSoFar *trip = &calls->trips[loader->columns.items[calls->trip].id];

	arrival = arrival->text != NULL ? arrival : departure;
	departure = departure->text != NULL ? departure : arrival;

	TripEnd call = {loader->report->line, loader->values[calls->sequence].number,
	                arrival->text != NULL};
	bool in_order = trip->calls == 0 || call.sequence > trip->last.sequence;

	if (departure->number < arrival->number)
		report_error(loader->report, ERRCODE_CHECK_VIOLATION, NULL,
		             "departure_time %s is before arrival_time %s", excerpt(departure->text),
		             excerpt(arrival->text));
	if (call.timed && in_order && arrival->number < trip->latest_time)
		report_error(loader->report, ERRCODE_CHECK_VIOLATION,
		             "After midnight the hours go on from 24, as in 25:10:00.",
		             "trip \"%s\" goes back in time, to %s", loader->values[calls->trip].text,
		             excerpt(arrival->text));
	if (call.timed && in_order)
		trip->latest_time = departure->number;
	if (in_order)
		trip->last = call;
	if (trip->calls++ == 0 || call.sequence < trip->first.sequence)
		trip->first = call;
}

static void
finish_stop_times(Loader *loader)
{
	const Calls *calls = loader->checks;
	const Names *ids = &loader->import->ids[TRIP_IDS];
	int32 idle = 0, first_idle = NONE;

	for (int32 i = 0; i < names_count(ids); i++)
	{
		const TripSoFar *trip = &calls->trips[i];

		if (trip->calls < 2 && idle++ == 0)
			first_idle = i;
		if (trip->calls < 2 || (trip->first.timed && trip->last.timed))
			continue;
		loader->report->line = trip->first.timed ? trip->last.line : trip->first.line;
		report_error(loader->report, ERRCODE_NOT_NULL_VIOLATION, NULL,
		             "trip \"%s\" has no time at its %s stop", name_of(ids, i),
		             trip->first.timed ? "last" : "first");
	}
	loader->report->line = 0;
	if (idle > 0 && !loader->import->fares_only)
		report_warning(loader->report, NULL,
		               "trips with fewer than two stops carry nobody: %d, the first is \"%s\"",
		               idle, name_of(ids, first_idle));
}

static void
note_frequency(Loader *loader)
{
	if (value_of(loader, "end_time")->number <= value_of(loader, "start_time")->number)
		report_warning(loader->report, NULL, "end_time is not after start_time, so nothing runs");
}

static bool
admit_transfer(Loader *loader)
{
	int type = value_of(loader, "transfer_type")->number;

	if (type >= TRANSFER_SEATED && !(has(loader, "from_trip_id") && has(loader, "to_trip_id")))
		report_skip(loader->report, NULL, "transfer_type %d needs from_trip_id and to_trip_id",
		            type);
	else if (type < TRANSFER_SEATED && !(has(loader, "from_stop_id") && has(loader, "to_stop_id")))
		report_skip(loader->report, NULL, "transfer_type %d needs from_stop_id and to_stop_id",
		            type);
	else
		return true;
	return false;
}

static void
note_transfer(Loader *loader)
{
	if (value_of(loader, "transfer_type")->number == TRANSFER_TIMED &&
	    !has(loader, "min_transfer_time"))
		report_warning(loader->report, NULL,
		               "transfer_type 2 has no min_transfer_time; the walking time stands in");
}

static void
start_fare_attributes(Loader *loader)
{
	if (column_named(loader, "transfers") == NONE)
		report_warning(loader->report, NULL,
		               "the column transfers is missing, so each fare allows any number");
}

/* Whether the column exists decides how empty values match, so the table must keep that. */
static void
note_leg_rule(Loader *loader)
{
	int priority = column_named(loader, "rule_priority");

	if (priority != NONE && loader->values[priority].text == NULL)
		loader->values[priority] = (Value){"0", 0};
}

const FileChecks *
checks_for(const char *table)
{
	static const FileChecks all[] = {
	    {"agency", .note = note_agency},
	    {"stops", start_stops, NULL, note_stop, finish_stops},
	    {"calendar", .note = note_calendar},
	    {"stop_times", start_stop_times, admit_stop_time, note_stop_time, finish_stop_times},
	    {"frequencies", .note = note_frequency},
	    {"transfers", .admit = admit_transfer, .note = note_transfer},
	    {"fare_attributes", start_fare_attributes},
	    {"fare_leg_rules", .note = note_leg_rule},
	    {NULL}};
	const FileChecks *checks = all;

	while (checks->table != NULL && strcmp(checks->table, table) != 0)
		checks++;
	return checks;
}
