/*
 * shortcuts.h
 *		What it costs to cut the loop out of a route that would enter a station twice.
 */
#ifndef CFARE_PATHS_SHORTCUTS_H
#define CFARE_PATHS_SHORTCUTS_H

#include "paths/budget.h"
#include "paths/network.h"

/* Fills the last part of the network, in the current memory context. */
extern void shortcuts_prepare(PassengerNetwork *network, MemoryContext scratch);

/* By station: the most that it takes from the origin to any way out, or TRAVEL_TIME_INFINITE. */
extern TravelTime *shortcuts_from_origin(const PassengerNetwork *network, GraphNode origin,
                                         const PathBudget *budget);

/* Lower bounds on the time between stations, computed when first asked for. */
typedef struct StationBounds
{
	const Digraph *graph;
	const PathBudget *budget;
	Length *scenario;
	int32 **rows;
	int32 *zeros;
	Size bytes;
} StationBounds;

extern StationBounds station_bounds(const PassengerNetwork *network, const PathBudget *budget);

/* By station: a lower bound on the time from there to `station`. */
extern const int32 *station_bounds_to(StationBounds *bounds, StationIndex station);

#endif
