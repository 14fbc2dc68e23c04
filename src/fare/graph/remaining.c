/*
 * remaining.c
 *		The fewest zones, metres and hops that lie between each stop and the targets.
 *
 * Zones are not split into connected parts: a way that leaves a zone and comes back pays for it
 * once, so counting parts would give no lower bound.
 */
#include "postgres.h"

#include "lib/binaryheap.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "fare/graph/remaining.h"

/* A search of all stops pays only for a tariff that has more limits than a short trip's. */
#define FEWEST_LIMITS_TO_SEARCH 3

#define RECENT_ARCS 4096
#define A_CHANGE (-1)

typedef struct Arc
{
	int32 to, from, length;
} Arc;

typedef struct Builder
{
	const Overlay *overlay;
	const int32 *blank_nodes; /* NULL for the graph of stops */
	VECTOR(Arc) arcs;
	Arc recent[RECENT_ARCS]; /* catches most duplicates; the others do no harm */
} Builder;

static void
add_arc(Builder *builder, Arc arc)
{
	Arc *recent = &builder->recent[((uint32) arc.to * 67 + arc.from) % RECENT_ARCS];

	if (arc.to != arc.from && memcmp(recent, &arc, sizeof(Arc)) != 0)
		*vector_add(builder->arcs) = *recent = arc;
}

static int32
zone_node(const Overlay *overlay, const int32 *blank_nodes, int32 stop, int32 item)
{
	int32 zone = overlay->stop_zones.items[item];

	return zone != NONE ? zone : blank_nodes[stop];
}

/* A step at `to` can follow one at `from`. */
static inline void
add_link(Builder *builder, int32 from, int32 to, int32 metres)
{
	const Overlay *overlay = builder->overlay;
	const int32 *index = overlay->zone_index.items;

	if (builder->blank_nodes == NULL)
	{
		add_arc(builder, metres == A_CHANGE ? (Arc){2 * to + 1, 2 * from, 0}
		                                    : (Arc){2 * to, 2 * from + 1, metres});
		return;
	}
	for (int32 i = index[from]; i < index[from + 1]; i++)
		for (int32 j = index[to]; j < index[to + 1]; j++)
			add_arc(builder, (Arc){zone_node(overlay, builder->blank_nodes, to, j),
			                       zone_node(overlay, builder->blank_nodes, from, i),
			                       overlay->stop_zones.items[i] != NONE});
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

		if (from != NONE && to != NONE && timetable->seat_rules.items[i].allowed)
			add_link(
			    builder,
			    pattern_calls(timetable, from)[timetable->patterns.items[from].ncalls - 1].stop,
			    pattern_calls(timetable, to)[1].stop, pattern_calls(timetable, to)[1].metres);
	}
}

static Approaches
build_approaches(const Overlay *overlay, const int32 *blank_nodes, int32 nnodes)
{
	Builder *builder = palloc0(sizeof(Builder));
	IntVector owners = {0};
	EdgeVector edges = {0};
	Approaches approaches;

	builder->overlay = overlay;
	builder->blank_nodes = blank_nodes;
	add_links(builder);
	for (int32 i = 0; i < builder->arcs.count; i++)
	{
		*vector_add(owners) = builder->arcs.items[i].to;
		*vector_add(edges) = (Edge){builder->arcs.items[i].from, builder->arcs.items[i].length};
	}

	MemoryContext caller = MemoryContextSwitchTo(overlay->memory);

	vector_group(approaches.edges, approaches.index, edges, owners, nnodes);
	MemoryContextSwitchTo(caller);
	return approaches;
}

static void
build_zone_graph(Ways *ways, const Overlay *overlay)
{
	int32 nstops = overlay->timetable->stops.count;
	int32 nnodes = names_count(overlay->zones);

	if (ways->blank_nodes == NULL)
		ways->blank_nodes = MemoryContextAlloc(overlay->memory, sizeof(int32) * nstops);
	for (int32 stop = 0; stop < nstops; stop++)
		ways->blank_nodes[stop] = overlay->zone_bits[stop] == 0 ? nnodes++ : NONE;
	ways->zones = build_approaches(overlay, ways->blank_nodes, nnodes);
}

static int
nearer_first(Datum a, Datum b, void *queued)
{
	const Edge *entries = queued;

	ORDER_BY(entries[DatumGetInt32(b)].duration, entries[DatumGetInt32(a)].duration);
	return 0;
}

/* Dijkstra's algorithm. With `count_hops`, an arc into an even node counts 1 and others 0. */
static void
spread(const Approaches *graph, const EdgeVector *seeds, bool count_hops, int32 *lengths)
{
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

static int32 *
lengths_for(const Approaches *graph, int32 **lengths, MemoryContext memory)
{
	if (*lengths == NULL)
		*lengths = MemoryContextAlloc(memory, sizeof(int32) * graph->index.count);
	return *lengths;
}

static void
find_zones(Remaining *remaining, Ways *ways, const Overlay *overlay, const IntVector *targets,
           MemoryContext memory)
{
	EdgeVector seeds = {0};

	if (ways->zones.index.items == NULL)
		build_zone_graph(ways, overlay);
	for (const int32 *stop = targets->items; stop < targets->items + targets->count; stop++)
		for (int32 i = overlay->zone_index.items[*stop]; i < overlay->zone_index.items[*stop + 1];
		     i++)
			*vector_add(seeds) = (Edge){zone_node(overlay, ways->blank_nodes, *stop, i),
			                            overlay->stop_zones.items[i] != NONE};
	spread(&ways->zones, &seeds, false, lengths_for(&ways->zones, &remaining->zones, memory));
	memset(remaining->rings, 0, sizeof(remaining->rings));
	for (int32 zone = 0; zone < names_count(overlay->zones); zone++)
		if (remaining->zones[zone] <= MOST_RINGS)
			remaining->rings[remaining->zones[zone] - 1] |= zone_bit(zone);
}

static void
find_lengths(int32 **lengths, bool count_hops, Ways *ways, const Overlay *overlay,
             const IntVector *targets, MemoryContext memory)
{
	EdgeVector seeds = {0};

	if (ways->stops.index.items == NULL)
		ways->stops = build_approaches(overlay, NULL, 2 * overlay->timetable->stops.count);
	for (int32 i = 0; i < targets->count; i++)
		*vector_add(seeds) = (Edge){2 * targets->items[i], 0};
	spread(&ways->stops, &seeds, count_hops, lengths_for(&ways->stops, lengths, memory));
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

void
find_remaining(Remaining *remaining, Ways *ways, const Overlay *overlay, const IntVector *targets,
               MemoryContext memory)
{
	MemoryContext scratch =
	    AllocSetContextCreate(CurrentMemoryContext, "cfare remaining", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(scratch);

	if (ways->counts_zones)
		find_zones(remaining, ways, overlay, targets, memory);
	if (ways->counts_metres)
		find_lengths(&remaining->metres, false, ways, overlay, targets, memory);
	if (ways->counts_hops)
		find_lengths(&remaining->hops, true, ways, overlay, targets, memory);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(scratch);
}
