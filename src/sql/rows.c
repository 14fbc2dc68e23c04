/*
 * rows.c
 *		Reads the rows of a query in batches, with the caller's snapshot and rights.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "sql/rows.h"

#define BATCH_ROWS 1000

static Rows *
open_cursor(const char *query, const char *name)
{
	MemoryContext caller = CurrentMemoryContext;
	Rows *rows = palloc0(sizeof(Rows));
	Oid type = TEXTOID;
	Datum argument = name != NULL ? CStringGetTextDatum(name) : (Datum) 0;

	rows->scratch = AllocSetContextCreate(caller, "cfare row", ALLOCSET_SMALL_SIZES);
	SPI_connect();
	rows->portal = SPI_cursor_open_with_args(NULL, query, name != NULL, &type, &argument, NULL,
	                                         true, CURSOR_OPT_NO_SCROLL);
	MemoryContextSwitchTo(caller);
	rows->columns = CreateTupleDescCopy(rows->portal->tupDesc);
	rows->values = palloc(sizeof(Datum) * rows->columns->natts);
	rows->nulls = palloc(sizeof(bool) * rows->columns->natts);
	return rows;
}

Rows *
rows_open(const char *query, const char *name)
{
	int level = NewGUCNestLevel();

	/* Otherwise a user's own = could stand in for ours and spoil a shared cache entry. */
	(void) set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION,
	                         GUC_ACTION_SAVE, true, 0, false);

	Rows *rows = open_cursor(query, name);

	AtEOXact_GUC(true, level);
	return rows;
}

Rows *
rows_open_user_query(const char *query)
{
	return open_cursor(query, NULL);
}

void
rows_close(Rows *rows)
{
	MemoryContext caller = CurrentMemoryContext;

	if (rows->portal == NULL)
		return;
	SPI_cursor_close(rows->portal);
	SPI_finish();
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(rows->scratch);
	rows->portal = NULL;
}

bool
rows_next(Rows *rows)
{
	if (rows->portal == NULL)
		return false;
	/* On every row, since one row can be millions of runs. */
	CHECK_FOR_INTERRUPTS();
	if (rows->batch == NULL || rows->next == rows->batch->numvals)
	{
		MemoryContext caller = CurrentMemoryContext;

		MemoryContextReset(rows->scratch);
		SPI_freetuptable(rows->batch);
		SPI_cursor_fetch(rows->portal, true, BATCH_ROWS);
		MemoryContextSwitchTo(caller);
		rows->batch = SPI_tuptable;
		rows->next = 0;
		if (SPI_processed == 0)
		{
			rows_close(rows);
			return false;
		}
	}
	heap_deform_tuple(rows->batch->vals[rows->next++], rows->columns, rows->values, rows->nulls);
	return true;
}

const char *
rows_text(Rows *rows, int column)
{
	if (rows->nulls[column])
		return NULL;

	MemoryContext caller = MemoryContextSwitchTo(rows->scratch);
	char *value = TextDatumGetCString(rows->values[column]);

	MemoryContextSwitchTo(caller);
	return value;
}

int32
rows_int(const Rows *rows, int column, int32 otherwise)
{
	if (rows->nulls[column])
		return otherwise;
	if (TupleDescAttr(rows->columns, column)->atttypid == INT2OID)
		return DatumGetInt16(rows->values[column]);
	return DatumGetInt32(rows->values[column]);
}

double
rows_float(const Rows *rows, int column, double otherwise)
{
	return rows->nulls[column] ? otherwise : DatumGetFloat8(rows->values[column]);
}

bool
rows_bool(const Rows *rows, int column, bool otherwise)
{
	return rows->nulls[column] ? otherwise : DatumGetBool(rows->values[column]);
}

int64
rows_seconds(const Rows *rows, int column, int64 otherwise)
{
	return rows->nulls[column] ? otherwise : interval_seconds(rows->values[column], true);
}

int64
interval_seconds(Datum interval, bool round_up)
{
	const Interval *span = DatumGetIntervalP(interval);
	int64 days = (int64) span->month * DAYS_PER_MONTH + span->day;
	int64 fraction = span->time % USECS_PER_SEC;

	return days * SECS_PER_DAY + span->time / USECS_PER_SEC +
	       (round_up ? fraction > 0 : -(fraction < 0));
}
