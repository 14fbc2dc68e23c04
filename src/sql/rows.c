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
connect_rows(void)
{
	Rows *rows = palloc0(sizeof(Rows));

	rows->scratch = AllocSetContextCreate(CurrentMemoryContext, "cfare row", ALLOCSET_SMALL_SIZES);
	rows->is_open = true;
	SPI_connect();
	return rows;
}

/* SPI_connect has switched to a context of its own; this goes back to the caller's. */
static Rows *
prepare_reading(Rows *rows, TupleDesc columns)
{
	MemoryContextSwitchTo(MemoryContextGetParent(rows->scratch));
	rows->columns = CreateTupleDescCopy(columns);
	rows->values = palloc(sizeof(Datum) * columns->natts);
	rows->nulls = palloc(sizeof(bool) * columns->natts);
	return rows;
}

static Rows *
open_cursor(const char *query, const char *name)
{
	Oid type = TEXTOID;
	Datum argument = name != NULL ? CStringGetTextDatum(name) : (Datum) 0;
	Rows *rows = connect_rows();

	rows->portal = SPI_cursor_open_with_args(NULL, query, name != NULL, &type, &argument, NULL,
	                                         true, CURSOR_OPT_NO_SCROLL);
	return prepare_reading(rows, rows->portal->tupDesc);
}

int
use_own_search_path(void)
{
	int level = NewGUCNestLevel();

	(void) set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION,
	                         GUC_ACTION_SAVE, true, 0, false);
	/* Our queries only hand rows over, so compiling them to machine code is time lost. */
	(void) set_config_option("jit", "off", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0,
	                         false);
	return level;
}

Rows *
rows_open(const char *query, const char *name)
{
	int level = use_own_search_path();

	/* The planner takes a feed that is not yet analyzed for one row, and would loop over it. */
	(void) set_config_option("enable_nestloop", "off", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE,
	                         true, 0, false);

	Rows *rows = open_cursor(query, name);

	AtEOXact_GUC(true, level);
	return rows;
}

Rows *
rows_open_kept(KeptQuery *query, Datum *parameters)
{
	int level = use_own_search_path();
	Rows *rows = connect_rows();

	if (query->plan == NULL)
	{
		SPIPlanPtr plan = SPI_prepare_cursor(query->text, query->nparameters, query->types,
		                                     CURSOR_OPT_GENERIC_PLAN);

		if (plan == NULL || SPI_keepplan(plan) != 0)
			elog(ERROR, "could not prepare %s", query->text);
		query->plan = plan;
	}
	if (SPI_execute_plan(query->plan, parameters, NULL, true, 0) != SPI_OK_SELECT)
		elog(ERROR, "could not run %s", query->text);
	rows->batch = SPI_tuptable;
	AtEOXact_GUC(true, level);
	return prepare_reading(rows, rows->batch->tupdesc);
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

	if (!rows->is_open)
		return;
	if (rows->portal != NULL)
		SPI_cursor_close(rows->portal);
	SPI_finish();
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(rows->scratch);
	rows->is_open = false;
}

static bool
fetch_batch(Rows *rows)
{
	MemoryContext caller = CurrentMemoryContext;

	if (rows->portal == NULL)
		return false;
	MemoryContextReset(rows->scratch);
	SPI_freetuptable(rows->batch);
	SPI_cursor_fetch(rows->portal, true, BATCH_ROWS);
	MemoryContextSwitchTo(caller);
	rows->batch = SPI_tuptable;
	rows->next = 0;
	return SPI_processed > 0;
}

bool
rows_next(Rows *rows)
{
	if (!rows->is_open)
		return false;
	/* On every row, since one row can be millions of runs. */
	CHECK_FOR_INTERRUPTS();
	if ((rows->batch == NULL || rows->next == rows->batch->numvals) && !fetch_batch(rows))
	{
		rows_close(rows);
		return false;
	}
	heap_deform_tuple(rows->batch->vals[rows->next++], rows->columns, rows->values, rows->nulls);
	rows->number++;
	return true;
}

Numeric
rows_numeric(Rows *rows, int column)
{
	if (rows->nulls[column])
		return NULL;

	MemoryContext caller = MemoryContextSwitchTo(rows->scratch);
	Numeric value = DatumGetNumeric(rows->values[column]);

	MemoryContextSwitchTo(caller);
	return value;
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

	return days * SECS_PER_DAY + whole_seconds(span->time, round_up);
}

int64
whole_seconds(int64 microseconds, bool round_up)
{
	int64 fraction = microseconds % USECS_PER_SEC;

	return microseconds / USECS_PER_SEC + (round_up ? fraction > 0 : -(fraction < 0));
}
