/*
 * calendar.c
 *		Service days: which services run on them, and when they start.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/datetime.h"

#include "sql/rows.h"
#include "timetable/compile.h"

#define UNIX_SECONDS_AT_EPOCH ((int64) (POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE) * SECS_PER_DAY)
#define ADDED 1

static int
iso_weekday(DateADT day)
{
	return (j2day(day + POSTGRES_EPOCH_JDATE) + 6) % 7 + 1;
}

bool
service_runs_on(const Timetable *timetable, ServiceIndex service, DateADT day)
{
	if (service == NONE)
		return false;

	const Service *rule = &timetable->services.items[service];
	const ServiceException *exceptions = timetable->exceptions.items + rule->first_exception;
	int32 found = FIRST_NOT(0, rule->nexceptions, exceptions[at].day < day);

	if (found < rule->nexceptions && exceptions[found].day == day)
		return exceptions[found].runs;
	return day >= rule->first_day && day <= rule->last_day &&
	       (rule->weekdays >> (iso_weekday(day) - 1) & 1);
}

bool
some_trip_runs_on(const Timetable *timetable, DateADT day)
{
	for (ServiceIndex service = 0; service < timetable->services.count; service++)
		if (timetable->services.items[service].has_runs && service_runs_on(timetable, service, day))
			return true;
	return false;
}

int64
day_start_in(const Timetable *timetable, int32 timezone, DateADT day)
{
	struct pg_tm noon = {.tm_hour = 12};

	j2date(day + POSTGRES_EPOCH_JDATE, &noon.tm_year, &noon.tm_mon, &noon.tm_mday);
	return (int64) day * SECS_PER_DAY +
	       DetermineTimeZoneOffset(&noon, timetable->timezones[timezone]);
}

int64
earliest_day_start(const Timetable *timetable, DateADT day)
{
	int64 earliest = day_start_in(timetable, 0, day);

	for (int32 timezone = 1; timezone < timetable->agency_timezones; timezone++)
		earliest = Min(earliest, day_start_in(timetable, timezone, day));
	return earliest;
}

int64
latest_day_start(const Timetable *timetable, DateADT day)
{
	int64 latest = day_start_in(timetable, 0, day);

	for (int32 timezone = 1; timezone < timetable->agency_timezones; timezone++)
		latest = Max(latest, day_start_in(timetable, timezone, day));
	return latest;
}

LocalTime
local_time(const pg_tz *timezone, int64 instant)
{
	pg_time_t unix_time = instant + UNIX_SECONDS_AT_EPOCH;
	const struct pg_tm *fields = pg_localtime(&unix_time, timezone);

	if (fields == NULL)
		ereport(ERROR, errcode(ERRCODE_DATETIME_VALUE_OUT_OF_RANGE),
		        errmsg("timestamp out of range"));
	return (LocalTime){
	    date2j(fields->tm_year + 1900, fields->tm_mon + 1, fields->tm_mday) - POSTGRES_EPOCH_JDATE,
	    fields->tm_hour * SECS_PER_HOUR + fields->tm_min * SECS_PER_MINUTE + fields->tm_sec,
	    (fields->tm_wday + 6) % 7 + 1};
}

/* An open-ended service gets the first or last day that GTFS can write. */
static DateADT
writable_day(DateADT day)
{
	DateADT first = date2j(1, 1, 1) - POSTGRES_EPOCH_JDATE;
	DateADT last = date2j(9999, 12, 31) - POSTGRES_EPOCH_JDATE;

	return Min(Max(day, first), last);
}

static void
cover_day(Timetable *timetable, DateADT day)
{
	timetable->first_day = Min(timetable->first_day, writable_day(day));
	timetable->last_day = Max(timetable->last_day, writable_day(day));
}

static void
cover_service(Timetable *timetable, ServiceIndex service)
{
	const Service *rule = &timetable->services.items[service];
	const ServiceException *exceptions = timetable->exceptions.items + rule->first_exception;
	DateADT first = writable_day(rule->first_day), last = writable_day(rule->last_day);

	CHECK_FOR_INTERRUPTS();
	for (int32 i = 0; i < rule->nexceptions; i++)
		if (exceptions[i].runs)
			cover_day(timetable, exceptions[i].day);
	if (rule->weekdays == 0)
		return;
	while (first <= last && !service_runs_on(timetable, service, first))
		first++;
	while (first < last && !service_runs_on(timetable, service, last))
		last--;
	if (first > last)
		return;
	cover_day(timetable, first);
	cover_day(timetable, last);
}

/* Feeds keep services that no trip uses, and those say nothing about the timetable's dates. */
void
find_valid_days(Timetable *timetable)
{
	timetable->first_day = PG_INT32_MAX;
	timetable->last_day = PG_INT32_MIN;
	for (TripIndex i = 0; i < timetable->trips.count; i++)
	{
		const Trip *trip = &timetable->trips.items[i];

		if (trip->service == NONE || trip->pattern == NONE || trip->nstarts == 0 ||
		    timetable->services.items[trip->service].has_runs)
			continue;
		timetable->services.items[trip->service].has_runs = true;
		cover_service(timetable, trip->service);
	}
}

static Service *
service_named(Timetable *timetable, const char *service_id)
{
	ServiceIndex service = names_add(&timetable->service_ids, service_id);

	if (service == timetable->services.count)
		*vector_add(timetable->services) = (Service){0};
	return &timetable->services.items[service];
}

void
load_services(Compiler *compiler)
{
	Timetable *timetable = compiler->timetable;
	Rows *rows = rows_open("SELECT service_id, start_date, end_date, monday, tuesday, wednesday, "
	                       "thursday, friday, saturday, sunday FROM cfare.calendar WHERE feed = $1 "
	                       "ORDER BY service_id COLLATE \"C\"",
	                       compiler->feed);

	while (rows_next(rows))
	{
		Service *service = service_named(timetable, rows_text(rows, 0));

		service->first_day = rows_int(rows, 1, 0);
		service->last_day = rows_int(rows, 2, 0);
		for (int weekday = 0; weekday < 7; weekday++)
			service->weekdays |= (rows_int(rows, 3 + weekday, 0) == 1) << weekday;
	}

	rows = rows_open("SELECT service_id, date, exception_type FROM cfare.calendar_dates "
	                 "WHERE feed = $1 ORDER BY service_id COLLATE \"C\", date",
	                 compiler->feed);
	while (rows_next(rows))
	{
		Service *service = service_named(timetable, rows_text(rows, 0));
		ServiceException exception = {rows_int(rows, 1, 0), rows_int(rows, 2, 0) == ADDED};

		if (service->nexceptions++ == 0)
			service->first_exception = timetable->exceptions.count;
		*vector_add(timetable->exceptions) = exception;
	}
}
