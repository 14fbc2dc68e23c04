/*
 * enumerate.c
 *		Finds one journey for every (departure, arrival, trips, price) within given deadlines.
 *
 * Nothing dominates here. The search is depth first, and skips a partial journey only if one that
 * left at the same time has explored the same future: see trail.h. The deadlines keep that finite.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/mcraptor/backward_bounds.h"
#include "route/planner/enumerate.h"
#include "route/planner/stages.h"
#include "route/planner/state_sets.h"
#include "route/planner/trail.h"
#include "support/intern.h"
#include "support/memory_limit.h"
#include "support/work_memory.h"

#define HOPS_BETWEEN_CHECKS 4096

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
	Trail *trail;
	Traces traces;       /* the rides so far of the journey at hand */
	InternTable *points; /* of the results */
	int64 hops;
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
is_new(InternTable *seen, const void *key, Size size)
{
	int32 count = interned_count(seen);

	return intern(seen, key, size) == count;
}

static void ride_hop(Enumerator *enumerator, Aboard aboard);

static Aboard
board(Enumerator *enumerator, Trace ride, int trips, int32 states)
{
	ride.to = ride.from;
	return (Aboard){ride, trips,
	                state_set_step(enumerator->sets, states, STEP_BOARD,
	                               &enumerator->days->runs[ride.run], ride.from, ride.seated)};
}

/* Explores all that follows on a boarding at a stop that the trail has not entered yet. */
static void
enter_and_ride(Enumerator *enumerator, Aboard aboard)
{
	if (!trail_enter(enumerator->trail,
	                 stop_at(enumerator->days, &enumerator->days->routes.items[aboard.ride.route],
	                         aboard.ride.from)))
		return;
	ride_hop(enumerator, aboard);
	trail_back(enumerator->trail);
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
	    !is_new(enumerator->points, key, sizeof(key)))
		return;

	MemoryContext work = MemoryContextSwitchTo(enumerator->results_memory);
	Journey journey =
	    journey_of(enumerator->days, enumerator->given->pair, &enumerator->traces, &found, false);

	journey.fare = found.price != MONEY_UNKNOWN ? enumerator->given->query->fare : NULL;
	*vector_add(*enumerator->results) = journey;
	MemoryContextSwitchTo(work);
}

/*
 * Boards the runs of a route from `run` up to `end`, but not the one that the rider has just left.
 */
static void
board_runs(Enumerator *enumerator, const Aboard *left, RoutePosition at, RunIndex run, RunIndex end)
{
	const DayTimetable *days = enumerator->days;
	const Run *before = &days->runs[left->ride.run];
	Trace ride = {.parent = enumerator->traces.count - 1, .route = at.route, .from = at.call};

	/* Up to that run, the choice is this rider's own and cannot be shared with others. */
	for (ride.run = run; ride.run < end && days->runs[ride.run].pattern == before->pattern &&
	                     days->runs[ride.run].start <= before->start;
	     ride.run++)
		if (days->runs[ride.run].trip != before->trip ||
		    days->runs[ride.run].start != before->start)
			ride_hop(enumerator, board(enumerator, ride, left->trips + 1, left->states));

	Exploration runs = trail_explore(
	    enumerator->trail, (TrailState){at.route, false, at.call, left->trips, left->states},
	    ride.run, end);

	if (runs.first == runs.end)
		return;
	for (; ride.run < runs.end; ride.run++)
		ride_hop(enumerator, board(enumerator, ride, left->trips + 1, left->states));
	trail_finish(enumerator->trail, &runs);
}

/* Boards every run that leaves the node between `ready` and the deadline. */
static void
wait_at(Enumerator *enumerator, const Aboard *left, NodeIndex node, Seconds ready, Money bound)
{
	const DayTimetable *days = enumerator->days;
	const Seconds *latest = bounds_deadlines(enumerator->bounds, left->trips).board;
	Seconds deadline =
	    deadline_for(enumerator, left->trips + Max(enumerator->bounds->trips_from[node], 1), bound);

	if (latest != NULL)
		deadline = Min(deadline, -latest[node]);
	if (ready > deadline || !trail_enter(enumerator->trail, days->node_stops[node]))
		return;
	foreach_owned (i, days->boarding_index.items, node)
	{
		RoutePosition at = days->boardings.items[i];
		const RaptorRoute *route = &days->routes.items[at.route];
		RunIndex first = earliest_run(days, route, at.call, ready);

		if (first == route_end(route) || departure_at(days, first, at.call) > deadline ||
		    !trail_enter(enumerator->trail, stop_at(days, route, at.call + 1)))
			continue;
		trail_back(enumerator->trail);
		board_runs(enumerator, left, at, first, earliest_run(days, route, at.call, deadline + 1));
	}
	trail_back(enumerator->trail);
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
			enter_and_ride(enumerator, board(enumerator,
			                                 (Trace){.parent = trace,
			                                         .route = days->links.items[i].route,
			                                         .run = days->links.items[i].run,
			                                         .seated = true},
			                                 left.trips, left.states));
	if (leaves && enumerator->exits->first[node] != NONE)
		reach_target(enumerator, &left, node, time, trace);
	if (leaves)
		foreach_owned (i, days->change_index, node)
			wait_at(enumerator, &left, days->changes[i].to, time + days->changes[i].duration,
			        bound);
	enumerator->traces.count--;
}

/* Explores a rider who has just come into a call: rides on if that can be in time, and alights. */
static void
explore_call(Enumerator *enumerator, Aboard aboard, Money bound)
{
	const DayTimetable *days = enumerator->days;
	const RaptorRoute *route = &days->routes.items[aboard.ride.route];
	const Seconds *latest = bounds_deadlines(enumerator->bounds, aboard.trips).stay;
	CallPosition call = aboard.ride.to;
	bool at_end = call == route->ncalls - 1;
	Exploration exploration =
	    trail_explore(enumerator->trail,
	                  (TrailState){aboard.ride.run, true, call, aboard.trips, aboard.states}, 0, 1);

	if (exploration.first == exploration.end)
		return;
	if (!at_end &&
	    (latest == NULL || -departure_at(days, aboard.ride.run, call) >=
	                           latest[days->calls.items[route->first_call + call].departure]))
		ride_hop(enumerator, aboard);
	alight(enumerator, aboard, bound, at_end);
	trail_finish(enumerator->trail, &exploration);
}

/* Rides to the next call, unless that is too late or makes a round trip. */
static void
ride_hop(Enumerator *enumerator, Aboard aboard)
{
	const DayTimetable *days = enumerator->days;
	const Run *run = &days->runs[aboard.ride.run];
	CallPosition call = ++aboard.ride.to;

	CHECK_FOR_INTERRUPTS();
	check_stack_depth();
	if (++enumerator->hops % HOPS_BETWEEN_CHECKS == 0)
		check_search_memory(enumerator->results_memory, 0);
	aboard.states = state_set_step(enumerator->sets, aboard.states, STEP_RIDE, run, call, false);

	Money bound = state_set_bound(enumerator->sets, aboard.states,
	                              days->timetable->patterns.items[run->pattern].first_call + call);

	if (arrival_at(days, aboard.ride.run, call) > deadline_for(enumerator, aboard.trips, bound) ||
	    !trail_enter(enumerator->trail,
	                 stop_at(days, &days->routes.items[aboard.ride.route], call)))
		return;
	explore_call(enumerator, aboard, bound);
	trail_back(enumerator->trail);
}

/* Computes the backward bounds for this departure; false if nothing that leaves now is of use. */
static bool
update_bounds(Enumerator *enumerator, const Aboard *first_rides, int32 count)
{
	SearchRegion region = {0};
	Money least = MONEY_UNKNOWN;

	for (const Aboard *aboard = first_rides; aboard < first_rides + count; aboard++)
	{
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

/* Enumerates the journeys that leave at one time. */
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
	enumerator->points = intern_table_create();

	Aboard *first_rides = raw_array(Aboard, start->ndepartures);

	for (int32 i = 0; i < start->ndepartures; i++)
	{
		const FirstDeparture *departure = &start->departures[i];

		first_rides[i] =
		    board(enumerator, (Trace){NONE, departure->route, departure->run, departure->call}, 1,
		          state_set_start(enumerator->sets));
	}
	if (!update_bounds(enumerator, first_rides, start->ndepartures))
		return;
	enumerator->trail = trail_create(enumerator->days->timetable, enumerator->given->origin,
	                                 enumerator->given->destination);
	for (int32 i = 0; i < start->ndepartures; i++)
		enter_and_ride(enumerator, first_rides[i]);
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
