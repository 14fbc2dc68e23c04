/*
 * gtfs_fare.h
 *		A feed's own fares, in either version of GTFS.
 */
#ifndef CFARE_FARE_GTFS_GTFS_FARE_H
#define CFARE_FARE_GTFS_GTFS_FARE_H

#include "fare/fare.h"

/* As fare_open, for the models "gtfs_v1", "gtfs_v2" and NULL. */
extern Fare *gtfs_fare_open(const Timetable *timetable, const char *model,
                            const FareOptions *options);

#endif
