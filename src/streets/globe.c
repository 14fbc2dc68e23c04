/*
 * globe.c
 *		Points in space on the sphere, and a grid of cubes that finds what is near one.
 */
#include "postgres.h"

#include "streets/globe.h"

#define AXIS_BITS 21

GlobePoint
globe_point(double lat, double lon)
{
	double north = lat * RADIANS_PER_DEGREE, east = lon * RADIANS_PER_DEGREE;
	double from_axis = EARTH_RADIUS * cos(north);

	return (GlobePoint){from_axis * cos(east), from_axis * sin(east), EARTH_RADIUS * sin(north)};
}

void
globe_degrees(GlobePoint point, double *lat, double *lon)
{
	*lat = atan2(point.z, hypot(point.x, point.y)) / RADIANS_PER_DEGREE;
	*lon = atan2(point.y, point.x) / RADIANS_PER_DEGREE;
}

GlobePoint
globe_between(GlobePoint a, GlobePoint b, double share)
{
	GlobePoint way = globe_difference(b, a);
	GlobePoint below = {a.x + share * way.x, a.y + share * way.y, a.z + share * way.z};
	double stretch = EARTH_RADIUS / sqrt(globe_dot(below, below));

	return (GlobePoint){below.x * stretch, below.y * stretch, below.z * stretch};
}

static int64
slab_of(const CubeGrid *grid, double coordinate)
{
	return (int64) ((Min(Max(coordinate, -EARTH_RADIUS), EARTH_RADIUS) + EARTH_RADIUS) /
	                grid->cube_size);
}

static int64
cube_of(int64 x, int64 y, int64 z)
{
	return (x << (2 * AXIS_BITS)) | (y << AXIS_BITS) | z;
}

void
cube_grid_add(CubeGrid *grid, GlobePoint point, int32 item)
{
	CubeEntry entry = {
	    cube_of(slab_of(grid, point.x), slab_of(grid, point.y), slab_of(grid, point.z)), item};
	int32 count = grid->entries.count;

	if (count == 0 || memcmp(&grid->entries.items[count - 1], &entry, sizeof(entry)) != 0)
		*vector_add(grid->entries) = entry;
}

static int
by_cube(const void *first, const void *second)
{
	const CubeEntry *a = first, *b = second;

	ORDER_BY(a->cube, b->cube);
	ORDER_BY(a->item, b->item);
	return 0;
}

void
cube_grid_finish(CubeGrid *grid)
{
	vector_sort(grid->entries, by_cube);
}

void
cube_grid_near(const CubeGrid *grid, GlobePoint point, double radius, IntVector *items)
{
	const CubeEntry *entries = grid->entries.items;
	int32 count = grid->entries.count, next = 0;
	double reach = radius + 1; /* for rounding: a chord is never longer than its arc */
	int64 low_y = slab_of(grid, point.y - reach), high_y = slab_of(grid, point.y + reach);
	int64 low_z = slab_of(grid, point.z - reach), high_z = slab_of(grid, point.z + reach);

	items->count = 0;
	for (int64 x = slab_of(grid, point.x - reach); x <= slab_of(grid, point.x + reach); x++)
		for (int64 y = low_y; y <= high_y && next < count; y++)
		{
			int64 first = cube_of(x, y, low_z), last = cube_of(x, y, high_z);

			if (entries[next].cube < first)
				next = FIRST_NOT(next, count, entries[at].cube < first);
			for (; next < count && entries[next].cube <= last; next++)
				*vector_add(*items) = entries[next].item;
		}
}
