/*
 * places.h
 *		A set of places, and those of them that lie within a walk.
 */
#ifndef CFARE_STREETS_PLACES_H
#define CFARE_STREETS_PLACES_H

#include "streets/streets.h"

/* It grows in the memory context of its first place, and serves one version of the streets. */
typedef struct PlaceSet
{
	Spots spots; /* each is joined to the streets when it is first needed */
	CubeGrid grid;
} PlaceSet;

typedef struct PlaceWalk
{
	int32 place;
	double metres;
} PlaceWalk;

typedef VECTOR(PlaceWalk) PlaceWalks;

/* Places are numbered from 0. One with a coordinate of NaN is never found. */
extern void place_set_add(PlaceSet *set, double lat, double lon);
extern void place_set_finish(PlaceSet *set);

extern const Spot *place_spot(PlaceSet *set, Streets *streets, int32 place);

/* Replaces `walks` by those of at most `radius` metres, in the order of their places. */
extern void places_within(PlaceSet *set, Streets *streets, const Spot *from, double radius,
                          PlaceWalks *walks);

#endif
