/*
 * geometries.c
 *		Reads users' geometries, with errors that name the argument and the row.
 *
 * PostGIS reports every problem as an internal error, and cannot know the place.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "sql/catalog.h"
#include "sql/geometries.h"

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

/* In a PG_CATCH block. `row` is 0 for an argument that is itself the geometry. */
static void
blame_geometry(MemoryContext caller, const char *argument, int64 row)
{
	MemoryContextSwitchTo(caller);

	ErrorData *error = CopyErrorData();

	if (error->sqlerrcode != ERRCODE_INTERNAL_ERROR)
		PG_RE_THROW();
	FlushErrorState();
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
	        row > 0 ? errmsg("geom in row %lld of %s cannot be read: %s", (long long) row, argument,
	                         error->message)
	                : errmsg("%s cannot be read: %s", argument, error->message));
}

const Point *
lon_lat_of(Datum geometry, const char *argument)
{
	MemoryContext caller = CurrentMemoryContext;
	volatile Datum point = 0;

	PG_TRY();
	{
		point = OidFunctionCall1(own_function("_lon_lat"), geometry);
	}
	PG_CATCH();
	{
		blame_geometry(caller, argument, 0);
	}
	PG_END_TRY();
	return DatumGetPointP(point);
}

const char *
lon_lat_column(const char *argument)
{
	return has_schema_of_release_1_0()
	           ? "cfare._lon_lat(geom)"
	           : psprintf("cfare._lon_lat(cfare._geometry_in_row(geom::pg_catalog.text, "
	                      "pg_catalog.row_number() OVER (), '%s'))",
	                      argument);
}

PG_FUNCTION_INFO_V1(cfare_geometry_in_row);
Datum
cfare_geometry_in_row(PG_FUNCTION_ARGS)
{
	GeometryReader *reader = reader_of(fcinfo->flinfo);
	MemoryContext caller = CurrentMemoryContext;
	const char *argument = text_to_cstring(PG_GETARG_TEXT_PP(2));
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
		blame_geometry(caller, argument, PG_GETARG_INT64(1));
	}
	PG_END_TRY();
	PG_RETURN_DATUM(geometry);
}
