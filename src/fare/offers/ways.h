/*
 * ways.h
 *		Shortest distances over the hops of a feed, worked out only as far as they are asked for.
 */
#ifndef CFARE_FARE_OFFERS_WAYS_H
#define CFARE_FARE_OFFERS_WAYS_H

#include "support/dijkstra.h"
#include "timetable/timetable.h"

typedef enum WayKind
{
	WAYS_FROM, /* the shortest route from the sources, by hops and footpaths at their lengths */
	WAYS_TO,   /* the same, to the sources */
	WAYS_TO_GO /* the least that must still be ridden to a source, when changing is free */
} WayKind;

typedef struct Ways Ways;

/* A Dijkstra search that can go on. It grows in the memory context that it was created in. */
typedef struct WaySearch
{
	const struct WayGraph *graph;
	DIJKSTRA(int32) metres;
} WaySearch;

/* Cached, and valid until the current memory context is reset. */
extern const Ways *ways_get(const Timetable *timetable);

extern WaySearch *way_search_create(const Ways *ways, WayKind kind, const int32 *sources,
                                    int32 nsources);
extern void way_search_reach(WaySearch *search, int32 stop);

/* NEVER if there is no way. */
static inline int32
way_metres(WaySearch *search, int32 stop)
{
	if (unlikely(search->metres.lengths[stop] > search->metres.radius))
		way_search_reach(search, stop);
	return search->metres.lengths[stop];
}

/* The great circle, rounded as a hop is. */
extern int32 beeline_metres(const Timetable *timetable, int32 from, int32 to);

#endif
