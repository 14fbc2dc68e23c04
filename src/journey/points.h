/*
 * points.h
 *		Reads the arguments of a search from or to a PostGIS point.
 */
#ifndef CFARE_JOURNEY_POINTS_H
#define CFARE_JOURNEY_POINTS_H

#include "utils/geo_decls.h"

#include "journey/call_site.h"

/* One of our SQL functions, for what only PostGIS can do: it has no C interface. */
extern Oid own_sql_function(const char *name);

/* Longitude as x and latitude as y. The argument is given. */
extern const Point *argument_position(const CallSite *site, Argument argument);

/* In metres. */
extern double argument_max_walk(const CallSite *site);

#endif
