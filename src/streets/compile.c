/*
 * compile.c
 *		Turns the rows of cfare.streets into a graph.
 */
#include "postgres.h"

#include <limits.h>

#include "utils/geo_decls.h"
#include "utils/guc.h"

#include "sql/rows.h"
#include "streets/graph.h"

#define CUBE_SIZE 128.0
#define LONGEST_SEGMENT_KM 100
#define LONGEST_NETWORK_KM 1000000

/* An island is shorter than this many metres, and than this share of the longest part. */
#define LONGEST_ISLAND 5000.0
#define LARGEST_ISLAND_SHARE 0.1

/* The steps of latitude in the upper half, and those of longitude in the lower. */
typedef uint64 VertexKey;
typedef VECTOR(VertexKey) VertexKeys;

static int most_vertices;

void
streets_init(void)
{
	DefineCustomIntVariable(
	    "cfare.max_street_vertices", "Points that the street lines of one feed may have.", NULL,
	    &most_vertices, 10000000, 0, INT_MAX / 4, PGC_SUSET, 0, NULL, NULL, NULL);
}

static VertexKey
key_of(const char *feed, Point point)
{
	if (!(fabs(point.x) <= 180 && fabs(point.y) <= 90))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("a street of feed \"%s\" has the point (%g %g), which is not on the earth",
		               feed, point.x, point.y));

	/* Both sides of the date line are one meridian. */
	uint64 east =
	    (uint64) rint((point.x + 180) * STEPS_PER_DEGREE) % (uint64) (360 * STEPS_PER_DEGREE);

	return (uint64) rint((point.y + 90) * STEPS_PER_DEGREE) << 32 | east;
}

static double
lat_of(VertexKey key)
{
	return (double) (key >> 32) / STEPS_PER_DEGREE - 90;
}

static double
lon_of(VertexKey key)
{
	return (uint32) key / STEPS_PER_DEGREE - 180;
}

/* Gives the points of all lines in one list, and in `line_ends` where each line ends. */
static VertexKeys
read_lines(const char *feed, IntVector *line_ends)
{
	VertexKeys points = {0};
	Rows *rows =
	    rows_open("SELECT cfare._line_points(geom) FROM cfare.streets WHERE feed = $1", feed);

	while (rows_next(rows))
	{
		if (rows->nulls[0])
			continue;

		PATH *line = DatumGetPathP(rows->values[0]);

		if (line->npts > most_vertices - points.count)
			ereport(ERROR, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
			        errmsg("the streets of feed \"%s\" have more points than "
			               "cfare.max_street_vertices (%d)",
			               feed, most_vertices),
			        errhint("Take only the lines near its stops, or raise the setting."));
		for (int32 i = 0; i < line->npts; i++)
		{
			VertexKey key = key_of(feed, line->p[i]);

			*vector_add(points) = key;
		}
		*vector_add(*line_ends) = points.count;
		if ((Pointer) line != DatumGetPointer(rows->values[0]))
			pfree(line);
	}
	return points;
}

static int
by_key(const void *a, const void *b)
{
	ORDER_BY(*(const VertexKey *) a, *(const VertexKey *) b);
	return 0;
}

static VertexKeys
distinct_keys(const VertexKeys *points)
{
	VertexKeys keys = {0};

	vector_reserve(keys, points->count);
	for (int32 i = 0; i < points->count; i++)
		keys.items[i] = points->items[i];
	sort_items(keys.items, points->count, sizeof(VertexKey), by_key);
	for (int32 i = 0; i < points->count; i++)
		if (i == 0 || keys.items[i] != keys.items[keys.count - 1])
			keys.items[keys.count++] = keys.items[i];
	return keys;
}

static StreetSegment
segment_between(const char *feed, const VertexKeys *keys, int32 from, int32 to)
{
	VertexKey a = keys->items[from], b = keys->items[to];
	double metres = great_circle(lat_of(a), lon_of(a), lat_of(b), lon_of(b));

	if (metres > LONGEST_SEGMENT_KM * 1000)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("a street of feed \"%s\" runs straight for more than %d km", feed,
		               LONGEST_SEGMENT_KM),
		        errdetail("It runs from (%.7f %.7f) to (%.7f %.7f).", lon_of(a), lat_of(a),
		                  lon_of(b), lat_of(b)),
		        errhint("A line without an SRID is read as longitude and latitude."));
	return (StreetSegment){from, to, Max(millimetres(metres), 1)};
}

static int
by_vertices(const void *first, const void *second)
{
	const StreetSegment *a = first, *b = second;

	ORDER_BY(a->from, b->from);
	ORDER_BY(a->to, b->to);
	return 0;
}

static void
add_segments(StreetGraph *graph, const char *feed, const VertexKeys *points,
             const IntVector *line_ends)
{
	VertexKeys keys = distinct_keys(points);
	int32 point = 0, kept = 0;

	for (int32 i = 0; i < keys.count; i++)
		*vector_add(graph->vertices) = globe_point(lat_of(keys.items[i]), lon_of(keys.items[i]));
	for (int32 line = 0; line < line_ends->count; line++)
		for (int32 before = NONE; point < line_ends->items[line]; point++)
		{
			int32 vertex = FIRST_NOT(0, keys.count, keys.items[at] < points->items[point]);

			CHECK_FOR_INTERRUPTS();
			if (before != NONE && before != vertex)
				*vector_add(graph->segments) =
				    segment_between(feed, &keys, Min(before, vertex), Max(before, vertex));
			before = vertex;
		}
	vector_sort(graph->segments, by_vertices);
	for (int32 i = 0; i < graph->segments.count; i++)
		if (i == 0 || by_vertices(&graph->segments.items[i], &graph->segments.items[kept - 1]) != 0)
			graph->segments.items[kept++] = graph->segments.items[i];
	graph->segments.count = kept;
}

/* The vertex that stands for all those joined to this one, in a disjoint-set forest. */
static int32
part_of(int32 *parents, int32 vertex)
{
	while (parents[vertex] != vertex)
		vertex = parents[vertex] = parents[parents[vertex]];
	return vertex;
}

/* A place beside an island then joins the nearest line that leads somewhere. */
static void
drop_islands(StreetGraph *graph)
{
	StreetSegment *segments = graph->segments.items;
	int32 *parents = raw_array(int32, graph->vertices.count);
	double *metres = new_array(double, graph->vertices.count);
	double longest = 0;
	int32 kept = 0;

	for (int32 vertex = 0; vertex < graph->vertices.count; vertex++)
		parents[vertex] = vertex;
	for (int32 i = 0; i < graph->segments.count; i++)
	{
		int32 a = part_of(parents, segments[i].from), b = part_of(parents, segments[i].to);

		CHECK_FOR_INTERRUPTS();
		parents[b] = a;
		metres[a] += segments[i].length / 1000.0 + (a != b ? metres[b] : 0);
		longest = Max(longest, metres[a]);
	}

	double least = Min(LONGEST_ISLAND, LARGEST_ISLAND_SHARE * longest);

	for (int32 vertex = 0; vertex < graph->vertices.count; vertex++)
		graph->nislands +=
		    parents[vertex] == vertex && metres[vertex] > 0 && metres[vertex] < least;
	for (int32 i = 0; i < graph->segments.count; i++)
		if (metres[part_of(parents, segments[i].from)] >= least)
		{
			graph->metres += segments[i].length / 1000.0;
			segments[kept++] = segments[i];
		}
	graph->segments.count = kept;
}

static void
index_segments(StreetGraph *graph)
{
	VECTOR(StreetArc) arcs = {0};
	IntVector tails = {0};

	for (int32 i = 0; i < graph->segments.count; i++)
	{
		StreetSegment segment = graph->segments.items[i];
		int32 gaps = (int32) ceil(segment.length / 1000.0 / SAMPLE_SPACING);

		CHECK_FOR_INTERRUPTS();
		*vector_add(tails) = segment.from;
		*vector_add(arcs) = (StreetArc){segment.to, segment.length};
		*vector_add(tails) = segment.to;
		*vector_add(arcs) = (StreetArc){segment.from, segment.length};
		for (int32 gap = 0; gap <= gaps; gap++)
			cube_grid_add(&graph->grid,
			              globe_between(graph->vertices.items[segment.from],
			                            graph->vertices.items[segment.to], (double) gap / gaps),
			              i);
	}
	vector_group(graph->arcs, graph->arc_index, arcs, tails, graph->vertices.count);
	cube_grid_finish(&graph->grid);
}

StreetGraph
compile_streets(const char *feed)
{
	StreetGraph graph = {.grid.cube_size = CUBE_SIZE};
	IntVector line_ends = {0};
	VertexKeys points = read_lines(feed, &line_ends);

	if (points.count == 0)
		return graph;
	add_segments(&graph, feed, &points, &line_ends);
	drop_islands(&graph);
	if (graph.metres > LONGEST_NETWORK_KM * 1000.0)
		ereport(
		    ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		    errmsg("the streets of feed \"%s\" are longer than %d km", feed, LONGEST_NETWORK_KM),
		    errhint("Take only the lines near its stops."));
	index_segments(&graph);
	return graph;
}
