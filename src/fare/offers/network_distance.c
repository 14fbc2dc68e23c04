/*
 * network_distance.c
 *		Shortest distances over the hops of a feed, worked out only as far as they are asked for.
 */
#include "postgres.h"

#include <math.h>

#include "lib/qunique.h"
#include "miscadmin.h"

#include "fare/offers/network_distance.h"
#include "cache/cache.h"
#include "timetable/stop_edges.h"

typedef struct HopLink
{
	StopIndex from, to;
	int32 metres;
} HopLink;

typedef VECTOR(HopLink) HopLinks;

typedef struct Adjacency
{
	IntVector index;
	HopLinks links;
} Adjacency;

typedef struct DistanceGraph
{
	int32 nstops;
	Adjacency paid;
	Adjacency free; /* changes: one may follow each paid link; no index if there are none */
} DistanceGraph;

struct DistanceGraphs
{
	DistanceGraph by_kind[DISTANCE_TO_RIDE + 1];
};

int32
beeline_metres(const Timetable *timetable, StopIndex from, StopIndex to)
{
	return lround(stop_distance(timetable, from, to));
}

static int
by_ends(const void *a, const void *b)
{
	ORDER_BY(((const HopLink *) a)->from, ((const HopLink *) b)->from);
	ORDER_BY(((const HopLink *) a)->to, ((const HopLink *) b)->to);
	return 0;
}

static void
add_link(HopLinks *links, StopIndex from, StopIndex to, int32 metres)
{
	if (from != to)
		*vector_add(*links) = (HopLink){from, to, metres};
}

/* The links by the stop that they leave, in `keep`. */
static Adjacency
adjacency_of(const HopLinks *links, bool reversed, int32 nstops, MemoryContext keep)
{
	HopLinks turned = {0};
	IntVector owners = {0};
	Adjacency adjacency = {0};

	for (const HopLink *link = links->items; link < links->items + links->count; link++)
	{
		*vector_add(turned) = reversed ? (HopLink){link->to, link->from, link->metres} : *link;
		*vector_add(owners) = reversed ? link->to : link->from;
	}

	MemoryContext scratch = MemoryContextSwitchTo(keep);

	vector_group(adjacency.links, adjacency.index, turned, owners, nstops);
	MemoryContextSwitchTo(scratch);
	return adjacency;
}

static inline void
add_edge(StopEdge edge, void *links)
{
	add_link(links, edge.from, edge.to, edge.kind == EDGE_HOP ? edge.hop->metres : 0);
}

/* The edges of these kinds between different stops, each pair of stops once. */
static HopLinks
links_of(const Timetable *timetable, int kinds)
{
	HopLinks links = {0};

	visit_stop_edges(timetable, kinds, add_edge, &links);
	vector_sort(links, by_ends);
	links.count = qunique(links.items, links.count, sizeof(HopLink), by_ends);
	return links;
}

static void *
build_graphs(const CacheRequest *request)
{
	const Timetable *timetable = request->parent;
	int32 nstops = timetable->stops.count;
	DistanceGraphs *graphs = MemoryContextAllocZero(request->keep, sizeof(DistanceGraphs));
	HopLinks links = links_of(timetable, EDGE_HOP);
	HopLinks changes = links_of(timetable, EDGE_CHANGE | EDGE_SEATED);

	graphs->by_kind[DISTANCE_TO_RIDE] = (DistanceGraph){
	    .nstops = nstops, .paid = adjacency_of(&links, true, nstops, request->keep)};
	if (changes.count > 0)
		graphs->by_kind[DISTANCE_TO_RIDE].free =
		    adjacency_of(&changes, true, nstops, request->keep);
	for (int32 stop = 0; stop < nstops; stop++)
	{
		CHECK_FOR_INTERRUPTS();
		foreach_owned (i, timetable->walk_index.items, stop)
			add_link(&links, stop, timetable->walks.items[i].to,
			         beeline_metres(timetable, stop, timetable->walks.items[i].to));
	}
	for (DistanceKind kind = DISTANCE_FROM; kind <= DISTANCE_TO; kind++)
		graphs->by_kind[kind] = (DistanceGraph){
		    .nstops = nstops,
		    .paid = adjacency_of(&links, kind == DISTANCE_TO, nstops, request->keep)};
	return graphs;
}

const DistanceGraphs *
distance_graphs_get(const Timetable *timetable)
{
	static const CacheKind kind = {.label = "distances", .build = build_graphs};

	return cache_get(&kind, timetable, timetable->feed, NULL);
}

/* Follows the links of the stop just settled. A journey never takes two changes in a row. */
static inline void
leave_stop(DistanceSearch *search, StopIndex stop)
{
	const Adjacency *paid = &search->graph->paid, *free = &search->graph->free;

	foreach_owned (i, paid->index.items, stop)
	{
		const HopLink *link = &paid->links.items[i];
		int32 metres = Min(search->metres.radius + link->metres, NEVER - 1);

		dijkstra_reach(search->metres, link->to, metres);
		if (free->index.items != NULL)
			foreach_owned (j, free->index.items, link->to)
				dijkstra_reach(search->metres, free->links.items[j].to, metres);
	}
}

DistanceSearch *
distance_search_create(const DistanceGraphs *graphs, DistanceKind kind, const StopIndex *sources,
                       int32 nsources)
{
	DistanceSearch *search = palloc0(sizeof(DistanceSearch));

	search->graph = &graphs->by_kind[kind];
	dijkstra_start(search->metres, filled_array(search->graph->nstops, NEVER));
	for (int32 i = 0; i < nsources; i++)
		dijkstra_reach(search->metres, sources[i], 0);
	return search;
}

void
distance_search_reach(DistanceSearch *search, StopIndex stop)
{
	while (search->metres.lengths[stop] > search->metres.radius)
	{
		StopIndex nearest = dijkstra_settle(search->metres);

		if (nearest == NONE)
			search->metres.radius = NEVER;
		else
			leave_stop(search, nearest);
	}
}
