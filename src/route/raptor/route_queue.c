/*
 * route_queue.c
 *		The routes that a round of RAPTOR scans, and the run that each scan starts with.
 *
 * Each step is a short loop of its own over all the routes, so that the processor can work on
 * several routes at once. Within the scans, each step would wait for the one before.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/raptor/route_queue.h"

static const MarkedCalls no_calls = {PG_UINT16_MAX, 0};

RouteQueue
route_queue_create(const DayTimetable *days, const MarkedNodes *marked)
{
	RouteQueue queue = {.days = days,
	                    .marked = marked,
	                    .marked_calls = raw_array(MarkedCalls, days->routes.count),
	                    .items = raw_array(QueuedRoute, days->routes.count + 1)};

	for (RaptorRouteIndex route = 0; route < days->routes.count; route++)
		queue.marked_calls[route] = no_calls;
	return queue;
}

void
route_queue_mark(RouteQueue *queue)
{
	const MarkedNodes marked = *queue->marked;
	const int32 *index = queue->days->boarding_index.items;
	const RoutePosition *boardings = queue->days->boardings.items;
	MarkedCalls *marked_calls = queue->marked_calls;
	Seconds earliest = NEVER;

	for (int32 i = 0; i < marked.count; i++)
	{
		NodeIndex node = marked.items[i];

		earliest = Min(earliest, marked.ready[node]);
		for (const RoutePosition *at = boardings + index[node], *end = boardings + index[node + 1];
		     at < end; at++)
		{
			MarkedCalls known = marked_calls[at->route];

			marked_calls[at->route] =
			    (MarkedCalls){Min(known.first, at->call), Max(known.last, at->call)};
		}
	}
	queue->earliest = earliest;
}

/* The earliest arrival at a call for a rider who boards its route at a marked node, or NEVER. */
static Seconds
earliest_arrival_at(const RouteQueue *queue, RoutePosition at)
{
	const DayTimetable *days = queue->days;
	const RaptorRoute *route = &days->routes.items[at.route];
	const RouteCall *calls = days->calls.items + route->first_call;
	MarkedCalls marked = queue->marked_calls[at.route];
	RunIndex run = route_end(route);

	for (CallPosition call = marked.first; call <= marked.last && call < at.call; call++)
	{
		Seconds ready = queue->marked->ready[calls[call].departure];

		if (run > route->first_run && ready <= departure_at(days, run - 1, call))
			run = earliest_run(days, route, call, ready);
	}
	return run < route_end(route) ? arrival_at(days, run, at.call) : NEVER;
}

/* Only boardings are indexed by node, so this misses the routes that end at an exit. */
Seconds
route_queue_look_ahead(const RouteQueue *queue, const Exits *exits)
{
	const DayTimetable *days = queue->days;
	Seconds best = NEVER;

	for (const Exit *exit = exits->list.items; exit < exits->list.items + exits->list.count; exit++)
	{
		CHECK_FOR_INTERRUPTS();
		foreach_owned (i, days->boarding_index.items, exit->node)
		{
			RoutePosition at = days->boardings.items[i];

			if (queue->marked_calls[at.route].first < at.call &&
			    days->calls.items[days->routes.items[at.route].first_call + at.call].arrival ==
			        exit->node)
			{
				Seconds arrival = earliest_arrival_at(queue, at) + exit->walk;

				best = Min(best, arrival);
			}
		}
	}
	return best;
}

static void
collect_routes(RouteQueue *queue, Seconds bound)
{
	const DayTimetable *days = queue->days;
	TimeSlots useful = slots_between(days, queue->earliest, Max(queue->earliest, bound - 1));
	const TimeSlots *under_way = days->under_way;
	MarkedCalls *marked_calls = queue->marked_calls;
	QueuedRoute *items = queue->items;
	int32 nmarked = 0, count = 0;

	for (int32 route = 0, nroutes = days->routes.count; route < nroutes; route++)
	{
		items[nmarked].route = route;
		nmarked += marked_calls[route].first != no_calls.first;
	}
	for (int32 i = 0; i < nmarked; i++)
	{
		RaptorRouteIndex route = items[i].route;

		items[count].route = route;
		items[count].calls = marked_calls[route];
		count += (under_way[route] & useful) != 0;
		marked_calls[route] = no_calls;
	}
	queue->count = count;
}

void
route_queue_fill(RouteQueue *queue, Seconds bound)
{
	const DayTimetable *days = queue->days;
	const Seconds *ready = queue->marked->ready;

	collect_routes(queue, bound);
	for (QueuedRoute *item = queue->items, *end = item + queue->count; item < end; item++)
	{
		const RaptorRoute *route = &days->routes.items[item->route];
		NodeIndex node = days->calls.items[route->first_call + item->calls.first].departure;

		item->run = earliest_run(days, route, item->calls.first, ready[node]);
	}
}
