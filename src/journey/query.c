/*
 * query.c
 *		Checks the arguments of a search and turns them into a Request.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "journey/query.h"
#include "sql/rows.h"

#define LONGEST_DAYS 366

Seconds
checked_seconds(Datum interval, Argument argument, bool round_up)
{
	int64 seconds = interval_seconds(interval, round_up);

	if (interval_seconds(interval, false) < 0 || seconds > (int64) LONGEST_DAYS * SECS_PER_DAY)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s must be between 0 and %d days", argument_name(argument), LONGEST_DAYS));
	return seconds;
}

static Seconds
seconds_or(const CallSite *site, Argument argument, bool round_up, Seconds otherwise)
{
	return given(site, argument)
	           ? checked_seconds(argument_datum(site, argument), argument, round_up)
	           : otherwise;
}

static int
trips_or(const CallSite *site, Argument argument, int otherwise)
{
	int trips = given(site, argument) ? DatumGetInt32(argument_datum(site, argument)) : otherwise;

	if (trips < 0 || (trips > MOST_TRIPS && argument == ARG_MAX_TRIPS))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s must be between 0 and %d", argument_name(argument), MOST_TRIPS));
	return Min(trips, MOST_TRIPS);
}

static void
require(const CallSite *site, Argument argument)
{
	if (!given(site, argument))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("%s must not be NULL", argument_name(argument)));
}

static char *
day_text(DateADT day)
{
	return DatumGetCString(DirectFunctionCall1(date_out, DateADTGetDatum(day)));
}

/* The calendar's last day reaches as far as its trips do. */
static void
check_calendar(const Timetable *timetable, TimestampTz time, int64 instant)
{
	if (timetable->first_day > timetable->last_day)
		ereport(ERROR, errcode(ERRCODE_DATETIME_VALUE_OUT_OF_RANGE),
		        errmsg("feed \"%s\" has no days of service", timetable->feed),
		        errhint("Add rows to cfare.calendar or cfare.calendar_dates."));
	if (!TIMESTAMP_NOT_FINITE(time))
	{
		DateADT day = local_time(timetable->timezones[0], instant).day;

		if (day >= timetable->first_day &&
		    (day <= timetable->last_day ||
		     instant <=
		         service_day_start(timetable, timetable->last_day) + timetable->latest_arrival))
			return;
	}
	ereport(ERROR, errcode(ERRCODE_DATETIME_VALUE_OUT_OF_RANGE),
	        errmsg("%s is outside the calendar of feed \"%s\"", timestamptz_to_str(time),
	               timetable->feed),
	        errhint("The feed is valid from %s to %s.", day_text(timetable->first_day),
	                day_text(timetable->last_day)));
}

static Money
read_max_price(const CallSite *site)
{
	if (!given(site, ARG_MAX_PRICE))
		return MONEY_UNKNOWN;

	Numeric price = DatumGetNumeric(argument_datum(site, ARG_MAX_PRICE));

	return money_from_numeric(price, fare_scale(site->fare), "max_price");
}

static int64
whole_seconds(int64 microseconds, bool round_up)
{
	int64 fraction = microseconds % USECS_PER_SEC;

	return microseconds / USECS_PER_SEC + (round_up ? fraction > 0 : -(fraction < 0));
}

bool
query_is_given(const CallSite *site)
{
	return given(site, ARG_FEED) && (given(site, ARG_DEPART) || given(site, ARG_ARRIVE_BY));
}

Request
query_from_arguments(CallSite *site)
{
	bool arriving = takes(site, ARG_ARRIVE_BY);
	TimestampTz time =
	    DatumGetTimestampTz(argument_datum(site, arriving ? ARG_ARRIVE_BY : ARG_DEPART));
	int64 instant = whole_seconds(time, !arriving);

	call_site_open(site);
	require(site, ARG_MAX_TRIPS);
	require(site, ARG_MAX_DURATION);
	check_calendar(site->timetable, time, instant);

	/* Rounding the instant inward uses up part of a second of each span that starts at it. */
	bool rounded = time % USECS_PER_SEC != 0;
	Seconds duration = seconds_or(site, ARG_MAX_DURATION, false, 0);
	Seconds window =
	    seconds_or(site, arriving ? ARG_ARRIVE_WITHIN : ARG_DEPART_WITHIN, false, NONE);
	Restrictions restrictions = restrictions_from_arguments(site);
	Request query = {.fare = site->fare,
	                 .arriving = arriving,
	                 .window = window - (rounded && window > 0),
	                 .max_trips = trips_or(site, ARG_MAX_TRIPS, 0),
	                 .arrival_slack = seconds_or(
	                     site, arriving ? ARG_DEPARTURE_SLACK : ARG_ARRIVAL_SLACK, false, NEVER),
	                 .trip_slack = trips_or(site, ARG_TRIP_SLACK, MOST_TRIPS),
	                 .max_price = read_max_price(site)};

	duration -= rounded && duration > 0;

	int64 earliest = arriving ? instant - duration : instant;

	query.days = days_between(site->timetable, earliest, earliest + duration, &restrictions);
	query.earliest = earliest - query.days->epoch;
	query.latest = query.earliest + duration;
	return query;
}

Seconds
query_walk(const Request *query, const Endpoint *origin, int32 destination)
{
	/* Only rides visit vias. */
	return query->days->end_layer > 0
	           ? NONE
	           : walk_to_station(query->days->timetable, origin, destination);
}

void
put_summary(const Request *query, const Journey *journey, Datum *values, bool *nulls)
{
	const Fare *fare = journey->fare;

	values[0] = instant_datum(query->days->epoch, journey->departure);
	values[1] = instant_datum(query->days->epoch, journey->arrival);
	values[2] = Int32GetDatum(journey->trips);
	nulls[0] = nulls[1] = nulls[2] = false;
	nulls[3] = fare == NULL;
	nulls[4] = fare == NULL || fare->currency == NULL;
	values[3] = nulls[3] ? 0 : NumericGetDatum(money_to_numeric(journey->price, fare->scale));
	values[4] = nulls[4] ? 0 : CStringGetTextDatum(fare->currency);
}
