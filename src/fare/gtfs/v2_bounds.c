/*
 * v2_bounds.c
 *		Lower bounds on the final price under Fares v2.
 *
 * In the price graph a transfer may always be declined, has no limits, and leads from any leg of
 * its first class to any of its second. Each product has its least price over all media. All this
 * only adds ways to pay. Rules whose timeframes lie outside the search cannot match, and are left
 * out.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/gtfs/price_graph.h"
#include "fare/gtfs/v2_memo.h"
#include "cache/cache.h"

#define GRAPHS_KEPT 16

/* The first nodes of further ranges. Those by area have the node for ANY before them. */
typedef struct V2Graph
{
	PriceGraph graph;
	int32 board_area, alight_area;
	int32 transfer_from; /* by class: a transfer comes next */
	int32 replace_from;  /* by class: one that replaces the leg before it */
	int32 free_into;     /* by class: the next leg, whose price the transfer has replaced */
	int32 paid_into;     /* by class: the next leg, of which RiderPrices.least_into is paid */
} V2Graph;

/* Adds the nodes, and links zones to their areas. A zone here is a pair of area sets. */
static void
start_graph(V2Graph *bounds, const V2Tariff *tariff)
{
	const Timetable *timetable = tariff->timetable;
	PriceGraph *graph = &bounds->graph;
	InternTable *zones = intern_table_create();
	int32 *stop_zones = raw_array(int32, timetable->stops.count);

	for (int32 stop = 0; stop < timetable->stops.count; stop++)
		stop_zones[stop] = intern_ints(
		    zones,
		    (int32[]){tariff->stop_area_sets[false][stop], tariff->stop_area_sets[true][stop]}, 2);
	*graph = price_graph_start(timetable, stop_zones, interned_count(zones), tariff->route_networks,
	                           no_network(tariff) + 1);
	bounds->board_area = price_graph_add_nodes(graph, names_count(&tariff->area_ids) + 1) + 1;
	bounds->alight_area = price_graph_add_nodes(graph, names_count(&tariff->area_ids) + 1) + 1;
	bounds->transfer_from = price_graph_add_nodes(graph, tariff->nclasses);
	bounds->replace_from = price_graph_add_nodes(graph, tariff->nclasses);
	bounds->free_into = price_graph_add_nodes(graph, tariff->nclasses);
	bounds->paid_into = price_graph_add_nodes(graph, tariff->nclasses);
	for (int32 zone = 0; zone < interned_count(zones); zone++)
	{
		int32 from = interned_ints(zones, zone)[false], to = interned_ints(zones, zone)[true];

		for (int32 i = 0; i < interned_length(tariff->area_sets, from); i++)
			price_graph_link(graph, graph->board_in_zone + zone,
			                 bounds->board_area + interned_ints(tariff->area_sets, from)[i], 0);
		for (int32 i = 0; i < interned_length(tariff->area_sets, to); i++)
			price_graph_link(graph, bounds->alight_area + interned_ints(tariff->area_sets, to)[i],
			                 graph->alight_in_zone + zone, 0);
	}
}

/*
 * A leg starts at a boarding or after a transfer, and ends by alighting or in a transfer. If that
 * transfer replaces its price, it costs nothing itself.
 */
static void
link_leg_rule(V2Graph *bounds, const RiderPrices *rider_prices, const LegRule *rule)
{
	PriceGraph *graph = &bounds->graph;
	Money price = rider_prices->least[rule->product];
	int32 start = rule->from_area == ANY && rule->network != ANY
	                  ? graph->board_network + rule->network
	                  : bounds->board_area + rule->from_area;
	int32 next[] = {rule->to_area == ANY && rule->network != ANY
	                    ? graph->alight_network + rule->network
	                    : bounds->alight_area + rule->to_area,
	                bounds->transfer_from + rule->from_class};

	if (rule->from_class != NONE && !rule->transfer_only)
		price_graph_link(graph, start, bounds->replace_from + rule->from_class, 0);
	for (int i = 0; i < (rule->from_class != NONE ? 2 : 1); i++)
	{
		if (!rule->transfer_only)
			price_graph_link(graph, start, next[i], Max(price, 0));
		if (rule->to_class == NONE)
			continue;
		price_graph_link(graph, bounds->free_into + rule->to_class, next[i], 0);
		price_graph_link(graph, bounds->paid_into + rule->to_class, next[i],
		                 price - rider_prices->least_into[rule->to_class]);
	}
}

static void
link_transfer_rule(V2Graph *bounds, const RiderPrices *rider_prices, const TransferRule *rule)
{
	Money price = Max(least_transfer_price(rider_prices, rule), 0);
	int32 next =
	    (rule->type == TRANSFER_IS_ADDED ? bounds->paid_into : bounds->free_into) + rule->to_class;

	if (price == MONEY_UNKNOWN || rule->is_draft)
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
		if (!rule->is_draft && fare->rider_prices->least[rule->product] < MONEY_UNKNOWN &&
		    timeframe_holds(tariff, fare->span, rule->from_timeframe) != HOLDS_NEVER &&
		    timeframe_holds(tariff, fare->span, rule->to_timeframe) != HOLDS_NEVER)
			link_leg_rule(bounds, fare->rider_prices, rule);
	}
	for (int32 i = 0; i < tariff->transfer_rules.count; i++)
		link_transfer_rule(bounds, fare->rider_prices, &tariff->transfer_rules.items[i]);
	price_graph_finish(&bounds->graph, tariff->timetable, request->keep);
	return bounds;
}

static const CacheKind graph_kind = {
    .label = "fares v2 bounds", .most_per_parent = GRAPHS_KEPT, .build = build_graph};

void
v2_set_endpoints(Fare *base, const IntVector *origins, const IntVector *targets)
{
	v2_set_targets(base, targets, NULL);
}

void
v2_set_targets(Fare *base, const IntVector *targets, const Money *tolls)
{
	V2Fare *fare = (V2Fare *) base;
	const V2Graph *bounds = cache_get(&graph_kind, fare->rider,
	                                  psprintf("%s, moment %d", base->currency, fare->span), fare);

	fare->ahead = price_graph_solve(&bounds->graph, targets, tolls);
	fare->graph = bounds;
}

/* An open leg is unpaid, so its bound is that of boarding where it began. */
static Money
ahead_of_open_leg(const V2Fare *fare, const LegHistory *history)
{
	const InternTable *area_sets = fare->tariff->area_sets;
	Money least = fare->ahead[fare->graph->graph.board_network + history->network];

	for (int32 i = 0; i < interned_length(area_sets, history->area_set); i++)
		least = Min(
		    least,
		    fare->ahead[fare->graph->board_area + interned_ints(area_sets, history->area_set)[i]]);
	return least;
}

/* The cheapest way to a target in the price graph, with or without a transfer from the last leg. */
static inline Money
ahead_in_graph(const V2Fare *fare, const FareState *state, FarePlace place, StopIndex stop,
               CallIndex call)
{
	const V2Graph *bounds = fare->graph;
	const HistoryFacts *facts = facts_of(fare, state);
	const LegHistory *history = facts->history;
	Money least = facts->is_settled
	                  ? fare->ahead[price_graph_node_of(&bounds->graph, state, place, stop, call)]
	                  : ahead_of_open_leg(fare, history);

	if (history->leg_class == NONE || history->link == LINK_NONE)
		return least;
	least = Min(least, fare->ahead[bounds->transfer_from + history->leg_class]);
	return Min(least,
	           add_known(-facts->refund, fare->ahead[bounds->replace_from + history->leg_class]));
}

/*
 * The largest of three bounds: least_per_ride for each ride still unpaid, least_per_chain for a
 * chain that must start, and that of the graph. All allow for a refund of the last leg.
 */
Money
v2_bound(Fare *base, const FareState *state, FarePlace place, StopIndex stop, CallIndex call,
         int boardings)
{
	const V2Fare *fare = (V2Fare *) base;
	const RiderPrices *prices = fare->rider_prices;
	const HistoryFacts *facts = facts_of(fare, state);
	Money ahead =
	    (boardings + (facts->history->phase == LEG_OPEN)) * prices->least_per_ride - facts->refund;

	if (is_stranded(state, place))
		return MONEY_UNKNOWN;
	ahead = Max(ahead, boardings > 0 && facts->offer == NONE ? prices->least_per_chain
	                                                         : facts->least_ahead);
	if (fare->graph != NULL)
	{
		Money by_graph = ahead_in_graph(fare, state, place, stop, call);

		ahead = Max(ahead, by_graph);
	}

	/* If a ride can lower the total, all that is known is whether a way exists. */
	return prices->least_per_ride < 0 && ahead < MONEY_UNKNOWN ? MONEY_LEAST
	                                                           : add_known(state->amount, ahead);
}

/* Must a chain start after the one that the state has, or that its leg in progress starts? */
static inline bool
needs_another_chain(const V2Fare *fare, const FareState *state, Seconds last_boarding,
                    Seconds last_alighting)
{
	const V2Tariff *tariff = fare->tariff;
	const HistoryFacts *facts = facts_of(fare, state);
	bool may_join = tariff->join_rules[false].count > 0;

	if (facts->is_settled && (facts->offer == NONE || last_boarding == -NEVER))
		return last_boarding != -NEVER;
	if (fare->backward)
		return tariff->limits_start[true] ? !may_join && state->time < last_boarding
		                                  : state->time < last_alighting;
	if (may_join || !tariff->all_limited || last_boarding == -NEVER ||
	    (!facts->is_settled && (tariff->limits_start[true] || facts->history->link == LINK_EITHER)))
		return false;
	return state->time + facts->history->arrival_lag + tariff->longest_limit < last_boarding;
}

Money
v2_bound_in_time(Fare *base, const FareState *state, FarePlace place, Seconds last_boarding,
                 Seconds last_alighting)
{
	const V2Fare *fare = (V2Fare *) base;
	const RiderPrices *prices = fare->rider_prices;

	if (is_stranded(state, place))
		return MONEY_UNKNOWN;
	if (prices->least_per_ride < 0)
		return MONEY_LEAST;
	return state->amount + facts_of(fare, state)->least_ahead +
	       needs_another_chain(fare, state, last_boarding, last_alighting) *
	           prices->least_per_chain;
}
