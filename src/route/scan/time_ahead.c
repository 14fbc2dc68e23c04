/*
 * time_ahead.c
 *		The least time that still lies ahead on any journey to one destination.
 */
#include "postgres.h"

#include "cache/cache.h"
#include "route/scan/time_ahead.h"
#include "support/dijkstra.h"

/* By stop: the stops that lead to it by a hop, a change or a link, each with its least time. */
typedef struct QuickestWays
{
	IntVector index;
	EdgeVector edges;
} QuickestWays;

typedef struct WayList
{
	IntVector ends;
	EdgeVector edges;
} WayList;

static void
add_way(WayList *list, StopIndex from, StopIndex to, Seconds duration)
{
	if (from == to)
		return;
	*vector_add(list->ends) = to;
	*vector_add(list->edges) = (Edge){from, duration};
}

static void
list_route(const DayTimetable *days, const RaptorRoute *route, WayList *list)
{
	for (CallPosition call = 1; call < route->ncalls; call++)
	{
		Seconds least = NEVER;

		CHECK_FOR_INTERRUPTS();
		for (RunIndex run = route->first_run; run < route_end(route); run++)
			least = Min(least, arrival_at(days, run, call) - departure_at(days, run, call - 1));
		add_way(list, stop_at(days, route, call - 1), stop_at(days, route, call), least);
	}
	if (route->linked)
		for (int32 i = days->link_index.items[route->first_run];
		     i < days->link_index.items[route_end(route)]; i++)
			add_way(list, stop_at(days, route, route->ncalls - 1),
			        stop_at(days, &days->routes.items[days->links.items[i].route], 0), 0);
}

static void *
build_ways(const CacheRequest *request)
{
	const DayTimetable *days = request->parent;
	int32 nstops = days->timetable->stops.count;
	WayList list = {0};
	QuickestWays all;
	int32 *place = filled_array(nstops, NONE);

	for (RaptorRouteIndex route = 0; route < days->routes.count; route++)
		list_route(days, &days->routes.items[route], &list);
	for (NodeIndex node = 0; node < days->nnodes; node++)
		for (int32 i = days->change_index[node]; i < days->change_index[node + 1]; i++)
			add_way(&list, days->node_stops[node], days->node_stops[days->changes[i].to],
			        days->changes[i].duration);
	vector_group(all.edges, all.index, list.edges, list.ends, nstops);

	/* Many routes share a hop; only the quickest stays. */
	MemoryContext scratch = MemoryContextSwitchTo(request->keep);
	QuickestWays *ways = palloc0(sizeof(QuickestWays));

	for (StopIndex stop = 0; stop < nstops; stop++)
	{
		int32 first = *vector_add(ways->index) = ways->edges.count;

		for (int32 i = all.index.items[stop]; i < all.index.items[stop + 1]; i++)
		{
			Edge edge = all.edges.items[i];

			if (place[edge.to] < first)
			{
				place[edge.to] = ways->edges.count;
				*vector_add(ways->edges) = edge;
			}

			Seconds *least = &ways->edges.items[place[edge.to]].duration;

			*least = Min(*least, edge.duration);
		}
	}
	*vector_add(ways->index) = ways->edges.count;
	MemoryContextSwitchTo(scratch);
	return ways;
}

/* By stop: the least time to one of `ends`. */
static Seconds *
times_to(const QuickestWays *ways, const IntVector *ends)
{
	DIJKSTRA(Seconds) search;

	dijkstra_start(search, filled_array(ways->index.count - 1, NEVER));
	for (int32 i = 0; i < ends->count; i++)
		dijkstra_reach(search, ends->items[i], 0);
	for (StopIndex stop; (stop = dijkstra_settle(search)) != NONE;)
		for (int32 i = ways->index.items[stop]; i < ways->index.items[stop + 1]; i++)
			dijkstra_reach(search, ways->edges.items[i].to,
			               search.radius + ways->edges.items[i].duration);
	dijkstra_end(search);
	return search.lengths;
}

TimeAhead
time_ahead_of(const DayTimetable *days, const Exits *exits)
{
	static const CacheKind kind = {.label = "quickest ways", .build = build_ways};
	const QuickestWays *ways = cache_get(&kind, days, "", NULL);
	CallPosition *last_exit = new_array(CallPosition, days->routes.count);
	IntVector boardings = {0}, alightings = {0};

	for (RaptorRouteIndex number = 0; number < days->routes.count; number++)
	{
		const RaptorRoute *route = &days->routes.items[number];
		const RouteCall *calls = days->calls.items + route->first_call;

		for (CallPosition call = 1; call < route->ncalls; call++)
			if (exits->first[calls[call].arrival] != NONE)
			{
				last_exit[number] = call;
				*vector_add(alightings) = stop_at(days, route, call);
			}

		/* Staying seated is no boarding, and may lead anywhere. */
		if (route->linked)
			last_exit[number] = route->ncalls - 1;
		for (CallPosition call = 0; call < last_exit[number]; call++)
			*vector_add(boardings) = stop_at(days, route, call);
	}
	return (TimeAhead){.to_boarding = times_to(ways, &boardings),
	                   .to_alighting = times_to(ways, &alightings),
	                   .last_exit = last_exit};
}
