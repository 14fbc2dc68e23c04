/*
 * day_timetable.c
 *		Unrolls the service days that a query reaches into RAPTOR routes of runs.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/datetime.h"

#include "route/days/day_timetable.h"
#include "cache/cache.h"
#include "support/large_pages.h"
#include "support/memory_limit.h"

/* A service day starts within this of the local midnight, also when the clocks change. */
#define CLOCK_CHANGE (3 * SECS_PER_HOUR)
#define DAY_TIMETABLES_KEPT 8

/* Two time zones are at most 26 hours apart. */
#define DAYS_BETWEEN_TIMEZONES 2

typedef struct DaysRequest
{
	DateADT first_day, last_day; /* local dates of the query */
	const Restrictions *restrictions;
} DaysRequest;

typedef VECTOR(Run) RunVector;

/* The state of building a day timetable. */
typedef struct Unrolling
{
	DayTimetable *days;
	const Restrictions *restrictions;
	DateADT first_day;
	int32 ndays;
	Seconds *day_starts; /* by day and time zone */
	bool *running;       /* by day and service */
	Seconds from, until; /* runs wholly outside these times are left out */
	RunVector runs;
	RunVector pattern_runs; /* of the present pattern, and not yet in a route */
} Unrolling;

/* Finds the service days whose trips can reach into the query, and the services of each. */
static void
plan_days(Unrolling *unrolling, const DaysRequest *request)
{
	const Timetable *timetable = unrolling->days->timetable;
	int64 epoch = unrolling->days->epoch;
	int32 nservices = timetable->services.count, nzones = timetable->agency_timezones;
	int32 spare_days = nzones > 1 ? DAYS_BETWEEN_TIMEZONES : 0;

	unrolling->first_day =
	    request->first_day - (timetable->latest_arrival + CLOCK_CHANGE) / SECS_PER_DAY - spare_days;
	unrolling->ndays = request->last_day + 2 + spare_days - unrolling->first_day;
	unrolling->from = -CLOCK_CHANGE;
	unrolling->until = day_start_in(timetable, 0, request->last_day + 1) - epoch + CLOCK_CHANGE;
	unrolling->day_starts = new_array(Seconds, (Size) nzones * unrolling->ndays);
	unrolling->running = new_array(bool, (Size) unrolling->ndays *nservices);
	for (int32 day = 0; day < unrolling->ndays; day++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int32 zone = 0; zone < nzones; zone++)
			unrolling->day_starts[day * nzones + zone] =
			    day_start_in(timetable, zone, unrolling->first_day + day) - epoch;
		for (ServiceIndex service = 0; service < nservices; service++)
			unrolling->running[(Size) day * nservices + service] =
			    service_runs_on(timetable, service, unrolling->first_day + day);
	}
}

static inline Seconds
day_start_for(const Unrolling *unrolling, PatternIndex pattern, int32 day)
{
	const Timetable *timetable = unrolling->days->timetable;

	return timetable->agency_timezones == 1
	           ? unrolling->day_starts[day]
	           : unrolling->day_starts[day * timetable->agency_timezones +
	                                   pattern_timezone(timetable, pattern)];
}

static inline bool
is_in_reach(const Unrolling *unrolling, const Trip *trip, Seconds start)
{
	const Timetable *timetable = unrolling->days->timetable;

	return start <= unrolling->until &&
	       (start >= unrolling->from || start + trip_duration(timetable, trip) >= unrolling->from);
}

/*
 * At most how many runs there will be. Growing their arrays step by step would touch twice the
 * pages, which is much of a connection's first query.
 */
static int64
count_runs(Unrolling *unrolling)
{
	const Timetable *timetable = unrolling->days->timetable;
	int64 nruns = 0;

	for (int32 day = 0; day < unrolling->ndays; day++)
	{
		const bool *running = unrolling->running + (Size) day * timetable->services.count;

		CHECK_FOR_INTERRUPTS();
		for (const Trip *trip = timetable->trips.items;
		     trip < timetable->trips.items + timetable->trips.count; trip++)
			for (int32 i = 0; trip->pattern != NONE && trip->service != NONE &&
			                  running[trip->service] && i < trip->nstarts;
			     i++)
				nruns += is_in_reach(unrolling, trip,
				                     day_start_for(unrolling, trip->pattern, day) +
				                         timetable->starts.items[trip->first_start + i]);
		check_search_memory(CurrentMemoryContext, nruns * (sizeof(Run) + sizeof(Schedule)));
	}
	return nruns;
}

/* Adds the pattern's runs of one service day to pattern_runs. */
static void
collect_runs(Unrolling *unrolling, PatternIndex number, int32 day)
{
	const Timetable *timetable = unrolling->days->timetable;
	const Pattern *pattern = &timetable->patterns.items[number];
	const bool *running = unrolling->running + (Size) day * timetable->services.count;

	for (int32 i = 0; i < pattern->ntrips; i++)
	{
		TripIndex id = timetable->pattern_trips.items[pattern->first_trip + i];
		const Trip *trip = &timetable->trips.items[id];

		if (trip->service == NONE || !running[trip->service] ||
		    (unrolling->restrictions->trips != NULL && !unrolling->restrictions->trips[id]))
			continue;
		for (int32 j = 0; j < trip->nstarts; j++)
		{
			Seconds start = day_start_for(unrolling, number, day) +
			                timetable->starts.items[trip->first_start + j];

			if (is_in_reach(unrolling, trip, start))
				*vector_add(unrolling->pattern_runs) = (Run){.start = start,
				                                             .times = trip->times,
				                                             .trip = id,
				                                             .pattern = number,
				                                             .day = unrolling->first_day + day};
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

/* Is `run`, which starts no sooner than `ahead`, at no call before it? */
static bool
stays_behind(const Timetable *timetable, const Run *run, const Run *ahead, int32 ncalls)
{
	for (CallPosition call = 0; run->times != ahead->times && call < ncalls; call++)
		if ((call > 0 && run_arrival(timetable, run, call) < run_arrival(timetable, ahead, call)) ||
		    (call < ncalls - 1 &&
		     run_departure(timetable, run, call) < run_departure(timetable, ahead, call)))
			return false;
	return true;
}

static inline bool
is_stopped_by_barriers(const Unrolling *unrolling, const Run *run)
{
	const bool *stopped = unrolling->restrictions->stopped_by_barriers;

	return stopped != NULL && stopped[run->trip];
}

/*
 * Moves runs that keep their order into a new route. It leaves those that overtake, and those that
 * differ from the first in where they may be used.
 */
static void
take_route(Unrolling *unrolling, PatternIndex pattern)
{
	DayTimetable *days = unrolling->days;
	const Timetable *timetable = days->timetable;
	const Call *calls = pattern_calls(timetable, pattern);
	RaptorRoute route = {.first_call = days->calls.count,
	                     .ncalls = timetable->patterns.items[pattern].ncalls,
	                     .first_run = unrolling->runs.count,
	                     .pattern = pattern};
	bool is_stopped = is_stopped_by_barriers(unrolling, unrolling->pattern_runs.items);
	int32 left = 0;

	vector_reserve(unrolling->runs, unrolling->pattern_runs.count);
	for (int32 i = 0; i < unrolling->pattern_runs.count; i++)
	{
		const Run *run = &unrolling->pattern_runs.items[i];

		if (i == 0 ||
		    (is_stopped_by_barriers(unrolling, run) == is_stopped &&
		     stays_behind(timetable, run, &unrolling->runs.items[unrolling->runs.count - 1],
		                  route.ncalls)))
			unrolling->runs.items[unrolling->runs.count++] = *run;
		else
			unrolling->pattern_runs.items[left++] = *run;
	}
	unrolling->pattern_runs.count = left;
	route.nruns = unrolling->runs.count - route.first_run;
	*vector_add(days->routes) = route;
	for (const Call *call = calls; call < calls + route.ncalls; call++)
	{
		bool closed = is_stopped && unrolling->restrictions->barriers[call->stop];

		*vector_add(days->calls) = (RouteCall){
		    closed || call->arrival_node == NONE ? no_node(days) : call->arrival_node,
		    closed || call->departure_node == NONE ? no_node(days) : call->departure_node};
	}
}

/*
 * Makes every change take at least `min_change`, unless it is guaranteed. Guarantees give many
 * trips nodes of their own, so the changes of those that do not run on these days are left out.
 */
static void
lengthen_changes(DayTimetable *days, Seconds min_change)
{
	const IntVector *guaranteed = &days->timetable->guaranteed;
	bool *is_used = new_array(bool, days->nnodes + 1);
	int32 *index = new_array(int32, days->nnodes + 1);
	EdgeVector changes = {0};

	for (const RouteCall *call = days->calls.items; call < days->calls.items + days->calls.count;
	     call++)
		is_used[call->arrival] = is_used[call->departure] = true;
	vector_reserve(changes, 1);
	for (NodeIndex node = 0; node < days->nnodes; node++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int32 i = days->change_index[node]; is_used[node] && i < days->change_index[node + 1];
		     i++)
		{
			Edge change = days->changes[i];

			if (!is_used[change.to])
				continue;
			if (guaranteed->count == 0 || bsearch(&i, guaranteed->items, guaranteed->count,
			                                      sizeof(int32), compare_int32) == NULL)
				change.duration = Max(change.duration, min_change);
			*vector_add(changes) = change;
		}
		index[node + 1] = changes.count;
	}
	pfree(is_used);
	days->change_index = index;
	days->changes = changes.items;
}

/* Fills in the routes, with their calls and runs. */
static void
unroll(Unrolling *unrolling, int64 nruns)
{
	DayTimetable *days = unrolling->days;
	const Timetable *timetable = days->timetable;

	vector_reserve(unrolling->runs, nruns);

	/* A pattern with overtaking runs has its calls more than once. */
	vector_reserve(days->calls, timetable->calls.count + timetable->calls.count / 4);
	for (PatternIndex pattern = 0; pattern < timetable->patterns.count; pattern++)
	{
		for (int32 day = 0; day < unrolling->ndays; day++)
		{
			CHECK_FOR_INTERRUPTS();
			collect_runs(unrolling, pattern, day);
		}
		vector_sort(unrolling->pattern_runs, by_start);
		while (unrolling->pattern_runs.count > 0)
		{
			CHECK_FOR_INTERRUPTS();
			take_route(unrolling, pattern);
		}
	}
	days->runs = unrolling->runs.items;
	vector_reserve(days->schedules, unrolling->runs.count);
	for (RunIndex run = 0; run < unrolling->runs.count; run++)
		*vector_add(days->schedules) = (Schedule){days->runs[run].start, days->runs[run].times};
}

static void *
build_days(const CacheRequest *cached)
{
	const DaysRequest *request = cached->argument;
	const Restrictions *restrictions = request->restrictions;
	const Timetable *timetable = cached->parent;
	MemoryContext scratch = MemoryContextSwitchTo(cached->keep);
	DayTimetable *days = palloc(sizeof(DayTimetable));
	Unrolling unrolling = {.days = days, .restrictions = restrictions};

	*days = (DayTimetable){.timetable = timetable,
	                       .epoch = day_start_in(timetable, 0, request->first_day),
	                       .nnodes = timetable->node_stops.count,
	                       .node_stops = timetable->node_stops.items,
	                       .change_index = timetable->change_index.items,
	                       .changes = timetable->changes.items,
	                       .times = timetable->times.items};
	plan_days(&unrolling, request);

	int64 nruns = count_runs(&unrolling);
	Size size = nruns * sizeof(Run) + days_size(nruns, timetable->calls.count);

	MemoryContextSwitchTo(large_pages_context(cached->keep, size));
	unroll(&unrolling, nruns);
	if (restrictions->min_change > 0)
		lengthen_changes(days, restrictions->min_change);
	days_add_links(days, unrolling.first_day, unrolling.first_day + unrolling.ndays - 1);
	if (restrictions->vias.count > 0)
		days = days_through_vias(days, restrictions);
	days_index(days);
	MemoryContextSwitchTo(scratch);
	return days;
}

static const CacheKind days_kind = {
    .label = "days", .most_per_parent = DAY_TIMETABLES_KEPT, .build = build_days};

static void
append_day(StringInfo name, const char *before, DateADT day)
{
	int year, month, day_of_month;

	j2date(day + POSTGRES_EPOCH_JDATE, &year, &month, &day_of_month);
	appendStringInfo(name, "%s%04d-%02d-%02d", before, year, month, day_of_month);
}

/* A set of trips enters a name as a hash of 128 bits. */
static void
append_trips(StringInfo name, const char *before, const bool *trips, int32 count)
{
	for (uint64 seed = 1; seed <= 2 && trips != NULL; seed++)
		appendStringInfo(
		    name, "%s%016llx", seed == 1 ? before : "",
		    (unsigned long long) hash_bytes_extended((const unsigned char *) trips, count, seed));
}

/* The cache's key is a name that spells out the dates and the restrictions. */
const DayTimetable *
days_between(const Timetable *timetable, int64 earliest, int64 latest,
             const Restrictions *restrictions)
{
	DaysRequest request = {local_time(timetable->timezones[0], earliest).day,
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
	append_trips(&name, ", trips ", restrictions->trips, timetable->trips.count);
	append_trips(&name, ", without barriers ", restrictions->stopped_by_barriers,
	             timetable->trips.count);
	return cache_get(&days_kind, timetable, name.data, &request);
}
