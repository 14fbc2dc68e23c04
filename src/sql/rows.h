/*
 * rows.h
 *		Reads the rows of a query in batches, with the caller's snapshot and rights.
 *
 *		Rows *rows = rows_open("SELECT stop_id FROM cfare.stops WHERE feed = $1", feed);
 *		while (rows_next(rows))
 *			use(rows_text(rows, 0));
 *
 * The current memory context stays the caller's. A value lasts until the next row. The query
 * is closed when rows_next returns false; close it with rows_close to stop early. Queries nest.
 */
#ifndef CFARE_SQL_ROWS_H
#define CFARE_SQL_ROWS_H

#include "executor/spi.h"

typedef struct Rows
{
	Datum *values;
	bool *nulls;
	TupleDesc columns;

	Portal portal;
	SPITupleTable *batch;
	uint64 next;
	MemoryContext scratch;
} Rows;

/* One of our queries, with `name` as $1. It is parsed with pg_catalog as the search_path. */
extern Rows *rows_open(const char *query, const char *name);

/* A user's query, under the user's search_path. */
extern Rows *rows_open_user_query(const char *query);

extern bool rows_next(Rows *rows);
extern void rows_close(Rows *rows);

/* Columns count from 0. For a NULL, rows_text gives NULL and the others give `otherwise`. */
extern const char *rows_text(Rows *rows, int column);
extern int32 rows_int(const Rows *rows, int column, int32 otherwise); /* int2, int4 or date */
extern double rows_float(const Rows *rows, int column, double otherwise);
extern bool rows_bool(const Rows *rows, int column, bool otherwise);
extern int64 rows_seconds(const Rows *rows, int column, int64 otherwise); /* an interval */

/* An interval in whole seconds; a day is 24 hours and a month 30 days. */
extern int64 interval_seconds(Datum interval, bool round_up);

#endif
