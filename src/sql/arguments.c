/*
 * arguments.c
 *		Reads the arguments of SQL functions, by position or by name.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_proc.h"
#include "funcapi.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "sql/arguments.h"

Datum
required_argument(FunctionCallInfo fcinfo, int number, const char *name)
{
	if (PG_ARGISNULL(number))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("%s must not be null", name));
	return PG_GETARG_DATUM(number);
}

char *
required_text(FunctionCallInfo fcinfo, int number, const char *name)
{
	return TextDatumGetCString(required_argument(fcinfo, number, name));
}

int
array_elements(Datum array, const char *name, Datum **elements)
{
	ArrayType *whole = DatumGetArrayTypeP(array);
	int16 length;
	bool by_value;
	char alignment;
	int count;

	if (array_contains_nulls(whole))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("%s must not contain NULL", name));
	get_typlenbyvalalign(ARR_ELEMTYPE(whole), &length, &by_value, &alignment);
	deconstruct_array(whole, ARR_ELEMTYPE(whole), length, by_value, alignment, elements, NULL,
	                  &count);
	return count;
}

Arguments *
arguments_of(FunctionCallInfo fcinfo)
{
	HeapTuple row = SearchSysCache1(PROCOID, ObjectIdGetDatum(fcinfo->flinfo->fn_oid));
	Arguments *args = palloc0(sizeof(Arguments));
	char *modes;

	if (!HeapTupleIsValid(row))
		elog(ERROR, "cache lookup failed for function %u", fcinfo->flinfo->fn_oid);
	get_func_arg_info(row, &args->types, &args->names, &modes);
	args->count = args->names != NULL ? ((Form_pg_proc) GETSTRUCT(row))->pronargs : 0;
	args->call = fcinfo;
	ReleaseSysCache(row);
	return args;
}

int
find_argument(Arguments *args, const char *name)
{
	for (int position = 0; position < args->count; position++)
		if (args->names[position][0] == name[0] && strcmp(args->names[position], name) == 0)
			return position;
	return NONE;
}

char *
argument_text(Arguments *args, const char *name)
{
	return given(args, name) ? TextDatumGetCString(argument_datum(args, name)) : NULL;
}

bool
argument_is_true(Arguments *args, const char *name)
{
	return given(args, name) && DatumGetBool(argument_datum(args, name));
}

int
argument_elements(Arguments *args, const char *name, Datum **elements)
{
	return given(args, name) ? array_elements(argument_datum(args, name), name, elements) : 0;
}
