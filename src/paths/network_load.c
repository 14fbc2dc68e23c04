/*
 * network_load.c
 *		Compiles and checks the rows of a network.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "paths/arc_rows.h"
#include "paths/network.h"
#include "paths/shortcuts.h"
#include "cache/cache.h"

static const char *const node_kinds[] = {"origin", "departure", "arrival", "destination"};

static const struct
{
	const char *name;
	NodeKind from, to;
} activity_kinds[] = {
    [ACTIVITY_ACCESS] = {"access", NODE_ORIGIN, NODE_DEPARTURE},
    [ACTIVITY_DRIVE] = {"drive", NODE_DEPARTURE, NODE_ARRIVAL},
    [ACTIVITY_WAIT] = {"wait", NODE_ARRIVAL, NODE_DEPARTURE},
    [ACTIVITY_CHANGE] = {"change", NODE_ARRIVAL, NODE_DEPARTURE},
    [ACTIVITY_EXIT] = {"exit", NODE_ARRIVAL, NODE_DESTINATION},
};

static void
require_network(const char *name)
{
	Rows *rows = rows_open("SELECT bool_or(network = $1), array_to_string((array_agg("
	                       "quote_literal(network) ORDER BY network))[:10], ', ') "
	                       "FROM cfare.passenger_networks",
	                       name);

	(void) rows_next(rows);
	if (!rows_bool(rows, 0, false))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		        errmsg("network \"%s\" does not exist", name),
		        rows->nulls[1] ? errhint("Make one with cfare.network_from_lines, "
		                                 "cfare.network_from_feed or cfare.import_timpass.")
		                       : errhint("cfare.passenger_networks has %s.", rows_text(rows, 1)));
	rows_close(rows);
}

static text **
names_as_texts(const Names *names)
{
	text **texts = new_array(text *, names_count(names));

	for (int32 number = 0; number < names_count(names); number++)
		texts[number] = cstring_to_text(name_of(names, number));
	return texts;
}

/* Numbers the cells in byte order, which is the order of results. */
static void
read_cells(PassengerNetwork *network, const char *name)
{
	Rows *rows = rows_open("SELECT DISTINCT cell COLLATE \"C\" FROM cfare.passenger_nodes "
	                       "WHERE network = $1 AND kind IN ('origin', 'destination') ORDER BY 1",
	                       name);

	while (rows_next(rows))
		names_add(&network->cell_ids, rows_text(rows, 0));
	network->cells = new_array(DemandCell, names_count(&network->cell_ids));
	for (CellIndex cell = 0; cell < names_count(&network->cell_ids); cell++)
		network->cells[cell] = (DemandCell){NONE, NONE};
}

/* Makes the node the origin or the destination of its cell, which has one of each. */
static void
attach_to_cell(PassengerNetwork *network, const PassengerNode *node, GraphNode number, int64 id)
{
	DemandCell *cell = &network->cells[node->cell];
	GraphNode *end = node->kind == NODE_ORIGIN ? &cell->origin : &cell->destination;

	if (*end != NONE)
		ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
		        errmsg("node %lld is a second %s of cell \"%s\"", (long long) id,
		               node_kinds[node->kind], name_of(&network->cell_ids, node->cell)));
	*end = number;
}

static void
read_nodes(PassengerNetwork *network, const char *name)
{
	Rows *rows = rows_open("SELECT id, array_position('{origin,departure,arrival,destination}', "
	                       "kind) - 1, cell, stop_id, line_id FROM cfare.passenger_nodes "
	                       "WHERE network = $1 ORDER BY id",
	                       name);
	VECTOR(int64) ids = {0};
	VECTOR(PassengerNode) nodes = {0};
	Names stations = {0}, lines = {0};

	vector_reserve(ids, 1);
	while (rows_next(rows))
	{
		PassengerNode node = {
		    .kind = rows_int(rows, 1, NODE_ORIGIN), .station = NONE, .line = NONE, .cell = NONE};
		int64 id = DatumGetInt64(rows->values[0]);

		if (node.kind == NODE_ORIGIN || node.kind == NODE_DESTINATION)
			node.cell = names_find(&network->cell_ids, rows_text(rows, 2));
		else
		{
			node.station = names_add(&stations, rows_text(rows, 3));
			node.line = names_add(&lines, rows_text(rows, 4));
		}
		if (node.cell != NONE)
			attach_to_cell(network, &node, nodes.count, id);
		else if (node.station == NONE || node.line == NONE)
			ereport(ERROR, errcode(ERRCODE_CHECK_VIOLATION),
			        errmsg("node %lld has neither a cell nor a stop and a line", (long long) id));
		*vector_add(ids) = id;
		*vector_add(nodes) = node;
	}
	network->graph.nnodes = ids.count;
	network->graph.node_ids = ids.items;
	network->nodes = nodes.items;
	network->nstations = names_count(&stations);
	network->station_names = names_as_texts(&stations);
	network->line_names = names_as_texts(&lines);
}

/* The arc as an activity; an error if its kind does not suit the nodes that it joins. */
static Activity
checked_activity(const PassengerNetwork *network, const Arc *arc, ActivityKind kind)
{
	const PassengerNode *from = &network->nodes[arc->from], *to = &network->nodes[arc->to];
	bool moves = from->station != to->station;

	if (from->kind != activity_kinds[kind].from || to->kind != activity_kinds[kind].to)
		ereport(ERROR, errcode(ERRCODE_CHECK_VIOLATION),
		        errmsg("%s arc %lld must lead from %s to %s, not from %s to %s",
		               activity_kinds[kind].name, (long long) arc->id,
		               node_kinds[activity_kinds[kind].from], node_kinds[activity_kinds[kind].to],
		               node_kinds[from->kind], node_kinds[to->kind]));
	if (kind == ACTIVITY_WAIT && moves)
		ereport(ERROR, errcode(ERRCODE_CHECK_VIOLATION),
		        errmsg("wait arc %lld must stay at one station", (long long) arc->id));
	return (Activity){.lower = (TravelTime) arc->lower,
	                  .upper = (TravelTime) arc->upper,
	                  .to = arc->to,
	                  .enters = moves || kind == ACTIVITY_DRIVE ? to->station : NONE,
	                  .kind = kind};
}

static void
read_arcs(PassengerNetwork *network, const char *name)
{
	Digraph *graph = &network->graph;

	digraph_read(graph,
	             rows_open("SELECT id, source, target, lower, upper FROM cfare.passenger_arcs "
	                       "WHERE network = $1",
	                       name),
	             TRAVEL_TIME_DIGITS);
	network->activities = new_array(Activity, graph->narcs);

	/* In the order of the graph's arcs. */
	Rows *rows = rows_open("SELECT array_position('{access,drive,wait,change,exit}', kind) - 1 "
	                       "FROM cfare.passenger_arcs WHERE network = $1 ORDER BY source, id",
	                       name);
	ArcIndex arc = 0;

	for (; rows_next(rows) && arc < graph->narcs; arc++)
		network->activities[arc] =
		    checked_activity(network, &graph->arcs[arc], rows_int(rows, 0, ACTIVITY_ACCESS));
	rows_close(rows);
	if (arc < graph->narcs)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		        errmsg("the arcs of network \"%s\" changed while they were read", name));
}

static void
name_network(void *name)
{
	errcontext("network \"%s\"", (const char *) name);
}

static void *
build_network(const CacheRequest *request)
{
	require_network(request->name);

	ErrorContextCallback context = {
	    .previous = error_context_stack, .callback = name_network, .arg = (void *) request->name};
	MemoryContext scratch = MemoryContextSwitchTo(request->keep);
	PassengerNetwork *network = palloc0(sizeof(PassengerNetwork));

	error_context_stack = &context;
	read_cells(network, request->name);
	read_nodes(network, request->name);
	read_arcs(network, request->name);
	shortcuts_prepare(network, scratch);
	error_context_stack = context.previous;
	MemoryContextSwitchTo(scratch);
	return network;
}

const PassengerNetwork *
passenger_network_get(const char *name)
{
	static const char *const tables[] = {"passenger_networks", "passenger_nodes", "passenger_arcs",
	                                     NULL};
	static const CacheKind kind = {
	    .label = "network", .scope = "network", .tables = tables, .build = build_network};

	return cache_get(&kind, NULL, name, NULL);
}
