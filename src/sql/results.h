/*
 * results.h
 *		Builds the rows and arrays that SQL functions return.
 *
 *		ResultRow row = {0};
 *		row_add_text(&row, name);
 *		row_add_int(&row, count);
 *		put_row(fcinfo, &row);
 */
#ifndef CFARE_SQL_RESULTS_H
#define CFARE_SQL_RESULTS_H

#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/date.h"

#include "support/names.h"

#define MOST_RESULT_COLUMNS 16

typedef struct ResultRow
{
	int count;
	bool nulls[MOST_RESULT_COLUMNS];
	Datum values[MOST_RESULT_COLUMNS];
} ResultRow;

/* A row without nulls, from its Datums. */
#define ROW_OF(...)                                                                                \
	(&(ResultRow){.count = sizeof((Datum[]){__VA_ARGS__}) / sizeof(Datum), .values = {__VA_ARGS__}})

static inline void
row_add_nullable(ResultRow *row, Datum value, bool is_null)
{
	Assert(row->count < MOST_RESULT_COLUMNS);
	row->values[row->count] = value;
	row->nulls[row->count++] = is_null;
}

#define row_add(row, value) row_add_nullable(row, value, false)
#define row_add_null(row) row_add_nullable(row, (Datum) 0, true)
#define row_add_int(row, number) row_add(row, Int32GetDatum(number))

/* The value is only computed if the condition holds; otherwise the column is null. */
#define row_add_if(row, condition, value) ((condition) ? row_add(row, value) : row_add_null(row))

/* NULL and NONE give a null. */
static inline void
row_add_text(ResultRow *row, const char *value)
{
	row_add_if(row, value != NULL, CStringGetTextDatum(value));
}

static inline void
row_add_name(ResultRow *row, const Names *names, int32 number)
{
	row_add_text(row, number != NONE ? name_of(names, number) : NULL);
}

/* For a function that has called InitMaterializedSRF. It checks for interrupts. */
extern void put_row(FunctionCallInfo fcinfo, ResultRow *row);

/* The columns of a function's result, in the current memory context. */
extern TupleDesc result_columns(FunctionCallInfo fcinfo);

/* The row as a value of a composite type; and as the result of a function that returns one. */
extern Datum row_to_record(TupleDesc columns, ResultRow *row);
#define result_record(fcinfo, row) row_to_record(result_columns(fcinfo), row)

/* A date as the session writes it, for messages. */
extern char *date_text(DateADT day);

/* Arrays of one dimension, without nulls. */
extern Datum array_of(Oid element_type, Datum *elements, int32 count);
extern Datum int_array(const int32 *numbers, int32 count);

/* The names with these numbers; with NULL, the first `count`. */
extern Datum name_array(const Names *names, const int32 *numbers, int32 count);

#endif
