/*
 * model_rows.h
 *		Reads one model's rows of a table, without the planner where that is safe.
 */
#ifndef CFARE_FARE_MODEL_ROWS_H
#define CFARE_FARE_MODEL_ROWS_H

#include "access/genam.h"
#include "utils/numeric.h"

#include "sql/rows.h"

#define MOST_MODEL_COLUMNS 9

/* A table of schema cfare whose first column is `model`. Its rows come in the index's order. */
typedef struct ModelTable
{
	const char *name;
	const char *index; /* that starts with `model` */
	const char
	    *types; /* a letter for each column: text, integer, numeric, boolean or array of text */
	const char *query; /* the same rows, with the model as $1 */
	bool is_scattered; /* a model's rows lie on many pages, and their order does not matter */
} ModelTable;

/* Columns count from 0 as they stand in the table, so 0 is the model. */
typedef struct ModelRows
{
	Datum values[MOST_MODEL_COLUMNS];
	bool nulls[MOST_MODEL_COLUMNS];
	Rows *query; /* NULL while the table is scanned directly */
	Relation table;
	SysScanDesc scan;
	ScanKeyData key;
} ModelRows;

/* `restricted` is as in CacheRequest. */
extern ModelRows *model_rows_open(const ModelTable *table, const char *model, bool restricted);

/* The rows are closed when this returns false. */
extern bool model_rows_next(ModelRows *rows);

/* Copies in the current memory context, or NULL. */
extern char *model_rows_text(const ModelRows *rows, int column);
extern Numeric model_rows_numeric(const ModelRows *rows, int column);

#endif
