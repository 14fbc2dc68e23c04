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
#include "utils/numeric.h"

typedef struct Rows
{
	Datum *values;
	bool *nulls;
	TupleDesc columns;
	int64 number; /* of the current row, from 1 */

	bool is_open;
	Portal portal; /* NULL if all rows came as one batch */
	SPITupleTable *batch;
	uint64 next;
	MemoryContext scratch;
} Rows;

/*
 * Our own SQL runs with pg_catalog as the search_path, or a user's = could stand in for ours and
 * spoil a shared cache entry. AtEOXact_GUC(true, the result) restores the user's.
 */
extern int use_own_search_path(void);

/* One of our queries, with `name` as $1. */
extern Rows *rows_open(const char *query, const char *name);

#define MOST_PARAMETERS 4

/* One of our queries that runs often and gives few rows. Declare it static; it keeps its plan. */
typedef struct KeptQuery
{
	const char *text;
	int nparameters;
	Oid types[MOST_PARAMETERS];
	SPIPlanPtr plan;
} KeptQuery;

extern Rows *rows_open_kept(KeptQuery *query, Datum *parameters);

/* A user's query, under the user's search_path. */
extern Rows *rows_open_user_query(const char *query);

extern bool rows_next(Rows *rows);
extern void rows_close(Rows *rows);

/* Columns count from 0. For a NULL, the first two give NULL and the others `otherwise`. */
extern const char *rows_text(Rows *rows, int column);
extern Numeric rows_numeric(Rows *rows, int column);
extern int32 rows_int(const Rows *rows, int column, int32 otherwise); /* int2, int4 or date */
extern double rows_float(const Rows *rows, int column, double otherwise);
extern bool rows_bool(const Rows *rows, int column, bool otherwise);
extern int64 rows_seconds(const Rows *rows, int column, int64 otherwise); /* an interval */

/* An interval in whole seconds; a day is 24 hours and a month 30 days. */
extern int64 interval_seconds(Datum interval, bool round_up);
extern int64 whole_seconds(int64 microseconds, bool round_up);

#endif
