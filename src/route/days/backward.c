/*
 * backward.c
 *		The mirror image of a day timetable, on which a forward search finds latest departures.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/days/day_timetable.h"
#include "cache/cache.h"
#include "support/large_pages.h"

/* Reverses the calls and the runs of each route, and negates their times. */
static void
mirror_routes(const DayTimetable *forward, DayTimetable *mirror, MemoryContext keep)
{
	bool *mirrored = new_array(bool, forward->timetable->times.count);
	MemoryContext scratch = MemoryContextSwitchTo(keep);
	CallTime *times = new_array(CallTime, forward->timetable->times.count);

	vector_reserve(mirror->calls, forward->calls.count);
	vector_reserve(mirror->schedules, forward->schedules.count);
	for (RaptorRouteIndex number = 0; number < forward->routes.count; number++)
	{
		const RaptorRoute *route = &forward->routes.items[number];

		CHECK_FOR_INTERRUPTS();
		*vector_add(mirror->routes) = *route;
		for (CallPosition call = route->ncalls - 1; call >= 0; call--)
		{
			RouteCall nodes = forward->calls.items[route->first_call + call];

			*vector_add(mirror->calls) = (RouteCall){nodes.departure, nodes.arrival};
		}
		for (RunIndex run = route_end(route) - 1; run >= route->first_run; run--)
		{
			Schedule schedule = forward->schedules.items[run];

			*vector_add(mirror->schedules) = (Schedule){-schedule.start, schedule.times};
			for (CallPosition call = 0; call < route->ncalls && !mirrored[schedule.times]; call++)
			{
				CallTime time = forward->times[schedule.times + route->ncalls - 1 - call];

				times[schedule.times + call] = (CallTime){-time.departure, -time.arrival};
			}
			mirrored[schedule.times] = true;
		}
	}
	mirror->times = times;
	MemoryContextSwitchTo(scratch);
}

/* Turns each change round. */
static void
mirror_changes(const DayTimetable *forward, DayTimetable *mirror, MemoryContext keep)
{
	EdgeVector reversed = {0}, changes;
	IntVector owners = {0}, index;

	for (NodeIndex node = 0; node < forward->nnodes; node++)
		foreach_owned (i, forward->change_index, node)
		{
			*vector_add(owners) = forward->changes[i].to;
			*vector_add(reversed) = (Edge){node, forward->changes[i].duration};
		}

	MemoryContext scratch = MemoryContextSwitchTo(keep);

	vector_group(changes, index, reversed, owners, forward->nnodes);
	mirror->changes = changes.items;
	mirror->change_index = index.items;
	MemoryContextSwitchTo(scratch);
}

/* Turns each link round. */
static void
mirror_links(const DayTimetable *forward, DayTimetable *mirror, MemoryContext keep)
{
	VECTOR(RouteRun) reversed = {0};
	IntVector owners = {0};

	for (RaptorRouteIndex number = 0; number < forward->routes.count; number++)
	{
		const RaptorRoute *route = &forward->routes.items[number];

		CHECK_FOR_INTERRUPTS();
		for (RunIndex run = route->first_run; run < route_end(route); run++)
			foreach_owned (i, forward->link_index.items, run)
			{
				RouteRun next = forward->links.items[i];

				*vector_add(owners) = mirrored_run(&forward->routes.items[next.route], next.run);
				*vector_add(reversed) = (RouteRun){number, mirrored_run(route, run)};
			}
	}

	MemoryContext scratch = MemoryContextSwitchTo(keep);

	vector_group(mirror->links, mirror->link_index, reversed, owners, forward->schedules.count);
	MemoryContextSwitchTo(scratch);
}

static void *
build_mirror(const CacheRequest *request)
{
	const DayTimetable *forward = request->parent;
	MemoryContext keep = large_pages_context(
	    request->keep, days_size(forward->schedules.count, forward->calls.count));
	DayTimetable *mirror = MemoryContextAlloc(keep, sizeof(DayTimetable));

	*mirror = (DayTimetable){.timetable = forward->timetable,
	                         .epoch = forward->epoch,
	                         .backward = true,
	                         .forward = forward,
	                         .nnodes = forward->nnodes,
	                         .start_layer = forward->end_layer,
	                         .end_layer = forward->start_layer,
	                         .node_stops = forward->node_stops,
	                         .runs = forward->runs};
	mirror_routes(forward, mirror, keep);
	mirror_changes(forward, mirror, keep);
	if (forward->links.count > 0)
		mirror_links(forward, mirror, keep);

	MemoryContext scratch = MemoryContextSwitchTo(keep);

	days_index(mirror);
	MemoryContextSwitchTo(scratch);
	return mirror;
}

static const CacheKind mirror_kind = {.label = "days backward", .build = build_mirror};

const DayTimetable *
days_mirrored(const DayTimetable *days)
{
	return days->backward ? days->forward : cache_get(&mirror_kind, days, "", NULL);
}
