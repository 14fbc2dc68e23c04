/*
 * route_functions.c
 *		The SQL functions on a compiled network.
 */
#include "postgres.h"

#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "paths/arguments.h"
#include "paths/budget.h"
#include "paths/output.h"
#include "paths/routes.h"

static int32
known_cell(const Network *network, const char *network_name, const char *name)
{
	int32 cell = names_find(&network->cell_ids, name);

	if (cell == NONE)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		        errmsg("network \"%s\" has no cell \"%s\"", network_name, name),
		        errhint("Its cells are in the column cell of cfare.passenger_nodes."));
	return cell;
}

static RouteQuery
query_arguments(FunctionCallInfo fcinfo)
{
	const char *name = paths_text_argument(fcinfo, 0, "network");
	const char *origin = paths_text_argument(fcinfo, 1, "origin");
	const char *kind = paths_text_argument(fcinfo, 3, "kind");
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
	query.network = network_get(name);
	query.origin = known_cell(query.network, name, origin);
	if (!PG_ARGISNULL(2))
		query.destination =
		    known_cell(query.network, name, paths_text_argument(fcinfo, 2, "destination"));
	return query;
}

typedef struct RouteWriter
{
	const Network *network;
	const PathTree *tree;
	ReturnSetInfo *result;
	IntVector arcs, stations, lines;
	ArrayBuffer arc_buffer, station_buffer, line_buffer;
	NumericCache lowers, uppers;
} RouteWriter;

static void
write_route(RouteWriter *writer, text *cell, const PassengerRoute *route)
{
	const Network *network = writer->network;

	path_arcs_backward(writer->tree, route->path, &writer->arcs);
	writer->stations.count = writer->lines.count = 0;
	for (int32 i = 0; i < writer->arcs.count; i++)
	{
		const Activity *activity = &network->activities[writer->arcs.items[i]];

		if (activity->enters != NONE)
			*vector_add(writer->stations) = activity->enters;
		if (activity->kind == ACTIVITY_ACCESS || activity->kind == ACTIVITY_CHANGE)
			*vector_add(writer->lines) = network->nodes[activity->to].line;
	}

	Datum values[] = {
	    PointerGetDatum(cell),
	    output_cached_numeric(&writer->lowers, route->lower, network->graph.scale),
	    output_cached_numeric(&writer->uppers, route->upper, network->graph.scale),
	    Int32GetDatum(route->transfers),
	    output_texts_reversed(&writer->station_buffer, network->station_names, &writer->stations),
	    output_texts_reversed(&writer->line_buffer, network->line_names, &writer->lines),
	    output_arc_ids_reversed(&writer->arc_buffer, &network->graph, &writer->arcs)};
	bool nulls[lengthof(values)] = {false};

	tuplestore_putvalues(writer->result->setResult, writer->result->setDesc, values, nulls);
}

static void
write_routes(RouteWriter *writer, text *cell, const RouteVector *routes)
{
	for (int32 i = 0; i < routes->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		write_route(writer, cell, &routes->items[i]);
	}
}

/* The routes are ordered by lower bound. */
static void
write_summary(RouteWriter *writer, text *cell, const RouteVector *routes)
{
	int32 scale = writer->network->graph.scale;
	PassengerRoute least = routes->items[0];

	for (int32 i = 1; i < routes->count; i++)
	{
		least.upper = Min(least.upper, routes->items[i].upper);
		least.transfers = Min(least.transfers, routes->items[i].transfers);
	}

	Datum values[] = {PointerGetDatum(cell), NumericGetDatum(length_to_numeric(least.lower, scale)),
	                  NumericGetDatum(length_to_numeric(least.upper, scale)),
	                  Int32GetDatum(least.transfers), Int64GetDatum(routes->count)};
	bool nulls[lengthof(values)] = {false};

	tuplestore_putvalues(writer->result->setResult, writer->result->setDesc, values, nulls);
}

static Datum
return_routes(FunctionCallInfo fcinfo,
              void (*write_cell)(RouteWriter *, text *, const RouteVector *))
{
	InitMaterializedSRF(fcinfo, 0);

	RouteQuery query = query_arguments(fcinfo);
	const Network *network = query.network;

	if (network->cells[query.origin].origin == NONE ||
	    (query.destination != NONE && network->cells[query.destination].destination == NONE))
		return (Datum) 0;

	MemoryContext caller =
	    path_budget_begin(query.destination == NONE ? "Give a destination, lower max_transfers"
	                                                : "Lower max_transfers");
	RouteSet routes = passenger_candidates(&query);
	RouteWriter *writer = palloc0(sizeof(RouteWriter));

	passenger_filter(&query, &routes);
	writer->network = network;
	writer->tree = &routes.tree;
	writer->result = (ReturnSetInfo *) fcinfo->resultinfo;
	for (int32 cell = 0; cell < names_count(&network->cell_ids); cell++)
		if (routes.by_cell[cell].count > 0)
			write_cell(writer, cstring_to_text(name_of(&network->cell_ids, cell)),
			           &routes.by_cell[cell]);
	path_budget_end(caller);
	return (Datum) 0;
}

PG_FUNCTION_INFO_V1(cfare_passenger_routes);
Datum
cfare_passenger_routes(PG_FUNCTION_ARGS)
{
	return return_routes(fcinfo, write_routes);
}

PG_FUNCTION_INFO_V1(cfare_passenger_route_counts);
Datum
cfare_passenger_route_counts(PG_FUNCTION_ARGS)
{
	return return_routes(fcinfo, write_summary);
}

PG_FUNCTION_INFO_V1(cfare_check_network);
Datum
cfare_check_network(PG_FUNCTION_ARGS)
{
	(void) network_get(paths_text_argument(fcinfo, 0, "network"));
	PG_RETURN_VOID();
}
