/*
 * network.c
 *		Unrolls the service days that a query reaches into lines of runs.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/datetime.h"

#include "route/network/network.h"
#include "cache/cache.h"
#include "support/large_pages.h"
#include "support/settings.h"

/* A service day starts within this of the local midnight, also when the clocks change. */
#define CLOCK_CHANGE (3 * SECS_PER_HOUR)
#define NETWORKS_KEPT 8

typedef struct NetworkRequest
{
	DateADT first_day, last_day; /* local dates of the query */
	const Restrictions *restrictions;
} NetworkRequest;

typedef VECTOR(Run) RunVector;

typedef struct Unrolling
{
	Network *network;
	const bool *allowed;
	DateADT first_day;
	int32 ndays;
	Seconds *day_starts;
	bool *running; /* by day and service */
	Seconds from, until;
	RunVector runs, pattern_runs;
} Unrolling;

static void
plan_days(Unrolling *days, const NetworkRequest *request)
{
	const Timetable *timetable = days->network->timetable;
	int64 epoch = days->network->epoch;
	int32 nservices = timetable->services.count;

	days->first_day =
	    request->first_day - (timetable->latest_arrival + CLOCK_CHANGE) / SECS_PER_DAY;
	days->ndays = request->last_day + 2 - days->first_day;
	days->from = -CLOCK_CHANGE;
	days->until = service_day_start(timetable, request->last_day + 1) - epoch + CLOCK_CHANGE;
	days->day_starts = new_array(Seconds, days->ndays);
	days->running = new_array(bool, (Size) days->ndays *nservices);
	for (int32 day = 0; day < days->ndays; day++)
	{
		CHECK_FOR_INTERRUPTS();
		days->day_starts[day] = service_day_start(timetable, days->first_day + day) - epoch;
		for (int32 service = 0; service < nservices; service++)
			days->running[(Size) day * nservices + service] =
			    service_runs_on(timetable, service, days->first_day + day);
	}
}

static inline bool
is_in_reach(const Unrolling *days, const Trip *trip, Seconds start)
{
	const Timetable *timetable = days->network->timetable;

	return start <= days->until &&
	       (start >= days->from || start + trip_duration(timetable, trip) >= days->from);
}

/* Growing these arrays would touch twice the pages, which is much of a connection's first query. */
static void
reserve_room(Unrolling *days)
{
	Network *network = days->network;
	const Timetable *timetable = network->timetable;
	int64 nruns = 0;

	for (int32 day = 0; day < days->ndays; day++)
	{
		const bool *running = days->running + (Size) day * timetable->services.count;

		CHECK_FOR_INTERRUPTS();
		for (const Trip *trip = timetable->trips.items;
		     trip < timetable->trips.items + timetable->trips.count; trip++)
			for (int32 i = 0; trip->pattern != NONE && trip->service != NONE &&
			                  running[trip->service] && i < trip->nstarts;
			     i++)
				nruns += is_in_reach(days, trip,
				                     days->day_starts[day] +
				                         timetable->starts.items[trip->first_start + i]);
		check_search_memory(CurrentMemoryContext, nruns * (sizeof(Run) + sizeof(Schedule)));
	}
	MemoryContextSwitchTo(large_pages_context(
	    CurrentMemoryContext, nruns * sizeof(Run) + network_size(nruns, timetable->calls.count)));
	vector_reserve(days->runs, nruns);

	/* A pattern with overtaking runs has its calls more than once. */
	vector_reserve(network->calls, timetable->calls.count + timetable->calls.count / 4);
}

static void
collect_runs(Unrolling *days, int32 number, int32 day)
{
	const Timetable *timetable = days->network->timetable;
	const Pattern *pattern = &timetable->patterns.items[number];
	const bool *running = days->running + (Size) day * timetable->services.count;

	for (int32 i = 0; i < pattern->ntrips; i++)
	{
		int32 id = timetable->pattern_trips.items[pattern->first_trip + i];
		const Trip *trip = &timetable->trips.items[id];

		if (trip->service == NONE || !running[trip->service] ||
		    (days->allowed != NULL && !days->allowed[id]))
			continue;
		for (int32 j = 0; j < trip->nstarts; j++)
		{
			Seconds start = days->day_starts[day] + timetable->starts.items[trip->first_start + j];

			if (is_in_reach(days, trip, start))
				*vector_add(days->pattern_runs) =
				    (Run){start, trip->times, id, number, days->first_day + day};
		}
	}
}

static int
by_start(const void *first, const void *second)
{
	const Run *a = first, *b = second;

	ORDER_BY(a->start, b->start);
	ORDER_BY(a->trip, b->trip);
	ORDER_BY(a->day, b->day);
	return 0;
}

static bool
stays_behind(const Timetable *timetable, const Run *run, const Run *ahead, int32 ncalls)
{
	for (int32 call = 0; run->times != ahead->times && call < ncalls; call++)
		if ((call > 0 && run_arrival(timetable, run, call) < run_arrival(timetable, ahead, call)) ||
		    (call < ncalls - 1 &&
		     run_departure(timetable, run, call) < run_departure(timetable, ahead, call)))
			return false;
	return true;
}

/* Moves runs that keep their order into a new line, and leaves those that overtake. */
static void
take_line(Unrolling *days, int32 pattern)
{
	Network *network = days->network;
	const Timetable *timetable = network->timetable;
	const Call *calls = pattern_calls(timetable, pattern);
	Line line = {network->calls.count, timetable->patterns.items[pattern].ncalls, days->runs.count,
	             0, pattern};
	int32 left = 0;

	vector_reserve(days->runs, days->pattern_runs.count);
	for (int32 i = 0; i < days->pattern_runs.count; i++)
	{
		const Run *run = &days->pattern_runs.items[i];

		if (i == 0 ||
		    stays_behind(timetable, run, &days->runs.items[days->runs.count - 1], line.ncalls))
			days->runs.items[days->runs.count++] = *run;
		else
			days->pattern_runs.items[left++] = *run;
	}
	days->pattern_runs.count = left;
	line.nruns = days->runs.count - line.first_run;
	*vector_add(network->lines) = line;
	for (int32 i = 0; i < line.ncalls; i++)
		*vector_add(network->calls) = (LineCall){
		    calls[i].arrival_node == NONE ? network->nowhere : calls[i].arrival_node,
		    calls[i].departure_node == NONE ? network->nowhere : calls[i].departure_node};
}

static void
lengthen_changes(Network *network, Seconds min_change)
{
	int32 count = network->timetable->changes.count;
	Edge *changes = new_array(Edge, count);

	for (int32 i = 0; i < count; i++)
		changes[i] = (Edge){network->changes[i].to, Max(network->changes[i].duration, min_change)};
	network->changes = changes;
}

static Network *
unroll(const Timetable *timetable, const NetworkRequest *request)
{
	Network *network = palloc(sizeof(Network));
	Unrolling days = {network, request->restrictions->trips};

	*network = (Network){.timetable = timetable,
	                     .epoch = service_day_start(timetable, request->first_day),
	                     .nowhere = timetable->node_stops.count,
	                     .node_stops = timetable->node_stops.items,
	                     .change_index = timetable->change_index.items,
	                     .changes = timetable->changes.items,
	                     .times = timetable->times.items};
	plan_days(&days, request);
	reserve_room(&days);
	for (int32 pattern = 0; pattern < timetable->patterns.count; pattern++)
	{
		for (int32 day = 0; day < days.ndays; day++)
		{
			CHECK_FOR_INTERRUPTS();
			collect_runs(&days, pattern, day);
		}
		vector_sort(days.pattern_runs, by_start);
		while (days.pattern_runs.count > 0)
		{
			CHECK_FOR_INTERRUPTS();
			take_line(&days, pattern);
		}
	}
	network->runs = days.runs.items;
	vector_reserve(network->schedules, days.runs.count);
	for (int32 run = 0; run < days.runs.count; run++)
		*vector_add(network->schedules) =
		    (Schedule){days.runs.items[run].start, days.runs.items[run].times};
	if (request->restrictions->min_change > 0)
		lengthen_changes(network, request->restrictions->min_change);
	network_add_links(network, days.first_day, days.first_day + days.ndays - 1);
	return network;
}

static void *
build_network(const CacheRequest *cached)
{
	const NetworkRequest *request = cached->argument;

	MemoryContextSwitchTo(cached->keep);

	Network *network = unroll(cached->parent, request);

	if (request->restrictions->vias.count > 0)
		network = network_through_vias(network, request->restrictions);
	network_index(network);
	return network;
}

static const CacheKind network_kind = {"days", NULL, NULL, NETWORKS_KEPT, build_network};

static void
append_day(StringInfo name, const char *before, DateADT day)
{
	int year, month, day_of_month;

	j2date(day + POSTGRES_EPOCH_JDATE, &year, &month, &day_of_month);
	appendStringInfo(name, "%s%04d-%02d-%02d", before, year, month, day_of_month);
}

const Network *
network_between(const Timetable *timetable, int64 earliest, int64 latest,
                const Restrictions *restrictions)
{
	NetworkRequest request = {local_time(timetable->timezones[0], earliest).day,
	                          local_time(timetable->timezones[0], latest).day, restrictions};
	StringInfoData name;

	request.last_day = Max(request.last_day, request.first_day);
	initStringInfo(&name);
	append_day(&name, "", request.first_day);
	append_day(&name, " to ", request.last_day);
	if (restrictions->min_change > 0)
		appendStringInfo(&name, ", %d s to change", restrictions->min_change);
	for (int32 i = 0; i < restrictions->vias.count; i++)
		appendStringInfo(&name, ", %d s at stop %d", restrictions->vias.items[i].stay,
		                 restrictions->vias.items[i].stop);
	for (uint64 seed = 1; seed <= 2 && restrictions->trips != NULL; seed++)
		appendStringInfo(
		    &name, "%s%016llx", seed == 1 ? ", trips " : "",
		    (unsigned long long) hash_bytes_extended((const unsigned char *) restrictions->trips,
		                                             timetable->trips.count, seed));
	return cache_get(&network_kind, timetable, name.data, &request);
}
