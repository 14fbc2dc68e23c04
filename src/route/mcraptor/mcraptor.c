/*
 * mcraptor.c
 *		The rounds of McRAPTOR: board, ride, change, and reach the targets.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/mcraptor/labels.h"
#include "support/settings.h"

McRaptor *
mcraptor_create(const McOptions *options)
{
	McRaptor *search = palloc(sizeof(McRaptor));
	const Network *network = options->network;

	*search = (McRaptor){.given = *options,
	                     .arrived_bags = filled_array(network->nowhere, NONE),
	                     .waiting_bags = filled_array(network->nowhere, NONE),
	                     .last_finding = filled_array(options->exits->ntargets, NONE),
	                     .lines = raw_array(LineWork, network->lines.count),
	                     .first_boarder = filled_array(network->nowhere + 1, NONE),
	                     .seated_bags = network->links.count > 0
	                                        ? filled_array(network->schedules.count, NONE)
	                                        : NULL,
	                     .outcomes = raw_array(FareState, options->fare->most_outcomes),
	                     .more_outcomes = raw_array(FareState, options->fare->most_outcomes)};
	if (options->fare->detours_never_pay && options->fare->most_outcomes == 1 &&
	    options->not_before == -NEVER && settings.prune_by_fare)
		search->halts = raw_array(bool, network->calls.count);
	vector_reserve(search->queue, network->lines.count + 1);
	for (int32 line = 0; line < network->lines.count; line++)
		search->lines[line] = (LineWork){NEVER, 0, LINE_UNKNOWN};
	return search;
}

const Findings *
mcraptor_findings(const McRaptor *search)
{
	return &search->findings;
}

const Traces *
mcraptor_traces(const McRaptor *search)
{
	return &search->traces;
}

/* Done on alighting and not after the round, so that the rest of the round profits. */
void
reach_only_target(McRaptor *search, const FareState *state, int32 node, Seconds time, Trace ride,
                  const FareState *aboard)
{
	const Exits *exits = search->given.exits;
	Fare *fare = search->given.fare;
	Outcome outcome = {time + exits->list.items[exits->first[node]].walk, search->trips,
	                   fare->ops->price(fare, state, search->given.network->node_stops[node])};

	if (outcome.arrival < search->given.not_before ||
	    outcome.arrival > goal_deadline(search->goal, outcome.trips, outcome.price))
		return;

	int32 trace = add_trace(search, ride, aboard);

	*vector_add(search->findings) =
	    (Finding){0, outcome.arrival, outcome.trips, trace, outcome.price};
	if (settings.prune_by_target)
		goal_exclude(search->goal, outcome);
}

static void
reach_targets(McRaptor *search, const Label *label)
{
	const Exits *exits = search->given.exits;
	Fare *fare = search->given.fare;
	Money price =
	    fare->ops->price(fare, &label->state, search->given.network->node_stops[label->node]);
	Seconds deadline = goal_deadline(search->goal, label->trips, price);

	for (int32 at = exits->first[label->node]; at != NONE; at = exits->list.items[at].next)
	{
		const Exit *exit = &exits->list.items[at];
		Finding finding = {exit->target, label->time + exit->walk, label->trips, label->trace,
		                   price};
		int32 other = search->last_finding[exit->target];

		while (other != NONE && (search->findings.items[other].arrival > finding.arrival ||
		                         search->findings.items[other].price > price))
			other = search->earlier_finding.items[other];
		if (other != NONE || finding.arrival > deadline)
			continue;
		*vector_add(search->earlier_finding) = search->last_finding[exit->target];
		search->last_finding[exit->target] = search->findings.count;
		*vector_add(search->findings) = finding;
	}
}

static inline void
wait_at(McRaptor *search, int32 node, Seconds time, const FareState *state, Money bound,
        int32 trace)
{
	Fare *fare = search->given.fare;
	int boardings = Max(search->given.guide->trips_from[node], 1);

	if (search->deadlines.board != NULL && -time < search->deadlines.board[node])
	{
		search_stats.pruned_by_deadline++;
		return;
	}
	if (time > goal_deadline(search->goal, search->trips + boardings, bound))
	{
		(*(boardings > 1 ? &search_stats.pruned_by_trips : &search_stats.pruned_by_target))++;
		return;
	}
	if (bag_dominates(search, search->waiting.items, search->waiting_bags[node], state, time))
		return;

	/* A fare that boards by stop is bounded a moment later, and better, after that step. */
	Money ahead = fare->boards_by_stop
	                  ? bound
	                  : fare->ops->bound(fare, state, FARE_WAITING,
	                                     search->given.network->node_stops[node], NONE, boardings);

	if (ahead > bound && time > goal_deadline(search->goal, search->trips + boardings, ahead))
	{
		search_stats.pruned_by_target++;
		return;
	}
	bag_insert(search, &search->waiting, search->waiting_bags,
	           (Label){*state, Max(bound, ahead), time, NONE, trace, node, search->trips});
}

static void
change_vehicles(McRaptor *search, int32 first_label)
{
	const Network *network = search->given.network;

	for (int32 i = first_label; i < search->arrived.count; i++)
	{
		const Label *label = &search->arrived.items[i];

		CHECK_FOR_INTERRUPTS();
		if (label->dominated)
			continue;
		if (search->given.exits->ntargets > 1 && search->given.exits->first[label->node] != NONE)
			reach_targets(search, label);
		if (search->trips < search->goal->hull.trips)
			for (int32 j = network->change_index[label->node];
			     j < network->change_index[label->node + 1]; j++)
				wait_at(search, network->changes[j].to, label->time + network->changes[j].duration,
				        &label->state, label->bound, label->trace);
	}
	search_stats.labels += search->arrived.count - first_label;
}

static void
ride_lines(McRaptor *search, const Opening *openings, int32 nopenings)
{
	int32 next_seated = search->seated.count;

	for (int32 i = 0; i < nopenings; i++)
	{
		board_opening(search, &openings[i]);
		scan_line(search, openings[i].line, openings[i].call, NONE);
	}
	for (int32 i = 0; i < search->queue.count; i++)
	{
		LineWork *work = &search->lines[search->queue.items[i]];

		scan_line(search, search->queue.items[i], work->first, work->last);
		work->first = NEVER;
		work->last = 0;
	}
	for (; next_seated < search->seated.count; next_seated++)
	{
		*vector_add(search->riders) = search->seated.items[next_seated];
		scan_line(search, search->seated_lines.items[next_seated], 0, NONE);
	}
	for (int32 i = 0; i < search->boarders.count; i++)
		search->first_boarder[search->boarders.items[i].node] = NONE;
	search->queue.count = search->boarders.count = 0;
}

static void
start_round(McRaptor *search, int trips)
{
	search->trips = trips;
	guide_update(search->given.guide, search->goal, search->work - search->work_reported);
	search->work_reported = search->work;
	search->deadlines = guide_deadlines(search->given.guide, trips);
}

void
mcraptor_run(McRaptor *search, const Launch *launch, Goal *goal)
{
	int32 first_waiting = search->waiting.count;
	int32 nopenings = launch->nopenings;

	search->goal = goal;
	start_round(search, 0);
	for (int32 i = 0; launch->entries != NULL && i < launch->entries->count; i++)
		wait_at(search, launch->entries->items[i].to,
		        launch->time + launch->entries->items[i].duration, &search->given.fare->start,
		        MONEY_LEAST, NONE);
	while (search->trips < goal->hull.trips &&
	       (first_waiting < search->waiting.count || nopenings > 0))
	{
		int32 first_arrived = search->arrived.count;

		search_stats.rounds++;
		start_round(search, search->trips + 1);
		for (; first_waiting < search->waiting.count; first_waiting++)
			if (!search->waiting.items[first_waiting].dominated)
				add_boarder(search, &search->waiting.items[first_waiting]);
		ride_lines(search, launch->openings, nopenings);
		nopenings = 0;
		change_vehicles(search, first_arrived);
	}
}
