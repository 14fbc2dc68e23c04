/*
 * digraph.c
 *		Indexes and plain shortest paths of a graph with interval costs.
 */
#include "postgres.h"

#include "paths/digraph.h"
#include "support/dijkstra.h"

static int
compare_arcs(const void *left, const void *right)
{
	const Arc *a = left, *b = right;

	ORDER_BY(a->from, b->from);
	ORDER_BY(a->id, b->id);
	return 0;
}

void
digraph_index(Digraph *graph)
{
	sort_items(graph->arcs, graph->narcs, sizeof(Arc), compare_arcs);
	graph->out_index = new_array(int32, graph->nnodes + 1);
	graph->in_index = new_array(int32, graph->nnodes + 1);
	graph->in_arcs = new_array(int32, graph->narcs);
	for (ArcIndex arc = 0; arc < graph->narcs; arc++)
	{
		graph->out_index[graph->arcs[arc].from + 1]++;
		graph->in_index[graph->arcs[arc].to]++;
	}
	for (GraphNode node = 0; node < graph->nnodes; node++)
	{
		graph->out_index[node + 1] += graph->out_index[node];
		graph->in_index[node + 1] += graph->in_index[node];
	}
	for (ArcIndex arc = graph->narcs - 1; arc >= 0; arc--)
		graph->in_arcs[--graph->in_index[graph->arcs[arc].to]] = arc;
}

GraphNode
digraph_node(const Digraph *graph, int64 id)
{
	GraphNode node = FIRST_NOT(0, graph->nnodes, graph->node_ids[at] < id);

	return node < graph->nnodes && graph->node_ids[node] == id ? node : NONE;
}

ArcId *
digraph_arc_ids(const Digraph *graph)
{
	ArcId *ids = new_array(ArcId, graph->narcs);

	for (ArcIndex arc = 0; arc < graph->narcs; arc++)
		ids[arc] = (ArcId){graph->arcs[arc].id, arc};
	sort_items(ids, graph->narcs, sizeof(ArcId), compare_int64);
	return ids;
}

ArcIndex
digraph_arc(const Digraph *graph, const ArcId *ids, int64 id)
{
	const ArcId *found = bsearch(&id, ids, graph->narcs, sizeof(ArcId), compare_int64);

	if (found == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		        errmsg("arc %lld is not in the graph", (long long) id));
	return found->arc;
}

Length *
digraph_lower_bounds(const Digraph *graph)
{
	Length *scenario = new_array(Length, graph->narcs);

	for (ArcIndex arc = 0; arc < graph->narcs; arc++)
		scenario[arc] = graph->arcs[arc].lower;
	return scenario;
}

Length *
digraph_distances(const Digraph *graph, const Length *scenario, GraphNode start, bool backward)
{
	Length *distances = raw_array(Length, graph->nnodes);
	const int32 *index = backward ? graph->in_index : graph->out_index;
	DIJKSTRA(Length) search;

	for (GraphNode node = 0; node < graph->nnodes; node++)
		distances[node] = LENGTH_INFINITE;
	Assert(start >= 0 && start < graph->nnodes);
	dijkstra_start(search, distances);
	dijkstra_reach(search, start, 0);
	for (GraphNode node; (node = dijkstra_settle(search)) != NONE;)
		foreach_owned (i, index, node)
		{
			ArcIndex arc = backward ? graph->in_arcs[i] : i;

			dijkstra_reach(search, backward ? graph->arcs[arc].from : graph->arcs[arc].to,
			               search.radius + scenario[arc]);
		}
	dijkstra_end(search);
	return distances;
}
