/*
 * bound_graphs.c
 *		The graphs of zones, of their parts and of stops, and distances in them.
 */
#include "postgres.h"

#include "fare/graph/bound_graphs.h"
#include "support/dijkstra.h"
#include "timetable/stop_edges.h"

/* One or two limits of distance or stops make a short-trip ticket, which needs no such bound. */
#define FEWEST_LIMITS_TO_SEARCH 3

#define RECENT_ARCS 2048
#define A_CHANGE (-1)

typedef struct ArcCollector
{
	const Overlay *overlay;
	int32 *leaders; /* a union-find forest over the items of stop_zones; NULL for stops */
	bool seated_from_elsewhere;
	IntVector heads;
	BoundArcs tails;

	/* Catches most duplicates; the others do no harm. */
	struct
	{
		int32 head;
		BoundArc tail;
	} recent[RECENT_ARCS];
} ArcCollector;

static ArcCollector *
new_collector(const Overlay *overlay)
{
	ArcCollector *collector = palloc0(sizeof(ArcCollector));

	collector->overlay = overlay;
	return collector;
}

static void
add_arc(ArcCollector *collector, int32 from, int32 to, int32 length)
{
	uint32 slot = ((uint32) to * 67 + from) % RECENT_ARCS;
	BoundArc *tail = &collector->recent[slot].tail;

	if (from == to ||
	    (collector->recent[slot].head == to && tail->node == from && tail->length == length))
		return;
	*vector_add(collector->heads) = collector->recent[slot].head = to;
	*vector_add(collector->tails) = *tail = (BoundArc){.node = from, .length = length};
}

/* The arcs so far as a graph in the overlay's memory. */
static InArcs
finish(const ArcCollector *collector, int32 nnodes)
{
	MemoryContext caller = MemoryContextSwitchTo(collector->overlay->memory);
	InArcs graph;

	vector_group(graph.arcs, graph.index, collector->tails, collector->heads, nnodes);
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
add_link(ArcCollector *collector, StopIndex from, StopIndex to, int32 metres)
{
	const int32 *index = collector->overlay->zone_index.items;
	const int32 *zones = collector->overlay->stop_zones.items;

	if (collector->leaders == NULL)
	{
		add_arc(collector, stop_node(from, metres != A_CHANGE), stop_node(to, metres == A_CHANGE),
		        Max(metres, 0));
		return;
	}

	/* A change at an overlap stop is a step, which may count as another of its zones. */
	foreach_owned (i, index, from)
		foreach_owned (j, index, to)
			if (zones[i] != zones[j])
				add_arc(collector, i, j, 0);
			else if (collector->leaders[i] != collector->leaders[j])
			{
				int32 a = leader_of(collector->leaders, i), b = leader_of(collector->leaders, j);

				collector->leaders[Max(a, b)] = Min(a, b);
			}
}

/* Staying seated takes no step at the first stop of the next trip, so it links to the second. */
static inline void
add_edge(StopEdge edge, void *context)
{
	ArcCollector *collector = context;

	if (edge.kind == EDGE_CHANGE)
		add_link(collector, edge.from, edge.to, A_CHANGE);
	else
		add_link(collector, edge.from, edge.hop->stop, edge.hop->metres);
	collector->seated_from_elsewhere |= edge.kind == EDGE_SEATED && edge.from != edge.to;
}

/* Each stop also links to itself: a rider may stay aboard even where changing is forbidden. */
static void
add_links(ArcCollector *collector)
{
	const Timetable *timetable = collector->overlay->timetable;

	for (StopIndex stop = 0; stop < timetable->stops.count; stop++)
		add_link(collector, stop, stop, A_CHANGE);
	visit_stop_edges(timetable, EDGE_HOP | EDGE_CHANGE | EDGE_SEATED, add_edge, collector);
}

const ZoneGraphs *
zone_graphs(BoundGraphs *graphs, const Overlay *overlay)
{
	if (graphs->zones != NULL)
		return graphs->zones;

	int32 nitems = overlay->stop_zones.count;
	ArcCollector *items = new_collector(overlay), *parts = new_collector(overlay);
	ArcCollector *zones = new_collector(overlay), *forward = new_collector(overlay);

	items->leaders = raw_array(int32, nitems);
	for (int32 item = 0; item < nitems; item++)
		items->leaders[item] = item;
	add_links(items);

	/* From here on nothing is interrupted, so a cancel leaves nothing behind in the overlay. */
	MemoryContext caller = MemoryContextSwitchTo(overlay->memory);
	ZoneGraphs *built = palloc0(sizeof(ZoneGraphs));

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
		int32 from = built->item_parts[items->tails.items[i].node];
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
	return graphs->zones = built;
}

const InArcs *
stop_graph_of(BoundGraphs *graphs, const Overlay *overlay)
{
	if (graphs->stops != NULL)
		return graphs->stops;

	ArcCollector *collector = new_collector(overlay);

	add_links(collector);

	InArcs *built = MemoryContextAlloc(overlay->memory, sizeof(InArcs));

	*built = finish(collector, 2 * overlay->timetable->stops.count);
	return graphs->stops = built;
}

/* Do the conditions compare the quantity with FEWEST_LIMITS_TO_SEARCH different numbers? */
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
bound_graphs_init(BoundGraphs *graphs, const Model *model)
{
	const int64 *caps = model->caps;

	graphs->counts_zones = caps[Q_ZONES] > 0 || caps[Q_BORDERS] > 0;
	graphs->counts_metres = model->has_rates || has_many_limits(model, Q_DISTANCE);
	graphs->counts_hops = has_many_limits(model, Q_STOPS);
}

void
find_distances(const InArcs *graph, const BoundArcs *seeds, bool count_hops, int32 **distances,
               MemoryContext memory)
{
	DIJKSTRA(int32) search;

	if (*distances == NULL)
		*distances = MemoryContextAlloc(memory, sizeof(int32) * graph->index.count);
	for (int32 node = 0; node < graph->index.count - 1; node++)
		(*distances)[node] = OUT_OF_REACH;
	dijkstra_start(search, *distances);
	for (int32 i = 0; i < seeds->count; i++)
		dijkstra_reach(search, seeds->items[i].node, seeds->items[i].length);
	for (int32 node; (node = dijkstra_settle(search)) != NONE;)
		foreach_owned (i, graph->index.items, node)
		{
			const BoundArc *arc = &graph->arcs.items[i];
			int64 added = count_hops ? node == stop_node(node / 2, false) : arc->length;

			dijkstra_reach(search, arc->node, Min(search.radius + added, OUT_OF_REACH - 1));
		}
	dijkstra_end(search);
}
