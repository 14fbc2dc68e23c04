/*
 * v1_bounds.c
 *		Lower bounds on the final price under Fares v1.
 *
 * In the price graph each route is a network of its own. A bundle with transfers leads to every
 * stop of its routes, whatever its limits and contains_id say. That only adds ways to travel, so no
 * journey is cheaper than its path.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/gtfs/price_graph.h"
#include "fare/gtfs/v1_groups.h"
#include "cache/cache.h"

typedef struct V1Graph
{
	PriceGraph graph;
	int32 board_coverage, alight_coverage; /* nodes, by coverage */
} V1Graph;

#define BOARDED 1
#define LEFT 2

/* Adds the bundle's arcs, and notes in `uses` which nodes of its coverage they touch. */
static void
link_bundle(V1Graph *bounds, const V1Tariff *tariff, const FareBundle *bundle, uint8 *uses)
{
	PriceGraph *graph = &bounds->graph;
	const Bitmapset *routes = tariff->coverages.items[bundle->coverage].routes;
	const BundleEnd *ends = tariff->ends.items + bundle->first_end;
	int32 start = bundle->origin == ANY ? bounds->board_coverage + bundle->coverage
	                                    : graph->board_in_zone + bundle->origin;

	for (int32 i = 0; i < bundle->nends; i++)
		price_graph_link(graph, start, graph->alight_in_zone + ends[i].zone,
		                 bundle->price + ends[i].exit_fare);
	if (bundle->origin == ANY)
		uses[bundle->coverage] |= BOARDED;
	if (bundle->elsewhere.exit_fare == MONEY_UNKNOWN)
		return;

	Money price = bundle->price + bundle->elsewhere.exit_fare;

	uses[bundle->coverage] |= LEFT;

	/* If a transfer is impossible or saves nothing, an arc for each route gives a tighter bound. */
	if (bundle->origin == ANY && (bundle->transfers == 0 || price == 0))
		for (int route = -1; (route = bms_next_member(routes, route)) >= 0;)
			price_graph_link(graph, graph->board_network + route, graph->alight_network + route,
			                 price);
	else
		price_graph_link(graph, start, bounds->alight_coverage + bundle->coverage, price);
}

static void
link_bundles(V1Graph *bounds, const V1Tariff *tariff)
{
	PriceGraph *graph = &bounds->graph;
	uint8 *uses = new_array(uint8, tariff->coverages.count);

	bounds->board_coverage = price_graph_add_nodes(graph, tariff->coverages.count);
	bounds->alight_coverage = price_graph_add_nodes(graph, tariff->coverages.count);
	for (int32 bundle = NO_BUNDLE + 1; bundle < tariff->bundles.count; bundle++)
	{
		CHECK_FOR_INTERRUPTS();
		link_bundle(bounds, tariff, &tariff->bundles.items[bundle], uses);
	}
	for (int32 coverage = 0; coverage < tariff->coverages.count; coverage++)
		for (int route = -1;
		     (route = bms_next_member(tariff->coverages.items[coverage].routes, route)) >= 0;)
		{
			CHECK_FOR_INTERRUPTS();
			if (uses[coverage] & BOARDED)
				price_graph_link(graph, graph->board_network + route,
				                 bounds->board_coverage + coverage, 0);
			if (uses[coverage] & LEFT)
				price_graph_link(graph, bounds->alight_coverage + coverage,
				                 graph->alight_network + route, 0);
		}
}

static void *
build_graph(const CacheRequest *request)
{
	const V1Tariff *tariff = request->parent;
	const Timetable *timetable = tariff->rows->timetable;
	V1Graph *bounds = MemoryContextAlloc(request->keep, sizeof(V1Graph));
	int32 *routes = raw_array(int32, timetable->routes.count);
	bool zoned = false;

	for (int32 route = 0; route < timetable->routes.count; route++)
		routes[route] = route;
	for (int32 bundle = NO_BUNDLE + 1; bundle < tariff->bundles.count; bundle++)
		zoned |=
		    tariff->bundles.items[bundle].origin != ANY || tariff->bundles.items[bundle].nends > 0;
	bounds->graph = price_graph_start(
	    timetable, zoned ? tariff->rows->stop_zones : new_array(int32, timetable->stops.count),
	    zoned ? tariff->rows->nzones : 1, routes, timetable->routes.count);
	link_bundles(bounds, tariff);
	price_graph_finish(&bounds->graph, timetable, request->keep);
	return bounds;
}

static const CacheKind graph_kind = {.label = "fares v1 bounds", .build = build_graph};

/* The cheapest bundle on any route that serves the stop. */
static Money
least_ticket_to(const V1Tariff *tariff, const PriceGraph *graph, StopIndex stop)
{
	Money least = MONEY_LIMIT;

	foreach_owned (i, graph->arc_index.items, price_graph_node(graph, FARE_ALIGHTED, stop, NONE))
	{
		RouteIndex route = graph->arcs.items[i].from - graph->alight_network;

		if (route >= 0 && route < tariff->rows->timetable->routes.count)
			least = Min(least, tariff->least_by_route[route]);
	}
	return least;
}

void
v1_set_endpoints(Fare *base, const IntVector *origins, const IntVector *targets)
{
	v1_set_targets(base, targets, NULL);
}

void
v1_set_targets(Fare *base, const IntVector *targets, const Money *tolls)
{
	V1Fare *fare = (V1Fare *) base;
	const V1Graph *bounds = cache_get(&graph_kind, fare->tariff, base->timetable->feed, NULL);

	fare->ahead = price_graph_solve(&bounds->graph, targets, tolls);
	fare->bundle_ahead = new_array(Money, fare->tariff->bundles.count);
	fare->graph = bounds;
	fare->least_last_ticket = MONEY_LIMIT;
	for (int32 i = 0; i < targets->count; i++)
		fare->least_last_ticket =
		    Min(fare->least_last_ticket,
		        least_ticket_to(fare->tariff, &bounds->graph, targets->items[i]));
}

/* The least that is still to pay if the next ride to end is one on this bundle. */
static Money
ahead_on_bundle(V1Fare *fare, int32 number)
{
	if (fare->bundle_ahead[number] == 0)
	{
		const FareBundle *bundle = &fare->tariff->bundles.items[number];
		const BundleEnd *ends = fare->tariff->ends.items + bundle->first_end;
		const Money *by_zone = fare->ahead + fare->graph->graph.alight_in_zone;
		Money least = bundle->elsewhere.exit_fare +
		              fare->ahead[fare->graph->alight_coverage + bundle->coverage];

		for (int32 i = 0; i < bundle->nends; i++)
			least = Min(least, ends[i].exit_fare + by_zone[ends[i].zone]);
		fare->bundle_ahead[number] = Min(least, MONEY_UNKNOWN) + 1;
	}
	return fare->bundle_ahead[number] - 1;
}

/*
 * The larger of two bounds. The boardings beyond the transfers left cost at least least_for_rides.
 * And the rider must reach a target in the price graph: on the bundle held or, if that is flat,
 * without it.
 */
Money
v1_bound(Fare *base, const FareState *state, FarePlace place, StopIndex stop, CallIndex call,
         int boardings)
{
	V1Fare *fare = (V1Fare *) base;
	const V1Graph *bounds = fare->graph;
	Money by_rides =
	    fare->tariff
	        ->least_for_rides[Min(Max(boardings - transfers_left(state), 0), COUNTED_RIDES)];
	Money ahead = MONEY_UNKNOWN;

	if (is_stranded(state, place))
		return MONEY_UNKNOWN;
	if (bounds == NULL)
		return state->amount + by_rides;
	if (bundle_of(state) != NO_BUNDLE)
		ahead = ahead_on_bundle(fare, bundle_of(state));
	if (fare->tariff->bundles.items[bundle_of(state)].flat)
		ahead =
		    Min(ahead, fare->ahead[price_graph_node_of(&bounds->graph, state, place, stop, call)]);
	return add_known(state->amount, Max(ahead, by_rides));
}

/* If the bundle held cannot cover the last ride, another must be bought for it. */
Money
v1_bound_in_time(Fare *base, const FareState *state, FarePlace place, Seconds last_boarding,
                 Seconds last_alighting)
{
	const V1Fare *fare = (V1Fare *) base;
	Seconds needed_until = fare->tariff->backward ? last_alighting : last_boarding;

	if (is_stranded(state, place))
		return MONEY_UNKNOWN;
	if (last_boarding == -NEVER ? (state->bits & UNCHECKED) && state->time < needed_until
	                            : transfers_left(state) == 0 || state->time < needed_until)
		return state->amount + fare->least_last_ticket;
	return state->amount;
}
