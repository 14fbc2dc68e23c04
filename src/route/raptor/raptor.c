/*
 * raptor.c
 *		RAPTOR (Delling, Pajor and Werneck), on nodes and with staying seated.
 *
 * Times of alighting and times of being ready to board are kept apart, so that one change, and
 * with it one footpath, lies between two rides and footpaths need not be transitively closed.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/raptor/raptor.h"
#include "route/stats.h"
#include "support/memory_limit.h"

/* The first and the last call of a route at a marked node. */
typedef struct MarkedCalls
{
	uint16 first, last;
} MarkedCalls;

static const MarkedCalls no_calls = {PG_UINT16_MAX, 0};

typedef struct RaptorWork
{
	int trips;
	RaptorRound now;
	Seconds bound; /* arrivals from this on are of no use */
	bool one_target;

	/* By node: when it became ready in the round before, and by which ride; else NEVER. */
	Seconds *marked;
	TraceIndex *marked_trace;
	NodeIndex *marked_nodes;
	int32 nmarked;

	/* The nodes that this round arrived at sooner, and how. */
	Trace *how;
	bool *is_improved;
	NodeIndex *improved;
	int32 nimproved;

	MarkedCalls *marked_calls; /* by route */
	RaptorRouteIndex *queue;
	int32 *label_of_target; /* by target: its latest target label */

	Traces seated;    /* rides still to take */
	uint8 *seated_in; /* by run: the first round that stayed seated for it, or 0 */
} RaptorWork;

/* Several times at once, for the minimum of two rounds. */
typedef Seconds Lanes __attribute__((vector_size(16), aligned(4), may_alias));

#define LANES ((int) (sizeof(Lanes) / sizeof(Seconds)))

/* How many times a round has. Its three arrays are one block, padded to whole Lanes. */
static Size
round_size(const Raptor *raptor)
{
	return TYPEALIGN(LANES, 2 * ((Size) raptor->days->nnodes + 1) +
	                            (raptor->exits != NULL ? raptor->exits->ntargets : 0));
}

RaptorRound *
raptor_round(Raptor *raptor, int trips)
{
	RaptorRound *round = &raptor->rounds[raptor->by_round ? trips : 0];
	Size size = round_size(raptor);
	int32 width = raptor->days->nnodes + 1;

	if (round->arrived == NULL)
	{
		if (trips > 0)
			check_search_memory(CurrentMemoryContext, size * sizeof(Seconds));
		round->arrived = filled_array(size, NEVER);
		round->ready = round->arrived + width;
		round->reached = round->ready + width;
		round->arrived[no_node(raptor->days)] = -NEVER; /* so that nothing improves on it */
	}
	if (round > raptor->rounds && round[-1].arrived != NULL)
		for (Size i = 0; i < size / LANES; i++)
		{
			Lanes ours = ((Lanes *) round->arrived)[i], before = ((Lanes *) round[-1].arrived)[i];

			((Lanes *) round->arrived)[i] = ours ^ ((ours ^ before) & (before < ours));
		}
	return round;
}

Raptor *
raptor_create(const DayTimetable *days, const Exits *exits, int max_trips, bool by_round)
{
	Raptor *raptor = palloc(sizeof(Raptor));
	RaptorWork *work = palloc(sizeof(RaptorWork));
	Size width = days->nnodes + 1;

	*work = (RaptorWork){
	    .one_target = exits != NULL && exits->ntargets == 1,
	    .marked = filled_array(width, NEVER),
	    .marked_trace = raw_array(TraceIndex, width),
	    .marked_nodes = raw_array(NodeIndex, width),
	    .how = raw_array(Trace, width),
	    .is_improved = new_array(bool, width),
	    .improved = raw_array(NodeIndex, width),
	    .marked_calls = raw_array(MarkedCalls, days->routes.count),
	    .queue = raw_array(RaptorRouteIndex, days->routes.count + 1),
	    .label_of_target = filled_array(exits != NULL ? exits->ntargets : 0, NONE),
	    .seated_in = days->links.count > 0 ? new_array(uint8, days->schedules.count) : NULL};
	for (RaptorRouteIndex route = 0; route < days->routes.count; route++)
		work->marked_calls[route] = no_calls;
	*raptor = (Raptor){.days = days,
	                   .exits = exits,
	                   .max_trips = max_trips,
	                   .by_round = by_round,
	                   .rounds = new_array(RaptorRound, max_trips + 1),
	                   .complete_until = NEVER,
	                   .work = work};
	return raptor;
}

/* Records an earlier arrival at a node. At the only target, it also tightens the bound. */
static inline void
improve(Raptor *raptor, RaptorWork *work, NodeIndex node, Seconds time, Trace how)
{
	work->now.arrived[node] = time;
	work->how[node] = how;
	work->improved[work->nimproved] = node;
	work->nimproved += !work->is_improved[node];
	work->is_improved[node] = true;
	if (work->one_target && unlikely(raptor->exits->first[node] != NONE))
		work->bound =
		    Min(work->bound, time + raptor->exits->list.items[raptor->exits->first[node]].walk);
}

/* Queues the runs that the riders of this one may stay seated for. */
static void
follow_links(Raptor *raptor, Trace ride)
{
	const DayTimetable *days = raptor->days;
	RaptorWork *work = raptor->work;
	TraceIndex parent = NONE;

	ride.to = days->routes.items[ride.route].ncalls - 1;
	foreach_owned (i, days->link_index.items, ride.run)
	{
		RouteRun next = days->links.items[i];

		if ((work->seated_in[next.run] != 0 && work->seated_in[next.run] <= work->trips) ||
		    departure_at(days, next.run, 0) >= work->bound)
			continue;
		if (parent == NONE)
		{
			parent = raptor->traces.count;
			*vector_add(raptor->traces) = ride;
		}
		work->seated_in[next.run] = work->trips;
		*vector_add(work->seated) =
		    (Trace){.parent = parent, .route = next.route, .run = next.run, .seated = true};
	}
}

/* Rides on from a call, with no more boarding. */
static inline void
ride_on(Raptor *raptor, Trace ride, CallPosition call)
{
	const DayTimetable *days = raptor->days;
	RaptorWork *work = raptor->work;
	const RaptorRoute *route = &days->routes.items[ride.route];
	const RouteCall *calls = days->calls.items + route->first_call;
	Schedule schedule = days->schedules.items[ride.run];
	const CallTime *times = days->times + schedule.times;

	for (int32 end = route->ncalls;
	     call < end && schedule.start + times[call].arrival < work->bound; call++)
		if (schedule.start + times[call].arrival < work->now.arrived[calls[call].arrival])
		{
			ride.to = call;
			improve(raptor, work, calls[call].arrival, schedule.start + times[call].arrival, ride);
		}
}

/* Rides one given run to its end. */
static void
ride_run(Raptor *raptor, Trace ride)
{
	search_stats.plain_routes++;
	ride_on(raptor, ride, ride.from + 1);
	if (raptor->days->routes.items[ride.route].linked)
		follow_links(raptor, ride);
}

/* The run before this one; for the first run, one that nobody can catch. */
static inline Schedule
run_ahead(const DayTimetable *days, const RaptorRoute *route, RunIndex run)
{
	return run > route->first_run ? days->schedules.items[run - 1]
	                              : (Schedule){-2 * NEVER, days->schedules.items[run].times};
}

/*
 * RAPTOR's scan of a route: board the earliest run, and switch to an earlier one when it can be
 * caught.
 */
static void
scan_route(Raptor *raptor, RaptorRouteIndex number, CallPosition call, CallPosition last_marked)
{
	const DayTimetable *days = raptor->days;
	RaptorWork *work = raptor->work;
	const RaptorRoute *route = &days->routes.items[number];
	const RouteCall *calls = days->calls.items + route->first_call;
	const Seconds *marked = work->marked, *arrived = work->now.arrived;
	const CallTime *times = days->times;
	RunIndex run = route_end(route);

	for (; call <= last_marked && run == route_end(route); call++)
		if (marked[calls[call].departure] < work->bound)
			run = earliest_run(days, route, call, marked[calls[call].departure]);
	if (run == route_end(route))
		return;

	Trace ride = {work->marked_trace[calls[call - 1].departure], number, run, call - 1};
	Schedule ours = days->schedules.items[run], ahead = run_ahead(days, route, run);

	for (; call <= last_marked; call++)
	{
		Seconds time = ours.start + times[ours.times + call].arrival;
		Seconds ready = marked[calls[call].departure];

		if (time < Min(arrived[calls[call].arrival], work->bound))
		{
			ride.to = call;
			improve(raptor, work, calls[call].arrival, time, ride);
		}
		while (unlikely(ready <= ahead.start + times[ahead.times + call].departure))
		{
			ride = (Trace){work->marked_trace[calls[call].departure], number, --run, call};
			ours = ahead;
			ahead = run_ahead(days, route, run);
		}
	}
	ride_on(raptor, ride, call);

	/* Waiting for a later run pays if its vehicle goes on to somewhere else. */
	for (; route->linked && ride.run < route_end(route) &&
	       arrival_at(days, ride.run, route->ncalls - 1) < work->bound;
	     ride.run = days->next_chain[ride.run])
		follow_links(raptor, ride);
}

/* Scans each route that can be boarded at a marked node, in the order of their memory. */
static void
scan_marked_routes(Raptor *raptor)
{
	const DayTimetable *days = raptor->days;
	RaptorWork *work = raptor->work;
	const RoutePosition *boardings = days->boardings.items;
	MarkedCalls *marked_calls = work->marked_calls;
	RaptorRouteIndex *queue = work->queue;
	int32 nqueued = 0;

	/* Noting the calls first and collecting the routes afterwards keeps the inner loop short. */
	for (int32 i = 0; i < work->nmarked; i++)
	{
		const int32 *index = days->boarding_index.items + work->marked_nodes[i];

		for (const RoutePosition *at = boardings + index[0], *end = boardings + index[1]; at < end;
		     at++)
		{
			MarkedCalls known = marked_calls[at->route];

			marked_calls[at->route] =
			    (MarkedCalls){Min(known.first, at->call), Max(known.last, at->call)};
		}
	}
	for (int32 route = 0, nroutes = work->nmarked > 0 ? days->routes.count : 0; route < nroutes;
	     route++)
	{
		queue[nqueued] = route;
		nqueued += marked_calls[route].first != no_calls.first;
	}
	search_stats.plain_routes += nqueued;
	for (int32 i = 0; i < nqueued; i++)
	{
		CHECK_FOR_INTERRUPTS();
		scan_route(raptor, queue[i], marked_calls[queue[i]].first, marked_calls[queue[i]].last);
		marked_calls[queue[i]] = no_calls;
	}
}

static void
unmark_nodes(RaptorWork *work)
{
	for (int32 i = 0; i < work->nmarked; i++)
		work->marked[work->marked_nodes[i]] = NEVER;
	work->nmarked = 0;
}

/* Marks a node for the next round if one can now board there sooner. */
static inline void
get_ready(RaptorWork *work, NodeIndex node, Seconds time, TraceIndex trace)
{
	if (time >= Min(work->now.ready[node], work->bound))
		return;
	work->marked_nodes[work->nmarked] = node;
	work->nmarked += work->marked[node] == NEVER;
	work->now.ready[node] = work->marked[node] = time;
	work->marked_trace[node] = trace;
}

/* Walks to the targets near a node. A target keeps one label in each round, the earliest. */
static void
reach_targets(Raptor *raptor, NodeIndex node, TraceIndex trace, Seconds horizon,
              int32 first_of_round)
{
	RaptorWork *work = raptor->work;

	for (int32 at = raptor->exits->first[node]; at != NONE; at = raptor->exits->list.items[at].next)
	{
		const Exit *exit = &raptor->exits->list.items[at];
		Seconds time = work->now.arrived[node] + exit->walk;

		if (time > horizon || time >= work->now.reached[exit->target])
			continue;
		work->now.reached[exit->target] = time;
		if (work->label_of_target[exit->target] < first_of_round)
		{
			work->label_of_target[exit->target] = raptor->target_labels.count;
			(void) vector_add(raptor->target_labels);
		}
		raptor->target_labels.items[work->label_of_target[exit->target]] =
		    (TargetLabel){.target = exit->target,
		                  .arrival = time,
		                  .trips = work->trips,
		                  .trace = trace,
		                  .price = MONEY_UNKNOWN};
	}
}

/* Relaxes the changes from a node. Few of them improve anything, so the loop tests just that. */
static inline void
change_from(const DayTimetable *days, RaptorWork *work, NodeIndex node, Seconds time,
            TraceIndex trace)
{
	const Edge *change = days->changes + days->change_index[node];
	const Edge *end = days->changes + days->change_index[node + 1];
	const Seconds *ready = work->now.ready;

	if (time >= work->bound)
		return;
	for (; change < end; change++)
		if (unlikely(time + change->duration < ready[change->to]))
			get_ready(work, change->to, time + change->duration, trace);
}

/* The second half of a round: from each improved node, walk to the targets and change. */
static void
leave_vehicles(Raptor *raptor, Seconds horizon)
{
	const DayTimetable *days = raptor->days;
	RaptorWork *work = raptor->work;
	int32 first_of_round = raptor->target_labels.count;

	vector_reserve(raptor->traces, work->nimproved);
	for (int32 i = 0; i < work->nimproved; i++)
	{
		NodeIndex node = work->improved[i];
		TraceIndex trace = raptor->traces.count++;
		Seconds time = work->now.arrived[node];

		work->is_improved[node] = false;
		raptor->traces.items[trace] = work->how[node];
		if (raptor->exits != NULL && raptor->exits->first[node] != NONE)
			reach_targets(raptor, node, trace, horizon, first_of_round);
		if (work->trips < raptor->max_trips)
			change_from(days, work, node, time, trace);
	}
	work->nimproved = 0;
}

static void
start_round(Raptor *raptor, int trips, Seconds horizon)
{
	RaptorWork *work = raptor->work;

	work->trips = trips;
	work->now = *raptor_round(raptor, trips);
	work->bound = work->one_target ? Min(work->now.reached[0], horizon + 1) : horizon + 1;
}

void
raptor_run(Raptor *raptor, const StartTime *start, Seconds horizon, int trips_used)
{
	RaptorWork *work = raptor->work;
	int32 ndepartures = start->ndepartures;

	Assert(trips_used <= raptor->max_trips);
	start_round(raptor, trips_used, horizon);
	for (int32 i = 0; start->entries != NULL && i < start->entries->count; i++)
		get_ready(work, start->entries->items[i].to,
		          start->time + start->entries->items[i].duration, NONE);
	while (work->trips < raptor->max_trips && (work->nmarked > 0 || ndepartures > 0))
	{
		search_stats.plain_rounds++;
		start_round(raptor, work->trips + 1, horizon);
		for (; ndepartures > 0; ndepartures--)
		{
			const FirstDeparture *departure = &start->departures[ndepartures - 1];

			ride_run(raptor, (Trace){NONE, departure->route, departure->run, departure->call});
		}
		scan_marked_routes(raptor);
		for (int32 i = 0; i < work->seated.count; i++)
		{
			CHECK_FOR_INTERRUPTS();
			ride_run(raptor, work->seated.items[i]);
		}
		work->seated.count = 0;
		unmark_nodes(work);
		leave_vehicles(raptor, horizon);
		raptor->complete_until = Min(raptor->complete_until, work->bound);
		if (raptor->by_round)
			check_search_memory(CurrentMemoryContext, 0);
	}
	raptor->complete_until = Min(raptor->complete_until, work->bound);
	unmark_nodes(work);
}
