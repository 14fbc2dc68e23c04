/*
 * points.c
 *		Reads the arguments of a search from or to a PostGIS point.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"

#include "journey/points.h"

#define LONGEST_WALK 100000

bool
argument_is_point(const CallSite *site, const char *argument)
{
	return site->args->types[argument_position(site->args, argument)] != TEXTOID;
}

const Point *
argument_point(const CallSite *site, const char *argument)
{
	const Point *point = DatumGetPointP(
	    OidFunctionCall1(own_function("_lon_lat"), argument_datum(site->args, argument)));

	if (!(fabs(point->x) <= 180 && fabs(point->y) <= 90))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s must be one point on the earth", argument),
		        errhint("A point without an SRID is read as longitude and latitude."));
	return point;
}

double
argument_max_walk(const CallSite *site)
{
	double metres = given(site->args, "max_walk")
	                    ? DatumGetFloat8(argument_datum(site->args, "max_walk"))
	                    : NAN;

	if (!(metres >= 0 && metres <= LONGEST_WALK))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("max_walk must be between 0 and %d metres", LONGEST_WALK));
	return metres;
}
