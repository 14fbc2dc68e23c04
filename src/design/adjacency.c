/*
 * adjacency.c
 *		The undirected network in which zones are connected or not.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "design/calls.h"
#include "design/columns.h"
#include "design/adjacency.h"

#define RECENT_EDGES 16381

typedef struct AdjacentStops
{
	DemandStop from, to;
} AdjacentStops;

typedef struct EdgeList
{
	VECTOR(AdjacentStops) arcs;
	AdjacentStops recent[RECENT_EDGES]; /* paths repeat their hops, and most repeats end here */
} EdgeList;

/* Lists both directions of an edge. Repeats that get past the recent ones go in build_graph. */
static void
add_edge(EdgeList *list, DemandStop a, DemandStop b)
{
	AdjacentStops arc = {Min(a, b), Max(a, b)};
	AdjacentStops *recent = &list->recent[((uint32) arc.from * 7919 + arc.to) % RECENT_EDGES];

	if (a == b || (recent->from == arc.from && recent->to == arc.to))
		return;
	design_check_memory(0);
	*recent = arc;
	*vector_add(list->arcs) = (AdjacentStops){a, b};
	*vector_add(list->arcs) = (AdjacentStops){b, a};
}

static int
compare_arcs(const void *left, const void *right)
{
	const AdjacentStops *a = left, *b = right;

	ORDER_BY(a->from, b->from);
	ORDER_BY(a->to, b->to);
	return 0;
}

static StopAdjacency
build_graph(EdgeList *list, int32 nstops)
{
	StopAdjacency graph = {.nstops = nstops,
	                       .first_arc = new_array(int32, nstops + 1),
	                       .heads = raw_array(int32, list->arcs.count)};
	int32 narcs = 0;

	vector_sort(list->arcs, compare_arcs);
	for (int32 i = 0; i < list->arcs.count; i++)
	{
		const AdjacentStops *arc = &list->arcs.items[i];

		if (i > 0 && compare_arcs(arc - 1, arc) == 0)
			continue;
		graph.heads[narcs++] = arc->to;
		graph.first_arc[arc->from + 1]++;
	}
	for (DemandStop stop = 0; stop < nstops; stop++)
		graph.first_arc[stop + 1] += graph.first_arc[stop];
	return graph;
}

/* The network whose edges join the stops that follow each other on some path. */
static StopAdjacency
graph_of_hops(const Demand *demand)
{
	EdgeList *list = palloc0(sizeof(EdgeList));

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

/* An error if a path goes between two stops that no edge joins. */
static void
require_paths_within(const StopAdjacency *graph, const Demand *demand)
{
	for (int32 row = 0; row < demand->count; row++)
	{
		int32 length;
		const int32 *path = demand_path(demand, row, &length);

		CHECK_FOR_INTERRUPTS();
		for (int32 i = 1; i < length; i++)
			if (path[i - 1] != path[i] && adjacency_arc(graph, path[i - 1], path[i]) == NONE)
				ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				        errmsg("the path of demand row %d leaves the network: no edge joins "
				               "\"%s\" and \"%s\"",
				               demand->rows.items[row], name_of(&demand->stops, path[i - 1]),
				               name_of(&demand->stops, path[i])));
	}
}

StopAdjacency
adjacency_read(const char *query, Demand *demand)
{
	if (query == NULL)
		return graph_of_hops(demand);

	EdgeList *list = palloc0(sizeof(EdgeList));
	Rows *rows = rows_open_user_query(query);
	IdColumn *sources = id_column(rows, "edges", "source", false, &demand->stops);
	IdColumn *targets = id_column(rows, "edges", "target", false, &demand->stops);

	while (rows_next(rows))
	{
		DemandStop source = read_id(rows, sources);

		add_edge(list, source, read_id(rows, targets));
		design_check_memory(0);
	}

	StopAdjacency graph = build_graph(list, names_count(&demand->stops));

	require_paths_within(&graph, demand);
	return graph;
}

int32
adjacency_arc(const StopAdjacency *graph, DemandStop from, DemandStop to)
{
	int32 end = graph->first_arc[from + 1];
	int32 arc = FIRST_NOT(graph->first_arc[from], end, graph->heads[at] < to);

	return arc < end && graph->heads[arc] == to ? arc : NONE;
}

int32
adjacency_components(const StopAdjacency *graph, const ZoneNumber *zone_of, int32 *component_of)
{
	DemandStop *stack = raw_array(int32, graph->nstops);
	int32 ncomponents = 0;

	memset(component_of, 0xFF, sizeof(int32) * graph->nstops);
	for (DemandStop root = 0; root < graph->nstops; root++)
	{
		int32 depth = 0;

		if (component_of[root] != NONE)
			continue;
		component_of[stack[depth++] = root] = ncomponents;
		while (depth > 0)
		{
			DemandStop stop = stack[--depth];

			CHECK_FOR_INTERRUPTS();
			for_arcs_of (arc, graph, stop)
			{
				DemandStop next = graph->heads[arc];

				if (component_of[next] == NONE &&
				    (zone_of == NULL || zone_of[next] == zone_of[stop]))
					component_of[stack[depth++] = next] = ncomponents;
			}
		}
		ncomponents++;
	}
	pfree(stack);
	return ncomponents;
}
