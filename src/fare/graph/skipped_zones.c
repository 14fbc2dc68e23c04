/*
 * skipped_zones.c
 *		Finds the hops that seem to pass a zone, by comparing each with slower trips.
 *
 * That way is the shortest one between the same two stations that is made of shorter hops. If it is
 * not much longer than the hop, the two probably follow the same track or road.
 */
#include "postgres.h"

#include "fare/graph/skipped_zones.h"
#include "support/dijkstra.h"

#define LONGEST_DETOUR 1.3

typedef struct PlaceHop
{
	StopIndex from, to; /* as the trip calls at them */
	int32 metres;
} PlaceHop;

/* Its nodes are places: a station, or a stop without one. */
typedef struct HopGraph
{
	const Overlay *overlay;
	IntVector index; /* by the place that a hop starts at */
	VECTOR(PlaceHop) hops;
	int32 *lengths, *last_hops; /* by place, of the shortest way found */
	IntVector reached;
} HopGraph;

static StopIndex
place_of(const Timetable *timetable, StopIndex stop)
{
	StopIndex station = station_of(timetable, stop);

	return station != NONE ? station : stop;
}

/* Lists each hop once, and notes in `unlisted` those that have no row in hop_zones. */
static HopGraph
build_graph(const Overlay *overlay, SkippingHops *unlisted)
{
	const Timetable *timetable = overlay->timetable;
	HopGraph graph = {.overlay = overlay,
	                  .lengths = filled_array(timetable->stops.count, PG_INT32_MAX),
	                  .last_hops = raw_array(int32, timetable->stops.count)};
	InternTable *met = intern_table_create();
	VECTOR(PlaceHop) hops = {0};
	IntVector starts = {0};

	for (const Pattern *pattern = timetable->patterns.items;
	     pattern < vector_end(timetable->patterns); pattern++)
		for (CallIndex call = pattern->first_call + 1; call < pattern->first_call + pattern->ncalls;
		     call++)
		{
			const Call *end = &timetable->calls.items[call];
			PlaceHop hop = {end[-1].stop, end->stop, end->metres};

			CHECK_FOR_INTERRUPTS();
			if (intern(met, &hop, sizeof(hop)) < hops.count)
				continue;
			*vector_add(hops) = hop;
			*vector_add(starts) = place_of(timetable, hop.from);
			if (overlay->hop_rows == NULL || overlay->hop_rows[call] == NONE)
				*vector_add(*unlisted) = (SkippingHop){hop.from, hop.to, NONE};
		}
	vector_group(graph.hops, graph.index, hops, starts, timetable->stops.count);
	return graph;
}

/* Leaves the slower way in graph->last_hops; false if there is none. */
static bool
find_slower_way(HopGraph *graph, StopIndex from, StopIndex to)
{
	const Timetable *timetable = graph->overlay->timetable;
	StopIndex source = place_of(timetable, from), target = place_of(timetable, to), place;
	double direct = stop_distance(timetable, from, to);
	DIJKSTRA(int32) search;

	while (graph->reached.count > 0)
		graph->lengths[graph->reached.items[--graph->reached.count]] = PG_INT32_MAX;
	dijkstra_start(search, graph->lengths);
	dijkstra_reach(search, source, 0);
	*vector_add(graph->reached) = source;
	while ((place = dijkstra_settle(search)) != NONE && place != target)
		foreach_owned (i, graph->index.items, place)
		{
			const PlaceHop *hop = &graph->hops.items[i];
			StopIndex next = place_of(timetable, hop->to);
			int32 length = search.radius + hop->metres;

			/* A hop of no length has a stop without a position. */
			if (hop->metres == 0 || hop->metres >= direct || (place == source && next == target) ||
			    length >= graph->lengths[next] ||
			    length + stop_distance(timetable, hop->to, to) > LONGEST_DETOUR * direct)
				continue;
			dijkstra_reach(search, next, length);
			graph->last_hops[next] = i;
			*vector_add(graph->reached) = next;
		}
	dijkstra_end(search);
	return place == target;
}

static bool
share_a_zone(const Overlay *overlay, StopIndex a, StopIndex b)
{
	foreach_owned (i, overlay->zone_index.items, a)
		foreach_owned (j, overlay->zone_index.items, b)
			if (overlay->stop_zones.items[i] == overlay->stop_zones.items[j])
				return true;
	return false;
}

/* The first stop of the slower way that has zones, but none of the hop's two ends; or NONE. */
static StopIndex
stop_in_other_zone(const HopGraph *graph, StopIndex from, StopIndex to)
{
	const Overlay *overlay = graph->overlay;
	const Timetable *timetable = overlay->timetable;
	StopIndex found = NONE;

	for (StopIndex stop = to; place_of(timetable, stop) != place_of(timetable, from);)
	{
		if (overlay->zone_bits[stop] != 0 && !share_a_zone(overlay, stop, from) &&
		    !share_a_zone(overlay, stop, to))
			found = stop;
		stop = graph->hops.items[graph->last_hops[place_of(timetable, stop)]].from;
	}
	return found;
}

SkippingHops
find_skipping_hops(const Overlay *overlay)
{
	SkippingHops unlisted = {0}, skipping = {0};
	HopGraph graph = build_graph(overlay, &unlisted);

	for (SkippingHop *hop = unlisted.items; hop < vector_end(unlisted); hop++)
		if (find_slower_way(&graph, hop->from, hop->to) &&
		    (hop->by_way_of = stop_in_other_zone(&graph, hop->from, hop->to)) != NONE)
			*vector_add(skipping) = *hop;
	return skipping;
}
