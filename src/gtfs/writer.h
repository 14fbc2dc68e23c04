/*
 * writer.h
 *		Writes rows with plain SQL, so grants, row security, constraints and triggers all hold.
 */
#ifndef CFARE_GTFS_WRITER_H
#define CFARE_GTFS_WRITER_H

typedef struct Value
{
	const char *text; /* NULL for a NULL; all there is to a text or a numeric */
	double number;    /* of an int, a float8, a date in days or an interval in seconds */
} Value;

typedef struct Writer Writer;

/* Rows for a table of schema cfare, with `feed` and the columns that are added next. */
extern Writer *writer_open(const char *table, const char *feed);
extern void writer_add_column(Writer *writer, const char *name, Oid type);

/* Takes one value for each column, and copies them. */
extern void writer_add_row(Writer *writer, const Value *values);
extern void writer_close(Writer *writer);

/* Runs a statement with `feed` as $1 and `count` further arguments. Returns its number of rows. */
extern uint64 run_for_feed(const char *statement, const char *feed, int count, const Oid *types,
                           const Datum *arguments);

/* Has reads see this transaction's writes so far, until PopActiveSnapshot. */
extern void push_fresh_snapshot(void);

#endif
