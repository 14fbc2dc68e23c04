/*
 * shapes.c
 *		Finds where the stops of a trip lie on its shape, and cuts a ride out of it.
 *
 * The nearest point alone fails where a shape passes a place twice. So the stops get places in
 * the order of travel whose distances from them have the least sum.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/float.h"
#include "utils/geo_decls.h"

#include "support/memory_limit.h"
#include "timetable/timetable.h"

/* shape_dist_traveled that puts a stop further from its place than this is not believed. */
#define FURTHEST_FROM_SHAPE 200

typedef struct Polyline
{
	int32 count;
	const Point *points;
	const double *distances; /* NULL unless every point has one */
} Polyline;

typedef struct ShapePosition
{
	int32 segment;
	double share; /* of the segment, from 0 to 1 */
} ShapePosition;

/* The best way to place the stops so far with the last of them on some segment. */
typedef struct Placing
{
	double cost, share;
	int32 previous; /* the segment of the stop before */
} Placing;

static Polyline
read_line(ArrayType *points, ArrayType *distances)
{
	Polyline line = {ArrayGetNItems(ARR_NDIM(points), ARR_DIMS(points)),
	                 (const Point *) ARR_DATA_PTR(points)};

	if (line.count < 2 || array_contains_nulls(points))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("a shape or a trip needs two points, and none may be NULL"));
	for (const Point *point = line.points; point < line.points + line.count; point++)
		if (!(fabs(point->x) <= 180 && fabs(point->y) <= 90))
			ereport(
			    ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			    errmsg("a shape has a point at latitude %g and longitude %g", point->y, point->x));
	if (!array_contains_nulls(distances) &&
	    ArrayGetNItems(ARR_NDIM(distances), ARR_DIMS(distances)) == line.count)
		line.distances = (const double *) ARR_DATA_PTR(distances);
	return line;
}

static Point
point_at(const Polyline *shape, ShapePosition position)
{
	const Point *a = &shape->points[position.segment], *b = a + 1;

	if (position.share == 1)
		return *b;
	return (Point){a->x + (b->x - a->x) * position.share, a->y + (b->y - a->y) * position.share};
}

static bool
place_by_distances(const Polyline *shape, const Polyline *stops, ShapePosition *positions)
{
	int32 segment = 0;

	if (shape->distances == NULL || stops->distances == NULL)
		return false;
	for (int32 i = 0; i < stops->count; i++)
	{
		double wanted = stops->distances[i];

		if (i > 0 && !(wanted >= stops->distances[i - 1]))
			return false;
		while (segment < shape->count - 2 && shape->distances[segment + 1] < wanted)
			segment++;

		double length = shape->distances[segment + 1] - shape->distances[segment];
		double share = length > 0 ? (wanted - shape->distances[segment]) / length : 0;

		positions[i] = (ShapePosition){segment, share > 0 ? Min(share, 1) : 0};

		Point at = point_at(shape, positions[i]);

		if (great_circle(at.y, at.x, stops->points[i].y, stops->points[i].x) > FURTHEST_FROM_SHAPE)
			return false;
	}
	return true;
}

/* The stop's nearest place on the segment from `least` on. `shrink` scales longitudes. */
static Placing
project(const Point *segment, const Point *stop, double shrink, double least)
{
	double dx = (segment[1].x - segment[0].x) * shrink, dy = segment[1].y - segment[0].y;
	double x = (stop->x - segment[0].x) * shrink, y = stop->y - segment[0].y;
	double square = dx * dx + dy * dy;
	double share = square > 0 ? (x * dx + y * dy) / square : 0;

	share = Min(Max(share, least), 1);
	x -= share * dx;
	y -= share * dy;
	return (Placing){sqrt(x * x + y * y), share, NONE};
}

static void
place_stop(const Polyline *shape, const Point *stop, const Placing *before, Placing *row)
{
	double shrink = cos(stop->y * RADIANS_PER_DEGREE);
	int32 best = NONE; /* the cheapest of the earlier segments in `before` */

	for (int32 segment = 0; segment < shape->count - 1; segment++)
	{
		const Point *ends = &shape->points[segment];

		row[segment] = project(ends, stop, shrink, before != NULL ? before[segment].share : 0);
		if (before == NULL)
			continue;
		row[segment].cost += before[segment].cost;
		row[segment].previous = segment;
		if (best != NONE)
		{
			Placing moved_on = project(ends, stop, shrink, 0);

			if (moved_on.cost + before[best].cost <= row[segment].cost)
				row[segment] = (Placing){moved_on.cost + before[best].cost, moved_on.share, best};
		}
		if (best == NONE || before[segment].cost < before[best].cost)
			best = segment;
	}
}

static void
place_by_nearness(const Polyline *shape, const Polyline *stops, ShapePosition *positions)
{
	Size width = shape->count - 1;

	check_search_memory(CurrentMemoryContext, sizeof(Placing) * width * stops->count);

	Placing *table = raw_array(Placing, width * stops->count);
	const Placing *last = table + width * (stops->count - 1);
	int32 segment = 0;

	for (int32 i = 0; i < stops->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		place_stop(shape, &stops->points[i], i > 0 ? table + width * (i - 1) : NULL,
		           table + width * i);
	}
	for (int32 other = 1; other < shape->count - 1; other++)
		if (last[other].cost < last[segment].cost)
			segment = other;
	for (int32 i = stops->count - 1; i >= 0; i--)
	{
		positions[i] = (ShapePosition){segment, table[width * i + segment].share};
		segment = table[width * i + segment].previous;
	}
	pfree(table);
}

static void
extend_path(PATH *path, Point point)
{
	if (path->npts == 0 || path->p[path->npts - 1].x != point.x ||
	    path->p[path->npts - 1].y != point.y)
		path->p[path->npts++] = point;
}

PG_FUNCTION_INFO_V1(cfare_along_shape);
Datum
cfare_along_shape(PG_FUNCTION_ARGS)
{
	Polyline shape = read_line(PG_GETARG_ARRAYTYPE_P(0), PG_GETARG_ARRAYTYPE_P(1));
	Polyline stops = read_line(PG_GETARG_ARRAYTYPE_P(2), PG_GETARG_ARRAYTYPE_P(3));
	int32 first = PG_GETARG_INT32(4), last = PG_GETARG_INT32(5);
	ShapePosition *positions = raw_array(ShapePosition, stops.count);
	PATH *path = palloc0(offsetof(PATH, p) + sizeof(Point) * (shape.count + 2));

	if (first < 1 || last <= first || last > stops.count)
		PG_RETURN_NULL();
	if (!place_by_distances(&shape, &stops, positions))
		place_by_nearness(&shape, &stops, positions);

	ShapePosition from = positions[first - 1], to = positions[last - 1];

	extend_path(path, point_at(&shape, from));
	for (int32 segment = from.segment + 1; segment <= to.segment; segment++)
		extend_path(path, shape.points[segment]);
	extend_path(path, point_at(&shape, to));

	/* Both stops fell on one place, as where a shape ends too soon. */
	if (path->npts == 1)
	{
		path->p[0] = stops.points[first - 1];
		path->p[path->npts++] = stops.points[last - 1];
	}
	SET_VARSIZE(path, offsetof(PATH, p) + sizeof(Point) * path->npts);
	PG_RETURN_PATH_P(path);
}
