/*
 * footpaths.c
 *		Makes the rows of cfare.footpaths from stops, pathways and transfers.
 *
 * Near stops are found in a grid of cubes around the globe, which needs no care for the poles
 * or the date line.
 */
#include "postgres.h"

#include <float.h>

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/snapmgr.h"

#include "gtfs/codes.h"
#include "gtfs/footpaths.h"
#include "gtfs/import_limits.h"
#include "gtfs/member_rows.h"
#include "gtfs/pathways.h"
#include "support/sphere.h"
#include "gtfs/writer.h"
#include "support/names.h"
#include "sql/later_tables.h"
#include "sql/rows.h"
#include "streets/streets.h"
#include "support/work_memory.h"

#define CELL_BITS 21
#define SMALLEST_CELL 16.0 /* metres; keeps a cell's number within its bits */
#define FORBIDDEN DBL_MAX
#define BY_DISTANCE (-1)

#define STOP_TO_STOP_RULE                                                                          \
	"feed = $1 AND coalesce(transfer_type, 0) BETWEEN 0 AND 3 "                                    \
	"AND num_nonnulls(from_route_id, to_route_id, from_trip_id, to_trip_id) = 0"

typedef struct WalkStop
{
	double lat, lon;
	double xyz[3]; /* metres */
	Spot spot;
	int32 type;
	int32 station; /* of a platform, else NONE */
	int32 first_platform, next_platform;
	int32 first_rule;
	int32 member; /* in Walking.member_paces, or NONE */
	int32 side;   /* with `joins_members`: which of the feeds being merged it is from */
	bool in_grid; /* served, and its position is known */

	/* The best way so far from the stop at hand to this one. */
	int32 reached_from, rank;
	double seconds;
} WalkStop;

typedef struct WalkRule
{
	int32 to, next;
	double seconds;
} WalkRule;

typedef struct GridEntry
{
	int64 number;
	int32 stop;
} GridEntry;

typedef struct Pace
{
	double radius, speed;
} Pace;

typedef struct Walking
{
	const char *feed;
	const char *streets_feed; /* NULL for the feed itself */
	Pace pace;
	VECTOR(Pace) member_paces; /* of a merged feed, for the walks within each member */
	double widest_radius, cell_size;
	bool joins_members; /* only the walks from one member to another are wanted */
	Streets *streets;
	Names ids;
	VECTOR(WalkStop) stops;
	VECTOR(WalkRule) rules;
	VECTOR(GridEntry) grid;
	PathwayWalks pathways;
	IntVector reached;
} Walking;

void
check_walking(double radius, double speed)
{
	if (!isfinite(radius) || radius < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("walk_radius must be 0 or more metres, not %g", radius));
	if (!isfinite(speed) || speed <= 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("walk_speed must be more than 0 metres a second, not %g", speed));
}

static void
load_walk_stops(Walking *walking)
{
	Names parents = {0};
	Rows *rows = rows_open("SELECT stop_id, stop_lat, stop_lon, location_type, parent_station "
	                       "FROM cfare.stops WHERE feed = $1 ORDER BY stop_id",
	                       walking->feed);

	vector_reserve(walking->stops, 1);
	while (rows_next(rows))
	{
		names_add(&walking->ids, rows_text(rows, 0));
		*vector_add(walking->stops) = (WalkStop){.lat = rows_float(rows, 1, NAN),
		                                         .lon = rows_float(rows, 2, NAN),
		                                         .type = rows_int(rows, 3, 0),
		                                         .station = names_add(&parents, rows_text(rows, 4)),
		                                         .first_platform = NONE,
		                                         .next_platform = NONE,
		                                         .first_rule = NONE};

		WalkStop *stop = &walking->stops.items[walking->stops.count - 1];

		forget_null_island(&stop->lat, &stop->lon);
	}

	int32 *parent_stops = new_array(int32, names_count(&parents));

	for (int32 i = 0; i < names_count(&parents); i++)
		parent_stops[i] = names_find(&walking->ids, name_of(&parents, i));
	for (int32 stop = 0; stop < walking->stops.count; stop++)
	{
		WalkStop *stops = walking->stops.items, *place = &stops[stop];
		int32 parent = place->station != NONE && place->type == LOCATION_STOP
		                   ? parent_stops[place->station]
		                   : NONE;

		place->station = parent != NONE && stops[parent].type == LOCATION_STATION ? parent : NONE;
		if (place->station == NONE)
			continue;
		place->next_platform = stops[parent].first_platform;
		stops[parent].first_platform = stop;
	}
}

static void
load_rules(Walking *walking)
{
	Rows *rows = rows_open("SELECT from_stop_id, to_stop_id, transfer_type, min_transfer_time "
	                       "FROM cfare.transfers WHERE " STOP_TO_STOP_RULE,
	                       walking->feed);

	while (rows_next(rows))
	{
		int32 from = names_find(&walking->ids, rows_text(rows, 0));
		int32 to = names_find(&walking->ids, rows_text(rows, 1));
		int32 type = rows_int(rows, 2, 0), least = rows_int(rows, 3, BY_DISTANCE);

		if (from == NONE || to == NONE)
			continue;
		*vector_add(walking->rules) = (WalkRule){to, walking->stops.items[from].first_rule,
		                                         type == TRANSFER_FORBIDDEN      ? FORBIDDEN
		                                         : type == TRANSFER_MINIMUM_TIME ? least
		                                                                         : BY_DISTANCE};
		walking->stops.items[from].first_rule = walking->rules.count - 1;
	}
}

static int64
cell_number(const Walking *walking, const WalkStop *place, int dx, int dy, int dz)
{
	const int offsets[] = {dx, dy, dz};
	int64 number = 0;

	for (int i = 0; i < 3; i++)
		number = (number << CELL_BITS) +
		         (int64) floor((place->xyz[i] + EARTH_RADIUS) / walking->cell_size) + 2 +
		         offsets[i];
	return number;
}

static int
by_cell(const void *a, const void *b)
{
	ORDER_BY(((const GridEntry *) a)->number, ((const GridEntry *) b)->number);
	return 0;
}

static void
build_grid(Walking *walking)
{
	Rows *rows =
	    rows_open("SELECT DISTINCT stop_id FROM cfare.stop_times WHERE feed = $1", walking->feed);

	/* The margin is for rounding: a chord is never longer than its arc. */
	walking->cell_size = Max(walking->widest_radius + 1, SMALLEST_CELL);
	while (rows_next(rows))
	{
		int32 stop = names_find(&walking->ids, rows_text(rows, 0));
		WalkStop *place = stop != NONE ? &walking->stops.items[stop] : NULL;

		if (place == NULL || !isfinite(place->lat) || !isfinite(place->lon))
			continue;

		double lat = place->lat * RADIANS_PER_DEGREE, lon = place->lon * RADIANS_PER_DEGREE;

		place->xyz[0] = EARTH_RADIUS * cos(lat) * cos(lon);
		place->xyz[1] = EARTH_RADIUS * cos(lat) * sin(lon);
		place->xyz[2] = EARTH_RADIUS * sin(lat);
		place->in_grid = true;
		*vector_add(walking->grid) = (GridEntry){cell_number(walking, place, 0, 0, 0), stop};
	}
	vector_sort(walking->grid, by_cell);
}

static void
join_streets(Walking *walking)
{
	walking->streets =
	    streets_get(walking->streets_feed != NULL ? walking->streets_feed : walking->feed);
	for (WalkStop *place = walking->stops.items;
	     place < walking->stops.items + walking->stops.count; place++)
	{
		CHECK_FOR_INTERRUPTS();
		place->spot = streets_spot(walking->streets, place->lat, place->lon);
	}
}

static const Pace *
pace_between(const Walking *walking, int32 from, int32 to)
{
	int32 member = walking->stops.items[from].member;

	return member != NONE && member == walking->stops.items[to].member
	           ? &walking->member_paces.items[member]
	           : &walking->pace;
}

/* Infinite past the limit. */
static double
metres_within(const Walking *walking, int32 from, int32 to, double limit)
{
	const WalkStop *stops = walking->stops.items;

	return streets_distance(walking->streets, &stops[from].spot, &stops[to].spot, limit);
}

/* For a walk that the feed asks for. It is straight if the streets know no way. */
static double
metres_between(const Walking *walking, int32 from, int32 to)
{
	const WalkStop *a = &walking->stops.items[from], *b = &walking->stops.items[to];
	double metres = metres_within(walking, from, to, INFINITY);

	return isfinite(metres) ? metres : great_circle(a->lat, a->lon, b->lat, b->lon);
}

/* The highest rank wins, and among equals the slowest, as in the compiled timetable. */
static void
propose(Walking *walking, int32 from, int32 to, int32 rank, double seconds)
{
	WalkStop *place = &walking->stops.items[to];
	bool is_given = rank > 0 && seconds >= 0; /* by a row of transfers */

	CHECK_FOR_INTERRUPTS();
	if (from == to)
		return;
	if (seconds < 0)
		seconds = walking_seconds(metres_between(walking, from, to),
		                          pace_between(walking, from, to)->speed);
	if (!is_given)
		seconds = pathway_seconds(&walking->pathways, from, to, seconds);
	if (place->reached_from != from)
		*vector_add(walking->reached) = to;
	else if (rank < place->rank || (rank == place->rank && seconds <= place->seconds))
		return;
	place->reached_from = from;
	place->rank = rank;
	place->seconds = seconds;
}

static void
propose_near_stops(Walking *walking, int32 from)
{
	const WalkStop *place = &walking->stops.items[from];

	for (int column = 0; column < 9; column++)
	{
		int64 lowest = cell_number(walking, place, column / 3 - 1, column % 3 - 1, -1);

		for (int32 i = FIRST_NOT(0, walking->grid.count, walking->grid.items[at].number < lowest);
		     i < walking->grid.count && walking->grid.items[i].number <= lowest + 2; i++)
		{
			int32 to = walking->grid.items[i].stop;
			const Pace *pace = pace_between(walking, from, to);

			if (pace->radius == 0 ||
			    (walking->joins_members && walking->stops.items[to].side == place->side))
				continue;

			double metres = metres_within(walking, from, to, pace->radius);

			if (metres <= pace->radius)
				propose(walking, from, to, 0, walking_seconds(metres, pace->speed));
		}
	}
}

static void
propose_platforms(Walking *walking, int32 from, int32 station, int32 rank, double seconds)
{
	const WalkStop *stops = walking->stops.items;

	for (int32 to = stops[station].first_platform; to != NONE; to = stops[to].next_platform)
		propose(walking, from, to, rank, seconds);
}

/* `named` is the stop itself or its station. A side that names a stop ranks higher. */
static void
propose_rules(Walking *walking, int32 from, int32 named)
{
	const WalkStop *stops = walking->stops.items;
	int32 rank = named == from ? 3 : 1;

	for (int32 i = stops[named].first_rule; i != NONE; i = walking->rules.items[i].next)
	{
		const WalkRule *rule = &walking->rules.items[i];

		if (stops[rule->to].first_platform == NONE)
			propose(walking, from, rule->to, rank + 1, rule->seconds);
		else
			propose_platforms(walking, from, rule->to, rank, rule->seconds);
	}
}

static void
reach_from(Walking *walking, int32 from)
{
	const WalkStop *place = &walking->stops.items[from];

	CHECK_FOR_INTERRUPTS();
	walking->reached.count = 0;
	for (int32 i = first_pathway_walk(&walking->pathways, from, 0);
	     i < walking->pathways.count && walking->pathways.items[i].from == from &&
	     !walking->joins_members;
	     i++)
		propose(walking, from, walking->pathways.items[i].to, 0, BY_DISTANCE);
	if (place->in_grid)
		propose_near_stops(walking, from);
	if (walking->joins_members)
		return;
	if (place->first_platform == NONE)
		propose_rules(walking, from, from);
	if (place->station != NONE)
	{
		propose_platforms(walking, from, place->station, 0, BY_DISTANCE);
		propose_rules(walking, from, place->station);
	}
}

/* Without a writer this only counts, so that too many are refused before any is written. */
static int64
list_footpaths(Walking *walking, Writer *writer)
{
	int64 count = 0;

	for (int32 stop = 0; stop < walking->stops.count; stop++)
		walking->stops.items[stop].reached_from = NONE;
	for (int32 from = 0; from < walking->stops.count; from++)
	{
		reach_from(walking, from);
		for (int32 i = 0; i < walking->reached.count; i++)
		{
			int32 to = walking->reached.items[i];
			Value row[] = {{name_of(&walking->ids, from)},
			               {name_of(&walking->ids, to)},
			               {"", walking->stops.items[to].seconds}};

			if (row[2].number == FORBIDDEN)
				continue;
			if (++count > import_limits.footpaths)
				ereport(
				    ERROR, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
				    errmsg("feed \"%s\" would have more footpaths than cfare.max_footpaths (%d)",
				           walking->feed, import_limits.footpaths),
				    errhint("Lower walk_radius, and check the positions of the stops."));
			if (writer != NULL)
				writer_add_row(writer, row);
		}
	}
	return count;
}

/* The feed's own pace, and those of its members. */
static void
load_paces(Walking *walking)
{
	Names members = {0};
	Rows *rows =
	    rows_open("SELECT walk_radius, walk_speed FROM cfare.feeds WHERE feed = $1", walking->feed);

	while (rows_next(rows))
		walking->pace = (Pace){rows_float(rows, 0, 0), rows_float(rows, 1, 0)};
	check_walking(walking->pace.radius, walking->pace.speed);
	walking->widest_radius = walking->pace.radius;
	if (needs_later_table("feed_members", walking->feed))
		for (rows = rows_open("SELECT member, walk_radius, walk_speed FROM cfare.feed_members "
		                      "WHERE feed = $1",
		                      walking->feed);
		     rows_next(rows);)
		{
			Pace pace = {rows_float(rows, 1, walking->pace.radius),
			             rows_float(rows, 2, walking->pace.speed)};

			names_add(&members, rows_text(rows, 0));
			*vector_add(walking->member_paces) = pace;
			walking->widest_radius = Max(walking->widest_radius, pace.radius);
		}
	for (int32 stop = 0; stop < walking->stops.count; stop++)
		walking->stops.items[stop].member = member_of_id(&members, name_of(&walking->ids, stop));
}

static void
load_walking(Walking *walking)
{
	load_walk_stops(walking);
	load_paces(walking);
	load_rules(walking);

	double *speeds = raw_array(double, walking->stops.count);

	for (int32 stop = 0; stop < walking->stops.count; stop++)
		speeds[stop] = pace_between(walking, stop, stop)->speed;
	walking->pathways = pathway_walks(walking->feed, &walking->ids, walking->pace.speed, speeds);
	if (walking->widest_radius > 0)
		build_grid(walking);
	join_streets(walking);
}

static int64
write_footpaths(Walking *walking)
{
	int64 count = list_footpaths(walking, NULL);
	Writer *writer = writer_open("footpaths", walking->feed);

	writer_add_column(writer, "from_stop_id", TEXTOID);
	writer_add_column(writer, "to_stop_id", TEXTOID);
	writer_add_column(writer, "duration", INTERVALOID);
	list_footpaths(walking, writer);
	writer_close(writer);
	return count;
}

int64
make_footpaths(const char *feed)
{
	MemoryContext caller = enter_work_memory("cfare footpaths");
	Walking walking = {.feed = feed};

	/* A station's row to itself is about its platforms, and so is applied too. */
	run_for_feed("UPDATE cfare.transfers SET in_footpaths = true WHERE " STOP_TO_STOP_RULE
	             " AND NOT in_footpaths AND (from_stop_id <> to_stop_id OR from_stop_id IN "
	             "(SELECT stop_id FROM cfare.stops s WHERE s.feed = $1 AND location_type = 1))",
	             feed, 0, NULL, NULL);
	push_fresh_snapshot();
	load_walking(&walking);
	PopActiveSnapshot();

	int64 count = write_footpaths(&walking);

	leave_work_memory(caller);
	return count;
}

int64
make_footpaths_between(const char *feed, const Names *members)
{
	MemoryContext caller = enter_work_memory("cfare footpaths");
	Walking walking = {.feed = feed, .joins_members = true};

	push_fresh_snapshot();
	load_walking(&walking);
	PopActiveSnapshot();
	for (int32 stop = 0; stop < walking.stops.count; stop++)
		walking.stops.items[stop].side = member_of_id(members, name_of(&walking.ids, stop));

	int64 count = write_footpaths(&walking);

	leave_work_memory(caller);
	return count;
}

void
visit_footpaths(const char *feed, const char *streets_feed,
                void (*visitor)(void *, const char *, const char *, double), void *argument)
{
	MemoryContext caller = enter_work_memory("cfare footpaths");
	Walking walking = {.feed = feed, .streets_feed = streets_feed};

	load_walking(&walking);
	for (int32 stop = 0; stop < walking.stops.count; stop++)
		walking.stops.items[stop].reached_from = NONE;
	for (int32 from = 0; from < walking.stops.count; from++)
	{
		reach_from(&walking, from);
		for (int32 i = 0; i < walking.reached.count; i++)
		{
			int32 to = walking.reached.items[i];

			if (walking.stops.items[to].seconds != FORBIDDEN)
				visitor(argument, name_of(&walking.ids, from), name_of(&walking.ids, to),
				        walking.stops.items[to].seconds);
		}
	}
	leave_work_memory(caller);
}

PG_FUNCTION_INFO_V1(cfare_make_footpaths);
Datum
cfare_make_footpaths(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT64(make_footpaths(text_to_cstring(PG_GETARG_TEXT_PP(0))));
}
