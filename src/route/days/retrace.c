/*
 * retrace.c
 *		Finds given rides on a day timetable, which shows that they keep to its restrictions.
 *
 * With vias a run is there several times, and only some of the copies lead to the last layer.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/days/retrace.h"

typedef struct Retracing
{
	const DayTimetable *days;
	const Ride *rides;
	int32 nrides;
	Trace *path;
} Retracing;

static bool retrace_from(const Retracing *work, int32 number, NodeIndex node, Seconds ready);

/* Is this the run of ride `number`, and can the rest of the journey follow on it? */
static bool
retrace_aboard(const Retracing *work, int32 number, RouteRun on)
{
	const DayTimetable *days = work->days;
	const Ride *ride = &work->rides[number];
	const Run *run = &days->runs[on.run];

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (run->trip != ride->run.trip || run->start != ride->run.start || run->day != ride->run.day)
		return false;
	work->path[number] = (Trace){NONE, on.route, on.run, ride->from, ride->to, ride->seated};
	if (number + 1 < work->nrides && ride[1].seated)
	{
		foreach_owned (i, days->link_index.items, on.run)
			if (retrace_aboard(work, number + 1, days->links.items[i]))
				return true;
		return false;
	}

	NodeIndex node = days->calls.items[days->routes.items[on.route].first_call + ride->to].arrival;

	if (node == no_node(days))
		return false;
	if (number + 1 == work->nrides)
		return node / days->timetable->node_stops.count == days->end_layer;
	foreach_owned (i, days->change_index, node)
		if (retrace_from(work, number + 1, days->changes[i].to,
		                 arrival_at(days, on.run, ride->to) + days->changes[i].duration))
			return true;
	return false;
}

/* Can a rider who is at the node by `ready` take ride `number`, and the rest? */
static bool
retrace_from(const Retracing *work, int32 number, NodeIndex node, Seconds ready)
{
	const DayTimetable *days = work->days;
	const Ride *ride = &work->rides[number];
	Seconds departure = run_departure(days->timetable, &ride->run, ride->from);

	foreach_owned (i, days->boarding_index.items, node)
	{
		RoutePosition at = days->boardings.items[i];
		const RaptorRoute *route = &days->routes.items[at.route];

		if (ready > departure || route->pattern != ride->run.pattern || at.call != ride->from)
			continue;
		for (RunIndex run = earliest_run(days, route, at.call, departure);
		     run < route_end(route) && departure_at(days, run, at.call) == departure; run++)
			if (retrace_aboard(work, number, (RouteRun){at.route, run}))
				return true;
	}
	return false;
}

bool
retrace_rides(const DayTimetable *days, const Ride *rides, int32 nrides, Traces *path)
{
	NodeIndex first =
	    pattern_calls(days->timetable, rides->run.pattern)[rides->from].departure_node;

	path->count = 0;
	vector_reserve(*path, nrides);
	path->count = nrides;
	return first != NONE &&
	       retrace_from(&(Retracing){days, rides, nrides, path->items}, 0, first, -NEVER);
}

void
mirror_path(const DayTimetable *days, Traces *path)
{
	Traces mirrored = {0};

	for (int32 i = path->count - 1; i >= 0; i--)
	{
		const Trace *ride = &path->items[i];
		const RaptorRoute *route = &days->routes.items[ride->route];

		*vector_add(mirrored) = (Trace){.parent = NONE,
		                                .route = ride->route,
		                                .run = mirrored_run(route, ride->run),
		                                .from = route->ncalls - 1 - ride->to,
		                                .to = route->ncalls - 1 - ride->from,
		                                .seated = i + 1 < path->count && ride[1].seated};
	}
	*path = mirrored;
}
