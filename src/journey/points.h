/*
 * points.h
 *		Reads the arguments of a search from or to a PostGIS point.
 */
#ifndef CFARE_JOURNEY_POINTS_H
#define CFARE_JOURNEY_POINTS_H

#include "utils/geo_decls.h"

#include "journey/call_site.h"

/* Is it declared as a geometry, rather than as the id of a stop? */
extern bool argument_is_point(const CallSite *site, const char *argument);

/* Longitude as x and latitude as y. The argument is given, and the call site is open. */
extern const Point *argument_point(const CallSite *site, const char *argument);

/* Warns if not one of an argument's points is within max_walk of a stop. */
extern void warn_if_far(const CallSite *site, const char *argument, const Point *points,
                        int32 count);

/* In metres. */
extern double argument_max_walk(const CallSite *site);

#endif
