/*
 * ways.c
 *		Shortest distances over the hops of a feed, worked out only as far as they are asked for.
 */
#include "postgres.h"

#include <math.h>

#include "lib/qunique.h"
#include "miscadmin.h"

#include "fare/offers/ways.h"
#include "cache/cache.h"
#include "timetable/stop_edges.h"

typedef struct Link
{
	int32 from, to, metres;
} Link;

typedef VECTOR(Link) Links;

typedef struct Adjacency
{
	IntVector index;
	Links links;
} Adjacency;

typedef struct WayGraph
{
	int32 nstops;
	Adjacency paid;
	Adjacency free; /* one of these may follow each paid link; without an index if there are none */
} WayGraph;

struct Ways
{
	WayGraph graphs[WAYS_TO_GO + 1];
};

int32
beeline_metres(const Timetable *timetable, int32 from, int32 to)
{
	return lround(stop_distance(timetable, from, to));
}

static int
by_ends(const void *a, const void *b)
{
	ORDER_BY(((const Link *) a)->from, ((const Link *) b)->from);
	ORDER_BY(((const Link *) a)->to, ((const Link *) b)->to);
	return 0;
}

static void
add_link(Links *links, int32 from, int32 to, int32 metres)
{
	if (from != to)
		*vector_add(*links) = (Link){from, to, metres};
}

static Adjacency
adjacency_of(const Links *links, bool reversed, int32 nstops, MemoryContext keep)
{
	Links turned = {0};
	IntVector owners = {0};
	Adjacency adjacency = {0};

	for (const Link *link = links->items; link < links->items + links->count; link++)
	{
		*vector_add(turned) = reversed ? (Link){link->to, link->from, link->metres} : *link;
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
static Links
links_of(const Timetable *timetable, int kinds)
{
	Links links = {0};

	visit_stop_edges(timetable, kinds, add_edge, &links);
	vector_sort(links, by_ends);
	links.count = qunique(links.items, links.count, sizeof(Link), by_ends);
	return links;
}

static void *
build_ways(const CacheRequest *request)
{
	const Timetable *timetable = request->parent;
	int32 nstops = timetable->stops.count;
	Ways *ways = MemoryContextAllocZero(request->keep, sizeof(Ways));
	Links links = links_of(timetable, EDGE_HOP);
	Links changes = links_of(timetable, EDGE_CHANGE | EDGE_SEATED);

	ways->graphs[WAYS_TO_GO] =
	    (WayGraph){nstops, adjacency_of(&links, true, nstops, request->keep)};
	if (changes.count > 0)
		ways->graphs[WAYS_TO_GO].free = adjacency_of(&changes, true, nstops, request->keep);
	for (int32 stop = 0; stop < nstops; stop++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int32 i = timetable->walk_index.items[stop]; i < timetable->walk_index.items[stop + 1];
		     i++)
			add_link(&links, stop, timetable->walks.items[i].to,
			         beeline_metres(timetable, stop, timetable->walks.items[i].to));
	}
	for (WayKind kind = WAYS_FROM; kind <= WAYS_TO; kind++)
		ways->graphs[kind] =
		    (WayGraph){nstops, adjacency_of(&links, kind == WAYS_TO, nstops, request->keep)};
	return ways;
}

const Ways *
ways_get(const Timetable *timetable)
{
	static const CacheKind kind = {"distances", NULL, NULL, 0, build_ways};

	return cache_get(&kind, timetable, timetable->feed, NULL);
}

static inline void
leave_stop(WaySearch *search, int32 stop)
{
	const Adjacency *paid = &search->graph->paid, *free = &search->graph->free;

	for (int32 i = paid->index.items[stop]; i < paid->index.items[stop + 1]; i++)
	{
		const Link *link = &paid->links.items[i];
		int32 metres = Min(search->metres.radius + link->metres, NEVER - 1);

		dijkstra_reach(search->metres, link->to, metres);
		if (free->index.items != NULL)
			for (int32 j = free->index.items[link->to]; j < free->index.items[link->to + 1]; j++)
				dijkstra_reach(search->metres, free->links.items[j].to, metres);
	}
}

WaySearch *
way_search_create(const Ways *ways, WayKind kind, const int32 *sources, int32 nsources)
{
	WaySearch *search = palloc0(sizeof(WaySearch));

	search->graph = &ways->graphs[kind];
	dijkstra_start(search->metres, filled_array(search->graph->nstops, NEVER));
	for (int32 i = 0; i < nsources; i++)
		dijkstra_reach(search->metres, sources[i], 0);
	return search;
}

void
way_search_reach(WaySearch *search, int32 stop)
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
