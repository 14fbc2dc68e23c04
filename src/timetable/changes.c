/*
 * changes.c
 *		Compiles footpaths and transfer rules to edges between nodes.
 *
 * A route or trip with a rule of its own at a stop gets a node of its own there. The search
 * then needs no rules: each edge from an arrival node to a departure node is one way to change.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/hsearch.h"

#include "gtfs/pathways.h"
#include "sql/rows.h"
#include "timetable/compile.h"

/* Two durations of a rule with a meaning of their own. */
#define FORBIDDEN NEVER
#define GUARANTEED (-1)

#define MOST_CHANGES 100000000

/* Whom one side of a rule is for: a trip, else a route, else anyone. */
typedef struct Vehicles
{
	RouteIndex route;
	TripIndex trip;
} Vehicles;

/* A footpath, or a row of transfers.txt for one pair of platforms. */
typedef struct ChangeRule
{
	StopIndex from, to;
	Vehicles arriving, leaving;
	int32 rank; /* the highest wins */
	Seconds duration;
	bool in_footpaths;
	bool gives_time; /* a row with a min_transfer_time */
	Seconds stored;  /* of a footpath: its duration before any pathways */
} ChangeRule;

#define RANK_OF_FOOTPATH (-1)
#define RANKS_BY_STOPS 4

typedef struct StopNode
{
	StopIndex stop;
	int32 arriving;
	Vehicles vehicles;
	int32 number;
} StopNode;

/* The rules between two stops: those for certain vehicles, and what holds for the rest. */
typedef struct RulePair
{
	StopIndex to;
	Seconds duration;
	int32 first_rule, nrules;
} RulePair;

struct Changes
{
	VECTOR(ChangeRule) rules;
	VECTOR(RulePair) pairs;
	IntVector pair_index;
	VECTOR(StopNode) nodes;
	HTAB *own_nodes;
	PathwayWalks pathways;
};

static const Vehicles anyone = {NONE, NONE};

Seconds
walking_time(const Timetable *timetable, double metres)
{
	return Min(walking_seconds(metres, timetable->walk_speed), LONGEST_TIME);
}

/* Release 1.0 took 0,0 for a place, and stored walks of no time between all stops there. */
#define JOINS_STOPS_WITHOUT_POSITION                                                               \
	"(p.from_stop_id IN (SELECT stop_id FROM cfare.stops "                                         \
	"WHERE feed = $1 AND stop_lat = 0 AND stop_lon = 0) "                                          \
	"AND EXISTS (SELECT FROM cfare.stops a, cfare.stops b WHERE a.feed = $1 AND b.feed = $1 "      \
	"AND a.stop_id = p.from_stop_id AND b.stop_id = p.to_stop_id "                                 \
	"AND (a.stop_lat, a.stop_lon, b.stop_lat, b.stop_lon) = (0, 0, 0, 0) "                         \
	"AND (a.parent_station = b.parent_station) IS NOT TRUE "                                       \
	"AND NOT EXISTS (SELECT FROM cfare.transfers t WHERE t.feed = $1 AND t.in_footpaths "          \
	"AND t.from_stop_id IN (a.stop_id, a.parent_station) "                                         \
	"AND t.to_stop_id IN (b.stop_id, b.parent_station))))"

/* Along pathways if there are any, and else in a straight line. */
static Seconds
time_on_foot(const Compiler *compiler, StopIndex from, StopIndex to)
{
	const Timetable *timetable = compiler->timetable;
	Seconds seconds = pathway_seconds(&compiler->changes->pathways, from, to,
	                                  walking_time(timetable, stop_distance(timetable, from, to)));

	return Min(seconds, LONGEST_TIME);
}

/*
 * Release 1.0 stored straight lines also where pathways join two platforms. A footpath of just that
 * duration takes the pathways; any other is taken to be the user's own.
 */
static void
add_footpath(Compiler *compiler, StopIndex from, StopIndex to, Seconds stored)
{
	const Timetable *timetable = compiler->timetable;
	bool is_straight = compiler->changes->pathways.count > 0 &&
	                   stored == walking_time(timetable, stop_distance(timetable, from, to));

	*vector_add(compiler->changes->rules) =
	    (ChangeRule){.from = from,
	                 .to = to,
	                 .arriving = anyone,
	                 .leaving = anyone,
	                 .rank = RANK_OF_FOOTPATH,
	                 .duration = is_straight ? time_on_foot(compiler, from, to) : stored,
	                 .stored = stored};
}

static void
load_footpaths(Compiler *compiler)
{
	const Names *stop_ids = &compiler->timetable->stop_ids;
	Rows *rows =
	    rows_open("SELECT from_stop_id, to_stop_id, duration FROM cfare.footpaths p "
	              "WHERE feed = $1 AND (duration > '0' OR NOT " JOINS_STOPS_WITHOUT_POSITION ")",
	              compiler->feed);

	while (rows_next(rows))
	{
		int32 from = names_find(stop_ids, rows_text(rows, 0));
		int32 to = names_find(stop_ids, rows_text(rows, 1));
		int64 duration = Max(rows_seconds(rows, 2, 0), 0);

		if (from != NONE && to != NONE && from != to)
			add_footpath(compiler, from, to, Min(duration, LONGEST_TIME));
	}
}

/* False if the row names a route or trip that the feed lacks. */
static bool
read_vehicles(const Timetable *timetable, Rows *rows, int column, Vehicles *vehicles)
{
	*vehicles = anyone;
	if (!rows->nulls[column + 1])
		return (vehicles->trip = names_find(&timetable->trip_ids, rows_text(rows, column + 1))) !=
		       NONE;
	return rows->nulls[column] ||
	       (vehicles->route = names_find(&timetable->route_ids, rows_text(rows, column))) != NONE;
}

/* Summed over both sides, this is the ranking of the GTFS reference. */
static int32
specificity(Vehicles vehicles)
{
	return vehicles.trip != NONE ? 3 : vehicles.route != NONE;
}

static Seconds
transfer_time(const Compiler *compiler, const ChangeRule *rule, ChangeType type, int32 least)
{
	if (type == TRANSFER_FORBIDDEN)
		return FORBIDDEN;
	if (type == TRANSFER_GUARANTEED && rule->rank >= RANKS_BY_STOPS)
		return GUARANTEED;
	if (rule->gives_time)
		return Min(least, LONGEST_TIME);
	return time_on_foot(compiler, rule->from, rule->to);
}

static bool
has_platforms(const Timetable *timetable, StopIndex stop)
{
	return timetable->member_index.items[stop + 1] - timetable->member_index.items[stop] > 1;
}

static void
add_for_platforms(Compiler *compiler, ChangeRule row, ChangeType type, int32 least)
{
	const Timetable *timetable = compiler->timetable;
	const int32 *index = timetable->member_index.items;

	foreach_owned (i, index, row.from)
		foreach_owned (j, index, row.to)
		{
			ChangeRule rule = row;

			CHECK_FOR_INTERRUPTS();
			rule.from = timetable->members.items[i];
			rule.to = timetable->members.items[j];
			if (has_platforms(timetable, rule.from) || has_platforms(timetable, rule.to))
				continue;
			rule.rank = (specificity(row.arriving) + specificity(row.leaving)) * RANKS_BY_STOPS +
			            (rule.from == row.from) * 2 + (rule.to == row.to);
			rule.gives_time = type == TRANSFER_MINIMUM_TIME && least >= 0;
			rule.duration = transfer_time(compiler, &rule, type, least);
			*vector_add(compiler->changes->rules) = rule;
		}
}

static void
load_transfers(Compiler *compiler)
{
	Timetable *timetable = compiler->timetable;
	Rows *rows =
	    rows_open("SELECT from_stop_id, to_stop_id, from_route_id, from_trip_id, "
	              "to_route_id, to_trip_id, transfer_type, min_transfer_time, in_footpaths "
	              "FROM cfare.transfers WHERE feed = $1",
	              compiler->feed);

	while (rows_next(rows))
	{
		int32 type = rows_int(rows, 6, 0);
		ChangeRule row = {.from = names_find(&timetable->stop_ids, rows_text(rows, 0)),
		                  .to = names_find(&timetable->stop_ids, rows_text(rows, 1)),
		                  .in_footpaths = rows_bool(rows, 8, false)};

		if (!read_vehicles(timetable, rows, 2, &row.arriving) ||
		    !read_vehicles(timetable, rows, 4, &row.leaving))
			continue;
		if (type < TRANSFER_SEATED && row.from != NONE && row.to != NONE)
			add_for_platforms(compiler, row, type, rows_int(rows, 7, NONE));
		else if ((type == TRANSFER_SEATED || type == TRANSFER_NOT_SEATED) &&
		         row.arriving.trip != NONE && row.leaving.trip != NONE)
			*vector_add(timetable->seat_rules) =
			    (SeatRule){row.arriving.trip, row.leaving.trip, type == TRANSFER_SEATED};
	}
}

static int
by_trips(const void *first, const void *second)
{
	const SeatRule *a = first, *b = second;

	ORDER_BY(a->from_trip, b->from_trip);
	ORDER_BY(a->to_trip, b->to_trip);
	ORDER_BY(a->allowed, b->allowed);
	return 0;
}

/* Within a pair of stops, the first rule that matches is the one that applies. */
static int
by_stops_and_precedence(const void *first, const void *second)
{
	const ChangeRule *a = first, *b = second;

	ORDER_BY(a->from, b->from);
	ORDER_BY(a->to, b->to);
	ORDER_BY(b->rank, a->rank);
	ORDER_BY(b->duration, a->duration);
	ORDER_BY(a->in_footpaths, b->in_footpaths);
	ORDER_BY(b->gives_time, a->gives_time);
	ORDER_BY(a->arriving.route, b->arriving.route);
	ORDER_BY(a->arriving.trip, b->arriving.trip);
	ORDER_BY(a->leaving.route, b->leaving.route);
	ORDER_BY(a->leaving.trip, b->leaving.trip);
	return 0;
}

static RulePair
pair_from_rules(Compiler *compiler, int32 first, int32 end)
{
	const ChangeRule *rules = compiler->changes->rules.items;
	int32 general = first;
	RulePair pair = {rules[first].to, FORBIDDEN, first};

	while (rules[general].rank >= RANKS_BY_STOPS && ++general < end)
		;
	if (general < end && (!rules[general].in_footpaths || rules[first].from == pair.to))
		pair.duration = rules[general].duration;
	else if (rules[end - 1].rank == RANK_OF_FOOTPATH)
		pair.duration = rules[general].gives_time ? rules[end - 1].stored : rules[end - 1].duration;

	/* Feeds list transfers by the thousand; those that change nothing need no nodes. */
	for (; general > first; general--)
	{
		Seconds duration = rules[general - 1].duration;

		if (duration == GUARANTEED && pair.duration == 0 && !compiler->keeps_guarantees)
			compiler->timetable->omits_guarantees = true;
		else if (duration != pair.duration)
			break;
	}
	pair.nrules = general - first;
	return pair;
}

static void
gather_pairs(Compiler *compiler)
{
	Changes *changes = compiler->changes;
	int32 first = 0, nstops = compiler->timetable->stops.count;

	for (StopIndex stop = 0; stop < nstops; stop++)
		*vector_add(changes->rules) = (ChangeRule){stop, stop, anyone, anyone, RANK_OF_FOOTPATH, 0};
	vector_sort(changes->rules, by_stops_and_precedence);

	const ChangeRule *rules = changes->rules.items;

	for (StopIndex stop = 0; stop < nstops; stop++)
	{
		*vector_add(changes->pair_index) = changes->pairs.count;
		for (int32 end = first; first < changes->rules.count && rules[first].from == stop;
		     first = end)
		{
			while (end < changes->rules.count && rules[end].from == stop &&
			       rules[end].to == rules[first].to)
				end++;
			*vector_add(changes->pairs) = pair_from_rules(compiler, first, end);
		}
	}
	*vector_add(changes->pair_index) = changes->pairs.count;
}

static void
list_walks(const Changes *changes, Timetable *timetable)
{
	EdgeVector out = {0}, back = {0};
	IntVector starts = {0}, ends = {0};

	for (StopIndex stop = 0; stop < timetable->stops.count; stop++)
		foreach_owned (i, changes->pair_index.items, stop)
		{
			const RulePair *pair = &changes->pairs.items[i];

			if (pair->to == stop || pair->duration == FORBIDDEN)
				continue;
			*vector_add(starts) = stop;
			*vector_add(out) = (Edge){pair->to, pair->duration};
			*vector_add(ends) = pair->to;
			*vector_add(back) = (Edge){stop, pair->duration};
		}
	vector_group(timetable->walks, timetable->walk_index, out, starts, timetable->stops.count);
	vector_group(timetable->back_walks, timetable->back_walk_index, back, ends,
	             timetable->stops.count);
}

static void
add_node(Changes *changes, StopIndex stop, bool arriving, Vehicles vehicles)
{
	StopNode node = {stop, arriving, vehicles, changes->nodes.count};
	bool found;

	if (specificity(vehicles) == 0)
		return;

	StopNode *entry = hash_search(changes->own_nodes, &node, HASH_ENTER, &found);

	if (!found)
		*vector_add(changes->nodes) = *entry = node;
}

static void
make_nodes(Changes *changes, Timetable *timetable)
{
	HASHCTL layout = {.keysize = offsetof(StopNode, number),
	                  .entrysize = sizeof(StopNode),
	                  .hcxt = CurrentMemoryContext};
	IntVector numbers = {0};

	changes->own_nodes =
	    hash_create("cfare nodes", 64, &layout, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
	for (StopIndex stop = 0; stop < timetable->stops.count; stop++)
		*vector_add(changes->nodes) = (StopNode){stop, false, anyone, stop};
	for (int32 i = 0; i < changes->pairs.count; i++)
		for (int32 j = 0; j < changes->pairs.items[i].nrules; j++)
		{
			const ChangeRule *rule = &changes->rules.items[changes->pairs.items[i].first_rule + j];

			add_node(changes, rule->from, true, rule->arriving);
			add_node(changes, rule->to, false, rule->leaving);
		}
	for (NodeIndex node = 0; node < changes->nodes.count; node++)
	{
		*vector_add(timetable->node_stops) = changes->nodes.items[node].stop;
		*vector_add(numbers) = node;
	}
	vector_group(timetable->nodes, timetable->node_index, numbers, timetable->node_stops,
	             timetable->stops.count);
}

NodeIndex
node_for_trip(const Compiler *compiler, StopIndex stop, TripIndex trip, bool arriving)
{
	const int32 *index = compiler->timetable->node_index.items;
	StopNode for_trip = {stop, arriving, {NONE, trip}};
	StopNode for_route = {stop, arriving, {compiler->trip_routes.items[trip], NONE}};
	const StopNode *node;

	if (index[stop + 1] - index[stop] > 1 &&
	    ((node = hash_search(compiler->changes->own_nodes, &for_trip, HASH_FIND, NULL)) != NULL ||
	     (node = hash_search(compiler->changes->own_nodes, &for_route, HASH_FIND, NULL)) != NULL))
		return node->number;
	return stop;
}

static bool
applies_to(const Compiler *compiler, Vehicles side, const StopNode *node)
{
	TripIndex trip = node->vehicles.trip;

	if (side.trip != NONE)
		return side.trip == trip;
	return side.route == NONE ||
	       side.route == (trip != NONE ? compiler->trip_routes.items[trip] : node->vehicles.route);
}

static void
add_edges(Compiler *compiler, const StopNode *from, const RulePair *pair, IntVector *matching)
{
	const Changes *changes = compiler->changes;
	Timetable *timetable = compiler->timetable;
	const ChangeRule *rules = changes->rules.items;

	matching->count = 0;
	for (int32 i = pair->first_rule; i < pair->first_rule + pair->nrules; i++)
		if (applies_to(compiler, rules[i].arriving, from))
			*vector_add(*matching) = i;
	foreach_owned (i, timetable->node_index.items, pair->to)
	{
		const StopNode *to = &changes->nodes.items[timetable->nodes.items[i]];
		int32 j = 0;

		CHECK_FOR_INTERRUPTS();
		if (to->arriving)
			continue;
		while (j < matching->count && !applies_to(compiler, rules[matching->items[j]].leaving, to))
			j++;

		Seconds duration =
		    j < matching->count ? rules[matching->items[j]].duration : pair->duration;

		if (duration == GUARANTEED)
			*vector_add(timetable->guaranteed) = timetable->changes.count;
		if (duration != FORBIDDEN)
			*vector_add(timetable->changes) = (Edge){to->number, Max(duration, 0)};
	}
	if (timetable->changes.count > MOST_CHANGES)
		ereport(
		    ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		    errmsg("the footpaths and transfers of feed \"%s\" make more than %d ways to change",
		           compiler->feed, MOST_CHANGES));
}

void
load_changes(Compiler *compiler)
{
	Timetable *timetable = compiler->timetable;
	Changes *changes = compiler->changes = palloc0(sizeof(Changes));
	IntVector matching = {0};

	changes->pathways =
	    pathway_walks(compiler->feed, &timetable->stop_ids, timetable->walk_speed, NULL);
	load_footpaths(compiler);
	load_transfers(compiler);
	vector_sort(timetable->seat_rules, by_trips);
	gather_pairs(compiler);
	list_walks(changes, timetable);
	make_nodes(changes, timetable);
	for (int32 number = 0; number < changes->nodes.count; number++)
	{
		const StopNode *node = &changes->nodes.items[number];

		*vector_add(timetable->change_index) = timetable->changes.count;
		if (node->arriving || number == node->stop)
			foreach_owned (i, changes->pair_index.items, node->stop)
				add_edges(compiler, node, &changes->pairs.items[i], &matching);
	}
	*vector_add(timetable->change_index) = timetable->changes.count;
}
