/*
 * arguments.h
 *		Arguments of SQL functions that must not be null; the error names the argument.
 */
#ifndef CFARE_SQL_ARGUMENTS_H
#define CFARE_SQL_ARGUMENTS_H

#include "fmgr.h"
#include "utils/builtins.h"

static inline Datum
required_argument(FunctionCallInfo fcinfo, int number, const char *name)
{
	if (PG_ARGISNULL(number))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("%s must not be null", name));
	return PG_GETARG_DATUM(number);
}

static inline char *
required_text(FunctionCallInfo fcinfo, int number, const char *name)
{
	return TextDatumGetCString(required_argument(fcinfo, number, name));
}

#endif
