/*
 * pathways.c
 *		The quickest ways between platforms along cfare.pathways.
 *
 * Pathways meet at places: platforms, their boarding areas, entrances and nodes. A walk may begin
 * and end at any boarding area of its platforms.
 */
#include "postgres.h"

#include "utils/acl.h"

#include "gtfs/codes.h"
#include "gtfs/import_limits.h"
#include "gtfs/pathways.h"
#include "sql/catalog.h"
#include "sql/rows.h"
#include "support/dijkstra.h"
#include "support/sphere.h"

#define UNREACHED PG_INT64_MAX

typedef struct Place
{
	double lat, lon; /* NaN if unknown */
	int32 platform;  /* that it is or belongs to, or NONE */
} Place;

typedef struct Pathway
{
	int32 to, seconds;
} Pathway;

typedef struct PathwayGraph
{
	const char *feed;
	const Names *stop_ids;
	Place *places;
	IntVector pathway_index; /* by place */
	VECTOR(Pathway) pathways;
	IntVector area_index, areas; /* by platform: itself and its boarding areas */
} PathwayGraph;

/* Nodes and boarding areas need no position, and then lie where their parent does. */
static void
load_places(PathwayGraph *graph)
{
	int32 count = names_count(graph->stop_ids);
	IntVector owners = {0}, areas = {0};
	Rows *rows = rows_open(
	    "SELECT s.stop_id, s.location_type, p.stop_id, p.location_type, position.* "
	    "FROM cfare.stops s "
	    "LEFT JOIN cfare.stops p ON p.feed = $1 AND p.stop_id = s.parent_station "
	    "LEFT JOIN LATERAL (SELECT lat, lon FROM (VALUES (1, s.stop_lat, s.stop_lon), "
	    "(2, p.stop_lat, p.stop_lon)) known (rank, lat, lon) "
	    "WHERE abs(lat) + abs(lon) > 0 ORDER BY rank LIMIT 1) position ON true WHERE s.feed = $1",
	    graph->feed);

	graph->places = new_array(Place, count);
	while (rows_next(rows))
	{
		int32 stop = names_find(graph->stop_ids, rows_text(rows, 0));
		int32 type = rows_int(rows, 1, LOCATION_STOP), platform = NONE;

		if (type == LOCATION_STOP)
			platform = stop;
		else if (type == LOCATION_BOARDING_AREA &&
		         rows_int(rows, 3, LOCATION_STOP) == LOCATION_STOP)
			platform = names_find(graph->stop_ids, rows_text(rows, 2));
		Assert(stop != NONE);
		graph->places[stop] = (Place){rows_float(rows, 4, NAN), rows_float(rows, 5, NAN), platform};
		if (platform == NONE)
			continue;
		*vector_add(owners) = platform;
		*vector_add(areas) = stop;
	}
	vector_group(graph->areas, graph->area_index, areas, owners, count);
}

/* A pathway takes its traversal_time, or else its length on foot, or else the straight line. */
static void
load_pathways(PathwayGraph *graph, double walk_speed, const double *speeds)
{
	VECTOR(Pathway) pathways = {0};
	IntVector starts = {0};
	Rows *rows = rows_open("SELECT from_stop_id, to_stop_id, is_bidirectional, traversal_time, "
	                       "length FROM cfare.pathways WHERE feed = $1",
	                       graph->feed);

	while (rows_next(rows))
	{
		int32 from = names_find(graph->stop_ids, rows_text(rows, 0));
		int32 to = names_find(graph->stop_ids, rows_text(rows, 1));
		int32 seconds = rows_int(rows, 3, NONE);
		double metres = rows_float(rows, 4, NAN);

		if (from == NONE || to == NONE)
			continue;
		if (graph->places == NULL)
			load_places(graph);

		const Place *a = &graph->places[from], *b = &graph->places[to];

		if (!(metres >= 0))
			metres = great_circle(a->lat, a->lon, b->lat, b->lon);
		if (seconds < 0)
			seconds = walking_seconds(metres, speeds != NULL ? speeds[from] : walk_speed);
		*vector_add(starts) = from;
		*vector_add(pathways) = (Pathway){to, seconds};
		if (rows_int(rows, 2, 0) != 1)
			continue;
		*vector_add(starts) = to;
		*vector_add(pathways) = (Pathway){from, seconds};
	}
	if (pathways.count > 0)
		vector_group(graph->pathways, graph->pathway_index, pathways, starts,
		             names_count(graph->stop_ids));
}

static int
by_platforms(const void *first, const void *second)
{
	const PathwayWalk *a = first, *b = second;

	ORDER_BY(a->from, b->from);
	ORDER_BY(a->to, b->to);
	return 0;
}

/*
 * Adds the walks from one platform. `seconds` is all UNREACHED before and after, and `joined_to`
 * holds for each platform the last one that got a walk to it.
 */
static void
add_walks(const PathwayGraph *graph, int32 from, int64 *seconds, int32 *joined_to,
          PathwayWalks *walks)
{
	DIJKSTRA(int64) search;
	IntVector settled = {0};

	dijkstra_start(search, seconds);
	vector_reserve(settled, 1);
	foreach_owned (i, graph->area_index.items, from)
		dijkstra_reach(search, graph->areas.items[i], 0);
	for (int32 place; (place = dijkstra_settle(search)) != NONE;)
	{
		int32 to = graph->places[place].platform;

		*vector_add(settled) = place;
		if (to != NONE && to != from && joined_to[to] != from)
		{
			joined_to[to] = from;
			*vector_add(*walks) = (PathwayWalk){from, to, Min(search.radius, PG_INT32_MAX)};
		}
		foreach_owned (i, graph->pathway_index.items, place)
			dijkstra_reach(search, graph->pathways.items[i].to,
			               search.radius + graph->pathways.items[i].seconds);
	}
	for (int32 i = 0; i < settled.count; i++)
		seconds[settled.items[i]] = UNREACHED;
	dijkstra_end(search);
	pfree(settled.items);
}

PathwayWalks
pathway_walks(const char *feed, const Names *stop_ids, double walk_speed, const double *speeds)
{
	PathwayGraph graph = {.feed = feed, .stop_ids = stop_ids};
	PathwayWalks walks = {0};
	int32 count = names_count(stop_ids);

	/* Searching has never needed the right to read this table. */
	if (pg_class_aclcheck(own_relation("pathways"), GetUserId(), ACL_SELECT) == ACLCHECK_OK)
		load_pathways(&graph, walk_speed, speeds);
	if (graph.pathways.count == 0)
		return walks;

	int64 *seconds = raw_array(int64, count);
	int32 *joined_to = filled_array(count, NONE);

	for (int32 place = 0; place < count; place++)
		seconds[place] = UNREACHED;
	for (int32 from = 0; from < count; from++)
	{
		add_walks(&graph, from, seconds, joined_to, &walks);
		if (walks.count > import_limits.footpaths)
			ereport(ERROR, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
			        errmsg("the pathways of feed \"%s\" make more footpaths than "
			               "cfare.max_footpaths (%d)",
			               feed, import_limits.footpaths),
			        errhint("Check that they join only the platforms of one station."));
	}
	vector_sort(walks, by_platforms);
	return walks;
}
