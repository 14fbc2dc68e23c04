/*
 * points.c
 *		Reads the arguments of a search from or to a PostGIS point.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "miscadmin.h"

#include "journey/points.h"
#include "sql/geometries.h"
#include "support/warn_once.h"

#define LONGEST_WALK 100000

/*
 * A point looks swapped if swapping it brings it this near to a stop, and that many times nearer.
 */
#define NEAR_IF_SWAPPED 50000
#define TIMES_NEARER_IF_SWAPPED 10

#define SWAPPED_HINT                                                                               \
	"Latitude and longitude look swapped: a point is ST_Point(longitude, latitude)."

bool
argument_is_point(const CallSite *site, const char *argument)
{
	return site->args->types[argument_position(site->args, argument)] != TEXTOID;
}

/* The nearest stop or station, and its distance in `metres`; NONE if none has a position. */
static StopIndex
nearest_stop(const Timetable *timetable, double lat, double lon, double *metres)
{
	StopIndex nearest = NONE;

	*metres = INFINITY;
	for (StopIndex number = 0; number < timetable->stops.count && fabs(lat) <= 90; number++)
	{
		const Stop *stop = &timetable->stops.items[number];
		double apart = great_circle(lat, lon, stop->lat, stop->lon);

		if (is_stop_or_station(timetable, number) && !isnan(stop->lat + stop->lon) &&
		    apart < *metres)
		{
			nearest = number;
			*metres = apart;
		}
	}
	return nearest;
}

/* The latitudes alone rule out most points and stops. */
static bool
is_any_near_a_stop(const Timetable *timetable, const Point *points, int32 count, double radius)
{
	const Stop *stops = timetable->stops.items, *end = stops + timetable->stops.count;
	double band = radius / METRES_PER_DEGREE_AT_LEAST, south = -90, north = 90;

	if (count > 1)
	{
		south = 90;
		north = -90;
		for (const Stop *stop = stops; stop < end; stop++)
		{
			south = fmin(south, stop->lat - band);
			north = fmax(north, stop->lat + band);
		}
	}
	for (const Point *point = points; point < points + count; point++)
	{
		CHECK_FOR_INTERRUPTS();
		for (const Stop *stop = stops; stop < end && point->y >= south && point->y <= north; stop++)
			if (fabs(stop->lat - point->y) <= band && stop->location_type == LOCATION_STOP &&
			    !isnan(stop->lon) &&
			    great_circle(point->y, point->x, stop->lat, stop->lon) <= radius)
				return true;
	}
	return false;
}

void
warn_if_far(const CallSite *site, const char *argument, const Point *points, int32 count)
{
	static WarnedStatement warned;
	const Timetable *timetable = site->timetable;
	double radius = argument_max_walk(site), metres, if_swapped;

	if (count == 0 || has_warned(&warned) || is_any_near_a_stop(timetable, points, count, radius))
		return;

	StopIndex nearest = nearest_stop(timetable, points->y, points->x, &metres);

	(void) nearest_stop(timetable, points->x, points->y, &if_swapped);
	(void) warn_once(&warned);
	ereport(
	    WARNING,
	    errmsg("no stop of feed \"%s\" is within %.0f m of %s", timetable->feed, radius, argument),
	    nearest == NONE
	        ? errdetail("None of its stops has a position.")
	        : errdetail("The nearest to longitude %g, latitude %g is \"%s\", %.1f km away.",
	                    points->x, points->y, name_of(&timetable->stop_ids, nearest),
	                    metres / 1000),
	    if_swapped <= NEAR_IF_SWAPPED && if_swapped * TIMES_NEARER_IF_SWAPPED < metres
	        ? errhint(SWAPPED_HINT)
	        : errhint("Check the point and its SRID, or raise max_walk."));
}

const Point *
argument_point(const CallSite *site, const char *argument)
{
	const Point *point = lon_lat_of(argument_datum(site->args, argument), argument);

	if (!(fabs(point->x) <= 180 && fabs(point->y) <= 90))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s must be one point on the earth", argument),
		        fabs(point->y) <= 180 && fabs(point->x) <= 90
		            ? errhint(SWAPPED_HINT)
		            : errhint("A point without an SRID is read as longitude and latitude."));
	warn_if_far(site, argument, point, 1);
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
