/*
 * shortest_routes.c
 *		Picks each pair's shortest route in one scenario from a stored set.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/hsearch.h"

#include "paths/arguments.h"
#include "paths/network.h"
#include "sql/arguments.h"
#include "sql/columns.h"
#include "sql/results.h"

typedef struct Scenario
{
	Length *costs; /* by arc */
	int32 scale;
} Scenario;

typedef struct CellPair
{
	CellIndex origin, destination;
} CellPair;

typedef struct ShortestRoute
{
	CellPair pair;
	Length duration;
	int32 transfers;
	ArrayType *path;
} ShortestRoute;

static void
refuse_cost(int64 id)
{
	ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
	        errmsg("the duration of arc %lld is out of range", (long long) id));
}

/* The cost of each arc, from two arrays in the same order, in one common unit. */
static Scenario
read_scenario(const Digraph *graph, const ArcId *index, ArrayType *id_array, ArrayType *cost_array)
{
	Scenario scenario = {new_array(Length, graph->narcs), 0};
	Decimal *decimals = new_array(Decimal, graph->narcs);
	int32 count;
	const int64 *ids = path_argument(id_array, &count);
	Datum *costs;
	int ncosts;

	deconstruct_array(cost_array, NUMERICOID, -1, false, TYPALIGN_INT, &costs, NULL, &ncosts);
	if (count != graph->narcs || ncosts != count)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("a scenario has one cost for each arc"));
	for (int32 i = 0; i < count; i++)
	{
		Decimal *decimal = &decimals[digraph_arc(graph, index, ids[i])];

		CHECK_FOR_INTERRUPTS();
		*decimal = decimal_from_numeric(DatumGetNumeric(costs[i]), ALL_PLACES, ROUND_NEAREST);
		if (!decimal_is_length(*decimal) || decimal->units >= power_of_ten(LENGTH_DIGITS))
			refuse_cost(ids[i]);
		scenario.scale = Max(scenario.scale, decimal->scale);
	}
	for (ArcIndex arc = 0; arc < count; arc++)
	{
		scenario.costs[arc] = decimal_units(decimals[arc], scenario.scale);
		if (scenario.costs[arc] >= power_of_ten(LENGTH_DIGITS))
			refuse_cost(graph->arcs[arc].id);
	}
	return scenario;
}

static int
path_column(const Rows *rows)
{
	NamedColumn column = first_column(rows, "routes", "path");

	if (column.type != INT8ARRAYOID)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
		        errmsg("the query of routes has no column \"path\" of type bigint[]"),
		        errhint("Store the column that cfare.passenger_routes returns."));
	return column.number;
}

/* The cells, duration and transfers of the route in a row of the user's query. */
static ShortestRoute
measure(const PassengerNetwork *network, const Scenario *scenario, const IntVector *arcs, int64 row)
{
	ShortestRoute route = {.pair = {NONE, NONE}};

	if (arcs->count > 0 && arcs->count <= network->graph.narcs)
		route.pair =
		    (CellPair){network->nodes[network->graph.arcs[arcs->items[0]].from].cell,
		               network->nodes[network->activities[arcs->items[arcs->count - 1]].to].cell};
	if (route.pair.origin == NONE || route.pair.destination == NONE)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("the path in row %lld of the routes is no route from a cell to a cell",
		               (long long) row));
	for (int32 i = 0; i < arcs->count; i++)
	{
		route.duration += scenario->costs[arcs->items[i]];
		route.transfers += network->activities[arcs->items[i]].kind == ACTIVITY_CHANGE;
	}
	return route;
}

/* Ties go to fewer transfers, and then to the lesser path, whatever the order of the rows. */
static int
compare_routes(const ShortestRoute *a, const ShortestRoute *b)
{
	int32 a_count, b_count;

	ORDER_BY(a->duration, b->duration);
	ORDER_BY(a->transfers, b->transfers);

	const int64 *a_ids = path_argument(a->path, &a_count),
	            *b_ids = path_argument(b->path, &b_count);

	for (int32 i = 0; i < a_count && i < b_count; i++)
		ORDER_BY(a_ids[i], b_ids[i]);
	return 0;
}

/* A table with the ShortestRoute of each pair of cells that the rows have. */
static HTAB *
shortest_by_pair(const PassengerNetwork *network, const ArcId *index, const Scenario *scenario,
                 Rows *rows)
{
	HASHCTL layout = {.keysize = sizeof(CellPair),
	                  .entrysize = sizeof(ShortestRoute),
	                  .hcxt = CurrentMemoryContext};
	HTAB *pairs = hash_create("cfare pairs", 256, &layout, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
	int column = path_column(rows);
	IntVector arcs = {0};

	while (rows_next(rows))
	{
		ArrayType *path = rows->nulls[column] ? construct_empty_array(INT8OID)
		                                      : DatumGetArrayTypePCopy(rows->values[column]);
		bool found;

		path_arcs(&network->graph, index, path, &arcs);

		ShortestRoute route = measure(network, scenario, &arcs, rows->number);
		ShortestRoute *best = hash_search(pairs, &route.pair, HASH_ENTER, &found);

		route.path = path;
		if (found && compare_routes(&route, best) >= 0)
		{
			pfree(path);
			continue;
		}
		if (found)
			pfree(best->path);
		*best = route;
	}
	return pairs;
}

PG_FUNCTION_INFO_V1(cfare_shortest_routes);
Datum
cfare_shortest_routes(PG_FUNCTION_ARGS)
{
	InitMaterializedSRF(fcinfo, 0);
	required_argument(fcinfo, 2, "ids");
	required_argument(fcinfo, 3, "costs");

	const PassengerNetwork *network = passenger_network_get(required_text(fcinfo, 0, "network"));
	const ArcId *index = digraph_arc_ids(&network->graph);
	Scenario scenario =
	    read_scenario(&network->graph, index, PG_GETARG_ARRAYTYPE_P(2), PG_GETARG_ARRAYTYPE_P(3));
	Rows *rows = rows_open_user_query(required_text(fcinfo, 1, "routes"));
	HASH_SEQ_STATUS scan;

	hash_seq_init(&scan, shortest_by_pair(network, index, &scenario, rows));
	for (const ShortestRoute *best; (best = hash_seq_search(&scan)) != NULL;)
		put_row(fcinfo,
		        ROW_OF(CStringGetTextDatum(name_of(&network->cell_ids, best->pair.origin)),
		               CStringGetTextDatum(name_of(&network->cell_ids, best->pair.destination)),
		               NumericGetDatum(units_to_numeric(best->duration, scenario.scale)),
		               Int32GetDatum(best->transfers), PointerGetDatum(best->path)));
	return (Datum) 0;
}
