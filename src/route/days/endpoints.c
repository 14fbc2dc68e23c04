/*
 * endpoints.c
 *		Where and when a search enters a day timetable, and where it may leave it.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/days/endpoints.h"

static int
by_stop_and_walk(const void *first, const void *second)
{
	const Edge *a = first, *b = second;

	ORDER_BY(a->to, b->to);
	ORDER_BY(a->duration, b->duration);
	return 0;
}

Endpoint
endpoint_of_stop(const Timetable *timetable, StopIndex stop, bool is_origin)
{
	const int32 *index = is_origin ? timetable->walk_index.items : timetable->back_walk_index.items;
	const Edge *walks = is_origin ? timetable->walks.items : timetable->back_walks.items;
	Endpoint endpoint = {0};
	int32 kept = 0;

	foreach_owned (i, timetable->member_index.items, stop)
	{
		StopIndex platform = timetable->members.items[i];

		*vector_add(endpoint) = (Edge){platform, 0};
		foreach_owned (j, index, platform)
			*vector_add(endpoint) = walks[j];
	}
	vector_sort(endpoint, by_stop_and_walk);
	for (int32 i = 0; i < endpoint.count; i++)
		if (kept == 0 || endpoint.items[kept - 1].to != endpoint.items[i].to)
			endpoint.items[kept++] = endpoint.items[i];
	endpoint.count = kept;
	return endpoint;
}

Seconds
walk_to_stop(const Endpoint *endpoint, StopIndex stop)
{
	for (int32 i = 0; i < endpoint->count; i++)
		if (endpoint->items[i].to == stop)
			return endpoint->items[i].duration;
	return NEVER;
}

Seconds
walk_to_station(const Timetable *timetable, const Endpoint *endpoint, StopIndex stop)
{
	const int32 *index = timetable->member_index.items;
	Seconds shortest = NEVER;

	foreach_owned (i, index, stop)
	{
		Seconds walk = walk_to_stop(endpoint, timetable->members.items[i]);

		shortest = Min(shortest, walk);
	}
	return shortest == NEVER ? NONE : shortest;
}

/* Appends the nodes of the endpoint's stops in one layer, each with its walk. */
static void
add_nodes(const DayTimetable *days, const Endpoint *endpoint, int32 layer, EdgeVector *nodes)
{
	const Timetable *timetable = days->timetable;

	for (int32 i = 0; i < endpoint->count; i++)
	{
		foreach_owned (j, timetable->node_index.items, endpoint->items[i].to)
			*vector_add(*nodes) =
			    (Edge){layer * timetable->node_stops.count + timetable->nodes.items[j],
			           endpoint->items[i].duration};
	}
}

EdgeVector
entries_of(const DayTimetable *days, const Endpoint *endpoint)
{
	EdgeVector entries = {0};

	add_nodes(days, endpoint, days->start_layer, &entries);
	return entries;
}

Exits
exits_of(const DayTimetable *days, const Endpoint *targets, int32 ntargets)
{
	Exits exits = {.ntargets = ntargets, .first = filled_array(days->nnodes + 1, NONE)};
	EdgeVector nodes = {0};

	for (int32 target = 0; target < ntargets; target++)
	{
		CHECK_FOR_INTERRUPTS();
		nodes.count = 0;
		add_nodes(days, &targets[target], days->end_layer, &nodes);
		for (int32 i = 0; i < nodes.count; i++)
		{
			NodeIndex node = nodes.items[i].to;

			*vector_add(exits.list) =
			    (Exit){node, target, nodes.items[i].duration, exits.first[node]};
			exits.first[node] = exits.list.count - 1;
		}
	}
	return exits;
}

static int
latest_first(const void *first, const void *second)
{
	const FirstDeparture *a = first, *b = second;

	ORDER_BY(b->departure, a->departure);
	ORDER_BY(a->run, b->run);
	ORDER_BY(a->call, b->call);
	return 0;
}

FirstDepartures
departures_between(const DayTimetable *days, const EdgeVector *entries, Seconds first, Seconds last)
{
	FirstDepartures departures = {0};

	for (int32 i = 0; i < entries->count; i++)
	{
		Seconds walk = entries->items[i].duration;

		foreach_owned (j, days->boarding_index.items, entries->items[i].to)
		{
			RoutePosition at = days->boardings.items[j];
			const RaptorRoute *route = &days->routes.items[at.route];

			CHECK_FOR_INTERRUPTS();
			for (RunIndex run = earliest_run(days, route, at.call, first + walk);
			     run < route_end(route) && departure_at(days, run, at.call) - walk <= last; run++)
				*vector_add(departures) =
				    (FirstDeparture){.departure = departure_at(days, run, at.call) - walk,
				                     .route = at.route,
				                     .call = at.call,
				                     .run = run};
		}
	}
	vector_sort(departures, latest_first);
	return departures;
}

bool
next_start_time(const FirstDepartures *departures, StartTime *start)
{
	int32 first =
	    start->departures == NULL ? 0 : start->departures - departures->items + start->ndepartures;
	int32 end = first;

	if (first == departures->count)
		return false;
	while (end < departures->count &&
	       departures->items[end].departure == departures->items[first].departure)
		end++;
	*start = (StartTime){.time = departures->items[first].departure,
	                     .departures = departures->items + first,
	                     .ndepartures = end - first};
	return true;
}
