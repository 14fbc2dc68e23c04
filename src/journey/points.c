/*
 * points.c
 *		Reads the arguments of a search from or to a PostGIS point.
 */
#include "postgres.h"

#include <math.h>

#include "parser/parse_func.h"

#include "journey/points.h"

#define LONGEST_WALK 100000

Oid
own_sql_function(const char *name)
{
	return LookupFuncName(list_make2(makeString("cfare"), makeString(pstrdup(name))), -1, NULL,
	                      false);
}

const Point *
argument_position(const CallSite *site, Argument argument)
{
	const Point *point = DatumGetPointP(
	    OidFunctionCall1(own_sql_function("_lon_lat"), argument_datum(site, argument)));

	if (!(fabs(point->x) <= 180 && fabs(point->y) <= 90))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s must be one point on the earth", argument_name(argument)),
		        errhint("A point without an SRID is read as longitude and latitude."));
	return point;
}

double
argument_max_walk(const CallSite *site)
{
	double metres =
	    given(site, ARG_MAX_WALK) ? DatumGetFloat8(argument_datum(site, ARG_MAX_WALK)) : NAN;

	if (!(metres >= 0 && metres <= LONGEST_WALK))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("max_walk must be between 0 and %d metres", LONGEST_WALK));
	return metres;
}
