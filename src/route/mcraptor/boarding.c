/*
 * boarding.c
 *		Puts the labels of the round before aboard each run that is worth trying.
 */
#include "postgres.h"

#include "route/mcraptor/route_bag.h"

/* The mode with the most pruning that is exact for this route under the fare. */
BoardingMode
choose_mode(const McRaptor *search, const RaptorRoute *route)
{
	Fare *fare = search->given.fare;

	if (!search->given.tries_later_runs)
		return route->linked ? BOARD_CHAINS : BOARD_EARLIEST;
	if (route->linked)
		return BOARD_EVERY_RUN;

	FareTiming timing = fare->ops->timing(fare, route->pattern);

	return timing == FARE_ANY_RUN       ? BOARD_EARLIEST
	       : timing == FARE_BY_BOARDING ? BOARD_LATER_RUNS
	                                    : BOARD_RUNS_APART;
}

/* Queues the routes that can be boarded at a node, and notes at which calls. */
static void
queue_routes(McRaptor *search, NodeIndex node)
{
	const DayTimetable *days = search->given.days;

	foreach_owned (i, days->boarding_index.items, node)
	{
		RoutePosition at = days->boardings.items[i];
		RouteScan *work = &search->routes[at.route];

		search->queue.items[search->queue.count] = at.route;
		search->queue.count += work->first == NEVER;
		work->first = Min(work->first, at.call);
		work->last = Max(work->last, at.call);
	}
}

/* Lists a label at its node, if it can leave in time for `boardings` more trips. */
static inline void
list_boarding_label(McRaptor *search, const Label *label, const FareState *state, Money bound,
                    int boardings)
{
	LabelIndex *first = &search->first_ready[label->node];
	Seconds deadline = region_deadline(search->region, label->trips + boardings, bound);

	if (search->deadlines.stay != NULL)
		deadline = Min(deadline, -search->deadlines.stay[label->node]);
	if (label->time > deadline)
	{
		search_stats.pruned_by_target++;
		return;
	}
	if (*first == NONE)
		queue_routes(search, label->node);
	*vector_add(search->boarding_labels) = (BoardingLabel){.state = *state,
	                                                       .bound = bound,
	                                                       .time = label->time,
	                                                       .deadline = deadline,
	                                                       .trace = label->trace,
	                                                       .node = label->node,
	                                                       .next = *first};
	*first = search->boarding_labels.count - 1;
}

/*
 * Prepares a waiting label for this round. Where all runs at a stop board alike, the board step is
 * taken here, once, with any of them.
 */
void
add_boarding_label(McRaptor *search, const Label *label)
{
	const DayTimetable *days = search->given.days;
	const int32 *index = days->boarding_index.items + label->node;
	Fare *fare = search->given.fare;
	int boardings = Max(search->given.bounds->trips_from[label->node], 1);

	count_step(search);
	if (index[0] == index[1])
		return;
	if (!fare->boards_by_stop)
	{
		list_boarding_label(search, label, &label->state, label->bound, boardings);
		return;
	}

	RoutePosition any = days->boardings.items[index[0]];
	const RaptorRoute *route = &days->routes.items[any.route];
	CallPosition call = forward_call(days, route, any.call);
	int count = fare->ops->board(fare, &label->state, &days->runs[route->first_run], call, false,
	                             search->outcomes);

	Assert(count <= fare->most_outcomes);
	for (int i = 0; i < count; i++)
	{
		Money bound = fare->ops->bound(
		    fare, &search->outcomes[i], FARE_ABOARD, days->node_stops[label->node],
		    days->timetable->patterns.items[route->pattern].first_call + call, boardings - 1);

		list_boarding_label(search, label, &search->outcomes[i], Max(bound, label->bound),
		                    boardings);
	}
}

/*
 * Did the label get off this route at this very call, and would staying aboard have been as good?
 */
static inline bool
reboards_in_vain(const McRaptor *search, RaptorRouteIndex route, BoardingMode mode,
                 const RouteLabel *label)
{
	if (label->parent == NONE || mode >= BOARD_RUNS_APART)
		return false;

	const Trace *came = &search->traces.items[label->parent];

	if (came->route != route || came->to != label->from)
		return false;

	/* A run that was stayed seated for, or the first run of a range search, was not a choice. */
	RouteLabel stayed = {.state = search->aboard.items[label->parent],
	                     .run = came->run,
	                     .flexible =
	                         !came->seated && (came->parent != NONE || !search->given.is_range)};

	return route_label_dominates(search, mode, &stayed, label);
}

/* Adds to the route bag each outcome of boarding one run that is not pruned. */
static inline void
board_run(McRaptor *search, const BoardingLabel *ready, RaptorRouteIndex number, CallPosition call,
          RunIndex run, bool is_first_departure)
{
	const DayTimetable *days = search->given.days;
	const RaptorRoute *route = &days->routes.items[number];
	BoardingMode mode = search->routes[number].mode;
	Fare *fare = search->given.fare;
	bool has_boarded = fare->boards_by_stop && !is_first_departure;
	int count = has_boarded ? 1 : board_step(search, &ready->state, route, run, call, false);

	count_step(search);
	for (int i = 0; i < count; i++)
	{
		RouteLabel label = {.state = has_boarded ? ready->state : search->outcomes[i],
		                    .bound = ready->bound,
		                    .deadline = NEVER,
		                    .run = run,
		                    .parent = ready->trace,
		                    .from = call,
		                    .flexible = mode == BOARD_CHAINS && !is_first_departure};

		if (route_bag_dominates(search, mode, &label) ||
		    reboards_in_vain(search, number, mode, &label))
			continue;
		if (has_boarded)
		{
			label.deadline = region_deadline(search->region, search->trips, label.bound);
			label.quiet_until = quiet_until(fare, days, route, run, call, &label.state);
		}
		else if (!bound_route_label(search, route, call, &label, departure_at(days, run, call)))
			continue;
		route_bag_insert(search, mode, &label);
	}
}

/*
 * As earliest_run. Most labels catch the run that is being ridden, which saves the binary search.
 */
static inline RunIndex
run_to_catch(const McRaptor *search, const RaptorRoute *route, CallPosition call, Seconds time)
{
	const DayTimetable *days = search->given.days;

	if (search->route_bag.count > 0)
	{
		RunIndex run = search->route_bag.items[0].run;

		if (departure_at(days, run, call) >= time &&
		    (run == route->first_run || departure_at(days, run - 1, call) < time))
			return run;
	}
	return earliest_run(days, route, call, time);
}

/*
 * For a label that has taken its board step: is there a route label with as good a state, on a run
 * that is no later than the first that it can catch? This too saves the binary search.
 */
static inline bool
is_dominated_on_any_run(const McRaptor *search, const RaptorRoute *route, CallPosition call,
                        const BoardingLabel *ready)
{
	for (const RouteLabel *label = search->route_bag.items;
	     label < search->route_bag.items + search->route_bag.count; label++)
		if ((label->run == route->first_run ||
		     departure_at(search->given.days, label->run - 1, call) < ready->time) &&
		    fare_dominates(search->given.fare, &label->state, &ready->state))
		{
			search_stats.pruned_by_dominance++;
			return true;
		}
	return false;
}

/*
 * The latest departure on this route that is of use to the label. It looks at the bounds of the
 * next call, which rules out most routes that lead away from the target.
 */
static inline Seconds
deadline_by_route(const McRaptor *search, const RaptorRoute *route, CallPosition call,
                  const BoardingLabel *ready)
{
	const BackwardBounds *bounds = search->given.bounds;
	RouteCall next = search->given.days->calls.items[route->first_call + call + 1];
	bool goes_on = call + 2 < route->ncalls || route->linked;
	int boardings = bounds->trips_after[next.arrival];
	Seconds deadline = ready->deadline;

	if (goes_on)
		boardings = Min(boardings, Max(bounds->trips_from[next.departure] - 1, 0));
	if (search->deadlines.stay != NULL && next.arrival != no_node(search->given.days) &&
	    !route->linked)
		deadline = Min(deadline, -Min(search->deadlines.alight[next.arrival],
		                              goes_on ? search->deadlines.stay[next.departure] : NEVER));
	if (boardings >= bounds->trips_from[ready->node] && !route->linked)
	{
		Seconds by_trips = region_deadline(search->region, search->trips + boardings, ready->bound);

		deadline = Min(deadline, by_trips);
	}
	return deadline;
}

/* Boards the labels that wait at one call, each on the runs that the route's mode asks for. */
void
board_at(McRaptor *search, RaptorRouteIndex number, CallPosition call, LabelIndex first_ready)
{
	const DayTimetable *days = search->given.days;
	const RaptorRoute *route = &days->routes.items[number];
	BoardingMode mode = search->routes[number].mode;
	Fare *fare = search->given.fare;

	for (LabelIndex at = first_ready; at != NONE; at = search->boarding_labels.items[at].next)
	{
		const BoardingLabel *ready = &search->boarding_labels.items[at];
		Seconds deadline = deadline_by_route(search, route, call, ready);
		RunIndex tried = NONE;

		if (ready->time > deadline)
			continue;
		if (fare->boards_by_stop && mode == BOARD_EARLIEST &&
		    is_dominated_on_any_run(search, route, call, ready))
			continue;
		for (RunIndex run = run_to_catch(search, route, call, ready->time);
		     run < route_end(route) && departure_at(days, run, call) <= deadline; run++)
		{
			if (tried != NONE && mode != BOARD_EVERY_RUN && fare->ops->worth_waiting != NULL &&
			    !fare->boards_by_stop &&
			    !fare->ops->worth_waiting(fare, &ready->state, forward_run(days, route, tried),
			                              forward_run(days, route, run),
			                              forward_call(days, route, call)))
				continue;
			board_run(search, ready, number, call, run, false);
			if (mode <= BOARD_CHAINS)
				break;
			tried = run;
		}
	}
}

/* Begins a journey of a range search on exactly this run. */
void
board_first_departure(McRaptor *search, const FirstDeparture *departure)
{
	BoardingLabel start = {.state = search->given.fare->start, .bound = MONEY_LEAST, .trace = NONE};

	mode_of(search, departure->route);
	board_run(search, &start, departure->route, departure->call, departure->run, true);
}
