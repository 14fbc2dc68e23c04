/*
 * patterns.c
 *		Loads stop times, fills the blank ones, and groups trips into patterns.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "sql/rows.h"
#include "support/intern.h"
#include "timetable/compile.h"

#define BLANK (-1)
#define NOT_ALLOWED 1
#define MOST_CALLS 65535

typedef struct StopTime
{
	int32 sequence;
	StopIndex stop;
	Seconds arrival, departure;
	bool boards, alights;
} StopTime;

/* Series of numbers that several trips may share, and where each went in the timetable. */
typedef struct Shared
{
	InternTable *series;
	IntVector positions;
} Shared;

typedef struct Grouping
{
	Compiler *compiler;
	Shared patterns, times, sequences;
	IntVector key;
} Grouping;

static void
report_trip(const Compiler *compiler, TripIndex trip, int32 sequence, int code, const char *problem)
{
	ereport(ERROR, errcode(code),
	        errmsg("trip \"%s\" of feed \"%s\" %s at stop_sequence %d",
	               name_of(&compiler->timetable->trip_ids, trip), compiler->feed, problem,
	               sequence));
}

static Seconds
read_time(const Compiler *compiler, TripIndex trip, const Rows *rows, int column)
{
	int64 time = rows_seconds(rows, column, 0);

	if (time < 0 || time > LONGEST_TIME)
		report_trip(compiler, trip, rows_int(rows, 1, 0), ERRCODE_DATETIME_VALUE_OUT_OF_RANGE,
		            "has a time outside 0 to 60 days");
	return rows->nulls[column] ? BLANK : time;
}

/* Grouped by trip. Sorting here is several times faster than an ORDER BY on the id. */
static StopTime *
read_stop_times(const Compiler *compiler, IntVector *index)
{
	const Timetable *timetable = compiler->timetable;
	VECTOR(StopTime) unsorted = {0}, grouped;
	IntVector owners = {0};
	Rows *rows = rows_open("SELECT trip_id, stop_sequence, stop_id, arrival_time, departure_time, "
	                       "pickup_type, drop_off_type FROM cfare.stop_times WHERE feed = $1",
	                       compiler->feed);

	while (rows_next(rows))
	{
		TripIndex trip = names_find(&timetable->trip_ids, rows_text(rows, 0));

		/* Deleting a row of cfare.trips is enough to cancel the trip. */
		if (trip == NONE)
			continue;

		StopIndex stop = names_find(&timetable->stop_ids, rows_text(rows, 2));
		Seconds arrival = read_time(compiler, trip, rows, 3);
		Seconds departure = read_time(compiler, trip, rows, 4);

		if (stop == NONE)
			report_trip(compiler, trip, rows_int(rows, 1, 0), ERRCODE_FOREIGN_KEY_VIOLATION,
			            psprintf("calls at the unknown stop \"%s\"", rows_text(rows, 2)));
		*vector_add(owners) = trip;
		*vector_add(unsorted) = (StopTime){rows_int(rows, 1, 0),
		                                   stop,
		                                   arrival == BLANK ? departure : arrival,
		                                   departure == BLANK ? arrival : departure,
		                                   rows_int(rows, 5, 0) != NOT_ALLOWED,
		                                   rows_int(rows, 6, 0) != NOT_ALLOWED};
	}
	vector_group(grouped, *index, unsorted, owners, timetable->trips.count);
	if (unsorted.count > 0)
		pfree(unsorted.items);
	return grouped.items;
}

static int
by_sequence(const void *a, const void *b)
{
	ORDER_BY(((const StopTime *) a)->sequence, ((const StopTime *) b)->sequence);
	return 0;
}

static bool
has_position(const Timetable *timetable, const StopTime *call)
{
	const Stop *stop = &timetable->stops.items[call->stop];

	return !isnan(stop->lat) && !isnan(stop->lon);
}

/*
 * Metres from the call before this one. The hops around stops without a position share the
 * distance between the nearest calls that have one, so that the ride is still that long.
 */
static double
hop_metres(const Timetable *timetable, const StopTime *calls, int32 ncalls, int32 call)
{
	int32 from = call - 1, to = call;

	CHECK_FOR_INTERRUPTS();
	while (from > 0 && !has_position(timetable, &calls[from]))
		from--;
	while (to < ncalls - 1 && !has_position(timetable, &calls[to]))
		to++;
	return stop_distance(timetable, calls[from].stop, calls[to].stop) / (to - from);
}

/* Fills the times between the calls `from` and `to`. */
static void
interpolate(const Timetable *timetable, StopTime *calls, int32 ncalls, int32 from, int32 to)
{
	Seconds span = calls[to].arrival - calls[from].departure;
	double total = 0, covered = 0;

	for (int32 i = from + 1; i <= to; i++)
		total += hop_metres(timetable, calls, ncalls, i);
	for (int32 i = from + 1; i < to; i++)
	{
		covered += hop_metres(timetable, calls, ncalls, i);

		double elapsed =
		    total > 0 ? span * covered / total : (double) span * (i - from) / (to - from);

		calls[i].arrival = calls[i].departure =
		    calls[from].departure + (Seconds) floor(elapsed + 0.5);
	}
}

static void
complete_times(const Compiler *compiler, TripIndex trip, StopTime *calls, int32 ncalls)
{
	int32 timed = 0;

	for (int32 i = 0; i < ncalls; i++)
	{
		if (calls[i].arrival == BLANK && (i == 0 || i == ncalls - 1))
			report_trip(compiler, trip, calls[i].sequence, ERRCODE_NOT_NULL_VIOLATION,
			            "starts or ends without a time");
		if (calls[i].arrival == BLANK)
			continue;
		if (calls[i].departure < calls[i].arrival ||
		    (i > 0 && calls[i].arrival < calls[timed].departure))
			report_trip(compiler, trip, calls[i].sequence, ERRCODE_CHECK_VIOLATION,
			            "goes back in time");
		if (i > timed + 1)
			interpolate(compiler->timetable, calls, ncalls, timed, i);
		timed = i;
	}
}

/* Where the series in grouping->key went; for a new one that is `next`. */
static int32
position_of(Grouping *grouping, Shared *known, int32 next)
{
	int32 number = intern(known->series, grouping->key.items, sizeof(int32) * grouping->key.count);

	if (number == known->positions.count)
		*vector_add(known->positions) = next;
	grouping->key.count = 0;
	return known->positions.items[number];
}

static Call
call_of(const Compiler *compiler, TripIndex trip, const StopTime *calls, int32 ncalls, int32 i)
{
	StopIndex stop = calls[i].stop;

	return (Call){
	    stop, 0, i > 0 && calls[i].alights ? node_for_trip(compiler, stop, trip, true) : NONE,
	    i < ncalls - 1 && calls[i].boards ? node_for_trip(compiler, stop, trip, false) : NONE};
}

static int32
share_pattern(Grouping *grouping, TripIndex trip, const StopTime *calls, int32 ncalls)
{
	const Compiler *compiler = grouping->compiler;
	Timetable *timetable = compiler->timetable;
	RouteIndex route = compiler->trip_routes.items[trip];

	*vector_add(grouping->key) = route;
	for (int32 i = 0; i < ncalls; i++)
	{
		Call call = call_of(compiler, trip, calls, ncalls, i);

		*vector_add(grouping->key) = call.stop;
		*vector_add(grouping->key) = call.arrival_node;
		*vector_add(grouping->key) = call.departure_node;
	}

	PatternIndex pattern = position_of(grouping, &grouping->patterns, timetable->patterns.count);

	if (pattern < timetable->patterns.count)
		return pattern;
	*vector_add(timetable->patterns) = (Pattern){route, timetable->calls.count, ncalls};
	for (int32 i = 0; i < ncalls; i++)
	{
		Call call = call_of(compiler, trip, calls, ncalls, i);

		if (i > 0)
			call.metres = lround(hop_metres(timetable, calls, ncalls, i));
		*vector_add(timetable->calls) = call;
	}
	return pattern;
}

static int32
share_times(Grouping *grouping, const StopTime *calls, int32 ncalls)
{
	Timetable *timetable = grouping->compiler->timetable;
	Seconds start = calls[0].departure;

	for (int32 i = 0; i < ncalls; i++)
	{
		*vector_add(grouping->key) = calls[i].arrival - start;
		*vector_add(grouping->key) = calls[i].departure - start;
	}

	int32 position = position_of(grouping, &grouping->times, timetable->times.count);

	if (position == timetable->times.count)
		for (int32 i = 0; i < ncalls; i++)
			*vector_add(timetable->times) =
			    (CallTime){calls[i].arrival - start, calls[i].departure - start};
	return position;
}

static int32
share_sequences(Grouping *grouping, const StopTime *calls, int32 ncalls)
{
	Timetable *timetable = grouping->compiler->timetable;

	for (int32 i = 0; i < ncalls; i++)
		*vector_add(grouping->key) = calls[i].sequence;

	int32 position = position_of(grouping, &grouping->sequences, timetable->sequences.count);

	if (position == timetable->sequences.count)
		for (int32 i = 0; i < ncalls; i++)
			*vector_add(timetable->sequences) = calls[i].sequence;
	return position;
}

static void
add_trip(Grouping *grouping, int32 number, StopTime *calls, int32 ncalls)
{
	Timetable *timetable = grouping->compiler->timetable;
	Trip *trip = &timetable->trips.items[number];

	sort_items(calls, ncalls, sizeof(StopTime), by_sequence);
	if (ncalls > MOST_CALLS)
		report_trip(grouping->compiler, number, calls[MOST_CALLS].sequence,
		            ERRCODE_PROGRAM_LIMIT_EXCEEDED, "passes the limit of 65535 stops");
	complete_times(grouping->compiler, number, calls, ncalls);
	trip->pattern = share_pattern(grouping, number, calls, ncalls);
	trip->times = share_times(grouping, calls, ncalls);
	trip->sequences = share_sequences(grouping, calls, ncalls);
	if (trip->first_start == NONE)
	{
		trip->first_start = timetable->starts.count;
		trip->nstarts = 1;
		*vector_add(timetable->starts) = calls[0].departure;
	}
	for (int32 i = 0; i < trip->nstarts; i++)
		timetable->latest_arrival =
		    Max(timetable->latest_arrival, timetable->starts.items[trip->first_start + i] +
		                                       calls[ncalls - 1].arrival - calls[0].departure);
}

typedef struct PatternTrip
{
	PatternIndex pattern;
	Seconds start;
	TripIndex trip;
} PatternTrip;

static int
by_pattern_and_start(const void *first, const void *second)
{
	const PatternTrip *a = first, *b = second;

	ORDER_BY(a->pattern, b->pattern);
	ORDER_BY(a->start, b->start);
	ORDER_BY(a->trip, b->trip);
	return 0;
}

static void
list_pattern_trips(Timetable *timetable)
{
	VECTOR(PatternTrip) order = {0};

	for (int32 i = 0; i < timetable->trips.count; i++)
	{
		const Trip *trip = &timetable->trips.items[i];

		if (trip->pattern != NONE)
			*vector_add(order) = (PatternTrip){
			    trip->pattern, trip->nstarts > 0 ? timetable->starts.items[trip->first_start] : 0,
			    i};
	}
	vector_sort(order, by_pattern_and_start);
	for (int32 i = 0; i < order.count; i++)
	{
		Pattern *pattern = &timetable->patterns.items[order.items[i].pattern];

		if (pattern->ntrips++ == 0)
			pattern->first_trip = i;
		*vector_add(timetable->pattern_trips) = order.items[i].trip;
	}
}

void
load_stop_times(Compiler *compiler)
{
	IntVector index;
	StopTime *calls = read_stop_times(compiler, &index);
	Grouping grouping = {.compiler = compiler,
	                     .patterns = {intern_table_create()},
	                     .times = {intern_table_create()},
	                     .sequences = {intern_table_create()}};

	for (TripIndex trip = 0; trip < compiler->timetable->trips.count; trip++)
	{
		int32 ncalls = index.items[trip + 1] - index.items[trip];

		CHECK_FOR_INTERRUPTS();
		if (ncalls >= 2)
			add_trip(&grouping, trip, calls + index.items[trip], ncalls);
	}
	list_pattern_trips(compiler->timetable);
}
