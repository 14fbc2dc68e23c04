/*
 * query.c
 *		Checks the arguments of a search and turns them into a Request.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "journey/query.h"
#include "journey/valid_dates.h"
#include "sql/rows.h"
#include "support/warn_once.h"

#define LONGEST_DAYS 366

Seconds
checked_seconds(Datum interval, const char *argument, bool round_up)
{
	int64 seconds = interval_seconds(interval, round_up);

	if (interval_seconds(interval, false) < 0 || seconds > (int64) LONGEST_DAYS * SECS_PER_DAY)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s must be between 0 and %d days", argument, LONGEST_DAYS));
	return seconds;
}

static Seconds
seconds_or(const CallSite *site, const char *argument, bool round_up, Seconds otherwise)
{
	return given(site->args, argument)
	           ? checked_seconds(argument_datum(site->args, argument), argument, round_up)
	           : otherwise;
}

/* MOST_TRIPS if it is not given. */
static int
read_trips(const CallSite *site, const char *argument, int most)
{
	int trips = given(site->args, argument) ? DatumGetInt32(argument_datum(site->args, argument))
	                                        : MOST_TRIPS;

	if (trips < 0 || trips > most)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s must be between 0 and %d", argument, MOST_TRIPS));
	return Min(trips, MOST_TRIPS);
}

static void
require(const CallSite *site, const char *argument)
{
	if (!given(site->args, argument))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("%s must not be NULL", argument));
}

void
warn_if_unpriced(const CallSite *site, const char *argument)
{
	static WarnedStatement warned;

	if (site->fare == NULL && warn_once(&warned))
		ereport(WARNING, errmsg("no journey has a price, so none is within %s", argument),
		        given(site->args, "model")
		            ? errdetail("Model \"%s\" gives no prices on feed \"%s\".",
		                        argument_text(site->args, "model"), site->timetable->feed)
		            : errdetail("Feed \"%s\" has no usable fares.", site->timetable->feed),
		        errhint("Name a model with prices, or leave out %s.", argument));
}

static Money
read_max_price(const CallSite *site)
{
	if (!given(site->args, "max_price"))
		return MONEY_UNKNOWN;

	Numeric price = DatumGetNumeric(argument_datum(site->args, "max_price"));

	warn_if_unpriced(site, "max_price");
	return money_from_numeric(price, fare_scale(site->fare), "max_price");
}

bool
query_is_given(const CallSite *site)
{
	return given(site->args, "feed") &&
	       (given(site->args, "depart") || given(site->args, "arrive_by"));
}

Request
query_from_arguments(CallSite *site)
{
	require(site, "max_duration");
	return query_lasting(site, seconds_or(site, "max_duration", false, 0));
}

Request
query_lasting(CallSite *site, Seconds duration)
{
	bool arriving = takes(site->args, "arrive_by");
	TimestampTz time =
	    DatumGetTimestampTz(argument_datum(site->args, arriving ? "arrive_by" : "depart"));
	int64 instant = whole_seconds(time, !arriving);

	call_site_open(site);
	require(site, "max_trips");

	/* Rounding the instant inward uses up part of a second of each span that starts at it. */
	bool rounded = time % USECS_PER_SEC != 0;
	Seconds window = seconds_or(site, arriving ? "arrive_within" : "depart_within", false, NONE);
	Restrictions restrictions = restrictions_from_arguments(site);
	Request query = {.fare = site->fare,
	                 .arriving = arriving,
	                 .window = window - (rounded && window > 0),
	                 .max_trips = read_trips(site, "max_trips", MOST_TRIPS),
	                 .arrival_slack = seconds_or(
	                     site, arriving ? "departure_slack" : "arrival_slack", false, NEVER),
	                 .trip_slack = read_trips(site, "trip_slack", PG_INT32_MAX),
	                 .max_price = read_max_price(site)};

	duration -= rounded && duration > 0;

	int64 earliest = arriving ? instant - duration : instant;

	check_calendar(site->timetable, time, instant, earliest, earliest + duration);
	query.days = days_between(site->timetable, earliest, earliest + duration, &restrictions);
	query.earliest = earliest - query.days->epoch;
	query.latest = query.earliest + duration;
	return query;
}

Seconds
query_walk(const Request *query, const Endpoint *origin, StopIndex destination)
{
	/* Only rides visit vias. */
	return query->days->end_layer > 0
	           ? NONE
	           : walk_to_station(query->days->timetable, origin, destination);
}

void
row_add_summary(ResultRow *row, const Request *query, const Journey *journey)
{
	const Fare *fare = journey->fare;

	row_add(row, instant_datum(query->days->epoch, journey->departure));
	row_add(row, instant_datum(query->days->epoch, journey->arrival));
	row_add_int(row, journey->trips);
	row_add_money(row, journey->price, fare);
	row_add_text(row, fare != NULL ? fare->currency : NULL);
}
