/*
 * links.c
 *		Finds the runs between which a rider may stay seated.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "route/days/day_timetable.h"
#include "timetable/blocks.h"

typedef struct Linking
{
	DayTimetable *days;
	const Timetable *timetable;
	RaptorRouteIndex *first_route; /* by pattern; its routes are consecutive */
	IntVector from;                /* the run that each link in `to` leaves */
	VECTOR(RouteRun) to;
} Linking;

/* The run of a trip that starts then; NONE if it is outside the days, or restricted away. */
static RouteRun
find_run(const Linking *linking, TripIndex trip, Seconds start, DateADT day)
{
	const DayTimetable *days = linking->days;
	PatternIndex pattern = linking->timetable->trips.items[trip].pattern;

	for (RaptorRouteIndex number = linking->first_route[pattern];
	     number < days->routes.count && days->routes.items[number].pattern == pattern; number++)
	{
		const RaptorRoute *route = &days->routes.items[number];

		for (RunIndex run = earliest_run(days, route, 0, start);
		     run < route_end(route) && days->runs[run].start == start; run++)
			if (days->runs[run].trip == trip && days->runs[run].day == day)
				return (RouteRun){number, run};
	}
	return (RouteRun){NONE, NONE};
}

static void
add_link(Linking *linking, RunIndex from, RouteRun to)
{
	if (from == NONE || to.run == NONE || from == to.run)
		return;
	*vector_add(linking->from) = from;
	*vector_add(linking->to) = to;
}

/* The first rule that is not before this pair of trips. */
static int32
first_rule(const Timetable *timetable, TripIndex from_trip, TripIndex to_trip)
{
	const SeatRule *rules = timetable->seat_rules.items;

	return FIRST_NOT(0, timetable->seat_rules.count,
	                 rules[at].from_trip < from_trip ||
	                     (rules[at].from_trip == from_trip && rules[at].to_trip < to_trip));
}

static bool
has_rule(const Timetable *timetable, TripIndex from_trip, TripIndex to_trip)
{
	int32 at = first_rule(timetable, from_trip, to_trip);

	return at < timetable->seat_rules.count &&
	       timetable->seat_rules.items[at].from_trip == from_trip &&
	       timetable->seat_rules.items[at].to_trip == to_trip;
}

/* Links each trip of a block to the next one that runs on the same day, unless a rule decides. */
static void
link_blocks(Linking *linking, DateADT first_day, DateADT last_day)
{
	const Timetable *timetable = linking->timetable;
	BlockTrips trips = block_trips(timetable);

	for (DateADT day = first_day; day <= last_day && trips.count > 0; day++)
	{
		Seconds midnight = day_start_in(timetable, 0, day) - linking->days->epoch;
		const BlockTrip *before = NULL;

		align_block_trips(timetable, &trips, day);
		for (const BlockTrip *trip = trips.items; trip < trips.items + trips.count; trip++)
		{
			CHECK_FOR_INTERRUPTS();
			if (!service_runs_on(timetable, timetable->trips.items[trip->trip].service, day))
				continue;
			if (before != NULL && block_continues(timetable, before, trip) &&
			    !has_rule(timetable, before->trip, trip->trip))
				add_link(linking,
				         find_run(linking, before->trip, midnight + before->start, day).run,
				         find_run(linking, trip->trip, midnight + trip->start, day));
			before = trip;
		}
	}
}

/* The first run of the trip that leaves at or after `time`, on that service day or the next. */
static RouteRun
next_run_of(const Linking *linking, TripIndex number, DateADT first_day, Seconds time)
{
	const Timetable *timetable = linking->timetable;
	const Trip *trip = &timetable->trips.items[number];
	Seconds earliest = NEVER;
	DateADT earliest_day = first_day;

	for (DateADT day = first_day; day <= first_day + 1 && trip->pattern != NONE; day++)
	{
		if (!service_runs_on(timetable, trip->service, day))
			continue;

		Seconds midnight = service_day_start(timetable, trip->pattern, day) - linking->days->epoch;

		for (int32 i = 0; i < trip->nstarts; i++)
		{
			Seconds start = midnight + timetable->starts.items[trip->first_start + i];

			if (start >= time && start < earliest)
			{
				earliest = start;
				earliest_day = day;
			}
		}
	}
	return earliest == NEVER ? (RouteRun){NONE, NONE}
	                         : find_run(linking, number, earliest, earliest_day);
}

/* Links the runs that a row of transfers.txt lets riders stay seated between. */
static void
link_by_rules(Linking *linking)
{
	const Timetable *timetable = linking->timetable;
	const SeatRule *rules = timetable->seat_rules.items;

	for (RunIndex number = 0; number < linking->days->schedules.count; number++)
	{
		const Run *run = &linking->days->runs[number];
		Seconds end = run->start + trip_duration(timetable, &timetable->trips.items[run->trip]);
		int32 first = first_rule(timetable, run->trip, 0);

		/* Of several rows for one pair, the one that forbids comes first and wins. */
		for (int32 i = first; i < timetable->seat_rules.count && rules[i].from_trip == run->trip;
		     i++)
		{
			CHECK_FOR_INTERRUPTS();
			if (rules[i].allowed && (i == first || rules[i - 1].to_trip != rules[i].to_trip))
				add_link(linking, number, next_run_of(linking, rules[i].to_trip, run->day, end));
		}
	}
}

/* Fills in `links` and `link_index` for the runs of these service days. */
void
days_add_links(DayTimetable *days, DateADT first_day, DateADT last_day)
{
	MemoryContext keep = CurrentMemoryContext;
	MemoryContext scratch = AllocSetContextCreate(keep, "cfare links", ALLOCSET_DEFAULT_SIZES);
	const Timetable *timetable = days->timetable;

	MemoryContextSwitchTo(scratch);

	Linking linking = {.days = days,
	                   .timetable = timetable,
	                   .first_route = filled_array(timetable->patterns.count, days->routes.count)};

	for (RaptorRouteIndex route = days->routes.count - 1; route >= 0; route--)
		linking.first_route[days->routes.items[route].pattern] = route;
	link_blocks(&linking, first_day, last_day);
	if (timetable->seat_rules.count > 0)
		link_by_rules(&linking);
	MemoryContextSwitchTo(keep);
	if (linking.to.count > 0)
		vector_group(days->links, days->link_index, linking.to, linking.from,
		             days->schedules.count);
	MemoryContextDelete(scratch);
}
