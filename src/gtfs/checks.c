/*
 * checks.c
 *		What must hold between the columns or the rows of one file.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/formatting.h"

#include "gtfs/loader.h"
#include "gtfs/losses.h"
#include "gtfs/trip_times.h"

#define LAST_LOCATED_TYPE 2
#define DATE_ADDED 1
#define TRANSFER_TIMED 2
#define TRANSFER_SEATED 4

static void
note_agency(Loader *loader)
{
	const char *timezone = loader->values[column_named(loader, "agency_timezone")].text;

	if (loader->checks == NULL)
		loader->checks = MemoryContextStrdup(loader->memory, timezone);
	else if (strcmp(loader->checks, timezone) != 0)
		report_warning(loader->report, NULL,
		               "agency_timezone %s differs from %s; each agency's trips keep its own",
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

	if (type <= LAST_LOCATED_TYPE &&
	    !(has_value(loader, "stop_lat") && has_value(loader, "stop_lon")))
		report_warning(loader->report, NULL, "stop \"%s\" lacks stop_lat or stop_lon",
		               value_of(loader, "stop_id")->text);
	else if (type <= LAST_LOCATED_TYPE && value_of(loader, "stop_lat")->number == 0 &&
	         value_of(loader, "stop_lon")->number == 0)
		report_mend(loader->report, NULL, "stop \"%s\" lies at 0,0, which is read as no position",
		            value_of(loader, "stop_id")->text);

	MemoryContext row_memory = MemoryContextSwitchTo(loader->memory);

	if (type == 1)
		names_add(&parents->stations, value_of(loader, "stop_id")->text);
	if (type == 0 &&
	    names_add(&parents->ids, value_of(loader, "parent_station")->text) == parents->lines.count)
		*vector_add(parents->lines) = loader->report->line;
	MemoryContextSwitchTo(row_memory);
}

/* Without a final period, capitals, or the full-width forms of East Asian keyboards. */
static char *
plain_spelling(const char *id)
{
	if (GetDatabaseEncoding() == PG_UTF8)
		id = TextDatumGetCString(DirectFunctionCall2(
		    unicode_normalize_func, CStringGetTextDatum(id), CStringGetTextDatum("NFKC")));

	Size length = strlen(id);

	return asc_tolower(id, length - (length > 0 && id[length - 1] == '.'));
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
		int32 number = names_add(&plain, plain_spelling(zone));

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
note_route(Loader *loader)
{
	if (!has_value(loader, "route_type"))
		report_warning(loader->report, NULL,
		               "route \"%s\" has no route_type, so no search with modes takes it",
		               value_of(loader, "route_id")->text);
}

static void
note_service_with_days(const Loader *loader)
{
	MemoryContext row_memory = MemoryContextSwitchTo(loader->import->memory);

	names_add(&loader->import->services_with_days, value_of(loader, "service_id")->text);
	MemoryContextSwitchTo(row_memory);
}

static void
note_calendar(Loader *loader)
{
	if (value_of(loader, "end_date")->number < value_of(loader, "start_date")->number)
		report_warning(loader->report, NULL, "end_date is before start_date");
	note_service_with_days(loader);
}

static void
note_calendar_date(Loader *loader)
{
	if (value_of(loader, "exception_type")->number == DATE_ADDED)
		note_service_with_days(loader);
}

/* A trip whose days went with a flawed row is as lost as one whose route did. */
static bool
admit_trip(Loader *loader)
{
	const char *service = value_of(loader, "service_id")->text;

	if (!was_skipped(loader->import, SERVICE_IDS, service) ||
	    names_find(&loader->import->services_with_days, service) != NONE)
		return true;
	report_flaw(loader->report, NULL, ERRCODE_FOREIGN_KEY_VIOLATION,
	            "service_id \"%s\" was skipped in %s", service, id_homes[SERVICE_IDS]);
	return false;
}

static bool
admit_frequency(Loader *loader)
{
	const Value *start = value_of(loader, "start_time");
	Value *end = &loader->values[column_named(loader, "end_time")];
	int32 trip = written_id(loader, "trip_id", TRIP_IDS);

	if (trip == NONE || start->text == NULL || end->text == NULL ||
	    !has_value(loader, "headway_secs"))
		return true;

	int32 mended = mend_period_end(start->number, end->number);

	id_state(loader->import, TRIP_IDS, trip)->by_frequency = true;
	if (mended < start->number && !report_is_strict(loader->report))
	{
		report_skip(loader->report, NULL, "end_time is before start_time");
		return false;
	}
	if (mended <= start->number)
		report_warning(loader->report, NULL, "end_time is not after start_time, so nothing runs");
	if (mended != end->number)
		report_mend(loader->report, NULL, "end_time wraps at midnight, so %s is read as %s",
		            excerpt(end->text), clock_time(mended));
	end->number = mended;
	return true;
}

static void
note_frequency(Loader *loader)
{
	*vector_add(loader->import->periods) =
	    (PeriodRow){written_id(loader, "trip_id", TRIP_IDS), loader->report->line};
}

static void
reject_frequency(Loader *loader, bool clashes)
{
	int32 trip = written_id(loader, "trip_id", TRIP_IDS);

	if (trip == NONE)
		return;
	id_state(loader->import, TRIP_IDS, trip)->by_frequency = true;
	id_state(loader->import, TRIP_IDS, trip)->has_flaw = true;
}

/* Left without a period, a trip would run once, at times that were meant only as a pattern. */
static void
finish_frequencies(Loader *loader)
{
	Import *import = loader->import;
	bool *has_period = new_array(bool, names_count(&import->ids[TRIP_IDS]));

	for (int32 i = 0; i < import->periods.count; i++)
		has_period[import->periods.items[i].trip] = true;
	for (int32 trip = 0; trip < names_count(&import->ids[TRIP_IDS]); trip++)
		if (id_state(import, TRIP_IDS, trip)->by_frequency && !has_period[trip])
			withdraw_id(import, TRIP_IDS, trip, "has no row left in frequencies.txt");
}

static bool
admit_transfer(Loader *loader)
{
	int type = value_of(loader, "transfer_type")->number;

	if (type >= TRANSFER_SEATED &&
	    !(has_value(loader, "from_trip_id") && has_value(loader, "to_trip_id")))
		report_skip(loader->report, NULL, "transfer_type %d needs from_trip_id and to_trip_id",
		            type);
	else if (type < TRANSFER_SEATED &&
	         !(has_value(loader, "from_stop_id") && has_value(loader, "to_stop_id")))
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
	    !has_value(loader, "min_transfer_time"))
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

static void
start_fare_rules(Loader *loader)
{
	loader->checks = new_array(bool, names_count(&loader->import->ids[FARE_IDS]));
}

static void
note_fare_rule(Loader *loader)
{
	bool *has_rule = loader->checks;

	has_rule[written_id(loader, "fare_id", FARE_IDS)] = true;
}

static void
reject_fare_rule(Loader *loader, bool clashes)
{
	int32 fare = written_id(loader, "fare_id", FARE_IDS);

	if (fare != NONE)
		id_state(loader->import, FARE_IDS, fare)->has_flaw = true;
}

/* Left without rules, a fare would cover rides that it was never meant for. */
static void
finish_fare_rules(Loader *loader)
{
	const bool *has_rule = loader->checks;

	for (int32 fare = 0; fare < names_count(&loader->import->ids[FARE_IDS]); fare++)
		if (id_state(loader->import, FARE_IDS, fare)->has_flaw && !has_rule[fare])
			withdraw_id(loader->import, FARE_IDS, fare, "has no row left in fare_rules.txt");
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
	    {"routes", .note = note_route},
	    {"calendar", .note = note_calendar},
	    {"calendar_dates", .note = note_calendar_date},
	    {"trips", .admit = admit_trip},
	    {"frequencies", NULL, admit_frequency, note_frequency, finish_frequencies,
	     reject_frequency},
	    {"transfers", .admit = admit_transfer, .note = note_transfer},
	    {"fare_attributes", start_fare_attributes},
	    {"fare_rules", start_fare_rules, NULL, note_fare_rule, finish_fare_rules, reject_fare_rule},
	    {"fare_leg_rules", .note = note_leg_rule},
	    {NULL}};
	const FileChecks *checks = all;

	if (strcmp(table, stop_time_checks.table) == 0)
		return &stop_time_checks;
	while (checks->table != NULL && strcmp(checks->table, table) != 0)
		checks++;
	return checks;
}
