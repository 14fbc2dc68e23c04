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
#include "utils/memutils.h"

#include "route/planner/enumerate.h"
#include "route/mcraptor/guide.h"
#include "route/planner/state_sets.h"
#include "support/intern.h"
#include "support/settings.h"

#define RIDES_BETWEEN_CHECKS 256

typedef struct Aboard
{
	Trace ride;
	int32 trips, states;
} Aboard;

/* The work for one departure. */
typedef struct Walker
{
	const Enumeration *given;
	const Network *network;
	const Exits *exits;
	Guide *guide;
	MemoryContext results_memory;
	Journeys *results;

	Seconds departure, not_before, horizon;
	int fewest_trips;
	StateSets *sets;
	InternTable *seen;
	Traces traces;
	VECTOR(Aboard) queue;
} Walker;

static Seconds
deadline_for(const Walker *walker, int trips, Money price)
{
	if (trips > walker->given->query->max_trips)
		return -NEVER;

	Seconds deadline = walker->given->deadline(walker->given, walker->departure,
	                                           Max(trips, walker->fewest_trips), price);

	return Min(deadline, walker->horizon);
}

static bool
is_new(Walker *walker, const void *key, Size size)
{
	int32 count = interned_count(walker->seen);

	return intern(walker->seen, key, size) == count;
}

static void
board(Walker *walker, Trace ride, int trips, int32 states)
{
	int32 boarded = state_set_step(walker->sets, states, STEP_BOARD,
	                               &walker->network->runs[ride.run], ride.from, ride.seated);
	int32 key[] = {ride.run, ride.from, trips, boarded};

	CHECK_FOR_INTERRUPTS();
	if (is_new(walker, key, sizeof(key)))
		*vector_add(walker->queue) = (Aboard){ride, trips, boarded};
}

static void
reach_target(Walker *walker, const Aboard *left, int32 node, Seconds time, int32 trace)
{
	Finding finding = {
	    0, time + walker->exits->list.items[walker->exits->first[node]].walk, left->trips, trace,
	    state_set_price(walker->sets, left->states, walker->network->node_stops[node])};
	int64 key[] = {finding.arrival, finding.trips, finding.price};

	if (finding.arrival < walker->not_before ||
	    finding.arrival > deadline_for(walker, finding.trips, finding.price) ||
	    !is_new(walker, key, sizeof(key)))
		return;

	MemoryContext work = MemoryContextSwitchTo(walker->results_memory);
	Journey journey =
	    journey_of(walker->network, walker->given->pair, &walker->traces, &finding, false);

	journey.fare = finding.price != MONEY_UNKNOWN ? walker->given->query->fare : NULL;
	*vector_add(*walker->results) = journey;
	MemoryContextSwitchTo(work);
}

static void
board_all_runs(Walker *walker, const Aboard *left, int32 node, Seconds ready, Money bound,
               int32 trace)
{
	const Network *network = walker->network;
	const Run *before = &network->runs[left->ride.run];
	const Seconds *latest = guide_deadlines(walker->guide, left->trips).board;
	Seconds deadline =
	    deadline_for(walker, left->trips + Max(walker->guide->trips_from[node], 1), bound);

	if (latest != NULL)
		deadline = Min(deadline, -latest[node]);
	for (int32 i = network->boarding_index.items[node];
	     i < network->boarding_index.items[node + 1] && ready <= deadline; i++)
	{
		LinePosition at = network->boardings.items[i];
		const Line *line = &network->lines.items[at.line];

		for (int32 run = earliest_run(network, line, at.call, ready);
		     run < line_end(line) && departure_at(network, run, at.call) <= deadline; run++)
			if (walker->given->reboarding || network->runs[run].trip != before->trip ||
			    network->runs[run].start != before->start)
				board(walker, (Trace){trace, at.line, run, at.call}, left->trips + 1, left->states);
	}
}

static void
alight(Walker *walker, Aboard left, Money bound, bool at_end)
{
	const Network *network = walker->network;
	const Line *line = &network->lines.items[left.ride.line];
	int32 node = network->calls.items[line->first_call + left.ride.to].arrival;
	int32 run = left.ride.run, trace = walker->traces.count;
	Seconds time = arrival_at(network, run, left.ride.to);
	const Seconds *latest = guide_deadlines(walker->guide, left.trips).alight;
	bool leaves = node != network->nowhere && (latest == NULL || time <= -latest[node]);

	if (!leaves && !(at_end && line->linked))
		return;
	*vector_add(walker->traces) = left.ride;
	left.states = state_set_step(walker->sets, left.states, STEP_ALIGHT, &network->runs[run],
	                             left.ride.to, false);
	if (at_end && line->linked)
		for (int32 i = network->link_index.items[run]; i < network->link_index.items[run + 1]; i++)
			board(walker,
			      (Trace){trace, network->links.items[i].line, network->links.items[i].run, 0, 0,
			              true},
			      left.trips, left.states);
	if (!leaves)
		return;
	if (walker->exits->first[node] != NONE)
		reach_target(walker, &left, node, time, trace);
	for (int32 i = network->change_index[node]; i < network->change_index[node + 1]; i++)
		board_all_runs(walker, &left, network->changes[i].to, time + network->changes[i].duration,
		               bound, trace);
}

static void
ride_to_the_end(Walker *walker, Aboard rider)
{
	const Network *network = walker->network;
	const Line *line = &network->lines.items[rider.ride.line];
	const Run *run = &network->runs[rider.ride.run];
	const Seconds *latest = guide_deadlines(walker->guide, rider.trips).pass;
	int32 first_call = network->timetable->patterns.items[line->pattern].first_call;

	for (int32 call = rider.ride.from + 1; call < line->ncalls; call++)
	{
		CHECK_FOR_INTERRUPTS();
		rider.ride.to = call;
		rider.states = state_set_step(walker->sets, rider.states, STEP_RIDE, run, call, false);

		Money bound = state_set_bound(walker->sets, rider.states, first_call + call);

		/* The fifth member tells riding into a call from boarding there. */
		int32 key[] = {rider.ride.run, call, rider.trips, rider.states, 0};

		if (arrival_at(network, rider.ride.run, call) > deadline_for(walker, rider.trips, bound) ||
		    !is_new(walker, key, sizeof(key)))
			return;
		alight(walker, rider, bound, call == line->ncalls - 1);
		if (latest != NULL && -departure_at(network, rider.ride.run, call) <
		                          latest[network->calls.items[line->first_call + call].departure])
			return;
	}
}

/* False if nothing that leaves now is of use. */
static bool
aim_guide(Walker *walker)
{
	Goal goal = {0};
	Money least = MONEY_UNKNOWN;

	for (int32 i = 0; i < walker->queue.count; i++)
	{
		const Aboard *rider = &walker->queue.items[i];
		int32 pattern = walker->network->lines.items[rider->ride.line].pattern;
		Money bound = state_set_bound(
		    walker->sets, rider->states,
		    walker->network->timetable->patterns.items[pattern].first_call + rider->ride.from);

		least = Min(least, bound);
	}
	*vector_add(goal.floors) =
	    (Outcome){Max(walker->departure, walker->not_before), walker->fewest_trips, 0};
	for (int trips = walker->fewest_trips; trips <= walker->given->query->max_trips; trips++)
		goal_add_box(&goal, (Outcome){deadline_for(walker, trips, least), trips, 0});
	guide_sharpen(walker->guide, &goal);
	return goal.corners.count > 0;
}

static void
walk_from(Walker *walker, const Launch *launch)
{
	const Request *query = walker->given->query;
	const Journeys *optima = walker->given->optima;

	walker->departure = launch->time;
	walker->horizon = window_horizon(query, walker->given->pair, launch->time, query->latest);
	walker->fewest_trips = query->max_trips + 1;
	for (int32 i = 0; i < optima->count; i++)
		if (optima->items[i].departure >= launch->time && optima->items[i].trips > 0)
			walker->fewest_trips = Min(walker->fewest_trips, optima->items[i].trips);
	walker->sets = state_sets_create(query->fare);
	walker->seen = intern_table_create();
	for (const Opening *opening = launch->openings; opening < launch->openings + launch->nopenings;
	     opening++)
		board(walker, (Trace){NONE, opening->line, opening->run, opening->call}, 1,
		      state_set_start(walker->sets));
	if (!aim_guide(walker))
		return;
	for (int32 i = 0; i < walker->queue.count; i++)
	{
		if (i % RIDES_BETWEEN_CHECKS == 0)
			check_search_memory(walker->results_memory, 0);
		ride_to_the_end(walker, walker->queue.items[i]);
	}
}

Journeys
enumerate_journeys(const Enumeration *enumeration)
{
	const Request *query = enumeration->query;
	const Pair *pair = enumeration->pair;
	EdgeVector entries = entries_of(query->network, pair->origin);
	Exits exits = exits_of(query->network, pair->destination, 1);
	Openings openings = openings_between(
	    query->network, &entries, query->earliest,
	    query->arriving ? query->latest : Min(query->earliest + query->window, query->latest));
	MemoryContext work =
	    AllocSetContextCreate(CurrentMemoryContext, "cfare departure", ALLOCSET_DEFAULT_SIZES);
	Journeys results = {0};
	Walker start = {.given = enumeration,
	                .network = query->network,
	                .exits = &exits,
	                .guide = guide_create(query->network, pair->destination, query->earliest, NULL),
	                .results_memory = CurrentMemoryContext,
	                .results = &results,
	                .not_before = earliest_arrival(query)};

	if (query->fare != NULL)
		aim_fare(query, pair, query->fare);
	for (Launch launch = {0}; next_launch(&openings, &launch);)
	{
		Walker walker = start;

		MemoryContextSwitchTo(work);
		walk_from(&walker, &launch);
		MemoryContextSwitchTo(start.results_memory);
		MemoryContextReset(work);
	}
	MemoryContextDelete(work);
	return results;
}
