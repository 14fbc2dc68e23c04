/*
 * columns.c
 *		Finds the columns of a user's query by name, and checks their types and values.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "sql/columns.h"

NamedColumn
first_column(const Rows *rows, const char *query, const char *name)
{
	NamedColumn column = {.query = query, .name = name, .number = NONE};

	for (int number = 0; number < rows->columns->natts && column.number == NONE; number++)
		if (namestrcmp(&TupleDescAttr(rows->columns, number)->attname, name) == 0)
		{
			column.number = number;
			column.type = getBaseType(TupleDescAttr(rows->columns, number)->atttypid);
		}
	return column;
}

NamedColumn
optional_column(const Rows *rows, const char *query, const char *name)
{
	NamedColumn column = first_column(rows, query, name);

	for (int number = column.number + 1; number < rows->columns->natts; number++)
		if (namestrcmp(&TupleDescAttr(rows->columns, number)->attname, name) == 0)
			ereport(ERROR, errcode(ERRCODE_AMBIGUOUS_COLUMN),
			        errmsg("the %s query has two columns \"%s\"", query, name));
	return column;
}

NamedColumn
required_column(const Rows *rows, const char *query, const char *name)
{
	NamedColumn column = optional_column(rows, query, name);

	if (column.number == NONE)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
		        errmsg("the %s query has no column \"%s\"", query, name));
	return column;
}

void
refuse_column_type(const NamedColumn *column, const char *wanted)
{
	ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
	        errmsg("column \"%s\" of the %s query has type %s, but must be %s", column->name,
	               column->query, format_type_be(column->type), wanted));
}

Datum
column_value(const Rows *rows, const NamedColumn *column)
{
	if (rows->nulls[column->number])
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("%s of %s row %lld is null", column->name, column->query,
		               (long long) rows->number));
	return rows->values[column->number];
}
