/*
 * columns.h
 *		Finds the columns of a user's query by name, and reads ids of any type as their text.
 */
#ifndef CFARE_DESIGN_COLUMNS_H
#define CFARE_DESIGN_COLUMNS_H

#include "fmgr.h"

#include "support/names.h"
#include "sql/rows.h"
#include "design/amounts.h"

typedef struct QueryColumn
{
	const char *query; /* for errors: "demand" */
	const char *name;
	int number;
	Oid type;
} QueryColumn;

#define RECENT_IDS 8192

/* A column of ids, or of arrays of them, that are numbered in `names`. */
typedef struct IdColumn
{
	QueryColumn column;
	Names *names;
	Oid id_type;
	int16 length;
	bool by_value;
	char align;
	FmgrInfo output;

	/* Spares the conversion to text, or the strong hash, of an id that was seen lately. */
	struct
	{
		Datum value;
		int32 number;
	} recent[RECENT_IDS];
} IdColumn;

extern QueryColumn number_column(const Rows *rows, const char *query, const char *name);
extern IdColumn *id_column(const Rows *rows, const char *query, const char *name, bool is_array,
                           Names *names);

static inline void
read_amount(const Rows *rows, const QueryColumn *column, AmountColumn *amounts)
{
	amounts_add(amounts, rows->values[column->number], rows->nulls[column->number], column->type);
}

/* `row` counts from 1 and is for errors. Nulls and empty arrays are errors. */
extern int32 read_id(const Rows *rows, IdColumn *ids, int64 row);
extern void read_id_array(const Rows *rows, IdColumn *ids, int64 row, IntVector *append_to);

#endif
