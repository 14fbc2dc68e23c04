/*
 * ways.c
 *		A breadth-first search over places and the states that a fare can have there.
 *
 * It ends because a fare forgets what no longer matters. One that never does, such as a fare by the
 * distance ridden, is stopped by the visitor or by a limit.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "export/ways.h"
#include "support/work_memory.h"

#define MOST_RIDERS 4000000

/* All who are at one place with the same past, as far as it matters. */
typedef struct WayRider
{
	int32 call;     /* aboard, and about to leave this call; or NONE */
	StopIndex stop; /* else waiting here */
	int32 zones;
	int32 outcomes; /* in WaySearch.outcomes */
} WayRider;

typedef struct WaySearch
{
	const Ways *ways;
	const WayRequest *request;
	const Timetable *timetable;
	InternTable *riders;   /* also the queue */
	InternTable *outcomes; /* arrays of FareState, of which the rider gets the cheapest */
	VECTOR(FareState) found;
	FareState *stepped;
	uint64 *words;
} WaySearch;

/* The fare looks at neither times nor trips, so any run of the pattern will do. */
static Run
any_run(const Timetable *timetable, PatternIndex pattern)
{
	TripIndex number =
	    timetable->pattern_trips.items[timetable->patterns.items[pattern].first_trip];

	return (Run){0, timetable->trips.items[number].times, number, pattern, 0};
}

static int
by_bytes(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(FareState));
}

static void
keep_undominated(WaySearch *search, const FareState *state)
{
	Fare *fare = search->ways->fare;
	int32 kept = 0;

	for (int32 i = 0; i < search->found.count; i++)
		if (fare_dominates(fare, &search->found.items[i], state))
			return;
	for (int32 i = 0; i < search->found.count; i++)
		if (!fare_dominates(fare, state, &search->found.items[i]))
			search->found.items[kept++] = search->found.items[i];
	search->found.count = kept;
	*vector_add(search->found) = *state;
}

static int32
outcomes_after(WaySearch *search, int32 before, FareStepKind kind, const Run *run,
               CallPosition call, bool seated)
{
	Fare *fare = search->ways->fare;
	Size size;
	const FareState *states = interned(search->outcomes, before, &size);

	if (kind != STEP_BOARD && (kind == STEP_RIDE ? fare->ops->ride : fare->ops->alight) == NULL)
		return before;
	search->found.count = 0;
	for (Size i = 0; i < size / sizeof(FareState); i++)
	{
		int count = fare_step(fare, kind, &states[i], run, call, seated, search->stepped);

		for (int j = 0; j < count; j++)
			keep_undominated(search, &search->stepped[j]);
	}
	if (search->found.count > 1)
		vector_sort(search->found, by_bytes);
	return intern(search->outcomes, search->found.items, sizeof(FareState) * search->found.count);
}

static Money
lowest_price(const WaySearch *search, int32 outcomes, StopIndex stop)
{
	Fare *fare = search->ways->fare;
	Size size;
	const FareState *states = interned(search->outcomes, outcomes, &size);
	Money lowest = MONEY_UNKNOWN;

	for (Size i = 0; i < size / sizeof(FareState); i++)
	{
		Money price = fare->ops->price(fare, &states[i], stop);

		lowest = Min(lowest, price);
	}
	return lowest;
}

static int32
zones_with(WaySearch *search, int32 zones, StopIndex stop)
{
	if (zones == NONE)
		return NONE;

	const ZoneSets *sets = search->request->zones;
	const uint64 *words = interned(sets->sets, zones, NULL);
	int32 word = sets->stop_zones[stop] / 64;
	uint64 bit = UINT64CONST(1) << (sets->stop_zones[stop] % 64);

	if (words[word] & bit)
		return zones;
	memcpy(search->words, words, sizeof(uint64) * sets->nwords);
	search->words[word] |= bit;
	return intern(sets->sets, search->words, sizeof(uint64) * sets->nwords);
}

static void
add_rider(WaySearch *search, WayRider rider)
{
	intern(search->riders, &rider, sizeof(rider));
}

static void
board(WaySearch *search, WayRider rider, CallIndex call, bool seated)
{
	const Timetable *timetable = search->timetable;
	Run run = any_run(timetable, search->ways->call_patterns[call]);
	CallPosition position = call - timetable->patterns.items[run.pattern].first_call;

	add_rider(
	    search,
	    (WayRider){call, NONE, zones_with(search, rider.zones, timetable->calls.items[call].stop),
	               outcomes_after(search, rider.outcomes, STEP_BOARD, &run, position, seated)});
}

/* Rides one hop, and then stays aboard, alights or stays seated. False if the visitor stops. */
static bool
ride(WaySearch *search, WayRider rider, bool (*visitor)(void *, const WayEnd *), void *argument)
{
	const Timetable *timetable = search->timetable;
	const Ways *ways = search->ways;
	Run run = any_run(timetable, ways->call_patterns[rider.call]);
	const Pattern *pattern = &timetable->patterns.items[run.pattern];
	const Call *call = &timetable->calls.items[++rider.call];
	CallPosition position = rider.call - pattern->first_call;

	rider.zones = zones_with(search, rider.zones, call->stop);
	rider.outcomes = outcomes_after(search, rider.outcomes, STEP_RIDE, &run, position, false);

	WayRider off = {NONE, .outcomes = outcomes_after(search, rider.outcomes, STEP_ALIGHT, &run,
	                                                 position, false)};

	if (call->arrival_node != NONE)
	{
		WayEnd end = {call->stop, rider.zones, lowest_price(search, off.outcomes, call->stop)};

		if (!visitor(argument, &end))
			return false;
		if (end.price == search->request->top_price)
			rider.zones = NONE;
		foreach_owned (i, timetable->change_index.items, call->arrival_node)
			add_rider(search,
			          (WayRider){NONE, timetable->node_stops.items[timetable->changes.items[i].to],
			                     rider.zones, off.outcomes});
	}
	off.zones = rider.zones;
	if (position + 1 < pattern->ncalls)
		add_rider(search, rider);
	else
		foreach_owned (i, ways->seat_index.items, run.pattern)
			board(search, off, timetable->patterns.items[ways->seats.items[i]].first_call, true);
	return true;
}

static void
add_origins(WaySearch *search)
{
	Fare *fare = search->ways->fare;
	const ZoneSets *sets = search->request->zones;
	WayRider rider = {NONE, .zones = NONE};

	fare->ops->begin(fare, 0);
	rider.outcomes = intern(search->outcomes, &fare->start, sizeof(FareState));
	if (sets != NULL)
	{
		search->words = new_array(uint64, sets->nwords);
		rider.zones = intern(sets->sets, search->words, sizeof(uint64) * sets->nwords);
	}
	for (rider.stop = 0; rider.stop < search->timetable->stops.count; rider.stop++)
		if (search->request->origin == NONE || search->request->origin == rider.stop)
			add_rider(search, rider);
}

WaysOutcome
follow_ways(const Ways *ways, const WayRequest *request,
            bool (*visitor)(void *argument, const WayEnd *end), void *argument)
{
	MemoryContext caller = enter_work_memory("cfare ways");
	WaySearch search = {ways,
	                    request,
	                    ways->fare->timetable,
	                    intern_table_create(),
	                    intern_table_create(),
	                    .stepped = raw_array(FareState, ways->fare->most_outcomes)};
	WaysOutcome outcome = WAYS_FOLLOWED;

	vector_reserve(search.found, 1);
	add_origins(&search);

	/* What the visitor allocates must outlive the search. */
	MemoryContext work = MemoryContextSwitchTo(caller);

	for (int32 next = 0; next < interned_count(search.riders) && outcome == WAYS_FOLLOWED; next++)
	{
		WayRider rider = *(const WayRider *) interned(search.riders, next, NULL);

		CHECK_FOR_INTERRUPTS();
		if (interned_count(search.riders) > MOST_RIDERS)
			outcome = WAYS_TOO_MANY;
		else if (rider.call == NONE)
			foreach_owned (i, ways->boarding_index.items, rider.stop)
				board(&search, rider, ways->boardings.items[i], false);
		else if (!ride(&search, rider, visitor, argument))
			outcome = WAYS_STOPPED;
	}
	MemoryContextDelete(work);
	return outcome;
}
