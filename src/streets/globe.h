/*
 * globe.h
 *		Points in space on the sphere, and a grid of cubes that finds what is near one.
 *
 * Unlike degrees, these need no care for the poles or the date line.
 */
#ifndef CFARE_STREETS_GLOBE_H
#define CFARE_STREETS_GLOBE_H

#include "support/sphere.h"
#include "support/vector.h"

/* Metres from the centre of the earth. */
typedef struct GlobePoint
{
	double x, y, z;
} GlobePoint;

typedef struct CubeEntry
{
	int64 cube;
	int64 item;
} CubeEntry;

typedef struct CubeGrid
{
	double cube_size; /* metres; at least 16 */
	VECTOR(CubeEntry) entries;
} CubeGrid;

extern GlobePoint globe_point(double lat, double lon);
extern void globe_degrees(GlobePoint point, double *lat, double *lon);

/* The point of the surface above the one that lies this share of the way from `a` to `b`. */
extern GlobePoint globe_between(GlobePoint a, GlobePoint b, double share);

static inline GlobePoint
globe_difference(GlobePoint a, GlobePoint b)
{
	return (GlobePoint){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline double
globe_dot(GlobePoint a, GlobePoint b)
{
	return a.x * b.x + a.y * b.y + a.z * b.z;
}

/* Add each item at one or more points, then finish the grid, and then search it. */
extern void cube_grid_add(CubeGrid *grid, GlobePoint point, int32 item);
extern void cube_grid_finish(CubeGrid *grid);

/* Lists every item that has a point within the radius, and some others. An item may repeat. */
extern void cube_grid_near(const CubeGrid *grid, GlobePoint point, double radius, IntVector *items);

#endif
