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
#include "sql/geometries.h"
#include "sql/results.h"
#include "sql/rows.h"
#include "reach/reach.h"

static Datum
union_of_circles(const WalkingRanges *ranges)
{
	ArrayBuildState *array = initArrayResult(CIRCLEOID, CurrentMemoryContext, false);

	for (const WalkingRange *range = ranges->items; range < ranges->items + ranges->count; range++)
	{
		CIRCLE circle = {{range->centre.lon, range->centre.lat}, range->radius};

		accumArrayResult(array, CirclePGetDatum(&circle), false, CIRCLEOID, CurrentMemoryContext);
	}
	return OidFunctionCall1(own_function("_union_of_circles"),
	                        makeArrayResult(array, CurrentMemoryContext));
}

static Datum
union_of_strips(const WalkingArea *area)
{
	double cell_degrees;
	AreaStrips strips = walking_area_strips(area, &cell_degrees);
	Datum *boxes = raw_array(Datum, strips.count);

	for (int32 i = 0; i < strips.count; i++)
		boxes[i] = BoxPGetDatum(&strips.items[i]);
	return OidFunctionCall2(own_function("_union_of_strips"), array_of(BOXOID, boxes, strips.count),
	                        Float8GetDatum(cell_degrees));
}

PG_FUNCTION_INFO_V1(cfare_reach_area);
Datum
cfare_reach_area(PG_FUNCTION_ARGS)
{
	CallSite *site = call_site(fcinfo);

	if (!reach_is_given(site))
		PG_RETURN_NULL();

	WalkingArea area = reach_walking_area(site);

	return streets_exist(area.streets) ? union_of_strips(&area) : union_of_circles(&area.ranges);
}

/* If no opportunity is in reach, so many of them show whether they lie somewhere else entirely. */
#define MOST_MISSES_CHECKED 100000

PG_FUNCTION_INFO_V1(cfare_reach_opportunities);
Datum
cfare_reach_opportunities(PG_FUNCTION_ARGS)
{
	CallSite *site = call_site(fcinfo);

	if (!reach_is_given(site) || !given(site->args, "opportunities"))
		PG_RETURN_NULL();

	WalkingArea area = reach_walking_area(site);
	Numeric sum = int64_to_numeric(0);
	VECTOR(Point) missed = {0};
	bool has_covered = false;
	Datum subquery =
	    OidFunctionCall1(own_function("_subquery"), argument_datum(site->args, "opportunities"));
	Rows *rows = rows_open_user_query(
	    psprintf("SELECT %s, amount::pg_catalog.numeric FROM %s AS place",
	             lon_lat_column("opportunities"), TextDatumGetCString(subquery)));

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
		if (!walking_area_covers(&area, place->y, place->x))
		{
			if (missed.count < MOST_MISSES_CHECKED)
				*vector_add(missed) = *place;
			continue;
		}
		has_covered = true;

		Numeric before = sum, amount = DatumGetNumericCopy(rows->values[1]);

		sum = numeric_add_opt_error(before, amount, NULL);
		pfree(before);
		pfree(amount);
	}
	if (!has_covered)
		warn_if_far(site, "opportunities", missed.items, missed.count);
	PG_RETURN_NUMERIC(sum);
}
