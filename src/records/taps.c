/*
 * taps.c
 *		cfare.leg_from_taps and legs_from_gates: what a rider rode between two taps.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/timestamp.h"

#include "records/records.h"
#include "route/planner/overshoots.h"

#define LONGEST_STAY (2 * SECS_PER_DAY)
#define MOST_TRIPS_BETWEEN_GATES 12

typedef struct PatternCall
{
	PatternIndex pattern, call;
} PatternCall;

typedef struct Taps
{
	const Timetable *timetable;
	StopIndex origin, destination;
	int64 in, out; /* instants */
	Seconds tolerance;
} Taps;

static const char *
read_tap(const CallSite *site, const char *place, const char *time, int32 *stop, int64 *instant)
{
	const Timetable *timetable = site->timetable;

	if (!given(site->args, place) || !given(site->args, time))
		return psprintf("%s is NULL", given(site->args, place) ? time : place);
	*stop = names_find(&timetable->stop_ids, argument_text(site->args, place));
	if (*stop == NONE)
		return psprintf("feed \"%s\" has no stop \"%s\"", timetable->feed,
		                argument_text(site->args, place));
	*instant = DatumGetTimestampTz(argument_datum(site->args, time)) / USECS_PER_SEC;

	/* A day to spare on each side covers every time zone. */
	if (*instant < ((int64) timetable->first_day - 1) * SECS_PER_DAY ||
	    *instant > ((int64) timetable->last_day + 2) * SECS_PER_DAY + timetable->latest_arrival)
		return psprintf("%s is outside the calendar of feed \"%s\"", time, timetable->feed);
	return NULL;
}

/* Gives NULL, or what is wrong with the record. */
static const char *
read_taps(CallSite *site, Taps *taps)
{
	const char *problem;

	*taps = (Taps){0};
	if (!given(site->args, "feed"))
		return "feed is NULL";
	call_site_open(site);
	taps->timetable = site->timetable;
	taps->tolerance =
	    given(site->args, "tolerance")
	        ? checked_seconds(argument_datum(site->args, "tolerance"), "tolerance", false)
	        : NEVER;
	if (taps->tolerance > SECS_PER_DAY)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("tolerance must be between 0 and 24 hours"));
	if ((problem = read_tap(site, "origin", "tap_in", &taps->origin, &taps->in)) != NULL ||
	    (problem = read_tap(site, "destination", "tap_out", &taps->destination, &taps->out)) !=
	        NULL)
		return problem;
	if (taps->out < taps->in)
		return "tap_out is before tap_in";
	return taps->out - taps->in > LONGEST_STAY ? "tap_out is more than two days after tap_in"
	                                           : NULL;
}

/* Single rides */

typedef struct Match
{
	int64 misfit; /* seconds at both taps together */
	TripIndex trip, from, to;
	DateADT day;
} Match;

static void
forget_calls(void *argument)
{
	((RecordSite *) argument)->call_index = (IntVector){0};
}

static const RecordSite *
index_calls(CallSite *site)
{
	const Timetable *timetable = site->timetable;
	RecordSite *records = record_site(site);

	if (likely(records->call_index.items != NULL))
		return records;

	VECTOR(PatternCall) calls = {0};
	IntVector stops = {0};

	for (PatternIndex pattern = 0; pattern < timetable->patterns.count; pattern++)
		for (CallPosition call = 0; call < timetable->patterns.items[pattern].ncalls; call++)
		{
			CHECK_FOR_INTERRUPTS();
			*vector_add(calls) = (PatternCall){pattern, call};
			*vector_add(stops) = pattern_calls(timetable, pattern)[call].stop;
		}

	MemoryContext caller = MemoryContextSwitchTo(site->opened);
	MemoryContextCallback *callback = palloc(sizeof(MemoryContextCallback));

	*callback = (MemoryContextCallback){.func = forget_calls, .arg = records};
	MemoryContextRegisterResetCallback(site->opened, callback);
	vector_group(records->calls, records->call_index, calls, stops, timetable->stops.count);
	MemoryContextSwitchTo(caller);
	return records;
}

/* Tries the runs of a pattern on one service day, between two of its calls. */
static void
match_runs(const Taps *taps, DateADT day, PatternCall from, int32 to, Match *best)
{
	const Timetable *timetable = taps->timetable;
	const Pattern *pattern = &timetable->patterns.items[from.pattern];
	int64 day_start = service_day_start(timetable, from.pattern, day);

	CHECK_FOR_INTERRUPTS();
	for (int32 i = 0; i < pattern->ntrips; i++)
	{
		int32 number = timetable->pattern_trips.items[pattern->first_trip + i];
		const Trip *trip = &timetable->trips.items[number];
		const CallTime *times = timetable->times.items + trip->times;

		for (int32 run = 0; run < trip->nstarts; run++)
		{
			int64 start = day_start + timetable->starts.items[trip->first_start + run];
			int64 at_in = llabs(start + times[from.call].departure - taps->in);
			int64 at_out = llabs(start + times[to].arrival - taps->out);

			if (Max(at_in, at_out) <= taps->tolerance && at_in + at_out < best->misfit &&
			    service_runs_on(timetable, trip->service, day))
				*best = (Match){at_in + at_out, number, from.call, to, day};
		}
	}
}

static void
match_day(const Taps *taps, const RecordSite *records, RouteIndex route, DateADT day, Match *best)
{
	const Timetable *timetable = taps->timetable;

	if (earliest_day_start(timetable, day) > taps->in + taps->tolerance ||
	    latest_day_start(timetable, day) + timetable->latest_arrival < taps->out - taps->tolerance)
		return;
	foreach_owned (member, timetable->member_index.items, taps->origin)
	{
		foreach_owned (i, records->call_index.items, timetable->members.items[member])
		{
			PatternCall from = records->calls.items[i];
			const Pattern *pattern = &timetable->patterns.items[from.pattern];
			const Call *calls = pattern_calls(timetable, from.pattern);

			if ((route != NONE && pattern->route != route) ||
			    calls[from.call].departure_node == NONE)
				continue;
			for (int32 to = from.call + 1; to < pattern->ncalls; to++)
				if (calls[to].arrival_node != NONE &&
				    (calls[to].stop == taps->destination ||
				     timetable->stops.items[calls[to].stop].parent == taps->destination))
					match_runs(taps, day, from, to, best);
		}
	}
}

PG_FUNCTION_INFO_V1(cfare_leg_from_taps);
Datum
cfare_leg_from_taps(PG_FUNCTION_ARGS)
{
	CallSite *site = call_site(fcinfo);
	Taps taps;
	const char *problem = read_taps(site, &taps);

	if (problem != NULL)
		return record_problem(site, problem);

	const Timetable *timetable = taps.timetable;
	const char *route_id = argument_text(site->args, "route_id");
	RouteIndex route = names_find(&timetable->route_ids, route_id);
	Match best = {.misfit = PG_INT64_MAX, .trip = NONE};

	if (route_id != NULL && route == NONE)
		return record_problem(
		    site, psprintf("feed \"%s\" has no route \"%s\"", timetable->feed, route_id));
	for (int64 day = (taps.in - taps.tolerance - timetable->latest_arrival) / SECS_PER_DAY - 2;
	     day <= (taps.in + taps.tolerance) / SECS_PER_DAY + 1; day++)
		match_day(&taps, index_calls(site), route, day, &best);
	if (best.trip == NONE)
		return record_problem(site, psprintf("no trip goes from \"%s\" to \"%s\" at those times",
		                                     argument_text(site->args, "origin"),
		                                     argument_text(site->args, "destination")));

	/* Fares go by the time of the tap, so the run is moved to leave then. */
	const Trip *trip = &timetable->trips.items[best.trip];
	Seconds start = -timetable->times.items[trip->times + best.from].departure;
	Ride ride = {{start, trip->times, best.trip, trip->pattern, best.day}, best.from, best.to};

	return record_answer(site, ROW_OF(ride_to_leg(site, taps.in, &ride)));
}

/* From gate to gate */

/* No footpath leads to or from a gate: the rider is in the station already. */
static Endpoint
platforms_of(const Timetable *timetable, StopIndex stop)
{
	Endpoint place = {0};

	foreach_owned (i, timetable->member_index.items, stop)
		*vector_add(place) = (Edge){timetable->members.items[i], 0};
	return place;
}

static bool
share_a_platform(const Endpoint *a, const Endpoint *b)
{
	for (int32 i = 0; i < a->count; i++)
		if (walk_to_stop(b, a->items[i].to) != NEVER)
			return true;
	return false;
}

PG_FUNCTION_INFO_V1(cfare_legs_from_gates);
Datum
cfare_legs_from_gates(PG_FUNCTION_ARGS)
{
	CallSite *site = call_site(fcinfo);
	Taps taps;
	const char *problem = read_taps(site, &taps);

	if (problem != NULL)
		return record_problem(site, problem);

	Endpoint origin = platforms_of(taps.timetable, taps.origin);
	Endpoint destination = platforms_of(taps.timetable, taps.destination);

	if (share_a_platform(&origin, &destination))
		return record_problem(site, "origin and destination are the same");

	Restrictions restrictions = restrictions_from_arguments(site);
	int64 earliest = taps.in - taps.tolerance, latest = taps.out + taps.tolerance;
	const DayTimetable *days = days_between(taps.timetable, earliest, latest, &restrictions);
	Request query = {.days = days,
	                 .fare = site->fare,
	                 .earliest = earliest - days->epoch,
	                 .latest = latest - days->epoch,
	                 .window = NONE,
	                 .max_trips = MOST_TRIPS_BETWEEN_GATES,
	                 .arrival_slack = NEVER,
	                 .trip_slack = MOST_TRIPS,
	                 .max_price = MONEY_UNKNOWN};
	Journeys journeys = plan_pair(&query, &(Pair){&origin, &destination, NONE});
	const Journey *best = journeys.items;

	if (journeys.count == 0)
		return record_problem(site, psprintf("no journey from \"%s\" to \"%s\" fits those times",
		                                     argument_text(site->args, "origin"),
		                                     argument_text(site->args, "destination")));
	for (const Journey *other = best; other < journeys.items + journeys.count; other++)
		if (other->price < best->price ||
		    (other->price == best->price && other->trips < best->trips))
			best = other;

	Journey journey = without_overshoots(&query, *best);

	return record_answer(
	    site, ROW_OF(journey_to_legs(site, days->epoch, &journey, taps.origin, taps.destination)));
}
