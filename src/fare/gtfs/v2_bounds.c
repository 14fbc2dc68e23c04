/*
 * v2_bounds.c
 *		Lower bounds on the final price under Fares v2.
 *
 * In the graph a transfer may always be declined, has no limits, and leads from any leg of its
 * first class to any of its second. Rules whose timeframes lie outside the search are left out.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/gtfs/price_graph.h"
#include "fare/gtfs/v2.h"
#include "cache/cache.h"

#define GRAPHS_KEPT 16

/* The first nodes of further ranges. Those by area have the node for ANY before them. */
typedef struct V2Graph
{
	PriceGraph graph;
	int32 board_area, alight_area;
	int32 transfer_from; /* by class: a transfer comes next */
	int32 replace_from;  /* by class: one that replaces the leg before it */
	int32 free_into;     /* by class: a leg whose own price is not due */
	int32 paid_into;     /* by class: one whose price above Wallet.least_into is */
} V2Graph;

/* A zone of the graph is a pair of sites. */
static void
start_graph(V2Graph *bounds, const V2Tariff *tariff)
{
	const Timetable *timetable = tariff->timetable;
	PriceGraph *graph = &bounds->graph;
	Tuples *zones = tuples_create();
	int32 *stop_zones = raw_array(int32, timetable->stops.count);

	for (int32 stop = 0; stop < timetable->stops.count; stop++)
		stop_zones[stop] = tuples_add(
		    zones, (int32[]){tariff->stop_sites[false][stop], tariff->stop_sites[true][stop]}, 2);
	*graph = price_graph_start(timetable, stop_zones, tuples_count(zones), tariff->route_networks,
	                           no_network(tariff) + 1);
	bounds->board_area = price_graph_add_nodes(graph, names_count(&tariff->area_ids) + 1) + 1;
	bounds->alight_area = price_graph_add_nodes(graph, names_count(&tariff->area_ids) + 1) + 1;
	bounds->transfer_from = price_graph_add_nodes(graph, tariff->nclasses);
	bounds->replace_from = price_graph_add_nodes(graph, tariff->nclasses);
	bounds->free_into = price_graph_add_nodes(graph, tariff->nclasses);
	bounds->paid_into = price_graph_add_nodes(graph, tariff->nclasses);
	for (int32 zone = 0; zone < tuples_count(zones); zone++)
	{
		int32 from = tuple_of(zones, zone)[false], to = tuple_of(zones, zone)[true];

		for (int32 i = 0; i < tuple_length(tariff->sites, from); i++)
			price_graph_link(graph, graph->board_in_zone + zone,
			                 bounds->board_area + tuple_of(tariff->sites, from)[i], 0);
		for (int32 i = 0; i < tuple_length(tariff->sites, to); i++)
			price_graph_link(graph, bounds->alight_area + tuple_of(tariff->sites, to)[i],
			                 graph->alight_in_zone + zone, 0);
	}
}

static void
link_leg_rule(V2Graph *bounds, const Wallet *wallet, const LegRule *rule)
{
	PriceGraph *graph = &bounds->graph;
	Money price = wallet->least[rule->product];
	int32 start = rule->from_area == ANY && rule->network != ANY
	                  ? graph->board_network + rule->network
	                  : bounds->board_area + rule->from_area;
	int32 next[] = {rule->to_area == ANY && rule->network != ANY
	                    ? graph->alight_network + rule->network
	                    : bounds->alight_area + rule->to_area,
	                bounds->transfer_from + rule->from_class};

	if (rule->from_class != NONE)
		price_graph_link(graph, start, bounds->replace_from + rule->from_class, 0);
	for (int i = 0; i < (rule->from_class != NONE ? 2 : 1); i++)
	{
		price_graph_link(graph, start, next[i], Max(price, 0));
		if (rule->to_class == NONE)
			continue;
		price_graph_link(graph, bounds->free_into + rule->to_class, next[i], 0);
		price_graph_link(graph, bounds->paid_into + rule->to_class, next[i],
		                 price - wallet->least_into[rule->to_class]);
	}
}

static void
link_transfer_rule(V2Graph *bounds, const Wallet *wallet, const TransferRule *rule)
{
	Money price = Max(least_transfer_price(wallet, rule), 0);
	int32 next =
	    (rule->type == TRANSFER_IS_ADDED ? bounds->paid_into : bounds->free_into) + rule->to_class;

	if (price == MONEY_UNKNOWN)
		return;
	price_graph_link(&bounds->graph, bounds->transfer_from + rule->from_class, next, price);
	if (rule->type == TRANSFER_REPLACES_BOTH)
		price_graph_link(&bounds->graph, bounds->replace_from + rule->from_class, next, price);
}

static void *
build_graph(const CacheRequest *request)
{
	const V2Fare *fare = request->argument;
	const V2Tariff *tariff = fare->tariff;
	V2Graph *bounds = MemoryContextAlloc(request->keep, sizeof(V2Graph));

	start_graph(bounds, tariff);
	for (int32 i = 0; i < tariff->leg_rules.count; i++)
	{
		const LegRule *rule = &tariff->leg_rules.items[i];

		CHECK_FOR_INTERRUPTS();
		if (fare->wallet->least[rule->product] < MONEY_UNKNOWN &&
		    timeframe_holds(tariff, fare->span, rule->from_timeframe) != HOLDS_NEVER &&
		    timeframe_holds(tariff, fare->span, rule->to_timeframe) != HOLDS_NEVER)
			link_leg_rule(bounds, fare->wallet, rule);
	}
	for (int32 i = 0; i < tariff->transfer_rules.count; i++)
		link_transfer_rule(bounds, fare->wallet, &tariff->transfer_rules.items[i]);
	price_graph_finish(&bounds->graph, tariff->timetable, request->keep);
	return bounds;
}

static const CacheKind graph_kind = {"fares v2 bounds", NULL, NULL, GRAPHS_KEPT, build_graph};

void
v2_set_endpoints(Fare *base, const IntVector *origins, const IntVector *targets)
{
	V2Fare *fare = (V2Fare *) base;
	const V2Graph *bounds = cache_get(&graph_kind, fare->rider,
	                                  psprintf("%s, moment %d", base->currency, fare->span), fare);

	fare->ahead = price_graph_solve(&bounds->graph, targets);
	fare->graph = bounds;
}

static Money
ahead_of_open_leg(const V2Fare *fare, const Context *context)
{
	const Tuples *sites = fare->tariff->sites;
	Money least = fare->ahead[fare->graph->graph.board_network + context->network];

	for (int32 i = 0; i < tuple_length(sites, context->site); i++)
		least =
		    Min(least, fare->ahead[fare->graph->board_area + tuple_of(sites, context->site)[i]]);
	return least;
}

Money
v2_bound(Fare *base, const FareState *state, FarePlace place, int32 stop, int32 call, int boardings)
{
	const V2Fare *fare = (V2Fare *) base;
	const V2Graph *bounds = fare->graph;
	const Context *context = context_of(fare, state);
	Money per_ride = fare->wallet->least_per_ride;
	Money refund = refund_of(fare, context);
	Money ahead = (boardings + (context->phase == LEG_OPEN)) * per_ride - refund;

	if (bounds != NULL)
	{
		Money least = context->phase == LEG_SETTLED
		                  ? fare->ahead[price_graph_node(&bounds->graph, place, stop, call)]
		                  : ahead_of_open_leg(fare, context);

		if (context->from_class != NONE)
		{
			least = Min(least, fare->ahead[bounds->transfer_from + context->from_class]);
			least = Min(
			    least, add_known(-refund, fare->ahead[bounds->replace_from + context->from_class]));
		}
		ahead = Max(ahead, least);
	}

	/* Where a ride can lower the total, so can any number of them. */
	return per_ride < 0 && ahead < MONEY_UNKNOWN ? MONEY_LEAST : add_known(state->amount, ahead);
}
