/*
 * geometries.h
 *		Reads users' geometries, with errors that name the argument and the row.
 */
#ifndef CFARE_SQL_GEOMETRIES_H
#define CFARE_SQL_GEOMETRIES_H

#include "utils/geo_decls.h"

/* In degrees. NaN for anything but one point. */
extern const Point *lon_lat_of(Datum geometry, const char *argument);

/* SQL that gives the same for the column `geom` of the query that is this argument. */
extern const char *lon_lat_column(const char *argument);

#endif
