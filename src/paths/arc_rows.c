/*
 * arc_rows.c
 *		Reads a graph from rows, and checks it.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "lib/qunique.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "paths/arc_rows.h"
#include "sql/columns.h"

typedef struct ArcRow
{
	int64 id, source, target; /* id is first, for compare_int64 */
	Decimal lower, upper;
} ArcRow;

typedef VECTOR(ArcRow) ArcRowVector;

static bool
is_integer(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID;
}

/* A column of integers, or unless `whole` of any numbers. */
static NamedColumn
find_column(const Rows *rows, const char *name, bool whole)
{
	NamedColumn column = first_column(rows, "arcs", name);
	Oid type = column.type;

	if (column.number == NONE)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
		        errmsg("the query of arcs has no column \"%s\"", name),
		        errhint("It needs the columns id, source, target, lower and upper."));
	if (!is_integer(type) &&
	    (whole || (type != NUMERICOID && type != FLOAT4OID && type != FLOAT8OID)))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		        errmsg("column \"%s\" of the arcs has type %s, but must be %s", name,
		               format_type_be(TupleDescAttr(rows->columns, column.number)->atttypid),
		               whole ? "an integer" : "a number"));
	return column;
}

static int64
integer_value(Datum value, Oid type)
{
	return type == INT8OID   ? DatumGetInt64(value)
	       : type == INT4OID ? DatumGetInt32(value)
	                         : DatumGetInt16(value);
}

static Datum
required_value(const Rows *rows, const NamedColumn *column, int64 id)
{
	if (rows->nulls[column->number])
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("\"%s\" of arc %lld is null", column->name, (long long) id));
	return rows->values[column->number];
}

static void
refuse_digits(int64 id, int digits)
{
	ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
	        errmsg("a bound of arc %lld has too many digits", (long long) id),
	        errdetail("A bound has at most %d digits when it is written with as many decimal "
	                  "places as any other.",
	                  digits),
	        errhint("Round the bounds."));
}

/* A bound of any type of number, exactly. A float counts as its cast to numeric. */
static Decimal
read_bound(const Rows *rows, const NamedColumn *column, int64 id, int digits)
{
	Datum value = required_value(rows, column, id);

	if (is_integer(column->type))
		value = NumericGetDatum(int64_to_numeric(integer_value(value, column->type)));
	else if (column->type != NUMERICOID)
		value =
		    DirectFunctionCall1(column->type == FLOAT4OID ? float4_numeric : float8_numeric, value);

	Numeric bound = DatumGetNumeric(value);
	Decimal decimal = decimal_from_numeric(bound, ALL_PLACES, ROUND_NEAREST);

	if (!decimal_is_length(decimal))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("the %s bound of arc %lld is %.40s", column->name, (long long) id,
		               numeric_normalize(bound)),
		        errdetail("Bounds are finite and not negative."));
	if (decimal.units >= power_of_ten(LENGTH_DIGITS))
		refuse_digits(id, digits);
	return decimal;
}

/* The arcs in the order of their ids, so that a repeated id is easy to find. */
static ArcRowVector
read_rows(Rows *rows, int digits)
{
	NamedColumn id = find_column(rows, "id", true);
	NamedColumn source = find_column(rows, "source", true),
	            target = find_column(rows, "target", true);
	NamedColumn lower = find_column(rows, "lower", false),
	            upper = find_column(rows, "upper", false);
	ArcRowVector arcs = {0};

	while (rows_next(rows))
	{
		if (rows->nulls[id.number])
			ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
			        errmsg("the arc in row %d has no id", arcs.count + 1));
		if (arcs.count == DIGRAPH_MAX_ARCS)
			ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			        errmsg("a graph has at most %d arcs", DIGRAPH_MAX_ARCS));

		ArcRow *arc = vector_add(arcs);
		MemoryContext caller = MemoryContextSwitchTo(rows->scratch);

		arc->id = integer_value(rows->values[id.number], id.type);
		arc->source = integer_value(required_value(rows, &source, arc->id), source.type);
		arc->target = integer_value(required_value(rows, &target, arc->id), target.type);
		arc->lower = read_bound(rows, &lower, arc->id, digits);
		arc->upper = read_bound(rows, &upper, arc->id, digits);
		MemoryContextSwitchTo(caller);
	}
	vector_sort(arcs, compare_int64);
	return arcs;
}

/* Gives the graph the nodes that its arcs name. */
static void
collect_nodes(Digraph *graph, const ArcRowVector *arcs)
{
	int64 *ids = new_array(int64, 2 * arcs->count);

	for (int32 i = 0; i < arcs->count; i++)
	{
		ids[2 * i] = arcs->items[i].source;
		ids[2 * i + 1] = arcs->items[i].target;
	}
	sort_items(ids, 2 * arcs->count, sizeof(int64), compare_int64);
	graph->nnodes = qunique(ids, 2 * arcs->count, sizeof(int64), compare_int64);
	graph->node_ids = ids;
}

static GraphNode
known_node(const Digraph *graph, int64 node_id, int64 arc_id)
{
	GraphNode node = digraph_node(graph, node_id);

	if (node == NONE)
		ereport(ERROR, errcode(ERRCODE_FOREIGN_KEY_VIOLATION),
		        errmsg("arc %lld names the unknown node %lld", (long long) arc_id,
		               (long long) node_id));
	return node;
}

void
digraph_read(Digraph *graph, Rows *rows, int digits)
{
	ArcRowVector arcs = read_rows(rows, digits);

	if (graph->node_ids == NULL)
		collect_nodes(graph, &arcs);
	for (int32 i = 0; i < arcs.count; i++)
		graph->scale = Max(graph->scale, Max(arcs.items[i].lower.scale, arcs.items[i].upper.scale));
	graph->narcs = arcs.count;
	graph->arcs = new_array(Arc, arcs.count);
	for (int32 i = 0; i < arcs.count; i++)
	{
		const ArcRow *row = &arcs.items[i];
		Arc *arc = &graph->arcs[i];

		CHECK_FOR_INTERRUPTS();
		if (i > 0 && row->id == row[-1].id)
			ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
			        errmsg("arc %lld is given twice", (long long) row->id));
		arc->id = row->id;
		arc->from = known_node(graph, row->source, row->id);
		arc->to = known_node(graph, row->target, row->id);
		arc->lower = decimal_units(row->lower, graph->scale);
		arc->upper = decimal_units(row->upper, graph->scale);
		if (Max(arc->lower, arc->upper) >= power_of_ten(digits))
			refuse_digits(row->id, digits);
		if (arc->lower > arc->upper)
			ereport(
			    ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			    errmsg("the lower bound of arc %lld is above its upper bound", (long long) row->id),
			    errdetail("The bounds are %s and %s.",
			              numeric_normalize(units_to_numeric(arc->lower, graph->scale)),
			              numeric_normalize(units_to_numeric(arc->upper, graph->scale))));
	}
	if (arcs.items != NULL)
		pfree(arcs.items);
	digraph_index(graph);
}
