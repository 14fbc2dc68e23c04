/*
 * riding.c
 *		The rides of a McRAPTOR round: the scan of a route, alighting, and staying seated.
 */
#include "postgres.h"

#include "route/mcraptor/route_bag.h"

/* The fare's step for the hop that reaches `call`. Fares name a hop by its end as travelled. */
static inline int
ride_step(McRaptor *search, const RaptorRoute *route, const Run *run, CallPosition call,
          const RouteLabel *label)
{
	Fare *fare = search->given.fare;
	int count = fare->ops->ride(fare, &label->state, run,
	                            search->given.days->backward ? route->ncalls - call : call,
	                            search->outcomes);

	Assert(count <= fare->most_outcomes);
	return count;
}

/*
 * Takes the route bag over the hop to `call`. A label whose state changes may now dominate others
 * or be dominated, so it leaves the bag and is inserted anew, unless it is the only one.
 */
static inline void
ride_to(McRaptor *search, const RaptorRoute *route, BoardingMode mode, CallPosition call)
{
	const DayTimetable *days = search->given.days;
	RouteBag *route_bag = &search->route_bag;

	search->changed.count = 0;
	for (int32 i = 0; i < route_bag->count; i++)
	{
		RouteLabel *label = &route_bag->items[i];

		if (call <= label->quiet_until)
			continue;

		int count = ride_step(search, route, forward_run(days, route, label->run), call, label);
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
trace_of(const RouteLabel *label, RaptorRouteIndex route, CallPosition call)
{
	return (Trace){.parent = label->parent,
	               .route = route,
	               .run = label->run,
	               .from = label->from,
	               .to = call,
	               .seated = label->seated};
}

static inline int
alight_step(McRaptor *search, const RaptorRoute *route, CallPosition call, const RouteLabel *label,
            FareState *out)
{
	const DayTimetable *days = search->given.days;
	Fare *fare = search->given.fare;
	int count = fare->ops->alight(fare, &label->state, forward_run(days, route, label->run),
	                              forward_call(days, route, call), out);

	Assert(count <= fare->most_outcomes);
	return count;
}

/*
 * With one target: ends the journey with `ride`, in `state`. That is done on alighting and not
 * after the round, so that the rest of the round has the smaller region.
 */
static pg_noinline void
reach_only_target(McRaptor *search, const RouteLabel *label, const FareState *state, NodeIndex node,
                  Seconds time, Trace ride)
{
	const Exits *exits = search->given.exits;
	Fare *fare = search->given.fare;
	Objectives point = {time + exits->list.items[exits->first[node]].walk, search->trips,
	                    fare->ops->price(fare, state, search->given.days->node_stops[node])};

	Assert(label->bound <= point.price);
	if (point.arrival > region_deadline(search->region, point.trips, point.price))
		return;

	TraceIndex trace = add_trace(search, ride, &label->state);

	*vector_add(search->target_labels) = (TargetLabel){
	    .arrival = point.arrival, .trips = point.trips, .trace = trace, .price = point.price};
	if (settings.prune_by_target)
		region_exclude(search->region, point);
}

/* Adds to the node's bag each outcome of getting off here that is not pruned. */
static inline void
alight(McRaptor *search, RaptorRouteIndex number, CallPosition call, const RouteLabel *label,
       NodeIndex node, Seconds time)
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
			reach_only_target(search, label, state, node, time, trace_of(label, number, call));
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
		           (Label){.state = *state,
		                   .bound = bound,
		                   .time = time,
		                   .trace = add_trace(search, trace_of(label, number, call), &label->state),
		                   .node = node,
		                   .trips = search->trips});
	}
}

/*
 * Must this label alight even at a halt? Turning back there after one hop is needless for a rider
 * who changed at the stop before, and so could have boarded the other way at once. That does not
 * hold for the first hop of a journey, which the fare's promise leaves out, nor after staying
 * seated.
 */
static inline bool
must_try_alighting(const RouteLabel *label, CallPosition call)
{
	return label->from == call - 1 && (label->parent == NONE || label->seated);
}

/* Lets each route label alight at the call, and drops those that are too late to ride on. */
static inline void
call_at(McRaptor *search, RaptorRouteIndex number, CallPosition call, RouteCall nodes, bool is_halt)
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
			if (nodes.arrival != no_node(days) && (!is_halt || must_try_alighting(label, call)))
				alight(search, number, call, label, nodes.arrival, time);
			if (search->deadlines.stay == NULL ||
			    -departure_at(days, label->run, call) >= search->deadlines.stay[nodes.departure])
				continue;
			search_stats.pruned_by_deadline++;
		}
		route_bag->items[i--] = route_bag->items[--route_bag->count];
	}
}

/* Queues a label at the start of the run that it stays seated for, unless it is pruned. */
static void
queue_seated(McRaptor *search, RouteRun next, RouteLabel label)
{
	const DayTimetable *days = search->given.days;
	const RaptorRoute *route = &days->routes.items[next.route];
	BoardingMode mode = mode_of(search, next.route);
	LabelIndex *bag = &search->seated_bags[mode >= BOARD_RUNS_APART ? next.run : route->first_run];

	count_step(search);
	for (LabelIndex at = *bag; at != NONE; at = search->seated.items[at].next)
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

/*
 * Stays seated for each run that the label's run links to. The fare sees an alighting and a
 * boarding.
 */
static void
follow_links(McRaptor *search, RaptorRouteIndex number, const RouteLabel *label)
{
	const DayTimetable *days = search->given.days;
	const RaptorRoute *route = &days->routes.items[number];
	const int32 *index = days->link_index.items + label->run;
	Fare *fare = search->given.fare;
	int nended = 1;

	if (index[0] == index[1])
		return;

	TraceIndex parent =
	    add_trace(search, trace_of(label, number, route->ncalls - 1), &label->state);

	search->more_outcomes[0] = label->state;
	if (fare->ops->alight != NULL)
		nended = alight_step(search, route, route->ncalls - 1, label, search->more_outcomes);
	for (int32 i = index[0]; i < index[1]; i++)
		for (int j = 0; j < nended; j++)
		{
			RouteRun next = days->links.items[i];
			const RaptorRoute *onward = &days->routes.items[next.route];
			int count = board_step(search, &search->more_outcomes[j], onward, next.run, 0, true);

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

/* At the end of a route: follows the links, for a flexible label also those of later runs. */
static void
stay_seated(McRaptor *search, RaptorRouteIndex number)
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
static inline CallPosition
ride_through_halts(McRaptor *search, const RaptorRoute *route, const bool *halts, CallPosition call)
{
	const DayTimetable *days = search->given.days;
	const RouteCall *calls = days->calls.items + route->first_call;
	RouteBag *route_bag = &search->route_bag;
	CallPosition last = call;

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

		for (CallPosition at = Max(call, label->quiet_until) + 1; at <= last; at++)
		{
			if (ride_step(search, route, run, at, label) == 0)
			{
				*label = route_bag->items[--route_bag->count];
				break;
			}
			label->state = search->outcomes[0];
		}
	}
	return last;
}

/* Rides on from `call` with the route bag, and boards waiting labels up to `last_boarding`. */
void
scan_route(McRaptor *search, RaptorRouteIndex number, CallPosition call, CallPosition last_boarding)
{
	const DayTimetable *days = search->given.days;
	const RaptorRoute *route = &days->routes.items[number];
	const RouteCall *calls = days->calls.items + route->first_call;
	BoardingMode mode = mode_of(search, number);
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
