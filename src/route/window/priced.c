/*
 * priced.c
 *		The search of a window for the limits that are a price.
 *
 * One scan, with the minutes as its starts, finds all that the highest limit allows. A relaxation
 * of the fare may promise too much, so its journeys are priced truly. If one then misses its limit,
 * and no other arrives as soon within it, the minutes up to its own are scanned with a tighter
 * fare.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/planner/stages.h"
#include "route/scan/scan.h"
#include "route/stats.h"
#include "route/window/priced.h"
#include "support/memory_limit.h"

/* A relaxation is given up once it has failed for this many more origins than it has served. */
#define FAILURES_BORNE 3

/* A fare to search with: the query's fare in one currency, or a relaxation of that. */
typedef struct FareStage
{
	Fare *fare;
	bool is_exact;
	int32 failures; /* less its successes */
} FareStage;

struct PricedWindow
{
	const WindowRequest *window;
	const Exits *exits;
	int32 nlimits;            /* those that are a price */
	VECTOR(FareStage) stages; /* for each currency, from the loosest relaxation to the exact fare */
};

/* What one scan has found. */
typedef struct WindowScan
{
	VECTOR(ScanArrival) found;
	IntVector minutes; /* of each of those */
	Traces traces;
} WindowScan;

/*
 * One that ignores time is left out: over a window it is little quicker, and nearly always fails.
 */
static void
add_stages(PricedWindow *search, Fare *fare, bool is_exact)
{
	if (fare != optimistic_fare(fare) && fare->relaxed->ops->timing != NULL)
		add_stages(search, fare->relaxed, false);
	*vector_add(search->stages) = (FareStage){fare, is_exact};
}

PricedWindow *
priced_window_create(const WindowRequest *window, const Exits *exits)
{
	PricedWindow *search = palloc(sizeof(PricedWindow));

	*search = (PricedWindow){window, exits,
	                         FIRST_NOT(0, window->nlimits, window->limits[at] < MONEY_UNKNOWN)};
	for (Fare *fare = window->query.fare; fare != NULL; fare = fare->next_currency)
		add_stages(search, fare, true);
	return search;
}

static bool
note_arrival(void *caller, const ScanArrival *arrival)
{
	WindowScan *scan = caller;

	*vector_add(scan->found) = *arrival;
	*vector_add(scan->minutes) = arrival->start;
	return false;
}

static WindowScan
scan_minutes(const PricedWindow *search, const EdgeVector *entries, Fare *fare, int32 nminutes)
{
	const WindowRequest *window = search->window;
	Seconds *starts = raw_array(Seconds, nminutes);
	SearchRegion *regions = new_array(SearchRegion, nminutes);
	WindowScan scan = {0};

	for (int32 minute = 0; minute < nminutes; minute++)
	{
		starts[minute] = minute_time(window, minute);
		*vector_add(regions[minute].lower_bounds) = (Objectives){-NEVER, 0, MONEY_LEAST};
		region_add_box(&regions[minute],
		               (Objectives){starts[minute] + window->longest, window->query.max_trips,
		                            window->limits[search->nlimits - 1]});
	}
	begin_search(&window->query, fare);
	scan_hops(&(ScanOptions){.days = window->query.days,
	                         .entries = entries,
	                         .exits = search->exits,
	                         .fare = fare,
	                         .starts = starts,
	                         .regions = regions,
	                         .nstarts = nminutes,
	                         .arrive = note_arrival,
	                         .caller = &scan},
	          &scan.traces);
	search_stats.candidates += scan.found.count;
	return scan;
}

/* The lowest limit that allows the price; `nlimits` if none does. */
static int32
limit_for(const PricedWindow *search, Money price)
{
	return FIRST_NOT(0, search->nlimits, search->window->limits[at] < price);
}

static Money
true_price(const Request *query, const Traces *traces, TraceIndex last, Traces *path)
{
	trace_path(traces, last, path);

	Ride *rides = path_rides(query->days, path);
	Journey journey = {.rides = rides, .nrides = path->count};

	price_journey(query->fare, query->days->epoch, &journey);
	pfree(rides);
	return journey.price;
}

/*
 * Adds what a scan with `fare` has found, at true prices. Gives how many minutes are unproven:
 * those up to the last one with a promise that no true arrival keeps.
 */
static int32
accept_found(const PricedWindow *search, const WindowScan *scan, const Fare *fare, int32 nminutes,
             StopArrivals *arrivals)
{
	const Request *query = &search->window->query;
	const StopIndex *stops = query->days->node_stops;
	Size nlimits = search->nlimits, size = search->exits->ntargets * nlimits;
	VECTOR(ScanArrival) found = {0};
	IntVector index = {0};
	Traces path = {0};
	int32 unproven = 0;

	check_search_memory(CurrentMemoryContext, size * sizeof(Seconds));
	vector_group(found, index, scan->found, scan->minutes, nminutes);

	Seconds *earliest = filled_array(size, NEVER); /* by stop and limit, from the minute at hand */

	for (int32 minute = nminutes - 1; minute >= 0; minute--)
	{
		Seconds start = minute_time(search->window, minute);

		foreach_owned (i, index.items, minute)
		{
			const ScanArrival *arrival = &found.items[i];
			Seconds *of_stop = earliest + stops[arrival->node] * nlimits;
			int32 limit = limit_for(search, arrival->price);

			CHECK_FOR_INTERRUPTS();
			if (limit == search->nlimits || arrival->time >= of_stop[limit])
				continue;
			if (fare != query->fare)
				limit = limit_for(search, true_price(query, &scan->traces, arrival->trace, &path));
			if (limit < search->nlimits)
				*vector_add(*arrivals) =
				    (StopArrival){stops[arrival->node], arrival->time - start, minute, limit};
			for (; limit < search->nlimits; limit++)
				of_stop[limit] = Min(of_stop[limit], arrival->time);
		}
		for (int32 i = index.items[minute];
		     i < index.items[minute + 1] && unproven == 0 && fare != query->fare; i++)
		{
			const ScanArrival *arrival = &found.items[i];
			int32 limit = limit_for(search, arrival->price);

			if (limit < search->nlimits &&
			    arrival->time < earliest[stops[arrival->node] * nlimits + limit])
				unproven = minute + 1;
		}
	}
	return unproven;
}

void
priced_window_run(PricedWindow *search, const EdgeVector *entries, StopArrivals *arrivals)
{
	int32 unproven = search->window->nminutes;

	for (FareStage *stage = search->stages.items;
	     stage < search->stages.items + search->stages.count; stage++)
	{
		if (unproven > 0 && (stage->is_exact || stage->failures < FAILURES_BORNE))
		{
			WindowScan scan = scan_minutes(search, entries, stage->fare, unproven);

			unproven = accept_found(search, &scan, stage->fare, unproven, arrivals);
			stage->failures += unproven > 0 ? 1 : -1;
			search_stats.second_searches += unproven > 0 && !stage->is_exact;
		}
		if (stage->is_exact)
			unproven = search->window->nminutes;
	}
}
