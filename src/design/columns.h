/*
 * columns.h
 *		Reads the amounts and ids of a user's query. An id of any type counts as its text.
 */
#ifndef CFARE_DESIGN_COLUMNS_H
#define CFARE_DESIGN_COLUMNS_H

#include "fmgr.h"

#include "sql/columns.h"
#include "design/amounts.h"

#define RECENT_IDS 8192

/* A column of ids, or of arrays of them, that are numbered in `names`. */
typedef struct IdColumn
{
	NamedColumn column;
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

extern NamedColumn number_column(const Rows *rows, const char *query, const char *name);
extern IdColumn *id_column(const Rows *rows, const char *query, const char *name, bool is_array,
                           Names *names);

#define has_column(rows, query, name) (optional_column(rows, query, name).number != NONE)

/* Does the query have the column, and is it not null in the current row? */
static inline bool
has_value(const Rows *rows, const NamedColumn *column)
{
	return column->number != NONE && !rows->nulls[column->number];
}

static inline void
read_number(const Rows *rows, const NamedColumn *column, AmountColumn *amounts)
{
	amounts_add(amounts, rows->values[column->number], rows->nulls[column->number], column->type);
}

/* The number of an id, and those of an array of ids. Nulls and empty arrays are errors. */
extern int32 read_id(const Rows *rows, IdColumn *ids);
extern void read_id_array(const Rows *rows, IdColumn *ids, IntVector *append_to);

#endif
