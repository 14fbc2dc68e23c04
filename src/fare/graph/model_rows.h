/*
 * model_rows.h
 *		Reads one model's rows of a table: zones and marks in any order, others by their key.
 */
#ifndef CFARE_FARE_GRAPH_MODEL_ROWS_H
#define CFARE_FARE_GRAPH_MODEL_ROWS_H

#include "access/genam.h"
#include "utils/numeric.h"

#include "sql/rows.h"

#define MOST_MODEL_COLUMNS 9

typedef enum ModelTable
{
	TABLE_MODELS,
	TABLE_TICKETS,
	TABLE_TRANSITIONS,
	TABLE_STOP_ZONES,
	TABLE_VARIABLES,
	TABLE_MARKS
} ModelTable;

/* Columns count from 0 as they stand in the table, so 0 is the model. */
typedef struct ModelRows
{
	Datum values[MOST_MODEL_COLUMNS];
	bool nulls[MOST_MODEL_COLUMNS];
	Rows *query;
	Relation table;
	SysScanDesc scan;
	ScanKeyData key;
} ModelRows;

extern ModelRows *model_rows_open(ModelTable table, const char *model, bool restricted);

/* The rows are closed when this returns false. */
extern bool model_rows_next(ModelRows *rows);

/* Copies in the current memory context, or NULL. */
extern char *model_rows_text(const ModelRows *rows, int column);
extern Numeric model_rows_numeric(const ModelRows *rows, int column);

#endif
