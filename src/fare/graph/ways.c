/*
 * ways.c
 *		The graphs of zones, of their parts and of stops, and distances in them.
 */
#include "postgres.h"

#include "lib/binaryheap.h"
#include "miscadmin.h"

#include "fare/graph/ways.h"

/* A search of all stops pays only for a tariff that has more limits than a short trip's. */
#define FEWEST_LIMITS_TO_SEARCH 3

#define RECENT_ARCS 2048
#define A_CHANGE (-1)

typedef struct Builder
{
	const Overlay *overlay;
	int32 *leaders; /* a union-find forest over the items of stop_zones; NULL for stops */
	bool seated_from_elsewhere;
	IntVector heads;
	EdgeVector tails;

	/* Catches most duplicates; the others do no harm. */
	struct
	{
		int32 head;
		Edge tail;
	} recent[RECENT_ARCS];
} Builder;

static Builder *
new_builder(const Overlay *overlay)
{
	Builder *builder = palloc0(sizeof(Builder));

	builder->overlay = overlay;
	return builder;
}

static void
add_arc(Builder *builder, int32 from, int32 to, int32 length)
{
	uint32 slot = ((uint32) to * 67 + from) % RECENT_ARCS;
	Edge *tail = &builder->recent[slot].tail;

	if (from == to ||
	    (builder->recent[slot].head == to && tail->to == from && tail->duration == length))
		return;
	*vector_add(builder->heads) = builder->recent[slot].head = to;
	*vector_add(builder->tails) = *tail = (Edge){from, length};
}

static Approaches
finish(const Builder *builder, int32 nnodes)
{
	MemoryContext caller = MemoryContextSwitchTo(builder->overlay->memory);
	Approaches graph;

	vector_group(graph.edges, graph.index, builder->tails, builder->heads, nnodes);
	MemoryContextSwitchTo(caller);
	return graph;
}

static inline int32
leader_of(int32 *leaders, int32 item)
{
	while (leaders[item] != item)
		item = leaders[item] = leaders[leaders[item]];
	return item;
}

/* A step at `to` can follow one at `from`. */
static inline void
add_link(Builder *builder, int32 from, int32 to, int32 metres)
{
	const int32 *index = builder->overlay->zone_index.items;
	const int32 *zones = builder->overlay->stop_zones.items;

	if (builder->leaders == NULL)
	{
		add_arc(builder, 2 * from + (metres != A_CHANGE), 2 * to + (metres == A_CHANGE),
		        Max(metres, 0));
		return;
	}

	/* A change at an overlap stop is a step, which may count as another of its zones. */
	for (int32 i = index[from]; i < index[from + 1]; i++)
		for (int32 j = index[to]; j < index[to + 1]; j++)
			if (zones[i] != zones[j])
				add_arc(builder, i, j, 0);
			else if (builder->leaders[i] != builder->leaders[j])
			{
				int32 a = leader_of(builder->leaders, i), b = leader_of(builder->leaders, j);

				builder->leaders[Max(a, b)] = Min(a, b);
			}
}

static void
add_links(Builder *builder)
{
	const Timetable *timetable = builder->overlay->timetable;

	for (int32 pattern = 0; pattern < timetable->patterns.count; pattern++)
	{
		const Call *calls = pattern_calls(timetable, pattern);

		CHECK_FOR_INTERRUPTS();
		for (int32 call = 1; call < timetable->patterns.items[pattern].ncalls; call++)
			add_link(builder, calls[call - 1].stop, calls[call].stop, calls[call].metres);
	}
	for (int32 node = 0; node < timetable->node_stops.count; node++)
	{
		const int32 *stops = timetable->node_stops.items;

		CHECK_FOR_INTERRUPTS();
		add_link(builder, stops[node], stops[node], A_CHANGE);
		for (int32 i = timetable->change_index.items[node];
		     i < timetable->change_index.items[node + 1]; i++)
			add_link(builder, stops[node], stops[timetable->changes.items[i].to], A_CHANGE);
	}

	/* Staying seated takes no step at the first stop of the next trip, which may be elsewhere. */
	for (int32 i = 0; i < timetable->seat_rules.count; i++)
	{
		int32 from = timetable->trips.items[timetable->seat_rules.items[i].from_trip].pattern;
		int32 to = timetable->trips.items[timetable->seat_rules.items[i].to_trip].pattern;

		if (from == NONE || to == NONE || !timetable->seat_rules.items[i].allowed)
			continue;

		int32 end = pattern_calls(timetable, from)[timetable->patterns.items[from].ncalls - 1].stop;
		const Call *onward = pattern_calls(timetable, to);

		builder->seated_from_elsewhere |= end != onward[0].stop;
		add_link(builder, end, onward[1].stop, onward[1].metres);
	}
}

const ZoneWays *
zone_ways(Ways *ways, const Overlay *overlay)
{
	if (ways->zones != NULL)
		return ways->zones;

	int32 nitems = overlay->stop_zones.count;
	Builder *items = new_builder(overlay), *parts = new_builder(overlay);
	Builder *zones = new_builder(overlay), *forward = new_builder(overlay);

	items->leaders = raw_array(int32, nitems);
	for (int32 item = 0; item < nitems; item++)
		items->leaders[item] = item;
	add_links(items);

	/* From here on nothing is interrupted, so a cancel leaves nothing behind in the overlay. */
	MemoryContext caller = MemoryContextSwitchTo(overlay->memory);
	ZoneWays *built = palloc0(sizeof(ZoneWays));

	built->seated_from_elsewhere = items->seated_from_elsewhere;
	built->item_parts = raw_array(int32, nitems);
	for (int32 item = 0; item < nitems; item++)
	{
		int32 leader = leader_of(items->leaders, item);

		built->item_parts[item] =
		    leader == item ? built->part_zones.count : built->item_parts[leader];
		if (leader == item)
			*vector_add(built->part_zones) = overlay->stop_zones.items[item];
	}
	MemoryContextSwitchTo(caller);
	for (int32 i = 0; i < items->heads.count; i++)
	{
		int32 from = built->item_parts[items->tails.items[i].to];
		int32 to = built->item_parts[items->heads.items[i]];

		add_arc(parts, from, to, 0);
		add_arc(zones, zone_node(built, overlay, from), zone_node(built, overlay, to),
		        built->part_zones.items[from] != NONE);
		add_arc(forward, zone_node(built, overlay, to), zone_node(built, overlay, from),
		        built->part_zones.items[to] != NONE);
	}
	built->parts = finish(parts, built->part_zones.count);
	built->zones = finish(zones, names_count(overlay->zones) + built->part_zones.count);
	built->zones_forward = finish(forward, built->zones.index.count - 1);
	return ways->zones = built;
}

const Approaches *
stop_ways(Ways *ways, const Overlay *overlay)
{
	if (ways->stops != NULL)
		return ways->stops;

	Builder *builder = new_builder(overlay);

	add_links(builder);

	Approaches *built = MemoryContextAlloc(overlay->memory, sizeof(Approaches));

	*built = finish(builder, 2 * overlay->timetable->stops.count);
	return ways->stops = built;
}

static bool
has_many_limits(const Model *model, int32 quantity)
{
	int64 limits[FEWEST_LIMITS_TO_SEARCH];
	int count = 0;

	for (int32 i = 0; i < model->tests.count && count < FEWEST_LIMITS_TO_SEARCH; i++)
	{
		const Test *test = &model->tests.items[i];
		bool is_new = test->kind == TEST_AT_LEAST && test->first == quantity;

		/* One comparison can give two neighbouring numbers. */
		for (int j = 0; j < count && is_new; j++)
			is_new = test->least < limits[j] - 1 || test->least > limits[j] + 1;
		if (is_new)
			limits[count++] = test->least;
	}
	return count == FEWEST_LIMITS_TO_SEARCH;
}

void
ways_init(Ways *ways, const Model *model)
{
	const int64 *caps = model->tickets[model->start].caps;

	ways->counts_zones = caps[Q_ZONES] > 0 || caps[Q_BORDERS] > 0;
	ways->counts_metres = has_many_limits(model, Q_DISTANCE);
	ways->counts_hops = has_many_limits(model, Q_STOPS);
}

static int
nearer_first(Datum a, Datum b, void *queued)
{
	const Edge *entries = queued;

	ORDER_BY(entries[DatumGetInt32(b)].duration, entries[DatumGetInt32(a)].duration);
	return 0;
}

/* Dijkstra's algorithm. */
void
find_distances(const Approaches *graph, const EdgeVector *seeds, bool count_hops, int32 **distances,
               MemoryContext memory)
{
	if (*distances == NULL)
		*distances = MemoryContextAlloc(memory, sizeof(int32) * graph->index.count);

	int32 *lengths = *distances;
	int32 capacity = graph->edges.count + seeds->count, nqueued = 0;
	Edge *queued = raw_array(Edge, capacity);
	binaryheap *heap = binaryheap_allocate(capacity, nearer_first, queued);
	const Edge *next = seeds->items, *end = seeds->items + seeds->count;
	Edge settled = {NONE, 0};

	for (int32 node = 0; node < graph->index.count - 1; node++)
		lengths[node] = OUT_OF_REACH;
	for (;;)
	{
		for (; next < end; next++)
		{
			int64 added = count_hops && settled.to != NONE ? settled.to % 2 == 0 : next->duration;
			int32 length = Min(settled.duration + added, OUT_OF_REACH - 1);

			if (length >= lengths[next->to])
				continue;
			lengths[next->to] = length;
			queued[nqueued] = (Edge){next->to, length};
			binaryheap_add(heap, Int32GetDatum(nqueued++));
		}
		if (binaryheap_empty(heap))
			return;
		CHECK_FOR_INTERRUPTS();
		settled = queued[DatumGetInt32(binaryheap_remove_first(heap))];
		if (settled.duration == lengths[settled.to])
		{
			next = graph->edges.items + graph->index.items[settled.to];
			end = graph->edges.items + graph->index.items[settled.to + 1];
		}
	}
}
