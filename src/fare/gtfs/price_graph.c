/*
 * price_graph.c
 *		Builds the graph of places, and finds the cheapest ways to a target in it.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/gtfs/price_graph.h"
#include "fare/gtfs/tuples.h"

int32
price_graph_add_nodes(PriceGraph *graph, int32 count)
{
	graph->nnodes += count;
	return graph->nnodes - count;
}

/* Each place is listed as its networks and then its zone. */
static Tuples *
find_places(PriceGraph *graph, const Timetable *timetable, const int32 *stop_zones,
            const int32 *route_networks)
{
	Tuples *places = tuples_create();
	IntVector *networks = new_array(IntVector, timetable->stops.count);

	graph->call_networks = raw_array(int32, timetable->calls.count);
	for (int32 number = 0; number < timetable->patterns.count; number++)
	{
		const Pattern *pattern = &timetable->patterns.items[number];

		CHECK_FOR_INTERRUPTS();
		for (int32 call = 0; call < pattern->ncalls; call++)
		{
			int32 stop = pattern_calls(timetable, number)[call].stop;

			graph->call_networks[pattern->first_call + call] = route_networks[pattern->route];
			*vector_add(networks[stop]) = route_networks[pattern->route];
		}
	}
	graph->places = raw_array(int32, timetable->stops.count);
	for (int32 stop = 0; stop < timetable->stops.count; stop++)
	{
		CHECK_FOR_INTERRUPTS();
		sort_distinct(&networks[stop]);
		*vector_add(networks[stop]) = stop_zones[stop];
		graph->places[stop] = tuples_add(places, networks[stop].items, networks[stop].count);
	}
	return places;
}

static void
link_stops(PriceGraph *graph, int32 from, int32 to)
{
	price_graph_link(graph, price_graph_node(graph, FARE_ALIGHTED, from, NONE),
	                 price_graph_node(graph, FARE_WAITING, to, NONE), 0);
}

static void
link_changes(PriceGraph *graph, const Timetable *timetable)
{
	const int32 *stops = timetable->node_stops.items, *index = timetable->change_index.items;

	for (int32 node = 0; node < timetable->node_stops.count; node++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int32 i = index[node]; i < index[node + 1]; i++)
			link_stops(graph, stops[node], stops[timetable->changes.items[i].to]);
	}
	for (int32 i = 0; i < timetable->seat_rules.count; i++)
	{
		const SeatRule *rule = &timetable->seat_rules.items[i];
		int32 from = timetable->trips.items[rule->from_trip].pattern;
		int32 to = timetable->trips.items[rule->to_trip].pattern;

		if (from != NONE && to != NONE && rule->allowed)
			link_stops(
			    graph,
			    pattern_calls(timetable, from)[timetable->patterns.items[from].ncalls - 1].stop,
			    pattern_calls(timetable, to)->stop);
	}
}

PriceGraph
price_graph_start(const Timetable *timetable, const int32 *stop_zones, int32 nzones,
                  const int32 *route_networks, int32 nnetworks)
{
	PriceGraph graph = {0};
	Tuples *places = find_places(&graph, timetable, stop_zones, route_networks);

	graph.alighted = price_graph_add_nodes(&graph, tuples_count(places));
	graph.waiting = price_graph_add_nodes(&graph, tuples_count(places));
	graph.board_in_zone = price_graph_add_nodes(&graph, nzones);
	graph.alight_in_zone = price_graph_add_nodes(&graph, nzones);
	graph.board_network = price_graph_add_nodes(&graph, nnetworks);
	graph.alight_network = price_graph_add_nodes(&graph, nnetworks);
	for (int32 place = 0; place < tuples_count(places); place++)
	{
		const int32 *networks = tuple_of(places, place);
		int32 served = tuple_length(places, place) - 1, zone = networks[served];
		int32 alighted = graph.alighted + place, waiting = graph.waiting + place;

		if (served == 0)
			continue;

		/* Even where changing is forbidden, one may stay seated. */
		price_graph_link(&graph, alighted, waiting, 0);
		price_graph_link(&graph, waiting, graph.board_in_zone + zone, 0);
		price_graph_link(&graph, graph.alight_in_zone + zone, alighted, 0);
		for (int32 i = 0; i < served; i++)
		{
			price_graph_link(&graph, waiting, graph.board_network + networks[i], 0);
			price_graph_link(&graph, graph.alight_network + networks[i], alighted, 0);
		}
	}
	link_changes(&graph, timetable);
	return graph;
}

static int32 *
copy_of(const int32 *items, int32 count)
{
	return memcpy(raw_array(int32, count), items, sizeof(int32) * count);
}

void
price_graph_finish(PriceGraph *graph, const Timetable *timetable, MemoryContext keep)
{
	int32 *kept_at = filled_array(graph->nnodes, NONE); /* by `from`: its last arc */
	IntVector index;
	PriceArc *arcs = group_items(graph->arcs.items, graph->heads.items, graph->arcs.count,
	                             sizeof(PriceArc), graph->nnodes, &index);

	/* Of parallel arcs, the cheapest stays. */
	graph->arcs.count = graph->heads.count = 0;
	for (int32 node = 0; node < graph->nnodes; node++)
	{
		int32 first = graph->arcs.count;

		CHECK_FOR_INTERRUPTS();
		for (int32 i = index.items[node]; i < index.items[node + 1]; i++)
		{
			int32 *twin = &kept_at[arcs[i].from];

			if (*twin >= first)
				graph->arcs.items[*twin].price = Min(graph->arcs.items[*twin].price, arcs[i].price);
			else
			{
				*twin = graph->arcs.count;
				price_graph_link(graph, arcs[i].from, node, arcs[i].price);
			}
		}
	}

	MemoryContext scratch = MemoryContextSwitchTo(keep);

	vector_group(graph->arcs, graph->arc_index, graph->arcs, graph->heads, graph->nnodes);
	graph->heads = (IntVector){0};
	graph->places = copy_of(graph->places, timetable->stops.count);
	graph->call_networks = copy_of(graph->call_networks, timetable->calls.count);
	MemoryContextSwitchTo(scratch);
}

/* PostgreSQL's binaryheap cannot lower a key before version 17. */
typedef struct Queue
{
	Money *prices;
	int32 *nodes;     /* a heap, from index 1 */
	int32 *positions; /* by node; 0 if it has never been queued */
	int32 count;
} Queue;

static inline void
place_in_queue(Queue *queue, int32 node, int32 at)
{
	for (; at > 1 && queue->prices[queue->nodes[at / 2]] > queue->prices[node]; at /= 2)
	{
		queue->nodes[at] = queue->nodes[at / 2];
		queue->positions[queue->nodes[at]] = at;
	}
	queue->nodes[at] = node;
	queue->positions[node] = at;
}

static inline int32
take_cheapest(Queue *queue)
{
	int32 cheapest = queue->nodes[1], last = queue->nodes[queue->count--], at = 1;

	for (int32 child = 2; child <= queue->count; at = child, child *= 2)
	{
		child += child < queue->count &&
		         queue->prices[queue->nodes[child + 1]] < queue->prices[queue->nodes[child]];
		queue->nodes[at] = queue->nodes[child];
		queue->positions[queue->nodes[at]] = at;
	}
	if (queue->count > 0)
		place_in_queue(queue, last, at);
	return cheapest;
}

Money *
price_graph_solve(const PriceGraph *graph, const IntVector *targets)
{
	Money *prices = raw_array(Money, graph->nnodes);
	Queue queue = {prices, raw_array(int32, graph->nnodes + 1), new_array(int32, graph->nnodes)};
	int32 *settled = raw_array(int32, graph->nnodes); /* most arcs are free and skip the heap */
	int32 nsettled = 0;

	for (int32 node = 0; node < graph->nnodes; node++)
		prices[node] = MONEY_UNKNOWN;
	for (int32 i = 0; i < targets->count; i++)
	{
		int32 node = price_graph_node(graph, FARE_ALIGHTED, targets->items[i], NONE);

		if (prices[node] != 0)
			settled[nsettled++] = node;
		prices[node] = 0;
	}
	while (nsettled > 0 || queue.count > 0)
	{
		int32 node = nsettled > 0 ? settled[--nsettled] : take_cheapest(&queue);
		const int32 *index = graph->arc_index.items + node;
		Money here = prices[node];

		CHECK_FOR_INTERRUPTS();
		for (const PriceArc *arc = graph->arcs.items + index[0],
		                    *end = graph->arcs.items + index[1];
		     arc < end; arc++)
		{
			if (here + arc->price >= prices[arc->from])
				continue;
			prices[arc->from] = here + arc->price;
			if (queue.positions[arc->from] != 0)
				place_in_queue(&queue, arc->from, queue.positions[arc->from]);
			else if (arc->price == 0)
				settled[nsettled++] = arc->from;
			else
				place_in_queue(&queue, arc->from, ++queue.count);
		}
	}
	pfree(settled);
	pfree(queue.nodes);
	pfree(queue.positions);
	return prices;
}
