/*
 * valid_dates.c
 *		Tells a user who searches on a date on which no trip runs.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "journey/valid_dates.h"
#include "sql/results.h"
#include "support/warn_once.h"

#define FURTHEST_HINT 366 /* days */

/* A service day reaches as far as the feed's trips do. */
static int64
end_of_service(const Timetable *timetable, DateADT day)
{
	return latest_day_start(timetable, day) + timetable->latest_arrival;
}

/* Whether or not a trip runs then. */
static bool
is_in_calendar(const Timetable *timetable, DateADT day)
{
	for (ServiceIndex i = 0; i < timetable->services.count; i++)
	{
		const Service *service = &timetable->services.items[i];

		if ((day >= service->first_day && day <= service->last_day) ||
		    service_runs_on(timetable, i, day))
			return true;
	}
	return false;
}

static bool
has_trips(const Timetable *timetable, DateADT day, int64 instant)
{
	if (some_trip_runs_on(timetable, day))
		return true;

	/* Another agency's clocks may show a later date. */
	for (int32 zone = 1; zone < timetable->agency_timezones; zone++)
		if (some_trip_runs_on(timetable, local_time(timetable->timezones[zone], instant).day))
			return true;
	while (end_of_service(timetable, --day) >= instant)
		if (some_trip_runs_on(timetable, day))
			return true;
	return false;
}

static void
warn_of_empty_day(const Timetable *timetable, DateADT day)
{
	static WarnedStatement warned;

	if (!warn_once(&warned))
		return;

	DateADT next = day + 1, last = Min(timetable->last_day, day + FURTHEST_HINT);

	for (; next <= last && !some_trip_runs_on(timetable, next); next++)
		CHECK_FOR_INTERRUPTS();
	ereport(WARNING, errmsg("no trip of feed \"%s\" runs on %s", timetable->feed, date_text(day)),
	        next <= last
	            ? errhint("The next day with trips is %s.", date_text(next))
	            : errhint("The feed is valid from %s to %s.", date_text(timetable->first_day),
	                      date_text(timetable->last_day)));
}

void
check_calendar(const Timetable *timetable, TimestampTz time, int64 instant, int64 earliest,
               int64 latest)
{
	if (timetable->first_day > timetable->last_day)
		ereport(ERROR, errcode(ERRCODE_DATETIME_VALUE_OUT_OF_RANGE),
		        errmsg("feed \"%s\" has no days of service", timetable->feed),
		        errhint("No trip with two stop times has a day in cfare.calendar or "
		                "cfare.calendar_dates."));
	if (!TIMESTAMP_NOT_FINITE(time))
	{
		DateADT day = local_time(timetable->timezones[0], instant).day;

		if (has_trips(timetable, day, instant))
			return;

		/* A search from the Sunday on which a calendar starts still finds Monday's trips. */
		if ((day > timetable->first_day && day < timetable->last_day) ||
		    (latest >= earliest_day_start(timetable, timetable->first_day) &&
		     earliest <= end_of_service(timetable, timetable->last_day) &&
		     is_in_calendar(timetable, day)))
		{
			warn_of_empty_day(timetable, day);
			return;
		}
	}
	ereport(ERROR, errcode(ERRCODE_DATETIME_VALUE_OUT_OF_RANGE),
	        errmsg("%s is outside the calendar of feed \"%s\"", timestamptz_to_str(time),
	               timetable->feed),
	        errhint("The feed is valid from %s to %s.", date_text(timetable->first_day),
	                date_text(timetable->last_day)));
}
