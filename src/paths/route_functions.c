/*
 * route_functions.c
 *		The SQL functions on a compiled network.
 */
#include "postgres.h"

#include "funcapi.h"
#include "utils/builtins.h"

#include "paths/output.h"
#include "paths/routes.h"
#include "sql/arguments.h"
#include "sql/results.h"
#include "support/work_memory.h"

static CellIndex
known_cell(const PassengerNetwork *network, const char *network_name, const char *name)
{
	CellIndex cell = names_find(&network->cell_ids, name);

	if (cell == NONE)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		        errmsg("network \"%s\" has no cell \"%s\"", network_name, name),
		        errhint("Its cells are in the column cell of cfare.passenger_nodes."));
	return cell;
}

/* From the arguments (network, origin, destination, kind, max_transfers). */
static RouteQuery
query_arguments(FunctionCallInfo fcinfo)
{
	const char *name = required_text(fcinfo, 0, "network");
	const char *origin = required_text(fcinfo, 1, "origin");
	const char *kind = required_text(fcinfo, 3, "kind");
	RouteQuery query = {.destination = NONE, .max_transfers = NONE, .kind = SET_ESSENTIAL};

	if (strcmp(kind, "complete") == 0)
		query.kind = SET_COMPLETE;
	else if (strcmp(kind, "essential") != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("kind must be 'essential' or 'complete', not \"%s\"", kind));
	if (!PG_ARGISNULL(4))
		query.max_transfers = PG_GETARG_INT32(4);
	if (!PG_ARGISNULL(4) && query.max_transfers < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("max_transfers must not be negative"), errhint("NULL means no limit."));
	query.network = passenger_network_get(name);
	query.origin = known_cell(query.network, name, origin);
	if (!PG_ARGISNULL(2))
		query.destination =
		    known_cell(query.network, name, required_text(fcinfo, 2, "destination"));
	query.budget =
	    path_budget_create(query.destination == NONE ? "Give a destination, lower max_transfers"
	                                                 : "Lower max_transfers");
	return query;
}

/* The set lives in the memory of the query's budget. */
static RouteSet
search_routes(const RouteQuery *query)
{
	const PassengerNetwork *network = query->network;
	MemoryContext caller = MemoryContextSwitchTo(query->budget.memory);
	RouteSet routes = {0};

	if (network->cells[query->origin].origin == NONE ||
	    (query->destination != NONE && network->cells[query->destination].destination == NONE))
		routes.by_cell = new_array(RouteVector, names_count(&network->cell_ids));
	else
	{
		routes = passenger_candidates(query);
		passenger_filter(query, &routes);
	}
	MemoryContextSwitchTo(caller);
	return routes;
}

/* Routes are returned one a call, since their rows can be far larger than the set. */
typedef struct RouteCursor
{
	const PassengerNetwork *network;
	RouteSet routes;
	int32 cell, next;
	text *cell_name;
	MemoryContext memory;
	IntVector arcs, stations, lines;
	ArrayBuffer arc_buffer, station_buffer, line_buffer;
	NumericCache lowers, uppers;
} RouteCursor;

static void
open_cursor(FunctionCallInfo fcinfo)
{
	FuncCallContext *call = SRF_FIRSTCALL_INIT();
	MemoryContext caller = MemoryContextSwitchTo(call->multi_call_memory_ctx);
	RouteQuery query = query_arguments(fcinfo);
	RouteCursor *cursor = call->user_fctx = palloc0(sizeof(RouteCursor));

	call->tuple_desc = result_columns(fcinfo);
	cursor->network = query.network;
	cursor->routes = search_routes(&query);
	cursor->memory = query.budget.memory;
	MemoryContextSwitchTo(caller);
}

/*
 * Lists a route's arcs, stations and lines, from last to first. The loop has no branches to
 * mispredict.
 */
static void
trace_route(RouteCursor *cursor, const PassengerRoute *route)
{
	const PassengerNetwork *network = cursor->network;

	path_arcs_backward(&cursor->routes.tree, route->path, &cursor->arcs);
	cursor->stations.count = cursor->lines.count = 0;
	vector_reserve(cursor->stations, cursor->arcs.count);
	vector_reserve(cursor->lines, cursor->arcs.count);

	int32 *station = cursor->stations.items, *line = cursor->lines.items;

	for (int32 i = 0; i < cursor->arcs.count; i++)
	{
		const Activity *activity = &network->activities[cursor->arcs.items[i]];

		*station = activity->enters;
		station += activity->enters != NONE;
		*line = network->nodes[activity->to].line;
		line += activity->kind == ACTIVITY_ACCESS || activity->kind == ACTIVITY_CHANGE;
	}
	cursor->stations.count = station - cursor->stations.items;
	cursor->lines.count = line - cursor->lines.items;
}

static Datum
next_row(RouteCursor *cursor, TupleDesc columns)
{
	const PassengerNetwork *network = cursor->network;
	const PassengerRoute *route = &cursor->routes.by_cell[cursor->cell].items[cursor->next];
	MemoryContext caller = MemoryContextSwitchTo(cursor->memory);

	if (cursor->next++ == 0)
		cursor->cell_name = cstring_to_text(name_of(&network->cell_ids, cursor->cell));
	trace_route(cursor, route);

	ResultRow *row = ROW_OF(
	    PointerGetDatum(cursor->cell_name),
	    output_cached_numeric(&cursor->lowers, route->lower, network->graph.scale),
	    output_cached_numeric(&cursor->uppers, route->upper, network->graph.scale),
	    Int32GetDatum(route->transfers),
	    output_texts_reversed(&cursor->station_buffer, network->station_names, &cursor->stations),
	    output_texts_reversed(&cursor->line_buffer, network->line_names, &cursor->lines),
	    output_arc_ids_reversed(&cursor->arc_buffer, &network->graph, &cursor->arcs));

	MemoryContextSwitchTo(caller);
	return row_to_record(columns, row);
}

PG_FUNCTION_INFO_V1(cfare_passenger_routes);
Datum
cfare_passenger_routes(PG_FUNCTION_ARGS)
{
	if (SRF_IS_FIRSTCALL())
		open_cursor(fcinfo);

	FuncCallContext *call = SRF_PERCALL_SETUP();
	RouteCursor *cursor = call->user_fctx;

	for (; cursor->cell < names_count(&cursor->network->cell_ids); cursor->cell++, cursor->next = 0)
		if (cursor->next < cursor->routes.by_cell[cursor->cell].count)
			SRF_RETURN_NEXT(call, next_row(cursor, call->tuple_desc));
	SRF_RETURN_DONE(call);
}

PG_FUNCTION_INFO_V1(cfare_passenger_route_counts);
Datum
cfare_passenger_route_counts(PG_FUNCTION_ARGS)
{
	InitMaterializedSRF(fcinfo, 0);

	RouteQuery query = query_arguments(fcinfo);
	const PassengerNetwork *network = query.network;
	RouteSet set = search_routes(&query);
	MemoryContext caller = MemoryContextSwitchTo(query.budget.memory);

	for (CellIndex cell = 0; cell < names_count(&network->cell_ids); cell++)
	{
		const RouteVector *routes = &set.by_cell[cell];

		if (routes->count == 0)
			continue;

		PassengerRoute least = routes->items[0];

		for (int32 i = 1; i < routes->count; i++)
		{
			least.upper = Min(least.upper, routes->items[i].upper);
			least.transfers = Min(least.transfers, routes->items[i].transfers);
		}
		put_row(fcinfo, ROW_OF(CStringGetTextDatum(name_of(&network->cell_ids, cell)),
		                       NumericGetDatum(units_to_numeric(least.lower, network->graph.scale)),
		                       NumericGetDatum(units_to_numeric(least.upper, network->graph.scale)),
		                       Int32GetDatum(least.transfers), Int64GetDatum(routes->count)));
	}
	leave_work_memory(caller);
	return (Datum) 0;
}

PG_FUNCTION_INFO_V1(cfare_check_network);
Datum
cfare_check_network(PG_FUNCTION_ARGS)
{
	(void) passenger_network_get(required_text(fcinfo, 0, "network"));
	PG_RETURN_VOID();
}
