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

static void
drop_repeats(Links *links)
{
	vector_sort(*links, by_ends);
	links->count = qunique(links->items, links->count, sizeof(Link), by_ends);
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

static Links
hops_of(const Timetable *timetable)
{
	Links hops = {0};

	for (int32 pattern = 0; pattern < timetable->patterns.count; pattern++)
	{
		const Call *calls = pattern_calls(timetable, pattern);

		CHECK_FOR_INTERRUPTS();
		for (int32 call = 1; call < timetable->patterns.items[pattern].ncalls; call++)
			add_link(&hops, calls[call - 1].stop, calls[call].stop, calls[call].metres);
	}
	drop_repeats(&hops);
	return hops;
}

/* From where a ride ends to another stop at which the next one starts. */
static Links
changes_of(const Timetable *timetable)
{
	const int32 *stops = timetable->node_stops.items;
	Links changes = {0};

	for (int32 node = 0; node < timetable->node_stops.count; node++)
		for (int32 i = timetable->change_index.items[node];
		     i < timetable->change_index.items[node + 1]; i++)
			add_link(&changes, stops[node], stops[timetable->changes.items[i].to], 0);
	for (int32 i = 0; i < timetable->seat_rules.count; i++)
	{
		const SeatRule *rule = &timetable->seat_rules.items[i];
		int32 from = timetable->trips.items[rule->from_trip].pattern;
		int32 to = timetable->trips.items[rule->to_trip].pattern;

		if (from != NONE && to != NONE)
			add_link(
			    &changes,
			    pattern_calls(timetable, from)[timetable->patterns.items[from].ncalls - 1].stop,
			    pattern_calls(timetable, to)[0].stop, 0);
	}
	drop_repeats(&changes);
	return changes;
}

static void *
build_ways(const CacheRequest *request)
{
	const Timetable *timetable = request->parent;
	int32 nstops = timetable->stops.count;
	Ways *ways = MemoryContextAllocZero(request->keep, sizeof(Ways));
	Links links = hops_of(timetable), changes = changes_of(timetable);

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

/* The heap holds plain integers, metres above stop: lib/binaryheap.h would cost a call each. */
static inline void
improve(WaySearch *search, int32 stop, int32 metres)
{
	if (metres >= search->metres[stop])
		return;

	uint64 key = (uint64) metres << 32 | (uint32) stop;
	uint64 *last = vector_add(search->heap), *heap = search->heap.items;
	int32 at = last - heap;

	for (; at > 0 && heap[(at - 1) / 2] > key; at = (at - 1) / 2)
		heap[at] = heap[(at - 1) / 2];
	heap[at] = key;
	search->metres[stop] = metres;
}

static inline uint64
take_nearest(WaySearch *search)
{
	uint64 *heap = search->heap.items;
	int32 count = --search->heap.count, at = 0;
	uint64 nearest = heap[0], last = heap[count];

	/* The old last item is still in its place, so the second child can always be read. */
	for (int32 child = 1; child < count; at = child, child = 2 * at + 1)
	{
		child += heap[child + 1] < heap[child];
		if (heap[child] >= last)
			break;
		heap[at] = heap[child];
	}
	heap[at] = last;
	return nearest;
}

static inline void
leave_stop(WaySearch *search, int32 stop)
{
	const Adjacency *paid = &search->graph->paid, *free = &search->graph->free;

	for (int32 i = paid->index.items[stop]; i < paid->index.items[stop + 1]; i++)
	{
		const Link *link = &paid->links.items[i];
		int32 metres = Min(search->metres[stop] + link->metres, NEVER - 1);

		improve(search, link->to, metres);
		if (free->index.items != NULL)
			for (int32 j = free->index.items[link->to]; j < free->index.items[link->to + 1]; j++)
				improve(search, free->links.items[j].to, metres);
	}
}

WaySearch *
way_search_create(const Ways *ways, WayKind kind, const int32 *sources, int32 nsources)
{
	WaySearch *search = palloc0(sizeof(WaySearch));

	search->graph = &ways->graphs[kind];
	search->metres = filled_array(search->graph->nstops, NEVER);
	vector_reserve(search->heap, 1);
	for (int32 i = 0; i < nsources; i++)
		improve(search, sources[i], 0);
	return search;
}

void
way_search_reach(WaySearch *search, int32 stop)
{
	while (search->metres[stop] > search->complete)
	{
		CHECK_FOR_INTERRUPTS();
		if (search->heap.count == 0)
		{
			search->complete = NEVER;
			return;
		}

		uint64 key = take_nearest(search);

		search->complete = (int32) (key >> 32);
		if (search->metres[(int32) key] == search->complete)
			leave_stop(search, (int32) key);
	}
}
