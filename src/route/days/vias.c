/*
 * vias.c
 *		A day timetable whose journeys all visit the vias, in order.
 *
 * Layer n holds the riders who have visited n vias. A via with a stay is visited by a change that
 * takes that long. One without is visited by any ride that calls there; since that depends on where
 * the ride began, a route is copied for each stretch between such calls.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/days/day_timetable.h"
#include "support/memory_limit.h"

typedef struct RouteCopy
{
	RaptorRouteIndex original;
	int32 last_layer; /* of a rider who stays aboard to its end */
} RouteCopy;

typedef struct Layering
{
	const DayTimetable *base;
	const Via *vias;
	int32 nvias;
	DayTimetable *days;
	VECTOR(Run) runs;
	VECTOR(RouteCopy) copies;
	RaptorRouteIndex *first_copy; /* by layer and route: the copy entered at its first call */
} Layering;

/* Is the stop the next via for the riders of this layer, and one of that kind? */
static bool
is_via(const Layering *layering, int32 layer, StopIndex stop, bool with_stay)
{
	const Timetable *timetable = layering->base->timetable;

	if (layer == layering->nvias || (layering->vias[layer].stay > 0) != with_stay)
		return false;

	foreach_owned (i, timetable->member_index.items, layering->vias[layer].stop)
		if (timetable->members.items[i] == stop)
			return true;
	return false;
}

static NodeIndex
node_in(const Layering *layering, int32 layer, NodeIndex node)
{
	return node == no_node(layering->base) ? no_node(layering->days)
	                                       : layer * layering->base->nnodes + node;
}

/* Copies a route for boardings from call `first` on; returns where the next stretch starts. */
static CallPosition
copy_stretch(Layering *layering, RaptorRouteIndex number, int32 layer, CallPosition first)
{
	const DayTimetable *base = layering->base;
	DayTimetable *days = layering->days;
	const RaptorRoute *route = &base->routes.items[number];
	const Call *stops = pattern_calls(base->timetable, route->pattern);
	int32 reached = layer, next_stretch = route->ncalls;

	*vector_add(days->routes) = (RaptorRoute){.first_call = days->calls.count,
	                                          .ncalls = route->ncalls,
	                                          .first_run = layering->runs.count,
	                                          .nruns = route->nruns,
	                                          .pattern = route->pattern};
	for (CallPosition call = 0; call < route->ncalls; call++)
	{
		RouteCall nodes = base->calls.items[route->first_call + call];
		bool boards = call >= first && call < next_stretch;

		for (; call >= first && is_via(layering, reached, stops[call].stop, false); reached++)
			next_stretch = Min(next_stretch, call + 1);
		*vector_add(days->calls) =
		    (RouteCall){call > first ? node_in(layering, reached, nodes.arrival) : no_node(days),
		                boards ? node_in(layering, layer, nodes.departure) : no_node(days)};
	}
	for (RunIndex run = route->first_run; run < route_end(route); run++)
	{
		*vector_add(layering->runs) = base->runs[run];
		*vector_add(days->schedules) = base->schedules.items[run];
	}
	*vector_add(layering->copies) = (RouteCopy){number, reached};
	return next_stretch;
}

static void
copy_routes(Layering *layering)
{
	const DayTimetable *base = layering->base;

	layering->first_copy = new_array(int32, (Size) (layering->nvias + 1) * base->routes.count);
	for (int32 layer = 0; layer <= layering->nvias; layer++)
	{
		check_search_memory(CurrentMemoryContext, 0);
		for (RaptorRouteIndex route = 0; route < base->routes.count; route++)
		{
			layering->first_copy[layer * base->routes.count + route] = layering->copies.count;
			for (CallPosition call = 0; call < base->routes.items[route].ncalls - 1;)
			{
				CHECK_FOR_INTERRUPTS();
				call = copy_stretch(layering, route, layer, call);
			}
		}
	}
	layering->days->runs = layering->runs.items;
}

/* Each layer has all changes. At a via with a stay, longer ones also lead to the next layer. */
static void
copy_changes(Layering *layering)
{
	const DayTimetable *base = layering->base;
	IntVector stops = {0}, index = {0};
	EdgeVector changes = {0};

	for (int32 layer = 0; layer <= layering->nvias; layer++)
		for (NodeIndex node = 0; node < base->nnodes; node++)
		{
			bool visits = is_via(layering, layer, base->node_stops[node], true);

			CHECK_FOR_INTERRUPTS();
			*vector_add(stops) = base->node_stops[node];
			*vector_add(index) = changes.count;
			foreach_owned (i, base->change_index, node)
			{
				Edge change = base->changes[i];

				*vector_add(changes) = (Edge){node_in(layering, layer, change.to), change.duration};
				if (visits)
					*vector_add(changes) = (Edge){node_in(layering, layer + 1, change.to),
					                              Max(change.duration, layering->vias[layer].stay)};
			}
		}
	*vector_add(index) = changes.count;
	layering->days->node_stops = stops.items;
	layering->days->change_index = index.items;
	layering->days->changes = changes.items;
}

/* A rider who stays seated goes on in the layer in which the ride ended. */
static void
copy_links(Layering *layering)
{
	const DayTimetable *base = layering->base;
	DayTimetable *days = layering->days;

	for (RaptorRouteIndex number = 0; number < layering->copies.count; number++)
	{
		RouteCopy copy = layering->copies.items[number];
		const RaptorRoute *route = &base->routes.items[copy.original];

		CHECK_FOR_INTERRUPTS();
		for (RunIndex run = route->first_run; run < route_end(route); run++)
		{
			*vector_add(days->link_index) = days->links.count;
			foreach_owned (i, base->link_index.items, run)
			{
				RouteRun next = base->links.items[i];
				RaptorRouteIndex target =
				    layering->first_copy[copy.last_layer * base->routes.count + next.route];

				*vector_add(days->links) =
				    (RouteRun){target, days->routes.items[target].first_run + next.run -
				                           base->routes.items[next.route].first_run};
			}
		}
	}
	*vector_add(days->link_index) = days->links.count;
}

DayTimetable *
days_through_vias(const DayTimetable *base, const Restrictions *restrictions)
{
	Layering layering = {.base = base,
	                     .vias = restrictions->vias.items,
	                     .nvias = restrictions->vias.count,
	                     .days = palloc(sizeof(DayTimetable))};

	*layering.days = (DayTimetable){.timetable = base->timetable,
	                                .epoch = base->epoch,
	                                .nnodes = base->nnodes * (layering.nvias + 1),
	                                .end_layer = layering.nvias,
	                                .times = base->times};
	copy_routes(&layering);
	copy_changes(&layering);
	if (base->links.count > 0)
		copy_links(&layering);
	return layering.days;
}
