/*
 * network_distance.h
 *		Shortest distances over the hops of a feed, worked out only as far as they are asked for.
 */
#ifndef CFARE_FARE_OFFERS_NETWORK_DISTANCE_H
#define CFARE_FARE_OFFERS_NETWORK_DISTANCE_H

#include "support/dijkstra.h"
#include "timetable/timetable.h"

typedef enum DistanceKind
{
	DISTANCE_FROM,   /* the shortest way from the sources, by hops and footpaths at their lengths */
	DISTANCE_TO,     /* the same, to the sources */
	DISTANCE_TO_RIDE /* the least that must still be ridden to a source, when changing is free */
} DistanceKind;

typedef struct DistanceGraphs DistanceGraphs;

/* A Dijkstra search that can go on. It grows in the memory context that it was created in. */
typedef struct DistanceSearch
{
	const struct DistanceGraph *graph;
	DIJKSTRA(int32) metres;
} DistanceSearch;

/* Cached, and valid until the current memory context is reset. */
extern const DistanceGraphs *distance_graphs_get(const Timetable *timetable);

extern DistanceSearch *distance_search_create(const DistanceGraphs *graphs, DistanceKind kind,
                                              const StopIndex *sources, int32 nsources);

/* Goes on until the distance of the stop is final. */
extern void distance_search_reach(DistanceSearch *search, StopIndex stop);

/* NEVER if there is no way. */
static inline int32
network_metres(DistanceSearch *search, StopIndex stop)
{
	if (unlikely(search->metres.lengths[stop] > search->metres.radius))
		distance_search_reach(search, stop);
	return search->metres.lengths[stop];
}

/* The great circle, rounded as a hop is. */
extern int32 beeline_metres(const Timetable *timetable, StopIndex from, StopIndex to);

#endif
