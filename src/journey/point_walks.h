/*
 * point_walks.h
 *		The walks between a point and the stops of a feed, along its streets if it has any.
 */
#ifndef CFARE_JOURNEY_POINT_WALKS_H
#define CFARE_JOURNEY_POINT_WALKS_H

#include "route/days/endpoints.h"
#include "streets/places.h"

typedef struct PointWalks
{
	const Timetable *timetable;
	Streets *streets;
	PlaceSet *stops; /* numbered as in the timetable; a cached object */
} PointWalks;

/* Valid until the current memory context is reset. */
extern PointWalks point_walks_of(const Timetable *timetable);

/* The stops within a walk of so many metres. Walks take as long in either direction. */
extern Endpoint endpoint_of_spot(const PointWalks *walks, const Spot *spot, double max_walk);

#endif
