/*
 * sphere.h
 *		Distance on the sphere that PostGIS uses.
 */
#ifndef CFARE_SUPPORT_SPHERE_H
#define CFARE_SUPPORT_SPHERE_H

#include <math.h>

#include "utils/float.h"

#define EARTH_RADIUS 6371008.7714

/* Of latitude. Rounded down, so that a band of that many degrees holds all that is near. */
#define METRES_PER_DEGREE_AT_LEAST 111000.0

/* Feeds write 0,0 for a position that they do not know. We write NaN. */
static inline void
forget_null_island(double *lat, double *lon)
{
	if (*lat == 0 && *lon == 0)
		*lat = *lon = get_float8_nan();
}

/* Metres between two points in degrees; 0 if a coordinate is NaN. */
static inline double
great_circle(double lat1, double lon1, double lat2, double lon2)
{
	double north = sin((lat2 - lat1) * RADIANS_PER_DEGREE / 2);
	double east = sin((lon2 - lon1) * RADIANS_PER_DEGREE / 2);
	double haversine = north * north + cos(lat1 * RADIANS_PER_DEGREE) *
	                                       cos(lat2 * RADIANS_PER_DEGREE) * east * east;

	if (isnan(haversine))
		return 0;
	return 2 * EARTH_RADIUS * asin(sqrt(Min(Max(haversine, 0), 1)));
}

/* The time to walk that far, rounded up to a second. The speed is in metres a second. */
static inline int32
walking_seconds(double metres, double speed)
{
	return (int32) Min(ceil(metres / speed), PG_INT32_MAX);
}

#endif
