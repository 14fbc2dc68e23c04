/*
 * model_rows.c
 *		Reads one model's rows of a table, without the planner where that is safe.
 *
 * This does the job of sql/rows.h, and stays only for speed. A kept plan does not help the first
 * query of a connection, which planning a ticket graph's six queries makes 16% slower (the part
 * "cold" of bench_journeys.py). Where grants, row security, inheritance or altered columns could
 * make a direct scan differ from the query, the query runs.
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

#include "cache/stamps.h"
#include "fare/model_rows.h"

/* Up to this size, reading a scattered table whole beats a jump for nearly every row. */
#define PAGES_TO_READ_WHOLE 400

/* For a letter of ModelTable.types. */
static Oid
type_of(char letter)
{
	switch (letter)
	{
		case 't':
			return TEXTOID;
		case 'i':
			return INT4OID;
		case 'b':
			return BOOLOID;
		case 'a':
			return TEXTARRAYOID;
		default:
			return NUMERICOID;
	}
}

/* Can its tuples be read with these types, and its models compared as bytes? */
static bool
is_as_installed(Relation table, const char *types)
{
	TupleDesc columns = RelationGetDescr(table);

	if (columns->natts != (int) strlen(types) || table->rd_rel->relhassubclass)
		return false;
	for (int i = 0; i < columns->natts; i++)
		if (TupleDescAttr(columns, i)->atttypid != type_of(types[i]))
			return false;
	return TupleDescAttr(columns, 0)->attcollation == C_COLLATION_OID;
}

ModelRows *
model_rows_open(const ModelTable *table, const char *model, bool restricted)
{
	ModelRows *rows = palloc0(sizeof(ModelRows));

	rows->table = table_open(own_relation(table->name), AccessShareLock);
	if (restricted || IgnoreSystemIndexes || !is_as_installed(rows->table, table->types))
	{
		table_close(rows->table, NoLock);
		rows->query = rows_open(table->query, model);
		return rows;
	}
	ScanKeyInit(&rows->key, 1, BTEqualStrategyNumber, F_TEXTEQ, CStringGetTextDatum(model));

	bool by_index =
	    !table->is_scattered || RelationGetNumberOfBlocks(rows->table) > PAGES_TO_READ_WHOLE;

	rows->scan = systable_beginscan(rows->table, by_index ? own_relation(table->index) : InvalidOid,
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
