/*
 * geometries.c
 *		Reads the geometry in a row of a user's query.
 *
 * PostGIS reports every problem as an internal error, and cannot know the row.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "sql/catalog.h"

typedef struct GeometryReader
{
	FmgrInfo parse, to_degrees;
	Oid parse_parameter;
} GeometryReader;

static GeometryReader *
reader_of(FmgrInfo *call)
{
	if (call->fn_extra != NULL)
		return call->fn_extra;

	GeometryReader *reader = MemoryContextAlloc(call->fn_mcxt, sizeof(GeometryReader));
	Oid input;

	getTypeInputInfo(get_func_rettype(call->fn_oid), &input, &reader->parse_parameter);
	fmgr_info_cxt(input, &reader->parse, call->fn_mcxt);
	fmgr_info_cxt(own_function("_in_degrees"), &reader->to_degrees, call->fn_mcxt);
	return call->fn_extra = reader;
}

PG_FUNCTION_INFO_V1(cfare_geometry_in_row);
Datum
cfare_geometry_in_row(PG_FUNCTION_ARGS)
{
	GeometryReader *reader = reader_of(fcinfo->flinfo);
	MemoryContext caller = CurrentMemoryContext;
	volatile Datum geometry = 0;

	PG_TRY();
	{
		geometry =
		    FunctionCall1(&reader->to_degrees,
		                  InputFunctionCall(&reader->parse, text_to_cstring(PG_GETARG_TEXT_PP(0)),
		                                    reader->parse_parameter, -1));
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);

		ErrorData *error = CopyErrorData();

		if (error->sqlerrcode != ERRCODE_INTERNAL_ERROR)
			PG_RE_THROW();
		FlushErrorState();
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("geom in row %lld of %s cannot be read: %s", (long long) PG_GETARG_INT64(1),
		               text_to_cstring(PG_GETARG_TEXT_PP(2)), error->message));
	}
	PG_END_TRY();
	PG_RETURN_DATUM(geometry);
}
