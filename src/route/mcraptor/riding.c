/*
 * riding.c
 *		The rides of a McRAPTOR round: the scan of a line, alighting, and staying seated.
 */
#include "postgres.h"

#include "route/mcraptor/route_bag.h"

static inline void
ride_to(McRaptor *search, const RaptorRoute *route, ScanMode mode, int32 call)
{
	const DayTimetable *days = search->given.days;
	Fare *fare = search->given.fare;
	RouteBag *route_bag = &search->route_bag;

	search->changed.count = 0;
	for (int32 i = 0; i < route_bag->count; i++)
	{
		RouteLabel *label = &route_bag->items[i];

		if (call <= label->quiet_until)
			continue;

		/* A hop is named by the call at which it ends in the order of travel. */
		int count = fare->ops->ride(fare, &label->state, forward_run(days, route, label->run),
		                            days->backward ? route->ncalls - call : call, search->outcomes);
		Seconds time = arrival_at(days, label->run, call);

		if (count == 1 &&
		    (route_bag->count == 1 || fare_states_equal(&label->state, search->outcomes)) &&
		    search->changed.count == 0)
		{
			label->state = search->outcomes[0];
			if (bound_route_label(search, route, call, label, time))
				continue;
		}
		else
			for (int j = 0; j < count; j++)
			{
				RouteLabel *next = vector_add(search->changed);

				*next = *label;
				next->state = search->outcomes[j];
				search->changed.count -= !bound_route_label(search, route, call, next, time);
			}
		route_bag->items[i--] = route_bag->items[--route_bag->count];
	}
	for (int32 i = 0; i < search->changed.count; i++)
		if (!route_bag_dominates(search, mode, &search->changed.items[i]))
			route_bag_insert(search, mode, &search->changed.items[i]);
}

static inline Trace
trace_of(const RouteLabel *label, int32 route, int32 call)
{
	return (Trace){label->parent, route, label->run, label->from, call, label->seated};
}

static inline int
alight_step(McRaptor *search, const RaptorRoute *route, int32 call, const RouteLabel *label,
            FareState *out)
{
	const DayTimetable *days = search->given.days;
	Fare *fare = search->given.fare;

	return fare->ops->alight(fare, &label->state, forward_run(days, route, label->run),
	                         forward_call(days, route, call), out);
}

static inline void
alight(McRaptor *search, int32 number, int32 call, const RouteLabel *label, int32 node,
       Seconds time)
{
	const DayTimetable *days = search->given.days;
	Fare *fare = search->given.fare;
	int boardings = search->given.bounds->trips_after[node];
	const FareState *states = &label->state;
	int count = 1;

	if (search->deadlines.alight != NULL && -time < search->deadlines.alight[node])
	{
		search_stats.pruned_by_deadline++;
		return;
	}
	if (boardings > 0 &&
	    time > region_deadline(search->region, search->trips + boardings, label->bound))
	{
		search_stats.pruned_by_trips++;
		return;
	}
	if (fare->ops->alight != NULL)
	{
		count = alight_step(search, &days->routes.items[number], call, label, search->outcomes);
		states = search->outcomes;
	}
	for (const FareState *state = states; state < states + count; state++)
	{
		Money bound = label->bound;

		if (unlikely(search->given.exits->first[node] != NONE) &&
		    search->given.exits->ntargets == 1)
			reach_only_target(search, state, node, time, trace_of(label, number, call),
			                  &label->state);
		if (bag_dominates(search, search->arrived.items, search->arrived_bags[node], state, time))
			continue;
		if (fare->ops->alight != NULL)
		{
			Money ahead = fare->ops->bound(fare, state, FARE_ALIGHTED, days->node_stops[node], NONE,
			                               boardings);

			bound = Max(bound, ahead);
			if (time > region_deadline(search->region, search->trips + boardings, bound))
			{
				search_stats.pruned_by_target++;
				continue;
			}
		}
		bag_insert(search, &search->arrived, search->arrived_bags,
		           (Label){*state, bound, time, NONE,
		                   add_trace(search, trace_of(label, number, call), &label->state), node,
		                   search->trips});
	}
}

/* Even at a halt: the first hop of a journey, or after staying seated, has no boarding to undo. */
static inline bool
must_try_alighting(const RouteLabel *label, int32 call)
{
	return label->from == call - 1 && (label->parent == NONE || label->seated);
}

/* Lets each rider alight at the call, and drops those for whom it is too late. */
static inline void
call_at(McRaptor *search, int32 number, int32 call, RouteCall nodes, bool is_halt)
{
	const DayTimetable *days = search->given.days;
	RouteBag *route_bag = &search->route_bag;

	for (int32 i = 0; i < route_bag->count; i++)
	{
		const RouteLabel *label = &route_bag->items[i];
		Seconds time = arrival_at(days, label->run, call);

		count_step(search);
		if (time > label->deadline)
			search_stats.pruned_by_target++;
		else
		{
			if (nodes.arrival != days->nnodes && (!is_halt || must_try_alighting(label, call)))
				alight(search, number, call, label, nodes.arrival, time);
			if (search->deadlines.stay == NULL ||
			    -departure_at(days, label->run, call) >= search->deadlines.stay[nodes.departure])
				continue;
			search_stats.pruned_by_deadline++;
		}
		route_bag->items[i--] = route_bag->items[--route_bag->count];
	}
}

static void
queue_seated(McRaptor *search, RouteRun next, RouteLabel label)
{
	const DayTimetable *days = search->given.days;
	const RaptorRoute *route = &days->routes.items[next.route];
	ScanMode mode = mode_of(search, next.route);
	int32 *bag = &search->seated_bags[mode >= SCAN_BY_RUN ? next.run : route->first_run];

	count_step(search);
	for (int32 at = *bag; at != NONE; at = search->seated.items[at].next)
		if (search->seated.items[at].trips <= label.trips &&
		    route_label_dominates(search, mode, &search->seated.items[at], &label))
		{
			search_stats.pruned_by_dominance++;
			return;
		}
	if (!bound_route_label(search, route, 0, &label, departure_at(days, next.run, 0)))
		return;
	label.next = *bag;
	*bag = search->seated.count;
	*vector_add(search->seated) = label;
	*vector_add(search->seated_routes) = next.route;
}

static void
follow_links(McRaptor *search, int32 number, const RouteLabel *label)
{
	const DayTimetable *days = search->given.days;
	const RaptorRoute *route = &days->routes.items[number];
	const int32 *index = days->link_index.items + label->run;
	Fare *fare = search->given.fare;
	int nended = 1;

	if (index[0] == index[1])
		return;

	int32 parent = add_trace(search, trace_of(label, number, route->ncalls - 1), &label->state);

	search->more_outcomes[0] = label->state;
	if (fare->ops->alight != NULL)
		nended = alight_step(search, route, route->ncalls - 1, label, search->more_outcomes);
	for (int32 i = index[0]; i < index[1]; i++)
		for (int j = 0; j < nended; j++)
		{
			RouteRun next = days->links.items[i];
			const RaptorRoute *onward = &days->routes.items[next.route];
			int count = fare->ops->board(fare, &search->more_outcomes[j],
			                             forward_run(days, onward, next.run),
			                             forward_call(days, onward, 0), true, search->outcomes);

			for (int k = 0; k < count; k++)
				queue_seated(search, next,
				             (RouteLabel){.state = search->outcomes[k],
				                          .bound = label->bound,
				                          .run = next.run,
				                          .parent = parent,
				                          .trips = search->trips,
				                          .seated = true});
		}
}

static void
stay_seated(McRaptor *search, int32 number)
{
	const DayTimetable *days = search->given.days;
	const RaptorRoute *route = &days->routes.items[number];

	for (int32 i = 0; i < search->route_bag.count; i++)
	{
		RouteLabel label = search->route_bag.items[i];

		do
		{
			follow_links(search, number, &label);
			label.run = days->next_chain[label.run];
		} while (label.flexible && label.run < route_end(route) &&
		         arrival_at(days, label.run, route->ncalls - 1) <= label.deadline);
	}
}

/* Rides through the halts after `call` at which nobody boards, and gives the last of them. */
static inline int32
ride_through_halts(McRaptor *search, const RaptorRoute *route, const bool *halts, int32 call)
{
	const DayTimetable *days = search->given.days;
	const RouteCall *calls = days->calls.items + route->first_call;
	Fare *fare = search->given.fare;
	RouteBag *route_bag = &search->route_bag;
	int32 last = call;

	while (last + 2 < route->ncalls && halts[last + 1] &&
	       search->first_ready[calls[last + 1].departure] == NONE)
		last++;
	for (int32 i = 0; i < route_bag->count && last > call; i++)
		if (must_try_alighting(&route_bag->items[i], call + 1))
			return call;
	for (int32 i = route_bag->count - 1; i >= 0; i--)
	{
		RouteLabel *label = &route_bag->items[i];
		const Run *run = forward_run(days, route, label->run);

		for (int32 at = Max(call, label->quiet_until) + 1; at <= last; at++)
		{
			if (fare->ops->ride(fare, &label->state, run, days->backward ? route->ncalls - at : at,
			                    search->outcomes) == 0)
			{
				*label = route_bag->items[--route_bag->count];
				break;
			}
			label->state = search->outcomes[0];
		}
	}
	return last;
}

/* Rides on from `call` with search->riders, taking on boarders up to `last_boarding`. */
void
scan_route(McRaptor *search, int32 number, int32 call, int32 last_boarding)
{
	const DayTimetable *days = search->given.days;
	const RaptorRoute *route = &days->routes.items[number];
	const RouteCall *calls = days->calls.items + route->first_call;
	ScanMode mode = mode_of(search, number);
	const bool *halts = halts_of(search, number);

	search_stats.routes++;
	while (call < route->ncalls - 1 && (call <= last_boarding || search->route_bag.count > 0))
	{
		if (call <= last_boarding && search->first_ready[calls[call].departure] != NONE)
			board_at(search, number, call, search->first_ready[calls[call].departure]);
		if (halts != NULL && search->route_bag.count > 0)
			call = ride_through_halts(search, route, halts, call);
		call++;
		if (search->route_bag.count == 0)
			continue;
		ride_to(search, route, mode, call);
		call_at(search, number, call, calls[call], halts != NULL && halts[call]);
	}
	if (route->linked)
		stay_seated(search, number);
	search->route_bag.count = 0;
}
