/*
 * riding.c
 *		One hop of a scan: who boards, who rides on, who gets off, and who stays seated.
 */
#include "postgres.h"

#include "route/days/quiet.h"
#include "route/scan/labels.h"

/* A run at the call that it has reached. */
typedef struct RunAt
{
	RaptorRouteIndex number;
	const RaptorRoute *route;
	RunIndex run;
	const Run *forward; /* as fares know it */
	CallPosition call;
} RunAt;

static inline RunAt
run_at(const Scan *scan, RunIndex run, CallPosition call)
{
	RaptorRouteIndex number = scan->run_routes[run];
	const RaptorRoute *route = &scan->given.days->routes.items[number];

	return (RunAt){number, route, run, forward_run(scan->given.days, route, run), call};
}

RunBags *
bags_of_run(Scan *scan, RunIndex run)
{
	if (scan->run_slots[run] != 0)
		return &scan->runs.items[scan->run_slots[run]];
	if (scan->free_slots.count == 0)
	{
		*vector_add(scan->free_slots) = scan->runs.count;
		*vector_add(scan->runs) = (RunBags){0};
	}
	scan->run_slots[run] = scan->free_slots.items[--scan->free_slots.count];
	return &scan->runs.items[scan->run_slots[run]];
}

/* The least number of boardings after this one, for a label that is aboard at the call. */
static inline int
boardings_ahead(const Scan *scan, const RunAt *at, const ScanLabel *label)
{
	const BackwardBounds *bounds = scan->given.bounds;

	if (bounds == NULL)
		return 0;

	RouteCall nodes = scan->given.days->calls.items[at->route->first_call + at->call];

	/* Whoever boards here can do all that this label can, bar alighting here. */
	int boardings = Max(bounds->trips_from[nodes.departure] - 1, 0);

	if (at->call > label->from)
		boardings = Min(boardings, bounds->trips_after[nodes.arrival]);
	if (scan->ahead.last_exit != NULL)
		boardings = Max(boardings,
		                at->call + (at->call == label->from) > scan->ahead.last_exit[at->number]);
	return boardings;
}

/* Bounds a label whose state is new at this call; false if it is of no use any more. */
static inline bool
bound_aboard(Scan *scan, const RunAt *at, ScanLabel *label)
{
	const DayTimetable *days = scan->given.days;
	Fare *fare = scan->given.fare;
	CallIndex call = days->timetable->patterns.items[at->route->pattern].first_call +
	                 forward_call(days, at->route, at->call);
	StopIndex stop = days->timetable->calls.items[call].stop;
	int boardings = boardings_ahead(scan, at, label);
	Money bound = fare->ops->bound(fare, &label->state, FARE_ABOARD, stop, call, boardings);

	label->bound = Max(label->bound, bound);
	if (!can_end_in_region(scan, label, FARE_ABOARD, stop, scan->now, boardings))
		return false;
	label->quiet_until = quiet_until(fare, days, at->route, at->run, at->call, &label->state);
	return true;
}

/* Adds each outcome of the boarding that is not pruned to one of the run's bags. */
static inline void
board(Scan *scan, const RunAt *at, const ScanLabel *before, bool seated)
{
	Fare *fare = scan->given.fare;
	int count =
	    fare_step(fare, STEP_BOARD, &before->state, at->forward,
	              forward_call(scan->given.days, at->route, at->call), seated, scan->outcomes);

	scan->work++;
	for (int i = 0; i < count; i++)
	{
		ScanLabel label = {.state = scan->outcomes[i],
		                   .bound = before->bound,
		                   .time = -NEVER,
		                   .trace = before->trace,
		                   .start = before->start,
		                   .from = at->call,
		                   .trips = before->trips + !seated,
		                   .seated = seated};
		RunBags *bags = &scan->runs.items[scan->run_slots[at->run]];

		if (scan_bag_dominates(scan, seated ? &bags->seated : &bags->aboard, &label, NEVER) ||
		    !bound_aboard(scan, at, &label))
			continue;
		bags = bags_of_run(scan, at->run);
		scan_bag_insert(scan, seated ? &bags->seated : &bags->aboard, &label, NEVER);
		scan->ready_now |= seated;
	}
}

/*
 * Where the earlier of two runs is as good, whoever was in time for the run before this one has
 * tried that. Gives its departure, or -NEVER if everybody must try this run.
 */
static inline Seconds
tried_until(Scan *scan, const RunAt *at)
{
	Fare *fare = scan->given.fare;
	int8 *timing = &scan->timings[at->number];

	if (unlikely(*timing == NONE))
		*timing = at->route->linked           ? FARE_BY_RUN
		          : fare->ops->timing == NULL ? FARE_ANY_RUN
		                                      : fare->ops->timing(fare, at->route->pattern);
	return *timing == FARE_ANY_RUN && at->run > at->route->first_run
	           ? departure_at(scan->given.days, at->run - 1, at->call)
	           : -NEVER;
}

static inline void
board_waiting(Scan *scan, const RunAt *at, NodeIndex node, TraceIndex first_trace)
{
	const ScanBag *bag = &scan->waiting[node].labels;
	Seconds tried = tried_until(scan, at);

	if (scan->waiting[node].review <= scan->now)
		review_bag(scan, &scan->waiting[node], node, FARE_WAITING);
	for (const ScanLabel *label = bag->items; label < bag->items + bag->count; label++)
		if (label->time <= scan->now && label->time > tried && label->trace >= first_trace)
			board(scan, at, label, false);
	scan->node_in_use[node] = bag->count > 0 || scan->entry_walks[node] != NONE;
}

/* Begins a journey with this hop, if one that leaves the origin for it has a start. */
static void
board_from_origin(Scan *scan, const RunAt *position, Seconds walk)
{
	const ScanOptions *given = &scan->given;
	int32 start = FIRST_NOT(0, given->nstarts, given->starts[at] <= scan->now - walk) - 1;

	if (start != NONE && tried_until(scan, position) - walk < given->starts[start])
		board(scan, position,
		      &(ScanLabel){
		          .state = given->fare->start, .bound = MONEY_LEAST, .trace = NONE, .start = start},
		      false);
}

/*
 * Takes the labels over the hop that ends at the call. One whose state changes may now dominate
 * others or be dominated, so it leaves the bag and is inserted anew.
 */
static inline void
ride_to(Scan *scan, const RunAt *at, ScanBag *aboard)
{
	/* Fares name a hop by its end as travelled. */
	CallPosition end = scan->given.days->backward ? at->route->ncalls - at->call : at->call;

	scan->changed.count = 0;
	for (int32 i = aboard->count - 1; i >= 0; i--)
	{
		ScanLabel *label = &aboard->items[i];

		if (at->call <= label->quiet_until)
			continue;

		int count = fare_step(scan->given.fare, STEP_RIDE, &label->state, at->forward, end, false,
		                      scan->outcomes);

		for (int j = 0; j < count; j++)
		{
			ScanLabel *next = vector_add(scan->changed);

			*next = *label;
			next->state = scan->outcomes[j];
			scan->changed.count -= !bound_aboard(scan, at, next);
		}
		*label = aboard->items[--aboard->count];
	}
	for (int32 i = 0; i < scan->changed.count; i++)
		scan_bag_add(scan, aboard, &scan->changed.items[i], NEVER);
}

static inline Trace
ride_of(const RunAt *at, const ScanLabel *label)
{
	return (Trace){.parent = label->trace,
	               .route = at->number,
	               .run = at->run,
	               .from = label->from,
	               .to = at->call,
	               .seated = label->seated};
}

/* Ends the label's ride at the call, with its outcomes in Scan.more_outcomes. */
static inline int
end_ride(Scan *scan, const RunAt *at, const ScanLabel *label)
{
	if (scan->given.fare->ops->alight != NULL)
		return fare_step(scan->given.fare, STEP_ALIGHT, &label->state, at->forward,
		                 forward_call(scan->given.days, at->route, at->call), false,
		                 scan->more_outcomes);
	scan->more_outcomes[0] = label->state;
	return 1;
}

/* Lets each label alight at the call. With one target, drops those that are of no use any more. */
static inline void
call_at(Scan *scan, const RunAt *at, const Hop *hop, ScanBag *aboard)
{
	const DayTimetable *days = scan->given.days;
	NodeIndex node = hop->to;
	Seconds time = hop->arrival;

	scan->work += aboard->count;
	for (int32 i = aboard->count - 1; i >= 0; i--)
	{
		ScanLabel *label = &aboard->items[i];
		Trace ride = ride_of(at, label);

		if (scan->given.bounds != NULL &&
		    !can_end_in_region(scan, label, FARE_ABOARD, stop_at(days, at->route, at->call), time,
		                       boardings_ahead(scan, at, label)))
			*label = aboard->items[--aboard->count];
		else if (node != no_node(days))
			for (int j = 0, count = end_ride(scan, at, label); j < count; j++)
			{
				ScanLabel off = *label;

				off.state = scan->more_outcomes[j];
				off.time = time;
				arrive_at(scan, node, &off, &ride);
			}
	}
}

/* At the end of a run: stays seated for each that it links to. */
static void
follow_links(Scan *scan, const RunAt *at, ScanBag aboard)
{
	const DayTimetable *days = scan->given.days;
	const int32 *index = days->link_index.items + at->run;

	for (int32 i = 0; i < aboard.count && index[0] < index[1]; i++)
	{
		ScanLabel label = aboard.items[i];
		int count = end_ride(scan, at, &label);

		*vector_add(*scan->traces) = ride_of(at, &label);
		label.trace = scan->traces->count - 1;
		for (int32 link = index[0]; link < index[1]; link++)
			for (int j = 0; j < count; j++)
			{
				RunAt next = run_at(scan, days->links.items[link].run, 0);

				label.state = scan->more_outcomes[j];
				board(scan, &next, &label, true);
			}
	}
}

/* The seated bag stays as it is, so that links in a circle of instant hops come to an end. */
static void
take_seated(Scan *scan, RunBags *bags, TraceIndex first_trace)
{
	for (int32 i = 0; i < bags->seated.count; i++)
		if (bags->seated.items[i].trace >= first_trace)
			scan_bag_add(scan, &bags->aboard, &bags->seated.items[i], NEVER);
}

void
take_hop(Scan *scan, const HopSlice *slice, int32 number, TraceIndex first_trace)
{
	const Hop *hop = &slice->hops[number];
	NodeIndex node = slice->nodes[number];
	RunIndex run = slice->runs[number];
	RunAt at = run_at(scan, run, hop->call);

	if (hop->call == 0)
		take_seated(scan, &scan->runs.items[scan->run_slots[run]], first_trace);
	if (scan->node_in_use[node])
	{
		if (unlikely(scan->entry_walks[node] != NONE) && first_trace == NONE)
			board_from_origin(scan, &at, scan->entry_walks[node]);
		board_waiting(scan, &at, node, first_trace);
	}
	scan->waiting[node].present = next_departure(hop);

	int32 slot = scan->run_slots[run];

	if (slot == 0)
		return;
	at.call++;
	if (scan->given.fare->ops->ride != NULL)
		ride_to(scan, &at, &scan->runs.items[slot].aboard);
	call_at(scan, &at, hop, &scan->runs.items[slot].aboard);
	if (hop->is_last)
	{
		if (at.route->linked)
			follow_links(scan, &at, scan->runs.items[slot].aboard);
		scan->runs.items[slot].aboard.count = 0;
	}

	RunBags *bags = &scan->runs.items[slot];

	if (bags->seated.count > 0 && !is_instant(hop))
		bags->seated.count = 0;
	if (bags->aboard.count == 0 && bags->seated.count == 0)
	{
		*vector_add(scan->free_slots) = slot;
		scan->run_slots[run] = 0;
	}
}
