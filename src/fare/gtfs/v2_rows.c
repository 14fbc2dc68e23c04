/*
 * v2_rows.c
 *		Reads the tables of Fares v2.
 *
 * Rows are read in a fixed order, so that ties fall the same way however the tables are stored.
 */
#include "postgres.h"

#include "fare/gtfs/v2.h"
#include "cache/cache.h"
#include "gtfs/draft_columns.h"
#include "sql/catalog.h"

#define OF_THE_FEED "WHERE feed = $1"

#define DEPARTURE_TO_ARRIVAL 0
#define DEPARTURE_TO_DEPARTURE 1
#define ARRIVAL_TO_DEPARTURE 2
#define ARRIVAL_TO_ARRIVAL 3

static Rows *
open_rows(const V2Tariff *tariff, const char *query)
{
	return rows_open(query, tariff->timetable->feed);
}

/*
 * The same with only a member's rows, if the tariff is one member's: those where `id` is its own.
 */
static Rows *
open_own_rows(const V2Tariff *tariff, const char *id, const char *query)
{
	const char *rest = strstr(query, OF_THE_FEED) + strlen(OF_THE_FEED);

	return open_rows(tariff, psprintf("%.*s%s%s", (int) (rest - query), query,
	                                  only_own(tariff->feed, id), rest));
}

/* Does the feed have a draft column of this table, whose name holds the word? */
static bool
has_draft_column(const V2Tariff *tariff, const char *table, const char *word)
{
	const char *prefix = psprintf("%s.", table);
	ListCell *cell;

	foreach (cell, tariff->feed->draft_columns)
		if (strncmp(lfirst(cell), prefix, strlen(prefix)) == 0 &&
		    strstr(lfirst(cell), word) != NULL)
			return true;
	return false;
}

/* SQL for whether a row is a draft. Release 1.0 did not note which are, so then all may be. */
static const char *
draft_flag(const V2Tariff *tariff, const char *table)
{
	if (!has_draft_column(tariff, table, ""))
		return "false";

	const char *mark = draft_mark_of(table);

	return own_column_exists(table, mark) ? psprintf("%s IS NOT FALSE", mark) : "true";
}

/*
 * The number of the id in a column, which is added if it is new; ANY if it is empty. A merged feed
 * writes the bare prefix where a rule would otherwise name nothing of its member.
 */
static int32
add_id(const V2Tariff *tariff, Names *ids, Rows *rows, int column)
{
	const char *id = rows_text(rows, column);

	return id == NULL || *id == '\0' || strcmp(id, tariff->feed->prefix) == 0 ? ANY
	                                                                          : names_add(ids, id);
}

static void
read_products(V2Tariff *tariff)
{
	Rows *rows = open_own_rows(tariff, "rider_category_id",
	                           "SELECT rider_category_id, is_default_fare_category = 1 "
	                           "FROM cfare.rider_categories WHERE feed = $1 "
	                           "ORDER BY rider_category_id COLLATE \"C\"");

	while (rows_next(rows))
	{
		int32 category = names_add(&tariff->category_ids, rows_text(rows, 0));

		if (rows_bool(rows, 1, false))
			tariff->default_categories = bms_add_member(tariff->default_categories, category);
	}
	rows = open_own_rows(tariff, "fare_media_id",
	                     "SELECT fare_media_id FROM cfare.fare_media WHERE feed = $1 "
	                     "ORDER BY fare_media_id COLLATE \"C\"");
	while (rows_next(rows))
		add_id(tariff, &tariff->medium_ids, rows, 0);

	rows =
	    open_own_rows(tariff, "fare_product_id",
	                  psprintf("SELECT fare_product_id COLLATE \"C\", fare_media_id COLLATE \"C\", "
	                           "rider_category_id COLLATE \"C\", currency, amount, %s "
	                           "FROM cfare.fare_products WHERE feed = $1 ORDER BY 1, 2, 3",
	                           draft_flag(tariff, "fare_products")));
	while (rows_next(rows))
	{
		const char *id = rows_text(rows, 0);

		*vector_add(tariff->products) =
		    (ProductRow){.product = names_add(&tariff->product_ids, id),
		                 .medium = add_id(tariff, &tariff->medium_ids, rows, 1),
		                 .category = add_id(tariff, &tariff->category_ids, rows, 2),
		                 .currency = names_find(&tariff->currencies.codes, rows_text(rows, 3)),
		                 .amount = read_amount(rows, 4, &tariff->currencies, "fare product", id),
		                 .is_draft = rows_bool(rows, 5, false)};
	}
}

static void
read_leg_rules(V2Tariff *tariff)
{
	Rows *rows = open_own_rows(
	    tariff, "fare_product_id",
	    psprintf(
	        "SELECT leg_group_id COLLATE \"C\", network_id COLLATE \"C\", "
	        "from_area_id COLLATE \"C\", to_area_id COLLATE \"C\", "
	        "from_timeframe_group_id COLLATE \"C\", to_timeframe_group_id COLLATE \"C\", "
	        "fare_product_id COLLATE \"C\", rule_priority, %s = 1, %s FROM cfare.fare_leg_rules "
	        "WHERE feed = $1 ORDER BY 1, 2, 3, 4, 5, 6, 7, 8, 9, 10",
	        own_column_exists("fare_leg_rules", "transfer_only") ? "transfer_only" : "0",
	        draft_flag(tariff, "fare_leg_rules")));
	bool both_ways = has_draft_column(tariff, "fare_leg_rules", "symmetric");

	while (rows_next(rows))
	{
		LegRule *rule = vector_add(tariff->leg_rules);

		rule->group = add_id(tariff, &tariff->group_ids, rows, 0);
		rule->network = add_id(tariff, &tariff->network_ids, rows, 1);
		rule->from_area = add_id(tariff, &tariff->area_ids, rows, 2);
		rule->to_area = add_id(tariff, &tariff->area_ids, rows, 3);
		rule->from_timeframe = add_id(tariff, &tariff->timeframe_ids, rows, 4);
		rule->to_timeframe = add_id(tariff, &tariff->timeframe_ids, rows, 5);
		rule->product = names_add(&tariff->product_ids, rows_text(rows, 6));
		rule->priority = rows_int(rows, 7, 0);
		rule->transfer_only = rows_bool(rows, 8, false);
		rule->is_draft = rows_bool(rows, 9, false);
		tariff->by_priority |= !rows->nulls[7];
		if (rule->is_draft && both_ways)
		{
			LegRule back = *rule;

			back.from_area = rule->to_area;
			back.to_area = rule->from_area;
			*vector_add(tariff->leg_rules) = back;
		}
	}
}

/* A column that holds one of the codes from 0 to `last`. */
static int32
read_choice(const V2Tariff *tariff, const Rows *rows, int column, int32 otherwise, int32 last)
{
	int32 value = rows_int(rows, column, otherwise);

	if (value < 0 || value > last)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("a fare transfer rule of feed \"%s\" has the %s %d", tariff->timetable->feed,
		               NameStr(TupleDescAttr(rows->columns, column)->attname), value),
		        errhint("The values are 0 to %d.", last));
	return value;
}

/* from_class and to_class hold leg groups here; v2_index turns them into classes. */
static void
read_transfer_rules(V2Tariff *tariff)
{
	Rows *rows = open_own_rows(
	    tariff, "concat(from_leg_group_id, to_leg_group_id, fare_product_id)",
	    psprintf("SELECT from_leg_group_id COLLATE \"C\", to_leg_group_id COLLATE \"C\", "
	             "fare_product_id COLLATE \"C\", transfer_count, duration_limit, "
	             "duration_limit_type, fare_transfer_type, %s FROM cfare.fare_transfer_rules "
	             "WHERE feed = $1 ORDER BY 1, 2, 3, 4, 5, 6, 7, 8",
	             draft_flag(tariff, "fare_transfer_rules")));
	bool both_ways = has_draft_column(tariff, "fare_transfer_rules", "symmetric");

	while (rows_next(rows))
	{
		TransferRule *rule = vector_add(tariff->transfer_rules);
		int32 span = read_choice(tariff, rows, 5, DEPARTURE_TO_DEPARTURE, ARRIVAL_TO_ARRIVAL);

		rule->from_class = add_id(tariff, &tariff->group_ids, rows, 0);
		rule->to_class = add_id(tariff, &tariff->group_ids, rows, 1);
		rule->product = add_id(tariff, &tariff->product_ids, rows, 2);
		rule->count = rows_int(rows, 3, -1) < 0 ? UNLIMITED_COUNT : rows_int(rows, 3, -1);
		rule->limit =
		    rows_int(rows, 4, NEVER) > LONGEST_LIMIT ? NEVER : Max(rows_int(rows, 4, NEVER), -1);
		rule->from_arrival = span == ARRIVAL_TO_DEPARTURE || span == ARRIVAL_TO_ARRIVAL;
		rule->to_arrival = span == DEPARTURE_TO_ARRIVAL || span == ARRIVAL_TO_ARRIVAL;
		rule->type = read_choice(tariff, rows, 6, 0, TRANSFER_REPLACES_BOTH);
		rule->is_draft = rows_bool(rows, 7, false);
		if (rule->is_draft && both_ways)
		{
			TransferRule back = *rule;

			back.from_class = rule->to_class;
			back.to_class = rule->from_class;
			*vector_add(tariff->transfer_rules) = back;
		}
	}

	/* Draft rows that the import could not store might link any two legs. */
	if (tariff->transfer_rules.count == 0 && has_draft_column(tariff, "fare_transfer_rules", ""))
		*vector_add(tariff->transfer_rules) =
		    (TransferRule){.from_class = ANY, .to_class = ANY, .product = NONE, .is_draft = true};
}

static void
read_join_rules(V2Tariff *tariff)
{
	const Names *stops = &tariff->timetable->stop_ids;
	Rows *rows =
	    open_own_rows(tariff, "concat(from_network_id, to_network_id, from_stop_id, to_stop_id)",
	                  psprintf("SELECT nullif(from_stop_id, ''), nullif(to_stop_id, ''), "
	                           "from_network_id, to_network_id, %s "
	                           "FROM cfare.fare_leg_join_rules WHERE feed = $1",
	                           draft_flag(tariff, "fare_leg_join_rules")));

	while (rows_next(rows))
	{
		JoinRule rule = {.from_stop = names_find(stops, rows_text(rows, 0)),
		                 .to_stop = names_find(stops, rows_text(rows, 1)),
		                 .from_network = add_id(tariff, &tariff->network_ids, rows, 2),
		                 .to_network = add_id(tariff, &tariff->network_ids, rows, 3),
		                 .is_draft = rows_bool(rows, 4, false)};

		/* A rule that names an unknown stop matches nothing. */
		if ((rule.from_stop == ANY) != rows->nulls[0] || (rule.to_stop == ANY) != rows->nulls[1])
			continue;
		*vector_add(tariff->join_rules[false]) = rule;
		*vector_add(tariff->join_rules[true]) = (JoinRule){.from_stop = rule.to_stop,
		                                                   .to_stop = rule.from_stop,
		                                                   .from_network = rule.to_network,
		                                                   .to_network = rule.from_network,
		                                                   .is_draft = rule.is_draft};
	}
}

static void
read_timeframes(V2Tariff *tariff)
{
	Rows *rows = open_rows(tariff, "SELECT timeframe_group_id, service_id, start_time, end_time "
	                               "FROM cfare.timeframes WHERE feed = $1");

	while (rows_next(rows))
	{
		Timeframe frame = {.group = names_find(&tariff->timeframe_ids, rows_text(rows, 0)),
		                   .service =
		                       names_find(&tariff->timetable->service_ids, rows_text(rows, 1)),
		                   .start = Max(Min(rows_seconds(rows, 2, 0), SECS_PER_DAY), 0),
		                   .end = Max(Min(rows_seconds(rows, 3, SECS_PER_DAY), SECS_PER_DAY), 0)};

		if (frame.group != NONE)
			*vector_add(tariff->timeframes) = frame;
	}
}

static void
read_networks(V2Tariff *tariff)
{
	const Timetable *timetable = tariff->timetable;
	Rows *rows = open_rows(tariff, "SELECT route_id, coalesce(n.network_id, r.network_id) "
	                               "FROM cfare.routes r LEFT JOIN cfare.route_networks n "
	                               "USING (feed, route_id) WHERE feed = $1");

	tariff->route_networks = filled_array(timetable->routes.count, no_network(tariff));
	while (rows_next(rows))
	{
		int32 route = names_find(&timetable->route_ids, rows_text(rows, 0));
		int32 network = names_find(&tariff->network_ids, rows_text(rows, 1));

		if (route != NONE && network != NONE)
			tariff->route_networks[route] = network;
	}
}

/* By stop: its areas, with ANY for one that no leg rule names. */
static IntVector *
read_areas(const V2Tariff *tariff)
{
	const Timetable *timetable = tariff->timetable;
	IntVector *areas = new_array(IntVector, timetable->stops.count);
	Rows *rows = open_rows(tariff, "SELECT stop_id, area_id FROM cfare.stop_areas WHERE feed = $1");

	while (rows_next(rows))
	{
		int32 stop = names_find(&timetable->stop_ids, rows_text(rows, 0));

		if (stop != NONE)
			*vector_add(areas[stop]) = names_find(&tariff->area_ids, rows_text(rows, 1));
	}
	return areas;
}

static void *
build_tariff(const CacheRequest *request)
{
	const FeedFares *fares = request->parent;
	const Timetable *timetable = fares->timetable;
	MemoryContext scratch = MemoryContextSwitchTo(request->keep);
	V2Tariff *tariff = palloc0(sizeof(V2Tariff));

	tariff->timetable = timetable;
	tariff->feed = fares;
	tariff->continuing_routes = fares->continuing_routes;
	tariff->has_interlining = has_interlining(timetable);
	tariff->has_drafts = fares->draft_columns != NIL;
	tariff->has_draft_products = has_draft_column(tariff, "fare_products", "");
	tariff->drafts_skip_legs = has_draft_column(tariff, "fare_transfer_rules", "consecutive");
	tariff->currencies = read_currencies(timetable->feed, only_own(fares, "fare_product_id"),
	                                     "fare_products", "currency", "amount");
	read_products(tariff);
	read_leg_rules(tariff);
	read_transfer_rules(tariff);
	read_join_rules(tariff);
	read_timeframes(tariff);
	read_networks(tariff);
	v2_start_frame_sets(tariff);
	MemoryContextSwitchTo(scratch);
	v2_index(tariff, read_areas(tariff), request->keep);
	return tariff;
}

static const CacheKind tariff_kind = {.label = "fares v2", .build = build_tariff};

const V2Tariff *
v2_tariff(const FeedFares *fares)
{
	return cache_get(&tariff_kind, fares, fares->timetable->feed, NULL);
}
