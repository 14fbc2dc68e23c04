/*
 * price_graph.c
 *		Builds the price graph, and finds the cheapest ways to the targets in it.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/gtfs/price_graph.h"
#include "support/intern.h"
#include "support/dijkstra.h"
#include "timetable/stop_edges.h"

int32
price_graph_add_nodes(PriceGraph *graph, int32 count)
{
	graph->nnodes += count;
	return graph->nnodes - count;
}

/* Sets `clusters` and `call_networks`. Returns each cluster as its networks, then its zone. */
static InternTable *
find_clusters(PriceGraph *graph, const Timetable *timetable, const int32 *stop_zones,
              const int32 *route_networks)
{
	InternTable *clusters = intern_table_create();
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
	graph->clusters = raw_array(int32, timetable->stops.count);
	for (int32 stop = 0; stop < timetable->stops.count; stop++)
	{
		CHECK_FOR_INTERRUPTS();
		sort_distinct(&networks[stop]);
		*vector_add(networks[stop]) = stop_zones[stop];
		graph->clusters[stop] = intern_ints(clusters, networks[stop].items, networks[stop].count);
	}
	return clusters;
}

static inline void
link_change(StopEdge edge, void *graph)
{
	price_graph_link(graph, price_graph_node(graph, FARE_ALIGHTED, edge.from, NONE),
	                 price_graph_node(graph, FARE_WAITING, edge.to, NONE), 0);
}

PriceGraph
price_graph_start(const Timetable *timetable, const int32 *stop_zones, int32 nzones,
                  const int32 *route_networks, int32 nnetworks)
{
	PriceGraph graph = {.route_networks = route_networks};
	InternTable *clusters = find_clusters(&graph, timetable, stop_zones, route_networks);

	graph.alighted = price_graph_add_nodes(&graph, interned_count(clusters));
	graph.waiting = price_graph_add_nodes(&graph, interned_count(clusters));
	graph.board_in_zone = price_graph_add_nodes(&graph, nzones);
	graph.alight_in_zone = price_graph_add_nodes(&graph, nzones);
	graph.board_network = price_graph_add_nodes(&graph, nnetworks);
	graph.alight_network = price_graph_add_nodes(&graph, nnetworks);
	for (int32 cluster = 0; cluster < interned_count(clusters); cluster++)
	{
		const int32 *networks = interned_ints(clusters, cluster);
		int32 served = interned_length(clusters, cluster) - 1, zone = networks[served];
		int32 alighted = graph.alighted + cluster, waiting = graph.waiting + cluster;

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
	visit_stop_edges(timetable, EDGE_CHANGE | EDGE_SEATED, link_change, &graph);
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
		foreach_owned (i, index.items, node)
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
	graph->clusters = copy_of(graph->clusters, timetable->stops.count);
	graph->route_networks = copy_of(graph->route_networks, timetable->routes.count);
	graph->call_networks = copy_of(graph->call_networks, timetable->calls.count);
	MemoryContextSwitchTo(scratch);
}

Money *
price_graph_solve(const PriceGraph *graph, const IntVector *targets, const Money *tolls)
{
	DIJKSTRA(Money) search;

	dijkstra_start(search, raw_array(Money, graph->nnodes));
	for (int32 node = 0; node < graph->nnodes; node++)
		search.lengths[node] = MONEY_UNKNOWN;
	for (int32 i = 0; i < targets->count; i++)
		dijkstra_reach(search, price_graph_node(graph, FARE_ALIGHTED, targets->items[i], NONE),
		               tolls != NULL ? tolls[i] : 0);
	for (int32 node; (node = dijkstra_settle(search)) != NONE;)
	{
		const PriceArc *end = graph->arcs.items + graph->arc_index.items[node + 1];
		Money here = search.radius;

		for (const PriceArc *arc = graph->arcs.items + graph->arc_index.items[node]; arc < end;
		     arc++)
			dijkstra_reach(search, arc->from, here + arc->price);
	}
	dijkstra_end(search);
	return search.lengths;
}
