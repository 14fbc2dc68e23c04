/*
 * hops.c
 *		The hops of a day timetable in order of departure, an hour at a time.
 *
 * Most scans cover a few hours, so a slice is only built when one first needs it.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "cache/cache.h"
#include "route/scan/hops.h"
#include "support/memory_limit.h"
#include "support/settings.h"
#include "support/work_memory.h"

#define SLICE_SECONDS SECS_PER_HOUR

/* A table keeps its slices up to this share of cfare.cache_memory. */
#define SHARE_OF_CACHE 8

static void *
build_table(const CacheRequest *request)
{
	const DayTimetable *days = request->parent;
	MemoryContext scratch = MemoryContextSwitchTo(request->keep);
	HopTable *table = palloc(sizeof(HopTable));

	*table = (HopTable){.days = days,
	                    .run_routes = raw_array(RaptorRouteIndex, days->schedules.count),
	                    .first = NEVER,
	                    .last = -NEVER,
	                    .home = request->keep};
	for (RaptorRouteIndex number = 0; number < days->routes.count; number++)
	{
		const RaptorRoute *route = &days->routes.items[number];

		for (RunIndex run = route->first_run; run < route_end(route); run++)
			table->run_routes[run] = number;
		table->first = Min(table->first, departure_at(days, route->first_run, 0));
		table->last = Max(table->last, departure_at(days, route_end(route) - 1, route->ncalls - 2));
	}
	if (table->first <= table->last)
		table->slices = new_array(HopSlice *, (table->last - table->first) / SLICE_SECONDS + 1);
	MemoryContextSwitchTo(scratch);
	return table;
}

SliceCursor
open_slices(const DayTimetable *days, Seconds from)
{
	static const CacheKind kind = {.label = "hops", .build = build_table};
	HopTable *table = cache_get(&kind, days, "", NULL);

	from = Max(from, table->first);
	return (SliceCursor){.table = table,
	                     .next = from - (from - table->first) % SLICE_SECONDS,
	                     .scratch = work_memory("cfare slice")};
}

/*
 * One pass of a counting sort. `places` has two items for each second: for the instant hops and for
 * the others. Without a slice the pass counts them there; with one, it puts each hop at its place.
 */
static void
sort_pass(const DayTimetable *days, Seconds start, int32 *places, HopSlice *slice)
{
	Seconds end = start + SLICE_SECONDS;

	for (RaptorRouteIndex number = 0; number < days->routes.count; number++)
	{
		const RaptorRoute *route = &days->routes.items[number];
		const RouteCall *calls = days->calls.items + route->first_call;

		for (RunIndex run = earliest_run(days, route, route->ncalls - 2, start);
		     run < route_end(route) && departure_at(days, run, 0) < end; run++)
		{
			CHECK_FOR_INTERRUPTS();
			for (CallPosition call = 0; call < route->ncalls - 1; call++)
			{
				Seconds departure = departure_at(days, run, call);

				if (departure < start || departure >= end)
					continue;

				Seconds arrival = arrival_at(days, run, call + 1);
				int32 place = places[2 * (departure - start) + (arrival > departure)]++;

				if (slice == NULL)
					continue;
				slice->nodes[place] = calls[call].departure;
				slice->runs[place] = run;
				slice->hops[place] = (Hop){.departure = departure,
				                           .arrival = arrival,
				                           .to = calls[call + 1].arrival,
				                           .call = call,
				                           .is_last = call == route->ncalls - 2};
			}
		}
	}
}

static void
set_gaps(HopSlice *slice, int32 nnodes, Seconds end)
{
	Seconds *next = slice->first_departures;

	for (NodeIndex node = 0; node <= nnodes; node++)
		next[node] = end;
	for (int32 at = slice->count - 1; at >= 0; at--)
	{
		slice->hops[at].gap = next[slice->nodes[at]] - slice->hops[at].departure;
		next[slice->nodes[at]] = slice->hops[at].departure;
	}
}

static const HopSlice *
get_slice(HopTable *table, Seconds start, MemoryContext scratch)
{
	HopSlice **kept = &table->slices[(start - table->first) / SLICE_SECONDS];

	if (*kept != NULL)
		return *kept;

	int32 *places = MemoryContextAllocZero(scratch, sizeof(int32) * 2 * SLICE_SECONDS);
	int64 count = 0;

	sort_pass(table->days, start, places, NULL);
	for (int i = 0; i < 2 * SLICE_SECONDS; i++)
	{
		int32 here = places[i];

		places[i] = count;
		count += here;
	}

	Size size = sizeof(HopSlice) + count * (sizeof(NodeIndex) + sizeof(RunIndex) + sizeof(Hop)) +
	            sizeof(Seconds) * (table->days->nnodes + 1);
	bool keep = MemoryContextMemAllocated(table->home, true) + size <=
	            (Size) settings.cache_memory * 1024 / SHARE_OF_CACHE;

	check_search_memory(MemoryContextGetParent(scratch), size);

	/* It is filled in `scratch`, so that a cancelled query leaves nothing in the cache. */
	MemoryContext memory = AllocSetContextCreate(scratch, "cfare hops", ALLOCSET_SMALL_SIZES);
	HopSlice *slice = MemoryContextAllocHuge(memory, size);

	slice->count = count;
	slice->nodes = (NodeIndex *) (slice + 1);
	slice->runs = slice->nodes + count;
	slice->hops = (Hop *) (slice->runs + count);
	slice->first_departures = (Seconds *) (slice->hops + count);
	sort_pass(table->days, start, places, slice);
	set_gaps(slice, table->days->nnodes, start + SLICE_SECONDS);
	if (keep)
	{
		MemoryContextSetParent(memory, table->home);
		*kept = slice;
	}
	return slice;
}

const HopSlice *
next_slice(SliceCursor *cursor, Seconds until)
{
	Seconds start = cursor->next;

	CHECK_FOR_INTERRUPTS();
	MemoryContextReset(cursor->scratch);
	cursor->next += SLICE_SECONDS;
	return start <= Min(cursor->table->last, until)
	           ? get_slice(cursor->table, start, cursor->scratch)
	           : NULL;
}
