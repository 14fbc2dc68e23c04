/*
 * results.c
 *		Builds the rows and arrays that SQL functions return.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#include "sql/results.h"

void
put_row(FunctionCallInfo fcinfo, ResultRow *row)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;

	Assert(row->count == result->setDesc->natts);
	CHECK_FOR_INTERRUPTS();
	tuplestore_putvalues(result->setResult, result->setDesc, row->values, row->nulls);
}

TupleDesc
result_columns(FunctionCallInfo fcinfo)
{
	TupleDesc columns;

	if (get_call_result_type(fcinfo, NULL, &columns) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "return type must be a row type");
	return BlessTupleDesc(columns);
}

Datum
row_to_record(TupleDesc columns, ResultRow *row)
{
	/* A user can alter a composite type of ours. */
	if (row->count != columns->natts)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		        errmsg("type %s has been altered", format_type_be(columns->tdtypeid)));
	return HeapTupleGetDatum(heap_form_tuple(columns, row->values, row->nulls));
}

char *
date_text(DateADT day)
{
	return DatumGetCString(DirectFunctionCall1(date_out, DateADTGetDatum(day)));
}

Datum
array_of(Oid element_type, Datum *elements, int32 count)
{
	int16 length;
	bool by_value;
	char alignment;

	get_typlenbyvalalign(element_type, &length, &by_value, &alignment);
	return PointerGetDatum(
	    construct_array(elements, count, element_type, length, by_value, alignment));
}

Datum
int_array(const int32 *numbers, int32 count)
{
	Datum *elements = raw_array(Datum, count);

	for (int32 i = 0; i < count; i++)
		elements[i] = Int32GetDatum(numbers[i]);
	return array_of(INT4OID, elements, count);
}

Datum
name_array(const Names *names, const int32 *numbers, int32 count)
{
	Datum *elements = raw_array(Datum, count);

	for (int32 i = 0; i < count; i++)
		elements[i] = CStringGetTextDatum(name_of(names, numbers != NULL ? numbers[i] : i));
	return array_of(TEXTOID, elements, count);
}
