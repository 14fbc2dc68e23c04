/*
 * model_rows.c
 *		Reads one model's rows of a table: zones and marks in any order, others by their key.
 *
 * Planning six queries would take a new connection longer than all else that a model needs,
 * so the index is scanned directly unless grants, policies or altered columns have a say.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "fare/graph/model.h"
#include "fare/graph/model_rows.h"
#include "cache/stamps.h"

/* The index of stop_zones leads to another page with nearly every row. */
#define PAGES_TO_READ_WHOLE 400

const char *const model_tables[] = {"models",    "tickets", "transitions", "stop_zones",
                                    "variables", "marks",   NULL};

static const struct
{
	const char *index;
	const char *types; /* a letter for each column: text, integer or numeric */
	const char *query;
} shapes[] = {
    {"models_pkey", "ttt",
     "SELECT model, currency::text, start_ticket::text FROM cfare.models WHERE model = $1"},
    {"tickets_pkey", "ttn",
     "SELECT model, ticket::text, price::numeric FROM cfare.tickets WHERE model = $1 ORDER BY 2"},
    {"transitions_pkey", "ttitt",
     "SELECT model, from_ticket::text, seq::int, to_ticket::text, condition::text "
     "FROM cfare.transitions WHERE model = $1 ORDER BY 2, 3"},
    {"stop_zones_pkey", "ttt",
     "SELECT model, stop_id::text, zone::text FROM cfare.stop_zones WHERE model = $1"},
    {"variables_pkey", "ttt",
     "SELECT model, variable::text, kind::text FROM cfare.variables WHERE model = $1 ORDER BY 2"},
    {"marks_model_idx", "ttntttttt",
     "SELECT model, variable::text, amount::numeric, member::text, step::text, route_id::text, "
     "trip_id::text, from_stop_id::text, stop_id::text FROM cfare.marks WHERE model = $1"},
};

static bool
is_as_installed(Relation table, const char *types)
{
	TupleDesc columns = RelationGetDescr(table);

	if (columns->natts != (int) strlen(types) || table->rd_rel->relhassubclass)
		return false;
	for (int i = 0; i < columns->natts; i++)
		if (TupleDescAttr(columns, i)->atttypid != (types[i] == 't'   ? TEXTOID
		                                            : types[i] == 'i' ? INT4OID
		                                                              : NUMERICOID))
			return false;
	return TupleDescAttr(columns, 0)->attcollation == C_COLLATION_OID;
}

ModelRows *
model_rows_open(ModelTable table, const char *model, bool restricted)
{
	ModelRows *rows = palloc0(sizeof(ModelRows));

	rows->table = table_open(own_relation(model_tables[table]), AccessShareLock);
	if (restricted || IgnoreSystemIndexes || !is_as_installed(rows->table, shapes[table].types))
	{
		table_close(rows->table, NoLock);
		rows->query = rows_open(shapes[table].query, model);
		return rows;
	}
	ScanKeyInit(&rows->key, 1, BTEqualStrategyNumber, F_TEXTEQ, CStringGetTextDatum(model));

	bool by_index =
	    table != TABLE_STOP_ZONES || RelationGetNumberOfBlocks(rows->table) > PAGES_TO_READ_WHOLE;

	rows->scan =
	    systable_beginscan(rows->table, by_index ? own_relation(shapes[table].index) : InvalidOid,
	                       by_index, GetActiveSnapshot(), 1, &rows->key);
	return rows;
}

bool
model_rows_next(ModelRows *rows)
{
	CHECK_FOR_INTERRUPTS();
	if (rows->query != NULL)
	{
		if (!rows_next(rows->query))
			return false;
		memcpy(rows->values, rows->query->values, sizeof(Datum) * rows->query->columns->natts);
		memcpy(rows->nulls, rows->query->nulls, sizeof(bool) * rows->query->columns->natts);
		return true;
	}

	HeapTuple row = systable_getnext(rows->scan);

	if (row == NULL)
	{
		systable_endscan(rows->scan);
		table_close(rows->table, NoLock);
		return false;
	}
	heap_deform_tuple(row, RelationGetDescr(rows->table), rows->values, rows->nulls);
	return true;
}

char *
model_rows_text(const ModelRows *rows, int column)
{
	return rows->nulls[column] ? NULL : TextDatumGetCString(rows->values[column]);
}

Numeric
model_rows_numeric(const ModelRows *rows, int column)
{
	return rows->nulls[column] ? NULL : DatumGetNumericCopy(rows->values[column]);
}
