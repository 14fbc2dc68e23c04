/*
 * rounds.c
 *		The rounds of McRAPTOR: board, ride, change, and reach the targets.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/mcraptor/state.h"
#include "support/settings.h"

McRaptor *
mcraptor_create(const McOptions *options)
{
	McRaptor *search = palloc(sizeof(McRaptor));
	const DayTimetable *days = options->days;

	*search = (McRaptor){
	    .given = *options,
	    .arrived_bags = filled_array(days->nnodes, NONE),
	    .waiting_bags = filled_array(days->nnodes, NONE),
	    .last_at_target = filled_array(options->exits->ntargets, NONE),
	    .routes = raw_array(RouteScan, days->routes.count),
	    .first_ready = filled_array(days->nnodes + 1, NONE),
	    .seated_bags = days->links.count > 0 ? filled_array(days->schedules.count, NONE) : NULL,
	    .outcomes = raw_array(FareState, options->fare->most_outcomes),
	    .more_outcomes = raw_array(FareState, options->fare->most_outcomes)};

	/* cfare.prune_by_fare switches off halts too, since they rest on a promise of the fare. */
	if (options->fare->detours_never_pay && options->fare->most_outcomes == 1 &&
	    settings.prune_by_fare)
		search->halts = raw_array(bool, days->calls.count);
	vector_reserve(search->queue, days->routes.count + 1);
	for (RaptorRouteIndex route = 0; route < days->routes.count; route++)
		search->routes[route] = (RouteScan){.first = NEVER, .mode = BOARD_UNKNOWN};
	return search;
}

const TargetLabels *
mcraptor_target_labels(const McRaptor *search)
{
	return &search->target_labels;
}

const Traces *
mcraptor_traces(const McRaptor *search)
{
	return &search->traces;
}

/*
 * With several targets: walks to those near the label's node. No target label so far has more
 * trips, so only arrival and price are compared.
 */
static void
reach_targets(McRaptor *search, const Label *label)
{
	const Exits *exits = search->given.exits;
	Fare *fare = search->given.fare;
	Money price =
	    fare->ops->price(fare, &label->state, search->given.days->node_stops[label->node]);
	Seconds deadline = region_deadline(search->region, label->trips, price);

	Assert(label->bound <= price);
	for (int32 at = exits->first[label->node]; at != NONE; at = exits->list.items[at].next)
	{
		const Exit *exit = &exits->list.items[at];
		TargetLabel found = {.target = exit->target,
		                     .arrival = label->time + exit->walk,
		                     .trips = label->trips,
		                     .trace = label->trace,
		                     .price = price};
		LabelIndex other = search->last_at_target[exit->target];

		while (other != NONE && (search->target_labels.items[other].arrival > found.arrival ||
		                         search->target_labels.items[other].price > price))
			other = search->earlier_at_target.items[other];
		if (other != NONE || found.arrival > deadline)
			continue;
		*vector_add(search->earlier_at_target) = search->last_at_target[exit->target];
		search->last_at_target[exit->target] = search->target_labels.count;
		*vector_add(search->target_labels) = found;
	}
}

/* Adds a label that is ready to board at a node, unless it is too late, too dear or dominated. */
static inline void
wait_at(McRaptor *search, NodeIndex node, Seconds time, const FareState *state, Money bound,
        TraceIndex trace)
{
	Fare *fare = search->given.fare;
	int boardings = Max(search->given.bounds->trips_from[node], 1);

	if (search->deadlines.board != NULL && -time < search->deadlines.board[node])
	{
		search_stats.pruned_by_deadline++;
		return;
	}
	if (time > region_deadline(search->region, search->trips + boardings, bound))
	{
		(*(boardings > 1 ? &search_stats.pruned_by_trips : &search_stats.pruned_by_target))++;
		return;
	}
	if (bag_dominates(search, search->waiting.items, search->waiting_bags[node], state, time))
		return;

	/* With Fare.boards_by_stop, add_boarding_label finds a better bound after the board step. */
	Money ahead = fare->boards_by_stop
	                  ? bound
	                  : fare->ops->bound(fare, state, FARE_WAITING,
	                                     search->given.days->node_stops[node], NONE, boardings);

	if (ahead > bound && time > region_deadline(search->region, search->trips + boardings, ahead))
	{
		search_stats.pruned_by_target++;
		return;
	}
	bag_insert(search, &search->waiting, search->waiting_bags,
	           (Label){.state = *state,
	                   .bound = Max(bound, ahead),
	                   .time = time,
	                   .trace = trace,
	                   .node = node,
	                   .trips = search->trips});
}

/* The second half of a round: from each new label, walk to the targets and change. */
static void
change_vehicles(McRaptor *search, LabelIndex first_label)
{
	const DayTimetable *days = search->given.days;

	for (int32 i = first_label; i < search->arrived.count; i++)
	{
		const Label *label = &search->arrived.items[i];

		CHECK_FOR_INTERRUPTS();
		if (label->dominated)
			continue;
		if (search->given.exits->ntargets > 1 && search->given.exits->first[label->node] != NONE)
			reach_targets(search, label);
		if (search->trips < search->region->worst.trips)
			foreach_owned (j, days->change_index, label->node)
				wait_at(search, days->changes[j].to, label->time + days->changes[j].duration,
				        &label->state, label->bound, label->trace);
	}
	search_stats.labels += search->arrived.count - first_label;
}

/*
 * The first half: rides the first departures, the queued routes, and then the runs stayed seated
 * for.
 */
static void
ride_routes(McRaptor *search, const FirstDeparture *departures, int32 ndepartures)
{
	LabelIndex next_seated = search->seated.count;

	for (int32 i = 0; i < ndepartures; i++)
	{
		board_first_departure(search, &departures[i]);
		scan_route(search, departures[i].route, departures[i].call, NONE);
	}
	for (int32 i = 0; i < search->queue.count; i++)
	{
		RouteScan *work = &search->routes[search->queue.items[i]];

		scan_route(search, search->queue.items[i], work->first, work->last);
		work->first = NEVER;
		work->last = 0;
	}
	for (; next_seated < search->seated.count; next_seated++)
	{
		*vector_add(search->route_bag) = search->seated.items[next_seated];
		scan_route(search, search->seated_routes.items[next_seated], 0, NONE);
	}
	for (int32 i = 0; i < search->boarding_labels.count; i++)
		search->first_ready[search->boarding_labels.items[i].node] = NONE;
	search->queue.count = search->boarding_labels.count = 0;
}

static void
start_round(McRaptor *search, int trips)
{
	search->trips = trips;
	bounds_update(search->given.bounds, search->region, search->work - search->work_reported);
	search->work_reported = search->work;
	search->deadlines = bounds_deadlines(search->given.bounds, trips);
}

void
mcraptor_run(McRaptor *search, const StartTime *start, SearchRegion *region)
{
	LabelIndex first_waiting = search->waiting.count;
	int32 ndepartures = start->ndepartures;

	Assert(region->worst.trips <= PG_UINT8_MAX);
	search->region = region;
	start_round(search, 0);
	for (int32 i = 0; start->entries != NULL && i < start->entries->count; i++)
		wait_at(search, start->entries->items[i].to,
		        start->time + start->entries->items[i].duration, &search->given.fare->start,
		        MONEY_LEAST, NONE);
	while (search->trips < region->worst.trips &&
	       (first_waiting < search->waiting.count || ndepartures > 0))
	{
		LabelIndex first_arrived = search->arrived.count;

		search_stats.rounds++;
		start_round(search, search->trips + 1);
		for (; first_waiting < search->waiting.count; first_waiting++)
			if (!search->waiting.items[first_waiting].dominated)
				add_boarding_label(search, &search->waiting.items[first_waiting]);
		ride_routes(search, start->departures, ndepartures);
		ndepartures = 0;
		change_vehicles(search, first_arrived);
	}
}
