/*
 * way_links.c
 *		Where rides start and how they join, for ways.c. In doubt, a link is taken to exist.
 */
#include "postgres.h"

#include "lib/qunique.h"
#include "miscadmin.h"

#include "export/ways.h"
#include "timetable/blocks.h"

typedef struct NumberPair
{
	int32 first, second;
} NumberPair;

typedef VECTOR(NumberPair) NumberPairs;

static int
by_numbers(const void *left, const void *right)
{
	const NumberPair *a = left, *b = right;

	ORDER_BY(a->first, b->first);
	ORDER_BY(a->second, b->second);
	return 0;
}

static void
sort_pairs(NumberPairs *pairs)
{
	vector_sort(*pairs, by_numbers);
	pairs->count = qunique(pairs->items, pairs->count, sizeof(NumberPair), by_numbers);
}

/* Lists the second numbers under the first. */
static void
index_pairs(NumberPairs *pairs, int32 nowners, IntVector *index, IntVector *items)
{
	IntVector owners = {0}, seconds = {0};

	sort_pairs(pairs);
	for (int32 i = 0; i < pairs->count; i++)
	{
		*vector_add(owners) = pairs->items[i].first;
		*vector_add(seconds) = pairs->items[i].second;
	}
	vector_group(*items, *index, seconds, owners, nowners);
}

static StopLink
seat_link(const Timetable *timetable, PatternIndex from, PatternIndex to)
{
	return (StopLink){
	    pattern_calls(timetable, from)[timetable->patterns.items[from].ncalls - 1].stop,
	    pattern_calls(timetable, to)[0].stop};
}

static bool
has_seat_rule(const Timetable *timetable, TripIndex from, TripIndex to)
{
	const SeatRule *rules = timetable->seat_rules.items;
	int32 found = FIRST_NOT(0, timetable->seat_rules.count,
	                        rules[at].from_trip < from ||
	                            (rules[at].from_trip == from && rules[at].to_trip < to));

	return found < timetable->seat_rules.count && rules[found].from_trip == from &&
	       rules[found].to_trip == to;
}

static void
add_block_seats(const Timetable *timetable, const BlockTrips *blocks, const bool *is_running,
                NumberPairs *seats)
{
	const Trip *trips = timetable->trips.items;
	const BlockTrip *before = NULL;

	for (const BlockTrip *trip = blocks->items; trip < blocks->items + blocks->count; trip++)
	{
		if (trips[trip->trip].service == NONE || !is_running[trips[trip->trip].service])
			continue;
		if (before != NULL && block_continues(timetable, before, trip) &&
		    !has_seat_rule(timetable, before->trip, trip->trip))
			*vector_add(*seats) =
			    (NumberPair){trips[before->trip].pattern, trips[trip->trip].pattern};
		before = trip;
	}
	sort_pairs(seats);
}

/* Days with the same services link the same trips, unless time zones shift them. */
static NumberPairs
block_seats(const Timetable *timetable)
{
	BlockTrips blocks = block_trips(timetable);
	int32 nservices = names_count(&timetable->service_ids);
	bool *is_running = new_array(bool, nservices);
	InternTable *day_kinds = intern_table_create();
	NumberPairs seats = {0};

	for (DateADT day = timetable->first_day; day <= timetable->last_day && blocks.count > 0; day++)
	{
		int32 known = interned_count(day_kinds);

		CHECK_FOR_INTERRUPTS();
		for (int32 service = 0; service < nservices; service++)
			is_running[service] = service_runs_on(timetable, service, day);
		if (intern(day_kinds, is_running, nservices) < known && timetable->agency_timezones == 1)
			continue;
		align_block_trips(timetable, &blocks, day);
		add_block_seats(timetable, &blocks, is_running, &seats);
	}
	return seats;
}

static NumberPairs
seated_patterns(const Timetable *timetable)
{
	const Trip *trips = timetable->trips.items;
	NumberPairs seats = block_seats(timetable);

	for (int32 i = 0; i < timetable->seat_rules.count; i++)
	{
		const SeatRule *rule = &timetable->seat_rules.items[i];
		NumberPair patterns = {trips[rule->from_trip].pattern, trips[rule->to_trip].pattern};

		if (rule->allowed && patterns.first != NONE && patterns.second != NONE)
			*vector_add(seats) = patterns;
	}
	return seats;
}

static void
list_links(Ways *ways, const NumberPairs *seats)
{
	const Timetable *timetable = ways->fare->timetable;
	const int32 *stops = timetable->node_stops.items;
	bool *is_arrival = new_array(bool, timetable->node_stops.count);
	NumberPairs links = {0};

	for (CallIndex call = 0; call < timetable->calls.count; call++)
		if (timetable->calls.items[call].arrival_node != NONE)
			is_arrival[timetable->calls.items[call].arrival_node] = true;
	for (NodeIndex node = 0; node < timetable->node_stops.count; node++)
		foreach_owned (i, timetable->change_index.items, node)
		{
			StopIndex to = stops[timetable->changes.items[i].to];

			if (is_arrival[node] &&
			    ways->boarding_index.items[to] < ways->boarding_index.items[to + 1])
				*vector_add(links) = (NumberPair){stops[node], to};
		}
	for (int32 i = 0; i < seats->count; i++)
	{
		StopLink link = seat_link(timetable, seats->items[i].first, seats->items[i].second);

		*vector_add(links) = (NumberPair){link.from, link.to};
	}
	sort_pairs(&links);
	for (int32 i = 0; i < links.count; i++)
		*vector_add(ways->links) = (StopLink){links.items[i].first, links.items[i].second};
}

Ways *
ways_create(Fare *fare)
{
	const Timetable *timetable = fare->timetable;
	Ways *ways = palloc0(sizeof(Ways));
	NumberPairs boardings = {0}, seats = seated_patterns(timetable);

	ways->fare = fare;
	ways->call_patterns = filled_array(timetable->calls.count, NONE);
	for (PatternIndex number = 0; number < timetable->patterns.count; number++)
	{
		const Pattern *pattern = &timetable->patterns.items[number];

		for (CallIndex call = pattern->first_call; call + 1 < pattern->first_call + pattern->ncalls;
		     call++)
		{
			ways->call_patterns[call] = number;
			if (timetable->calls.items[call].departure_node != NONE)
				*vector_add(boardings) = (NumberPair){timetable->calls.items[call].stop, call};
		}
	}
	index_pairs(&boardings, timetable->stops.count, &ways->boarding_index, &ways->boardings);
	index_pairs(&seats, timetable->patterns.count, &ways->seat_index, &ways->seats);
	list_links(ways, &seats);
	return ways;
}
