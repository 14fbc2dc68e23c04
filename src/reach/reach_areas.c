/*
 * reach_areas.c
 *		cfare.reach_area and reach_opportunities: the land within reach, and what lies on it.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/geo_decls.h"

#include "journey/points.h"
#include "sql/rows.h"
#include "reach/reach.h"

PG_FUNCTION_INFO_V1(cfare_reach_area);
Datum
cfare_reach_area(PG_FUNCTION_ARGS)
{
	CallSite *site = call_site(fcinfo);
	ArrayBuildState *array = initArrayResult(CIRCLEOID, CurrentMemoryContext, false);

	if (!reach_is_given(site))
		PG_RETURN_NULL();

	WalkingCircles circles = reach_circles(site);

	for (int32 i = 0; i < circles.count; i++)
	{
		CIRCLE circle = {{circles.items[i].lon, circles.items[i].lat}, circles.items[i].radius};

		accumArrayResult(array, CirclePGetDatum(&circle), false, CIRCLEOID, CurrentMemoryContext);
	}
	return OidFunctionCall1(own_function("_union_of_circles"),
	                        makeArrayResult(array, CurrentMemoryContext));
}

static int
by_latitude(const void *a, const void *b)
{
	ORDER_BY(((const WalkingCircle *) a)->lat, ((const WalkingCircle *) b)->lat);
	return 0;
}

/* The circles are ordered by latitude, and no radius spans more than `band` degrees of it. */
static bool
is_covered(const WalkingCircles *circles, double band, const Point *place)
{
	int32 low = FIRST_NOT(0, circles->count, circles->items[at].lat < place->y - band);

	for (int32 i = low; i < circles->count && circles->items[i].lat <= place->y + band; i++)
		if (great_circle(place->y, place->x, circles->items[i].lat, circles->items[i].lon) <=
		    circles->items[i].radius)
			return true;
	return false;
}

PG_FUNCTION_INFO_V1(cfare_reach_opportunities);
Datum
cfare_reach_opportunities(PG_FUNCTION_ARGS)
{
	CallSite *site = call_site(fcinfo);

	if (!reach_is_given(site) || !given(site->args, "opportunities"))
		PG_RETURN_NULL();

	WalkingCircles circles = reach_circles(site);
	Numeric sum = int64_to_numeric(0);
	double band = 0;

	vector_sort(circles, by_latitude);
	for (int32 i = 0; i < circles.count; i++)
		band = Max(band, circles.items[i].radius / METRES_PER_DEGREE_AT_LEAST);

	Datum subquery =
	    OidFunctionCall1(own_function("_subquery"), argument_datum(site->args, "opportunities"));
	Rows *rows = rows_open_user_query(
	    psprintf("SELECT cfare._lon_lat(geom), amount::pg_catalog.numeric FROM %s AS place",
	             TextDatumGetCString(subquery)));

	while (rows_next(rows))
	{
		if (rows->nulls[0] || rows->nulls[1])
			continue;

		const Point *place = DatumGetPointP(rows->values[0]);

		if (!(fabs(place->x) <= 180 && fabs(place->y) <= 90))
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			        errmsg("geom in row %lld of opportunities is not one point on the earth",
			               (long long) rows->number),
			        errhint("ST_PointOnSurface gives a point for an area."));
		if (!is_covered(&circles, band, place))
			continue;

		Numeric before = sum, amount = DatumGetNumericCopy(rows->values[1]);

		sum = numeric_add_opt_error(before, amount, NULL);
		pfree(before);
		pfree(amount);
	}
	PG_RETURN_NUMERIC(sum);
}
