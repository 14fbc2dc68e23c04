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
#include "route/raptor/route_queue.h"
#include "route/stats.h"
#include "support/memory_limit.h"

/* Where a ride of RaptorWork.rides is left. */
typedef struct Alighting
{
	int32 ride;
	CallPosition call;
} Alighting;

/* A change that made a node ready sooner, and the ride before it. */
typedef struct Change
{
	NodeIndex to;
	TraceIndex trace;
} Change;

typedef struct RaptorWork
{
	int trips;
	RaptorRound now;
	Seconds bound; /* arrivals from this on are of no use */
	bool one_target;

	MarkedNodes marked;
	TraceIndex *marked_trace; /* by marked node: the ride that led there */
	VECTOR(Change) made;      /* in this round */
	RouteQueue queue;

	/* The nodes that this round arrived at sooner, and how. */
	Traces rides; /* all that it boarded, without their ends */
	Alighting *how;
	bool *is_improved;
	NodeIndex *improved;
	int32 nimproved;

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
	    .marked = {.items = raw_array(NodeIndex, width), .ready = filled_array(width, NEVER)},
	    .marked_trace = raw_array(TraceIndex, width),
	    .how = raw_array(Alighting, width),
	    .is_improved = new_array(bool, width),
	    .improved = raw_array(NodeIndex, width),
	    .label_of_target = filled_array(exits != NULL ? exits->ntargets : 0, NONE),
	    .seated_in = days->links.count > 0 ? new_array(uint8, days->schedules.count) : NULL};
	work->queue = route_queue_create(days, &work->marked);
	*raptor = (Raptor){.days = days,
	                   .exits = exits,
	                   .max_trips = max_trips,
	                   .by_round = by_round,
	                   .rounds = new_array(RaptorRound, max_trips + 1),
	                   .complete_until = NEVER,
	                   .work = work};
	return raptor;
}

/* Notes a ride once, so that each of its arrivals need only name it. */
static inline int32
board(RaptorWork *work, TraceIndex parent, RaptorRouteIndex route, RunIndex run, CallPosition call)
{
	Trace *ride = vector_add(work->rides);

	/* A compound literal would be built on the stack, and the copy would wait for it. */
	ride->parent = parent;
	ride->route = route;
	ride->run = run;
	ride->from = call;
	ride->seated = false;
	return work->rides.count - 1;
}

/* Records an earlier arrival at a node. At the only target, it also tightens the bound. */
static inline void
improve(Raptor *raptor, RaptorWork *work, NodeIndex node, Seconds time, Alighting how)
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

/* Follows the links of a ride, and of the later runs whose vehicles go on to somewhere else. */
static void
follow_chains(Raptor *raptor, const RaptorRoute *route, Trace ride)
{
	const DayTimetable *days = raptor->days;

	for (; ride.run < route_end(route) &&
	       arrival_at(days, ride.run, route->ncalls - 1) < raptor->work->bound;
	     ride.run = days->next_chain[ride.run])
		follow_links(raptor, ride);
}

/* Rides on from a call, with no more boarding. */
static inline void
ride_on(Raptor *raptor, const RaptorRoute *route, Schedule schedule, int32 ride, CallPosition call)
{
	RaptorWork *work = raptor->work;
	const RouteCall *calls = raptor->days->calls.items + route->first_call;
	const CallTime *times = raptor->days->times + schedule.times;
	const Seconds *arrived = work->now.arrived;

	for (int32 end = route->ncalls; call < end; call++)
	{
		Seconds time = schedule.start + times[call].arrival;

		if (time >= work->bound)
			break;
		if (time < arrived[calls[call].arrival])
			improve(raptor, work, calls[call].arrival, time, (Alighting){ride, call});
	}
}

/* Rides one given run to its end. */
static void
ride_run(Raptor *raptor, Trace ride)
{
	const RaptorRoute *route = &raptor->days->routes.items[ride.route];

	search_stats.plain_routes++;
	*vector_add(raptor->work->rides) = ride;
	ride_on(raptor, route, raptor->days->schedules.items[ride.run], raptor->work->rides.count - 1,
	        ride.from + 1);
	if (route->linked)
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
static pg_noinline void
scan_route(Raptor *raptor, QueuedRoute queued)
{
	RaptorRouteIndex number = queued.route;
	const DayTimetable *days = raptor->days;
	RaptorWork *work = raptor->work;
	const RaptorRoute *route = &days->routes.items[number];
	const RouteCall *calls = days->calls.items + route->first_call;
	const Seconds *marked = work->marked.ready, *arrived = work->now.arrived;
	const CallTime *times = days->times;
	CallPosition call = queued.calls.first + 1, last_marked = queued.calls.last;
	RunIndex run = queued.run;

	for (; call <= last_marked && run == route_end(route); call++)
		if (marked[calls[call].departure] < work->bound)
			run = earliest_run(days, route, call, marked[calls[call].departure]);
	if (run == route_end(route))
		return;

	int32 ride = board(work, work->marked_trace[calls[call - 1].departure], number, run, call - 1);
	Schedule ours = days->schedules.items[run], ahead = run_ahead(days, route, run);

	for (; call <= last_marked; call++)
	{
		Seconds time = ours.start + times[ours.times + call].arrival;
		Seconds ready = marked[calls[call].departure];

		if (time < Min(arrived[calls[call].arrival], work->bound))
			improve(raptor, work, calls[call].arrival, time, (Alighting){ride, call});
		if (likely(ready > ahead.start + times[ahead.times + call].departure))
			continue;
		do
		{
			ours = ahead;
			ahead = run_ahead(days, route, --run);
		} while (ready <= ahead.start + times[ahead.times + call].departure);
		ride = board(work, work->marked_trace[calls[call].departure], number, run, call);
	}
	ride_on(raptor, route, ours, ride, call);
	if (route->linked)
		follow_chains(raptor, route, work->rides.items[ride]);
}

/* Scans each route that can be boarded at a marked node. */
static void
scan_marked_routes(Raptor *raptor)
{
	RaptorWork *work = raptor->work;

	route_queue_mark(&work->queue);

	/* The round that first reaches the target would have no bound until it comes to that route. */
	if (work->one_target && work->now.reached[0] == NEVER)
	{
		Seconds arrival = route_queue_look_ahead(&work->queue, raptor->exits);

		work->bound = Min(work->bound, arrival + 1);
	}
	route_queue_fill(&work->queue, work->bound);
	search_stats.plain_routes += work->queue.count;
	for (int32 i = 0; i < work->queue.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		scan_route(raptor, work->queue.items[i]);
	}
}

static void
unmark_nodes(RaptorWork *work)
{
	for (int32 i = 0; i < work->marked.count; i++)
		work->marked.ready[work->marked.items[i]] = NEVER;
	work->marked.count = 0;
}

/* Marks an entry for the first round if one can now board there sooner. */
static inline void
enter(RaptorWork *work, NodeIndex node, Seconds time)
{
	if (time >= Min(work->now.ready[node], work->bound))
		return;
	work->marked.items[work->marked.count] = node;
	work->marked.count += work->marked.ready[node] == NEVER;
	work->now.ready[node] = work->marked.ready[node] = time;
	work->marked_trace[node] = NONE;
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

/*
 * Relaxes the changes from the improved nodes, whose rides are the traces from `first_trace` on.
 * Which changes are of use is too hard to predict, so the inner loop has no branch.
 */
static pg_noinline void
change_vehicles(const DayTimetable *days, RaptorWork *work, TraceIndex first_trace)
{
	const Seconds bound = work->bound, *arrived = work->now.arrived;
	const int32 *index = days->change_index;
	const Edge *changes = days->changes;
	Seconds *ready = work->now.ready;
	int32 count = 0;

	for (int32 i = 0, nimproved = work->nimproved; i < nimproved; i++)
	{
		NodeIndex node = work->improved[i];
		Seconds time = arrived[node];
		const Edge *change = changes + index[node], *end = changes + index[node + 1];

		if (time >= bound)
			continue;
		work->made.count = count;
		vector_reserve(work->made, end - change);

		Change *made = work->made.items;

		for (; change < end; change++)
		{
			NodeIndex to = change->to;
			Seconds before = ready[to], after = time + change->duration;
			Seconds limited = after < bound ? after : NEVER;

			ready[to] = Min(before, limited);
			made[count] = (Change){to, first_trace + i};
			count += limited < before;
		}
	}

	MarkedNodes marked = work->marked;

	for (const Change *change = work->made.items, *end = change + count; change < end; change++)
	{
		marked.items[marked.count] = change->to;
		marked.count += marked.ready[change->to] == NEVER;
		marked.ready[change->to] = ready[change->to];
		work->marked_trace[change->to] = change->trace;
	}
	work->marked.count = marked.count;
}

/* The second half of a round: from each improved node, walk to the targets and change. */
static void
leave_vehicles(Raptor *raptor, Seconds horizon)
{
	RaptorWork *work = raptor->work;
	int32 first_of_round = raptor->target_labels.count;
	TraceIndex first_trace = raptor->traces.count;

	vector_reserve(raptor->traces, work->nimproved);
	raptor->traces.count += work->nimproved;
	for (int32 i = 0; i < work->nimproved; i++)
	{
		NodeIndex node = work->improved[i];

		work->is_improved[node] = false;
		raptor->traces.items[first_trace + i] = work->rides.items[work->how[node].ride];
		raptor->traces.items[first_trace + i].to = work->how[node].call;
		if (raptor->exits != NULL && raptor->exits->first[node] != NONE)
			reach_targets(raptor, node, first_trace + i, horizon, first_of_round);
	}
	if (work->trips < raptor->max_trips)
		change_vehicles(raptor->days, work, first_trace);
	work->nimproved = work->rides.count = 0;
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
		enter(work, start->entries->items[i].to, start->time + start->entries->items[i].duration);
	while (work->trips < raptor->max_trips && (work->marked.count > 0 || ndepartures > 0))
	{
		search_stats.plain_rounds++;
		start_round(raptor, work->trips + 1, horizon);
		for (; ndepartures > 0; ndepartures--)
		{
			const FirstDeparture *departure = &start->departures[ndepartures - 1];

			ride_run(raptor, (Trace){NONE, departure->route, departure->run, departure->call});
		}
		if (work->marked.count > 0)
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
