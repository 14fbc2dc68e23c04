/*
 * v1_bounds.c
 *		Lower bounds on the final price under Fares v1.
 *
 * In the graph each route is a network of its own, and a pass with transfers reaches every stop
 * of its routes.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/gtfs/price_graph.h"
#include "fare/gtfs/v1.h"
#include "cache/cache.h"

typedef struct V1Graph
{
	PriceGraph graph;
	int32 board_coverage, alight_coverage; /* nodes, by coverage */
} V1Graph;

#define BOARDED 1
#define LEFT 2

/* Notes in `uses` which nodes of its coverage the pass needs. */
static void
link_pass(V1Graph *bounds, const V1Tariff *tariff, const Pass *pass, uint8 *uses)
{
	PriceGraph *graph = &bounds->graph;
	const Bitmapset *routes = tariff->coverages.items[pass->coverage].routes;
	const PassEnd *ends = tariff->ends.items + pass->first_end;
	int32 start = pass->origin == ANY ? bounds->board_coverage + pass->coverage
	                                  : graph->board_in_zone + pass->origin;

	for (int32 i = 0; i < pass->nends; i++)
		price_graph_link(graph, start, graph->alight_in_zone + ends[i].zone,
		                 pass->price + ends[i].surcharge);
	if (pass->origin == ANY)
		uses[pass->coverage] |= BOARDED;
	if (pass->elsewhere.surcharge == MONEY_UNKNOWN)
		return;

	Money price = pass->price + pass->elsewhere.surcharge;

	uses[pass->coverage] |= LEFT;
	if (pass->origin == ANY && (pass->transfers == 0 || price == 0))
		for (int route = -1; (route = bms_next_member(routes, route)) >= 0;)
			price_graph_link(graph, graph->board_network + route, graph->alight_network + route,
			                 price);
	else
		price_graph_link(graph, start, bounds->alight_coverage + pass->coverage, price);
}

static void
link_passes(V1Graph *bounds, const V1Tariff *tariff)
{
	PriceGraph *graph = &bounds->graph;
	uint8 *uses = new_array(uint8, tariff->coverages.count);

	bounds->board_coverage = price_graph_add_nodes(graph, tariff->coverages.count);
	bounds->alight_coverage = price_graph_add_nodes(graph, tariff->coverages.count);
	for (int32 pass = NO_PASS + 1; pass < tariff->passes.count; pass++)
	{
		CHECK_FOR_INTERRUPTS();
		link_pass(bounds, tariff, &tariff->passes.items[pass], uses);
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
	for (int32 pass = NO_PASS + 1; pass < tariff->passes.count; pass++)
		zoned |= tariff->passes.items[pass].origin != ANY || tariff->passes.items[pass].nends > 0;
	bounds->graph = price_graph_start(
	    timetable, zoned ? tariff->rows->stop_zones : new_array(int32, timetable->stops.count),
	    zoned ? tariff->rows->nzones : 1, routes, timetable->routes.count);
	link_passes(bounds, tariff);
	price_graph_finish(&bounds->graph, timetable, request->keep);
	return bounds;
}

static const CacheKind graph_kind = {"fares v1 bounds", NULL, NULL, 0, build_graph};

void
v1_set_endpoints(Fare *base, const IntVector *origins, const IntVector *targets)
{
	V1Fare *fare = (V1Fare *) base;
	const V1Graph *bounds = cache_get(&graph_kind, fare->tariff, base->timetable->feed, NULL);

	fare->ahead = price_graph_solve(&bounds->graph, targets);
	fare->pass_ahead = new_array(Money, fare->tariff->passes.count);
	fare->graph = bounds;
}

/* The least that is still to pay if the next ride to end is one on this pass. */
static Money
ahead_on_pass(V1Fare *fare, int32 number)
{
	if (fare->pass_ahead[number] == 0)
	{
		const Pass *pass = &fare->tariff->passes.items[number];
		const PassEnd *ends = fare->tariff->ends.items + pass->first_end;
		const Money *by_zone = fare->ahead + fare->graph->graph.alight_in_zone;
		Money least =
		    pass->elsewhere.surcharge + fare->ahead[fare->graph->alight_coverage + pass->coverage];

		for (int32 i = 0; i < pass->nends; i++)
			least = Min(least, ends[i].surcharge + by_zone[ends[i].zone]);
		fare->pass_ahead[number] = Min(least, MONEY_UNKNOWN) + 1;
	}
	return fare->pass_ahead[number] - 1;
}

Money
v1_bound(Fare *base, const FareState *state, FarePlace place, int32 stop, int32 call, int boardings)
{
	V1Fare *fare = (V1Fare *) base;
	const V1Graph *bounds = fare->graph;
	Money by_rides = Max(boardings - transfers_left(state), 0) * fare->tariff->least_per_ride;
	Money ahead = MONEY_UNKNOWN;

	if (bounds == NULL)
		return state->amount + by_rides;
	if (pass_of(state) != NO_PASS)
		ahead = ahead_on_pass(fare, pass_of(state));
	if (fare->tariff->passes.items[pass_of(state)].flat)
		ahead = Min(ahead, fare->ahead[price_graph_node(&bounds->graph, place, stop, call)]);
	return add_known(state->amount, Max(ahead, by_rides));
}
