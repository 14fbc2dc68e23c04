/*
 * stop_graph.c
 *		The undirected network in which zones are connected or not.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "design/calls.h"
#include "design/columns.h"
#include "design/stop_graph.h"

#define RECENT_EDGES 16381

typedef struct Arc
{
	int32 from, to;
} Arc;

typedef struct ArcList
{
	VECTOR(Arc) arcs;
	Arc recent[RECENT_EDGES]; /* paths repeat their hops, and most repeats end here */
} ArcList;

static void
add_edge(ArcList *list, int32 a, int32 b)
{
	Arc arc = {Min(a, b), Max(a, b)};
	Arc *recent = &list->recent[((uint32) arc.from * 7919 + arc.to) % RECENT_EDGES];

	if (a == b || (recent->from == arc.from && recent->to == arc.to))
		return;
	tariff_check_memory(0);
	*recent = arc;
	*vector_add(list->arcs) = (Arc){a, b};
	*vector_add(list->arcs) = (Arc){b, a};
}

static int
compare_arcs(const void *left, const void *right)
{
	const Arc *a = left, *b = right;

	ORDER_BY(a->from, b->from);
	ORDER_BY(a->to, b->to);
	return 0;
}

static StopGraph
build_graph(ArcList *list, int32 nstops)
{
	StopGraph graph = {nstops, new_array(int32, nstops + 1), raw_array(int32, list->arcs.count)};
	int32 narcs = 0;

	vector_sort(list->arcs, compare_arcs);
	for (int32 i = 0; i < list->arcs.count; i++)
	{
		const Arc *arc = &list->arcs.items[i];

		if (i > 0 && compare_arcs(arc - 1, arc) == 0)
			continue;
		graph.heads[narcs++] = arc->to;
		graph.first_arc[arc->from + 1]++;
	}
	for (int32 stop = 0; stop < nstops; stop++)
		graph.first_arc[stop + 1] += graph.first_arc[stop];
	return graph;
}

static StopGraph
graph_of_hops(const Demand *demand)
{
	ArcList *list = palloc0(sizeof(ArcList));

	for (int32 row = 0; row < demand->count; row++)
	{
		int32 length;
		const int32 *path = demand_path(demand, row, &length);

		CHECK_FOR_INTERRUPTS();
		for (int32 i = 1; i < length; i++)
			add_edge(list, path[i - 1], path[i]);
	}
	return build_graph(list, names_count(&demand->stops));
}

static void
require_paths_within(const StopGraph *graph, const Demand *demand)
{
	for (int32 row = 0; row < demand->count; row++)
	{
		int32 length;
		const int32 *path = demand_path(demand, row, &length);

		CHECK_FOR_INTERRUPTS();
		for (int32 i = 1; i < length; i++)
			if (path[i - 1] != path[i] && stop_graph_arc(graph, path[i - 1], path[i]) == NONE)
				ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				        errmsg("the path of demand row %d leaves the network: no edge joins "
				               "\"%s\" and \"%s\"",
				               row + 1, name_of(&demand->stops, path[i - 1]),
				               name_of(&demand->stops, path[i])));
	}
}

StopGraph
stop_graph_read(const char *query, Demand *demand)
{
	if (query == NULL)
		return graph_of_hops(demand);

	ArcList *list = palloc0(sizeof(ArcList));
	Rows *rows = rows_open_user_query(query);
	IdColumn *sources = id_column(rows, "edges", "source", false, &demand->stops);
	IdColumn *targets = id_column(rows, "edges", "target", false, &demand->stops);

	for (int64 row = 1; rows_next(rows); row++)
	{
		int32 source = read_id(rows, sources, row);

		add_edge(list, source, read_id(rows, targets, row));
		tariff_check_memory(0);
	}

	StopGraph graph = build_graph(list, names_count(&demand->stops));

	require_paths_within(&graph, demand);
	return graph;
}

int32
stop_graph_arc(const StopGraph *graph, int32 from, int32 to)
{
	int32 low = graph->first_arc[from], high = graph->first_arc[from + 1];

	while (low < high)
	{
		int32 middle = low + (high - low) / 2;

		if (graph->heads[middle] == to)
			return middle;
		if (graph->heads[middle] < to)
			low = middle + 1;
		else
			high = middle;
	}
	return NONE;
}

int32
stop_graph_parts(const StopGraph *graph, const int32 *zone_of, int32 *part_of)
{
	int32 *stack = raw_array(int32, graph->nstops);
	int32 nparts = 0;

	memset(part_of, 0xFF, sizeof(int32) * graph->nstops);
	for (int32 root = 0; root < graph->nstops; root++)
	{
		int32 depth = 0;

		if (part_of[root] != NONE)
			continue;
		part_of[stack[depth++] = root] = nparts;
		while (depth > 0)
		{
			int32 stop = stack[--depth];

			CHECK_FOR_INTERRUPTS();
			for_arcs_of (arc, graph, stop)
			{
				int32 next = graph->heads[arc];

				if (part_of[next] == NONE && (zone_of == NULL || zone_of[next] == zone_of[stop]))
					part_of[stack[depth++] = next] = nparts;
			}
		}
		nparts++;
	}
	pfree(stack);
	return nparts;
}
