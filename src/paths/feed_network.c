/*
 * feed_network.c
 *		Condenses the runs of a feed that start within a window to a network, in seconds.
 *
 * Each pattern with such runs is a line of one direction, with their number as its frequency.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/timestamp.h"

#include "paths/parts.h"
#include "sql/arguments.h"
#include "sql/results.h"
#include "sql/rows.h"
#include "timetable/timetable.h"
#include "support/work_memory.h"

/* An event that passengers may use, at a node of the timetable's rules for changing. */
typedef struct OpenEvent
{
	int64 id;
	NodeIndex node;
	PatternIndex pattern;
	Seconds headway;
	int32 next; /* the next departure at the same node, or NONE */
} OpenEvent;

typedef struct Condenser
{
	FunctionCallInfo fcinfo;
	const Timetable *timetable;
	bool fixed_times;
	int64 *runs; /* by trip */
	int64 nevents, nactivities;
	VECTOR(OpenEvent) arrivals, departures;
	int32 *first_departure; /* by node */
} Condenser;

/* Counts for each trip its runs that start from `start` up to `end`, and returns their sum. */
static int64
count_runs(Condenser *condenser, int64 start, int64 end)
{
	const Timetable *timetable = condenser->timetable;
	int64 first_day = (start - timetable->latest_arrival) / SECS_PER_DAY - 3;
	int64 last_day = Min(end / SECS_PER_DAY + 2, timetable->last_day);
	int64 total = 0;

	for (int64 day = Max(first_day, timetable->first_day); day <= last_day; day++)
	{
		for (TripIndex number = 0; number < timetable->trips.count; number++)
		{
			const Trip *trip = &timetable->trips.items[number];

			CHECK_FOR_INTERRUPTS();
			if (trip->pattern == NONE || !service_runs_on(timetable, trip->service, day))
				continue;

			int64 day_start = service_day_start(timetable, trip->pattern, day);

			for (int32 i = 0; i < trip->nstarts; i++)
			{
				int64 departure = day_start + timetable->starts.items[trip->first_start + i];
				bool within = start <= departure && departure < end;

				condenser->runs[number] += within;
				total += within;
			}
		}
	}
	return total;
}

/* The id of the parent station, or of the stop if it has none. Equal ids are equal pointers. */
static const char *
station_of(const Timetable *timetable, const Call *call)
{
	StopIndex parent = timetable->stops.items[call->stop].parent;

	return name_of(&timetable->stop_ids, parent != NONE ? parent : call->stop);
}

static void
add_activity(Condenser *condenser, const char *kind, int64 source, int64 target, int64 lower,
             int64 upper)
{
	network_part_return(condenser->fcinfo, (NetworkPart){.kind = kind,
	                                                     .id = ++condenser->nactivities,
	                                                     .source = source,
	                                                     .target = target,
	                                                     .lower = int64_to_numeric(lower),
	                                                     .upper = int64_to_numeric(upper)});
}

/* The drive or wait that leads to the newest event, from the event before it. */
static void
add_vehicle_activity(Condenser *condenser, const Pattern *pattern, bool drives, CallPosition from,
                     CallPosition to)
{
	const Timetable *timetable = condenser->timetable;
	Seconds least = NEVER, most = 0;

	for (int32 i = 0; i < pattern->ntrips; i++)
	{
		TripIndex trip = timetable->pattern_trips.items[pattern->first_trip + i];
		const CallTime *times = timetable->times.items + timetable->trips.items[trip].times;
		Seconds duration = drives ? times[to].arrival - times[from].departure
		                          : times[to].departure - times[from].arrival;

		if (condenser->runs[trip] == 0)
			continue;
		least = Min(least, duration);
		most = Max(most, duration);
	}
	add_activity(condenser, drives ? "drive" : "wait", condenser->nevents - 1, condenser->nevents,
	             least, condenser->fixed_times ? least : most);
}

/* Returns a departure or an arrival, and lists it for changes if passengers may use it. */
static void
add_event(Condenser *condenser, PatternIndex number, CallPosition call, bool departs,
          Seconds headway)
{
	const Timetable *timetable = condenser->timetable;
	const Pattern *pattern = &timetable->patterns.items[number];
	const Call *calls = pattern_calls(timetable, number);
	OpenEvent event = {.id = ++condenser->nevents,
	                   .node = departs ? calls[call].departure_node : calls[call].arrival_node,
	                   .pattern = number,
	                   .headway = headway,
	                   .next = NONE};

	network_part_return(
	    condenser->fcinfo,
	    (NetworkPart){.kind = departs ? "departure" : "arrival",
	                  .id = event.id,
	                  .stop_id = station_of(timetable, &calls[call]),
	                  .line_id = name_of(&timetable->route_ids, pattern->route),
	                  .direction = station_of(timetable, &calls[pattern->ncalls - 1]),
	                  .headway = event.node != NONE ? headway : 0});
	if (event.node != NONE && departs)
	{
		event.next = condenser->first_departure[event.node];
		condenser->first_departure[event.node] = condenser->departures.count;
		*vector_add(condenser->departures) = event;
	}
	else if (event.node != NONE)
		*vector_add(condenser->arrivals) = event;
}

/* Calls that follow each other within one station count as one stop there. */
static void
add_line(Condenser *condenser, PatternIndex number, Seconds period)
{
	const Timetable *timetable = condenser->timetable;
	const Pattern *pattern = &timetable->patterns.items[number];
	const Call *calls = pattern_calls(timetable, number);
	CallPosition arrived = NONE;
	int64 frequency = 0;

	for (int32 i = 0; i < pattern->ntrips; i++)
		frequency += condenser->runs[timetable->pattern_trips.items[pattern->first_trip + i]];
	for (CallPosition call = 0; frequency > 0 && call + 1 < pattern->ncalls; call++)
	{
		Seconds headway = Max(period / frequency, 1);

		if (station_of(timetable, &calls[call]) == station_of(timetable, &calls[call + 1]))
			continue;
		add_event(condenser, number, call, true, headway);
		if (arrived != NONE)
			add_vehicle_activity(condenser, pattern, false, arrived, call);
		arrived = call + 1;
		add_event(condenser, number, arrived, false, headway);
		add_vehicle_activity(condenser, pattern, true, call, arrived);
	}
}

/*
 * A change to each departure of another line that the rules allow. The wait is below its headway.
 */
static void
add_changes(Condenser *condenser, const OpenEvent *arrival)
{
	const Timetable *timetable = condenser->timetable;
	const int32 *index = timetable->change_index.items + arrival->node;

	for (const Edge *change = timetable->changes.items + index[0];
	     change < timetable->changes.items + index[1]; change++)
		for (int32 next = condenser->first_departure[change->to]; next != NONE;)
		{
			const OpenEvent *departure = &condenser->departures.items[next];

			CHECK_FOR_INTERRUPTS();
			if (departure->pattern != arrival->pattern)
				add_activity(condenser, "change", arrival->id, departure->id, change->duration,
				             (int64) change->duration + departure->headway - 1);
			next = departure->next;
		}
}

PG_FUNCTION_INFO_V1(cfare_feed_parts);
Datum
cfare_feed_parts(PG_FUNCTION_ARGS)
{
	InitMaterializedSRF(fcinfo, 0);
	required_argument(fcinfo, 1, "depart");
	required_argument(fcinfo, 2, "depart_within");
	required_argument(fcinfo, 3, "fixed_times");

	const Timetable *timetable = timetable_get(required_text(fcinfo, 0, "feed"));
	int64 start = whole_seconds(PG_GETARG_TIMESTAMPTZ(1), true);
	int64 period = interval_seconds(PG_GETARG_DATUM(2), false);
	Condenser condenser = {.fcinfo = fcinfo,
	                       .timetable = timetable,
	                       .fixed_times = PG_GETARG_BOOL(3),
	                       .runs = new_array(int64, timetable->trips.count),
	                       .first_departure = filled_array(timetable->node_stops.count, NONE)};

	if (period < 1 || period > SECS_PER_DAY)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("depart_within must be from 1 second to 24 hours"));
	if (count_runs(&condenser, start, start + period) == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("no trip of feed \"%s\" starts within that time", timetable->feed),
		        timetable->first_day > timetable->last_day
		            ? errhint("Its calendar is empty.")
		            : errhint("Its calendar runs from %s to %s.", date_text(timetable->first_day),
		                      date_text(timetable->last_day)));

	/* The lists start here, so that they outlast the context for each line's rows. */
	vector_reserve(condenser.arrivals, 1);
	vector_reserve(condenser.departures, 1);

	MemoryContext caller = enter_work_memory("cfare parts");

	network_part_return(fcinfo, (NetworkPart){.kind = "period", .lower = int64_to_numeric(period)});
	for (PatternIndex pattern = 0; pattern < timetable->patterns.count; pattern++)
	{
		add_line(&condenser, pattern, period);
		MemoryContextReset(CurrentMemoryContext);
	}
	for (int32 i = 0; i < condenser.arrivals.count; i++)
	{
		add_changes(&condenser, &condenser.arrivals.items[i]);
		MemoryContextReset(CurrentMemoryContext);
	}
	leave_work_memory(caller);
	return (Datum) 0;
}
