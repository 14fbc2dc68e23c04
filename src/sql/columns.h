/*
 * columns.h
 *		Finds the columns of a user's query by name, and checks their types and values.
 */
#ifndef CFARE_SQL_COLUMNS_H
#define CFARE_SQL_COLUMNS_H

#include "sql/rows.h"
#include "support/names.h"

typedef struct NamedColumn
{
	const char *query; /* for errors: "demand" */
	const char *name;
	int number; /* NONE if the query lacks it */
	Oid type;   /* of a domain, its base type */
} NamedColumn;

/* For the queries of path sets, which may repeat a name. */
extern NamedColumn first_column(const Rows *rows, const char *query, const char *name);

/* Two columns of that name are an error. For required_column, so is none. */
extern NamedColumn optional_column(const Rows *rows, const char *query, const char *name);
extern NamedColumn required_column(const Rows *rows, const char *query, const char *name);

/* `wanted` completes "must be ...". */
extern void refuse_column_type(const NamedColumn *column, const char *wanted);

/* The value in the current row. A null is an error that gives the row's number. */
extern Datum column_value(const Rows *rows, const NamedColumn *column);

#endif
