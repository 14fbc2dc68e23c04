/*
 * digraph.c
 *		Indexes and plain shortest paths of a graph with interval costs.
 */
#include "postgres.h"

#include "lib/pairingheap.h"
#include "miscadmin.h"

#include "paths/digraph.h"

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
	for (int32 arc = 0; arc < graph->narcs; arc++)
	{
		graph->out_index[graph->arcs[arc].from + 1]++;
		graph->in_index[graph->arcs[arc].to]++;
	}
	for (int32 node = 0; node < graph->nnodes; node++)
	{
		graph->out_index[node + 1] += graph->out_index[node];
		graph->in_index[node + 1] += graph->in_index[node];
	}
	for (int32 arc = graph->narcs - 1; arc >= 0; arc--)
		graph->in_arcs[--graph->in_index[graph->arcs[arc].to]] = arc;
}

int32
digraph_node(const Digraph *graph, int64 id)
{
	int32 low = 0, high = graph->nnodes;

	while (low < high)
	{
		int32 middle = low + (high - low) / 2;

		if (graph->node_ids[middle] < id)
			low = middle + 1;
		else
			high = middle;
	}
	return low < graph->nnodes && graph->node_ids[low] == id ? low : NONE;
}

static int
compare_arc_ids(const void *left, const void *right)
{
	ORDER_BY(((const ArcId *) left)->id, ((const ArcId *) right)->id);
	return 0;
}

ArcId *
digraph_arc_ids(const Digraph *graph)
{
	ArcId *ids = new_array(ArcId, graph->narcs);

	for (int32 arc = 0; arc < graph->narcs; arc++)
		ids[arc] = (ArcId){graph->arcs[arc].id, arc};
	sort_items(ids, graph->narcs, sizeof(ArcId), compare_arc_ids);
	return ids;
}

int32
digraph_arc(const Digraph *graph, const ArcId *ids, int64 id)
{
	ArcId key = {id, NONE};
	const ArcId *found = bsearch(&key, ids, graph->narcs, sizeof(ArcId), compare_arc_ids);

	if (found == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		        errmsg("arc %lld is not in the graph", (long long) id));
	return found->arc;
}

Length *
digraph_lower_bounds(const Digraph *graph)
{
	Length *scenario = new_array(Length, graph->narcs);

	for (int32 arc = 0; arc < graph->narcs; arc++)
		scenario[arc] = graph->arcs[arc].lower;
	return scenario;
}

typedef struct Queue
{
	pairingheap_node *entries; /* by node */
	Length *distances;
} Queue;

static int
compare_nearness(const pairingheap_node *a, const pairingheap_node *b, void *argument)
{
	const Queue *queue = argument;

	ORDER_BY(queue->distances[b - queue->entries], queue->distances[a - queue->entries]);
	return 0;
}

Length *
digraph_distances(const Digraph *graph, const Length *scenario, int32 start, bool backward)
{
	Length *distances = new_array(Length, graph->nnodes);
	Queue queue = {new_array(pairingheap_node, graph->nnodes), distances};
	pairingheap heap = {compare_nearness, &queue, NULL};
	const int32 *index = backward ? graph->in_index : graph->out_index;

	for (int32 node = 0; node < graph->nnodes; node++)
		distances[node] = node == start ? 0 : LENGTH_INFINITE;
	pairingheap_add(&heap, &queue.entries[start]);
	while (!pairingheap_is_empty(&heap))
	{
		int32 node = pairingheap_remove_first(&heap) - queue.entries;

		CHECK_FOR_INTERRUPTS();
		for (int32 i = index[node]; i < index[node + 1]; i++)
		{
			int32 arc = backward ? graph->in_arcs[i] : i;
			int32 next = backward ? graph->arcs[arc].from : graph->arcs[arc].to;

			if (distances[node] + scenario[arc] >= distances[next])
				continue;
			if (distances[next] != LENGTH_INFINITE)
				pairingheap_remove(&heap, &queue.entries[next]);
			distances[next] = distances[node] + scenario[arc];
			pairingheap_add(&heap, &queue.entries[next]);
		}
	}
	pfree(queue.entries);
	return distances;
}
