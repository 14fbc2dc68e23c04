/*
 * walks.c
 *		Joins places to the streets, and finds the shortest ways between them.
 *
 * The search is Dijkstra's, and goes only as far as the questions so far have needed.
 */
#include "postgres.h"

#include "streets/graph.h"

/* Most places have a line this near, and need no look at those farther away. */
#define USUAL_JOIN 60

static GlobePoint
point_on(const StreetGraph *graph, int32 number, double share)
{
	const StreetSegment *segment = &graph->segments.items[number];

	return globe_between(graph->vertices.items[segment->from], graph->vertices.items[segment->to],
	                     share);
}

/* Of two segments that are equally near, the one with the lower number wins. */
static void
join_within(Streets *streets, Spot *spot, GlobePoint place, double radius)
{
	const StreetGraph *graph = &streets->graph;
	double least = radius * radius;

	cube_grid_near(&graph->grid, place, radius + SAMPLE_SPACING / 2, &streets->nearby);
	for (int32 i = 0; i < streets->nearby.count; i++)
	{
		int32 number = streets->nearby.items[i];
		const StreetSegment *segment = &graph->segments.items[number];
		GlobePoint start = graph->vertices.items[segment->from];
		GlobePoint way = globe_difference(graph->vertices.items[segment->to], start);
		double share = globe_dot(globe_difference(place, start), way) / globe_dot(way, way);

		share = share > 0 ? Min(share, 1) : 0;

		GlobePoint aside = globe_difference(place, point_on(graph, number, share));
		double squared = globe_dot(aside, aside);

		if (squared < least ||
		    (squared == least && (spot->segment == NONE || number < spot->segment)))
		{
			least = squared;
			spot->segment = number;
			spot->along = (Millimetres) rint(share * segment->length);
			spot->aside = millimetres(sqrt(squared));
		}
	}
}

Spot
streets_spot(Streets *streets, double lat, double lon)
{
	Spot spot = {lat, lon, NONE};

	if (!streets_exist(streets) || !isfinite(lat) || !isfinite(lon))
		return spot;

	GlobePoint place = globe_point(lat, lon);

	join_within(streets, &spot, place, USUAL_JOIN);
	if (spot.segment == NONE)
		join_within(streets, &spot, place, FARTHEST_JOIN);
	return spot;
}

static inline void
reach_vertex(Streets *streets, int32 vertex, Millimetres length)
{
	if (streets->search.lengths[vertex] == UNREACHED)
		*vector_add(streets->touched) = vertex;
	dijkstra_reach(streets->search, vertex, length);
}

static void
forget_search(Streets *streets)
{
	for (int32 i = 0; i < streets->touched.count; i++)
		streets->search.lengths[streets->touched.items[i]] = UNREACHED;
	streets->touched.count = streets->starts.count = 0;
	streets->search.heap.count = streets->search.ties.count = 0;
	streets->search.radius = 0;
	streets->ranges_id = 0;
}

static void
add_start(Streets *streets, const Spot *spot, Millimetres behind)
{
	const StreetSegment *segment = &streets->graph.segments.items[spot->segment];

	reach_vertex(streets, segment->from, behind + spot->aside + spot->along);
	reach_vertex(streets, segment->to, behind + spot->aside + segment->length - spot->along);
	*vector_add(streets->starts) = (WalkStart){*spot, behind};
}

/* From a start on the spot's own segment, past no vertex, to where the spot joins it. */
static Millimetres
length_within_segment(const Streets *streets, const Spot *to)
{
	const WalkStart *starts = streets->starts.items;
	int32 count = streets->starts.count;
	Millimetres least = UNREACHED;

	for (int32 i = FIRST_NOT(0, count, starts[at].spot.segment < to->segment);
	     i < count && starts[i].spot.segment == to->segment; i++)
		least = Min(least, starts[i].behind + starts[i].spot.aside +
		                       abs(starts[i].spot.along - to->along));
	return least;
}

/* The shortest way from any start. Above `limit`, it may not be the shortest. */
static Millimetres
length_to(Streets *streets, const Spot *to, Millimetres limit)
{
	const StreetGraph *graph = &streets->graph;
	const StreetSegment *segment = &graph->segments.items[to->segment];
	const Millimetres *lengths = streets->search.lengths;
	Millimetres least = length_within_segment(streets, to);
	int32 nstarts = streets->starts.count;

	/* Should an error stop it halfway, the search has no start, and so is not taken up again. */
	streets->starts.count = 0;
	for (;;)
	{
		least = Min(least, lengths[segment->from] + to->along);
		least = Min(least, lengths[segment->to] + segment->length - to->along);
		if (streets->search.radius >= least || streets->search.radius + to->aside > limit)
			break;

		int32 vertex = dijkstra_settle(streets->search);

		if (vertex == NONE)
			break;
		foreach_owned (i, graph->arc_index.items, vertex)
			reach_vertex(streets, graph->arcs.items[i].to,
			             streets->search.radius + graph->arcs.items[i].length);
	}
	streets->starts.count = nstarts;
	return least + to->aside;
}

/* Rounded up, so that the comparison in metres decides. */
static Millimetres
limit_in_millimetres(double metres)
{
	return (Millimetres) Min(ceil(metres * 1000), LONGEST_WAY);
}

double
streets_distance(Streets *streets, const Spot *from, const Spot *to, double limit)
{
	double metres = great_circle(from->lat, from->lon, to->lat, to->lon);

	if (from->segment != NONE && to->segment != NONE && metres > 0 && metres <= limit)
	{
		const Spot *start = &streets->starts.items[0].spot;

		if (streets->starts.count != 1 || streets->ranges_id != 0 || start->lat != from->lat ||
		    start->lon != from->lon)
		{
			forget_search(streets);
			add_start(streets, from, 0);
		}

		Millimetres length = length_to(streets, to, limit_in_millimetres(limit));

		metres = length > LONGEST_WAY ? INFINITY : Max(metres, length / 1000.0);
	}
	return metres <= limit ? metres : INFINITY;
}

static void
add_corner(Spots *way, GlobePoint point)
{
	Spot *corner = vector_add(*way);

	*corner = (Spot){.segment = NONE};
	globe_degrees(point, &corner->lat, &corner->lon);
}

static GlobePoint
joint_of(const StreetGraph *graph, const Spot *spot)
{
	return point_on(graph, spot->segment,
	                (double) spot->along / graph->segments.items[spot->segment].length);
}

/* The vertex before this one on a shortest way; NONE for the first. */
static int32
vertex_before(const Streets *streets, int32 vertex)
{
	const StreetArc *arcs = streets->graph.arcs.items;

	foreach_owned (i, streets->graph.arc_index.items, vertex)
		if (streets->search.lengths[arcs[i].to] + arcs[i].length == streets->search.lengths[vertex])
			return arcs[i].to;
	return NONE;
}

/* The search starts at the far end, so that following it back gives the corners in order. */
Spots
streets_way(Streets *streets, const Spot *from, const Spot *to)
{
	const StreetGraph *graph = &streets->graph;
	double metres = streets_distance(streets, to, from, INFINITY);
	Spots way = {0};

	*vector_add(way) = *from;
	if (from->segment != NONE && to->segment != NONE && metres > 0 && isfinite(metres))
	{
		const StreetSegment *segment = &graph->segments.items[from->segment];
		Millimetres backward = streets->search.lengths[segment->from] + from->along;
		Millimetres forward = streets->search.lengths[segment->to] + segment->length - from->along;

		add_corner(&way, joint_of(graph, from));
		if (Min(backward, forward) < length_within_segment(streets, from))
			for (int32 vertex = backward < forward ? segment->from : segment->to; vertex != NONE;
			     vertex = vertex_before(streets, vertex))
				add_corner(&way, graph->vertices.items[vertex]);
		add_corner(&way, joint_of(graph, to));
	}
	*vector_add(way) = *to;
	return way;
}

static int
by_segment(const void *a, const void *b)
{
	ORDER_BY(((const WalkStart *) a)->spot.segment, ((const WalkStart *) b)->spot.segment);
	return 0;
}

/* The margin keeps a product such as 1.2 * 35 from falling short of its whole number. */
static Millimetres
radius_of(const WalkingRange *range)
{
	return (Millimetres) Min(floor(range->radius * 1000 + 1e-6), LONGEST_WAY);
}

/* A centre with a smaller radius starts as if it had already walked the difference. */
static void
start_from_ranges(Streets *streets, const WalkingRanges *ranges)
{
	forget_search(streets);
	streets->ranges_id = ranges->id;
	streets->widest = 0;
	for (int32 i = 0; i < ranges->count; i++)
		streets->widest = Max(streets->widest, radius_of(&ranges->items[i]));
	for (int32 i = 0; i < ranges->count; i++)
		if (ranges->items[i].centre.segment != NONE)
			add_start(streets, &ranges->items[i].centre,
			          streets->widest - radius_of(&ranges->items[i]));
	vector_sort(streets->starts, by_segment);
}

uint64
walking_ranges_id(void)
{
	static uint64 last_id;

	return ++last_id;
}

bool
streets_cover(Streets *streets, const WalkingRanges *ranges, const Spot *spot)
{
	if (spot->segment == NONE)
		return false;
	if (streets->ranges_id != ranges->id)
		start_from_ranges(streets, ranges);
	return length_to(streets, spot, streets->widest) <= streets->widest;
}
