/*
 * graph_functions.c
 *		The SQL functions on a graph that is given as a query of arcs.
 */
#include "postgres.h"

#include "funcapi.h"
#include "miscadmin.h"

#include "paths/arc_rows.h"
#include "paths/arguments.h"
#include "paths/output.h"
#include "paths/path_set.h"
#include "sql/arguments.h"
#include "sql/results.h"
#include "support/work_memory.h"

typedef struct PathRow
{
	Length lower, upper;
	GraphNode node;
	StepIndex path;
} PathRow;

static Digraph
graph_argument(FunctionCallInfo fcinfo)
{
	Digraph graph = {0};

	digraph_read(&graph, rows_open_user_query(required_text(fcinfo, 0, "arcs")), LENGTH_DIGITS);
	return graph;
}

static GraphNode
node_argument(FunctionCallInfo fcinfo, int number, const char *name, const Digraph *graph)
{
	int64 id = DatumGetInt64(required_argument(fcinfo, number, name));
	GraphNode node = digraph_node(graph, id);

	if (node == NONE)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		        errmsg("%s %lld is not a node of any arc", name, (long long) id));
	return node;
}

static int
compare_rows(const void *left, const void *right)
{
	const PathRow *a = left, *b = right;

	ORDER_BY(a->node, b->node);
	ORDER_BY(a->lower, b->lower);
	ORDER_BY(a->upper, b->upper);
	ORDER_BY(a->path, b->path);
	return 0;
}

/* The paths with their bounds, ordered by last node, lower bound and upper bound. */
static PathRow *
ordered_rows(const Digraph *graph, const PathSet *set, GraphNode source, const PathBudget *budget)
{
	PathRow *rows = budget_array(budget, PathRow, set->paths.count);

	for (int32 i = 0; i < set->paths.count; i++)
	{
		PathRow *row = &rows[i];

		CHECK_FOR_INTERRUPTS();
		row->path = set->paths.items[i];
		row->node = row->path == NONE ? source : graph->arcs[set->tree.items[row->path].arc].to;
		for (StepIndex step = row->path; step != NONE; step = set->tree.items[step].before)
		{
			row->lower += graph->arcs[set->tree.items[step].arc].lower;
			row->upper += graph->arcs[set->tree.items[step].arc].upper;
		}
	}
	sort_items(rows, set->paths.count, sizeof(PathRow), compare_rows);
	return rows;
}

/* From the arguments (arcs, source, target). */
static Datum
return_path_set(FunctionCallInfo fcinfo, SetKind kind)
{
	InitMaterializedSRF(fcinfo, 0);

	Digraph graph = graph_argument(fcinfo);
	GraphNode source = node_argument(fcinfo, 1, "source", &graph);
	GraphNode target = PG_ARGISNULL(2) ? NONE : node_argument(fcinfo, 2, "target", &graph);
	PathBudget budget =
	    path_budget_create(target == NONE ? "Give a target, use fewer arcs or narrower bounds"
	                                      : "Use fewer arcs or narrower bounds");
	MemoryContext caller = MemoryContextSwitchTo(budget.memory);
	PathSet set = path_set_search(&graph, source, target, kind, &budget);
	PathRow *rows = ordered_rows(&graph, &set, source, &budget);
	NumericCache *numerics = new_array(NumericCache, 2);
	ArrayBuffer buffer = {0};
	IntVector arcs = {0};

	for (int32 i = 0; i < set.paths.count; i++)
	{
		path_arcs_backward(&set.tree, rows[i].path, &arcs);
		put_row(fcinfo, ROW_OF(Int64GetDatum(graph.node_ids[rows[i].node]),
		                       output_arc_ids_reversed(&buffer, &graph, &arcs),
		                       output_cached_numeric(&numerics[0], rows[i].lower, graph.scale),
		                       output_cached_numeric(&numerics[1], rows[i].upper, graph.scale)));
	}
	leave_work_memory(caller);
	return (Datum) 0;
}

PG_FUNCTION_INFO_V1(cfare_complete_paths);
Datum
cfare_complete_paths(PG_FUNCTION_ARGS)
{
	return return_path_set(fcinfo, SET_COMPLETE);
}

PG_FUNCTION_INFO_V1(cfare_essential_paths);
Datum
cfare_essential_paths(PG_FUNCTION_ARGS)
{
	return return_path_set(fcinfo, SET_ESSENTIAL);
}

/* The arcs of the second argument, which must follow each other and repeat no node. */
static IntVector
checked_path(FunctionCallInfo fcinfo, const Digraph *graph)
{
	IntVector path = {0};
	bool *visited = new_array(bool, graph->nnodes);

	required_argument(fcinfo, 1, "path");
	path_arcs(graph, digraph_arc_ids(graph), PG_GETARG_ARRAYTYPE_P(1), &path);
	for (int32 i = 0; i < path.count; i++)
	{
		const Arc *arc = &graph->arcs[path.items[i]];

		visited[arc->from] = true;
		if (visited[arc->to])
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			        errmsg("arc %lld leads the path back to node %lld", (long long) arc->id,
			               (long long) graph->node_ids[arc->to]));
	}
	return path;
}

static Length *
best_scenario(const Digraph *graph, const IntVector *path)
{
	Length *scenario = new_array(Length, graph->narcs);

	for (ArcIndex arc = 0; arc < graph->narcs; arc++)
		scenario[arc] = graph->arcs[arc].upper;
	for (int32 i = 0; i < path->count; i++)
		scenario[path->items[i]] = graph->arcs[path->items[i]].lower;
	return scenario;
}

PG_FUNCTION_INFO_V1(cfare_best_scenario);
Datum
cfare_best_scenario(PG_FUNCTION_ARGS)
{
	InitMaterializedSRF(fcinfo, 0);

	Digraph graph = graph_argument(fcinfo);
	IntVector path = checked_path(fcinfo, &graph);
	Length *scenario = best_scenario(&graph, &path);
	NumericCache *numerics = new_array(NumericCache, 1);

	for (ArcIndex arc = 0; arc < graph.narcs; arc++)
		put_row(fcinfo, ROW_OF(Int64GetDatum(graph.arcs[arc].id),
		                       output_cached_numeric(numerics, scenario[arc], graph.scale)));
	return (Datum) 0;
}

PG_FUNCTION_INFO_V1(cfare_can_be_shortest);
Datum
cfare_can_be_shortest(PG_FUNCTION_ARGS)
{
	Digraph graph = graph_argument(fcinfo);
	IntVector path = checked_path(fcinfo, &graph);
	Length cost = 0;

	if (path.count == 0)
		PG_RETURN_BOOL(true);
	for (int32 i = 0; i < path.count; i++)
		cost += graph.arcs[path.items[i]].lower;

	Length *distances = digraph_distances(&graph, best_scenario(&graph, &path),
	                                      graph.arcs[path.items[0]].from, false);

	PG_RETURN_BOOL(distances[graph.arcs[path.items[path.count - 1]].to] == cost);
}
