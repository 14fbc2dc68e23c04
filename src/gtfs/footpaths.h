/*
 * footpaths.h
 *		Makes the rows of cfare.footpaths from stops and transfers.
 */
#ifndef CFARE_GTFS_FOOTPATHS_H
#define CFARE_GTFS_FOOTPATHS_H

#include "support/names.h"

/* Raises an error unless these are a valid walk_radius and walk_speed. */
extern void check_walking(double radius, double speed);

/* For a feed that has no footpaths, by its row of cfare.feeds. Returns how many it made. */
extern int64 make_footpaths(const char *feed);

/* For a merged feed: only those between near stops of different members. */
extern int64 make_footpaths_between(const char *feed, const Names *members);

/* Lists the footpaths that make_footpaths would make along the streets of `streets_feed`. */
extern void visit_footpaths(const char *feed, const char *streets_feed,
                            void (*visitor)(void *argument, const char *from_stop_id,
                                            const char *to_stop_id, double seconds),
                            void *argument);

#endif
