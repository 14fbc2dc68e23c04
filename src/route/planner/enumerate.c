/*
 * enumerate.c
 *		Finds one journey for every (departure, arrival, trips, price) within given deadlines.
 *
 * Nothing dominates here. Two partial journeys merge only when they leave at the same time and
 * are on the same run at the same call with the same trips and fare states, since then they
 * end in the same points. The deadlines keep that finite.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/mcraptor/backward_bounds.h"
#include "route/planner/enumerate.h"
#include "route/planner/stages.h"
#include "route/planner/state_sets.h"
#include "support/intern.h"
#include "support/memory_limit.h"
#include "support/work_memory.h"

#define RIDES_BETWEEN_CHECKS 256

/* A partial journey on a run, with the number of its set of fare states. */
typedef struct Aboard
{
	Trace ride;
	int32 trips, states;
} Aboard;

/* The work for one departure. */
typedef struct Enumerator
{
	const Enumeration *given;
	const DayTimetable *days;
	const Exits *exits;
	BackwardBounds *bounds;
	MemoryContext results_memory;
	Journeys *results;

	Seconds departure, not_before, horizon;
	int fewest_trips; /* that any journey from this departure has */
	StateSets *sets;
	InternTable *seen; /* boardings, hops and results, told apart by the size of their keys */
	Traces traces;
	VECTOR(Aboard) queue;
} Enumerator;

/* The latest arrival of use with at least these trips and this price. */
static Seconds
deadline_for(const Enumerator *enumerator, int trips, Money price)
{
	if (trips > enumerator->given->query->max_trips)
		return -NEVER;

	Seconds deadline = enumerator->given->deadline(enumerator->given, enumerator->departure,
	                                               Max(trips, enumerator->fewest_trips), price);

	for (int32 i = 0; i < enumerator->given->beyond->count; i++)
	{
		const Journey *rival = &enumerator->given->beyond->items[i];

		if (rival->departure >= enumerator->departure && rival->trips <= trips &&
		    rival->price <= price)
			deadline = Min(deadline, rival->arrival - 1);
	}
	return Min(deadline, enumerator->horizon);
}

static bool
is_new(Enumerator *enumerator, const void *key, Size size)
{
	int32 count = interned_count(enumerator->seen);

	return intern(enumerator->seen, key, size) == count;
}

/* Queues a boarding, unless one with the same future has been queued. */
static void
board(Enumerator *enumerator, Trace ride, int trips, int32 states)
{
	int32 boarded = state_set_step(enumerator->sets, states, STEP_BOARD,
	                               &enumerator->days->runs[ride.run], ride.from, ride.seated);
	int32 key[] = {ride.run, ride.from, trips, boarded};

	CHECK_FOR_INTERRUPTS();
	if (is_new(enumerator, key, sizeof(key)))
		*vector_add(enumerator->queue) = (Aboard){ride, trips, boarded};
}

/* Adds the journey that ends at this node, if it is in time and its point is new. */
static void
reach_target(Enumerator *enumerator, const Aboard *left, NodeIndex node, Seconds time,
             TraceIndex trace)
{
	TargetLabel found = {
	    .arrival = time + enumerator->exits->list.items[enumerator->exits->first[node]].walk,
	    .trips = left->trips,
	    .trace = trace,
	    .price =
	        state_set_price(enumerator->sets, left->states, enumerator->days->node_stops[node])};
	int64 key[] = {found.arrival, found.trips, found.price};

	if (found.arrival < enumerator->not_before ||
	    found.arrival > deadline_for(enumerator, found.trips, found.price) ||
	    !is_new(enumerator, key, sizeof(key)))
		return;

	MemoryContext work = MemoryContextSwitchTo(enumerator->results_memory);
	Journey journey =
	    journey_of(enumerator->days, enumerator->given->pair, &enumerator->traces, &found, false);

	journey.fare = found.price != MONEY_UNKNOWN ? enumerator->given->query->fare : NULL;
	*vector_add(*enumerator->results) = journey;
	MemoryContextSwitchTo(work);
}

/* Boards every run that leaves the node between `ready` and the deadline. */
static void
board_all_runs(Enumerator *enumerator, const Aboard *left, NodeIndex node, Seconds ready,
               Money bound, TraceIndex trace)
{
	const DayTimetable *days = enumerator->days;
	const Run *before = &days->runs[left->ride.run];
	const Seconds *latest = bounds_deadlines(enumerator->bounds, left->trips).board;
	Seconds deadline =
	    deadline_for(enumerator, left->trips + Max(enumerator->bounds->trips_from[node], 1), bound);

	if (latest != NULL)
		deadline = Min(deadline, -latest[node]);
	for (int32 i = days->boarding_index.items[node];
	     i < days->boarding_index.items[node + 1] && ready <= deadline; i++)
	{
		RoutePosition at = days->boardings.items[i];
		const RaptorRoute *route = &days->routes.items[at.route];

		for (RunIndex run = earliest_run(days, route, at.call, ready);
		     run < route_end(route) && departure_at(days, run, at.call) <= deadline; run++)
			if (enumerator->given->reboarding || days->runs[run].trip != before->trip ||
			    days->runs[run].start != before->start)
				board(enumerator, (Trace){trace, at.route, run, at.call}, left->trips + 1,
				      left->states);
	}
}

/* Ends a ride at its `to`, and goes on in every way: stay seated, reach the target, or change. */
static void
alight(Enumerator *enumerator, Aboard left, Money bound, bool at_end)
{
	const DayTimetable *days = enumerator->days;
	const RaptorRoute *route = &days->routes.items[left.ride.route];
	NodeIndex node = days->calls.items[route->first_call + left.ride.to].arrival;
	RunIndex run = left.ride.run;
	TraceIndex trace = enumerator->traces.count;
	Seconds time = arrival_at(days, run, left.ride.to);
	const Seconds *latest = bounds_deadlines(enumerator->bounds, left.trips).alight;
	bool leaves = node != no_node(days) && (latest == NULL || time <= -latest[node]);

	if (!leaves && !(at_end && route->linked))
		return;
	*vector_add(enumerator->traces) = left.ride;
	left.states = state_set_step(enumerator->sets, left.states, STEP_ALIGHT, &days->runs[run],
	                             left.ride.to, false);
	if (at_end && route->linked)
		foreach_owned (i, days->link_index.items, run)
			board(enumerator,
			      (Trace){.parent = trace,
			              .route = days->links.items[i].route,
			              .run = days->links.items[i].run,
			              .seated = true},
			      left.trips, left.states);
	if (!leaves)
		return;
	if (enumerator->exits->first[node] != NONE)
		reach_target(enumerator, &left, node, time, trace);
	foreach_owned (i, days->change_index, node)
		board_all_runs(enumerator, &left, days->changes[i].to, time + days->changes[i].duration,
		               bound, trace);
}

/* Rides on and alights at each call, until it is too late or another journey has been there. */
static void
ride_to_the_end(Enumerator *enumerator, Aboard aboard)
{
	const DayTimetable *days = enumerator->days;
	const RaptorRoute *route = &days->routes.items[aboard.ride.route];
	const Run *run = &days->runs[aboard.ride.run];
	const Seconds *latest = bounds_deadlines(enumerator->bounds, aboard.trips).stay;
	CallIndex first_call = days->timetable->patterns.items[route->pattern].first_call;

	for (CallPosition call = aboard.ride.from + 1; call < route->ncalls; call++)
	{
		CHECK_FOR_INTERRUPTS();
		aboard.ride.to = call;
		aboard.states =
		    state_set_step(enumerator->sets, aboard.states, STEP_RIDE, run, call, false);

		Money bound = state_set_bound(enumerator->sets, aboard.states, first_call + call);

		/* The fifth member tells riding into a call from boarding there. */
		int32 key[] = {aboard.ride.run, call, aboard.trips, aboard.states, 0};

		if (arrival_at(days, aboard.ride.run, call) >
		        deadline_for(enumerator, aboard.trips, bound) ||
		    !is_new(enumerator, key, sizeof(key)))
			return;
		alight(enumerator, aboard, bound, call == route->ncalls - 1);
		if (latest != NULL && -departure_at(days, aboard.ride.run, call) <
		                          latest[days->calls.items[route->first_call + call].departure])
			return;
	}
}

/* Computes the backward bounds for this departure; false if nothing that leaves now is of use. */
static bool
update_bounds(Enumerator *enumerator)
{
	SearchRegion region = {0};
	Money least = MONEY_UNKNOWN;

	for (int32 i = 0; i < enumerator->queue.count; i++)
	{
		const Aboard *aboard = &enumerator->queue.items[i];
		PatternIndex pattern = enumerator->days->routes.items[aboard->ride.route].pattern;
		Money bound = state_set_bound(
		    enumerator->sets, aboard->states,
		    enumerator->days->timetable->patterns.items[pattern].first_call + aboard->ride.from);

		least = Min(least, bound);
	}
	*vector_add(region.lower_bounds) = (Objectives){
	    Max(enumerator->departure, enumerator->not_before), enumerator->fewest_trips, 0};
	for (int trips = enumerator->fewest_trips; trips <= enumerator->given->query->max_trips;
	     trips++)
		region_add_box(&region, (Objectives){deadline_for(enumerator, trips, least), trips, 0});
	bounds_compute_now(enumerator->bounds, &region);
	return region.upper_bounds.count > 0;
}

/* Enumerates the journeys that leave at one time, breadth first. */
static void
enumerate_from(Enumerator *enumerator, const StartTime *start)
{
	const Request *query = enumerator->given->query;
	const Journeys *optima = enumerator->given->optima;

	enumerator->departure = start->time;
	enumerator->horizon =
	    window_horizon(query, enumerator->given->pair, start->time, query->latest);
	enumerator->fewest_trips = query->max_trips + 1;
	for (int32 i = 0; i < optima->count; i++)
		if (optima->items[i].departure >= start->time && optima->items[i].trips > 0)
			enumerator->fewest_trips = Min(enumerator->fewest_trips, optima->items[i].trips);
	enumerator->sets = state_sets_create(query->fare);
	enumerator->seen = intern_table_create();
	for (const FirstDeparture *departure = start->departures;
	     departure < start->departures + start->ndepartures; departure++)
		board(enumerator, (Trace){NONE, departure->route, departure->run, departure->call}, 1,
		      state_set_start(enumerator->sets));
	if (!update_bounds(enumerator))
		return;
	for (int32 i = 0; i < enumerator->queue.count; i++)
	{
		if (i % RIDES_BETWEEN_CHECKS == 0)
			check_search_memory(enumerator->results_memory, 0);
		ride_to_the_end(enumerator, enumerator->queue.items[i]);
	}
}

Journeys
enumerate_journeys(const Enumeration *enumeration)
{
	const Request *query = enumeration->query;
	const Pair *pair = enumeration->pair;
	EdgeVector entries = entries_of(query->days, pair->origin);
	Exits exits = exits_of(query->days, pair->destination, 1);
	FirstDepartures departures = departures_between(
	    query->days, &entries, query->earliest,
	    query->arriving ? query->latest : Min(query->earliest + query->window, query->latest));
	MemoryContext work = work_memory("cfare departure");
	Journeys results = {0};
	Enumerator blank = {.given = enumeration,
	                    .days = query->days,
	                    .exits = &exits,
	                    .bounds =
	                        bounds_create(query->days, pair->destination, query->earliest, NULL),
	                    .results_memory = CurrentMemoryContext,
	                    .results = &results,
	                    .not_before = earliest_arrival(query)};

	if (query->fare != NULL)
		begin_pair_search(query, pair, query->fare);
	for (StartTime start = {0}; next_start_time(&departures, &start);)
	{
		Enumerator enumerator = blank;

		MemoryContextSwitchTo(work);
		enumerate_from(&enumerator, &start);
		MemoryContextSwitchTo(blank.results_memory);
		MemoryContextReset(work);
	}
	MemoryContextDelete(work);
	return results;
}
