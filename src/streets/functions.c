/*
 * functions.c
 *		What SQL asks of the streets: a summary of them, and the way between two points.
 */
#include "postgres.h"

#include "utils/geo_decls.h"

#include "sql/results.h"
#include "streets/graph.h"

PG_FUNCTION_INFO_V1(cfare_street_summary);
Datum
cfare_street_summary(PG_FUNCTION_ARGS)
{
	const StreetGraph *graph = &streets_get(text_to_cstring(PG_GETARG_TEXT_PP(0)))->graph;

	return result_record(fcinfo,
	                     ROW_OF(Float8GetDatum(graph->metres), Int32GetDatum(graph->nislands)));
}

static Spot
spot_argument(FunctionCallInfo fcinfo, Streets *streets, int number)
{
	const Point *point = PG_GETARG_POINT_P(number);

	return streets_spot(streets, point->y, point->x);
}

PG_FUNCTION_INFO_V1(cfare_joins_streets);
Datum
cfare_joins_streets(PG_FUNCTION_ARGS)
{
	Streets *streets = streets_get(text_to_cstring(PG_GETARG_TEXT_PP(0)));

	PG_RETURN_BOOL(spot_argument(fcinfo, streets, 1).segment != NONE);
}

/* Corners get the precision of the vertices, so that the way lies on the user's lines. */
static Point
rounded(const Spot *corner)
{
	return (Point){rint(corner->lon * STEPS_PER_DEGREE) / STEPS_PER_DEGREE,
	               rint(corner->lat * STEPS_PER_DEGREE) / STEPS_PER_DEGREE};
}

static bool
same_corner(const Spot *a, const Spot *b)
{
	return rounded(a).x == rounded(b).x && rounded(a).y == rounded(b).y;
}

PG_FUNCTION_INFO_V1(cfare_street_way);
Datum
cfare_street_way(PG_FUNCTION_ARGS)
{
	Streets *streets = streets_get(text_to_cstring(PG_GETARG_TEXT_PP(0)));
	Spot from = spot_argument(fcinfo, streets, 1), to = spot_argument(fcinfo, streets, 2);
	Spots way = streets_way(streets, &from, &to);
	PATH *path = palloc0(offsetof(PATH, p) + sizeof(Point) * way.count);

	path->p[path->npts++] = (Point){from.lon, from.lat};
	for (int32 i = 1; i < way.count - 1; i++)
		if (!same_corner(&way.items[i], &way.items[i - 1]) && !same_corner(&way.items[i], &to))
			path->p[path->npts++] = rounded(&way.items[i]);
	path->p[path->npts++] = (Point){to.lon, to.lat};
	SET_VARSIZE(path, offsetof(PATH, p) + sizeof(Point) * path->npts);
	PG_RETURN_PATH_P(path);
}
