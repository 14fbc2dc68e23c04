/*
 * v1_rows.c
 *		Reads fare_attributes and fare_rules, and caches what they compile to.
 */
#include "postgres.h"

#include "fare/gtfs/v1.h"
#include "cache/cache.h"

/* An empty column gives ANY. False for an id that the timetable lacks, which nothing can match. */
static bool
read_id(Rows *source, int column, const Names *ids, int32 *number)
{
	const char *id = rows_text(source, column);

	*number = names_find(ids, id);
	return *number != NONE || id == NULL || *id == '\0';
}

static void
read_fares(V1Rows *rows, const char *filter)
{
	const Timetable *timetable = rows->timetable;
	const Names *agencies = &timetable->agency_ids;
	Rows *source =
	    rows_open(psprintf("SELECT fare_id, price, currency_type, nullif(agency_id, ''), "
	                       "transfers, transfer_duration FROM cfare.fare_attributes "
	                       "WHERE feed = $1%s ORDER BY fare_id COLLATE \"C\"",
	                       filter),
	              timetable->feed);

	while (rows_next(source))
	{
		const char *id = rows_text(source, 0);
		FareAttributes fare = {
		    .price = read_amount(source, 1, &rows->currencies, "fare", id),
		    .currency = names_find(&rows->currencies.codes, rows_text(source, 2)),
		    .transfers = Min(rows_int(source, 4, UNLIMITED_TRANSFERS), UNLIMITED_TRANSFERS),
		    .window = rows_int(source, 5, NEVER)};

		if (fare.price < 0 || fare.transfers < 0 || fare.window < 0)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			        errmsg("fare \"%s\" of feed \"%s\" has a negative %s", id, timetable->feed,
			               fare.price < 0       ? "price"
			               : fare.transfers < 0 ? "number of transfers"
			                                    : "transfer_duration"));

		/* With one agency, a fare can be of no other, whatever id it names. */
		if (!read_id(source, 3, agencies, &fare.agency) && names_count(agencies) > 1)
			continue;
		if (fare.transfers == 0 || fare.window > LONGEST_LIMIT)
			fare.window = NEVER;
		names_add(&rows->fare_ids, id);
		*vector_add(rows->fares) = fare;
	}
}

static void
read_rules(V1Rows *rows)
{
	const Timetable *timetable = rows->timetable;
	Rows *source = rows_open("SELECT fare_id, route_id, origin_id, destination_id, contains_id "
	                         "FROM cfare.fare_rules WHERE feed = $1",
	                         timetable->feed);

	while (rows_next(source))
	{
		FareRule rule = {.fare = names_find(&rows->fare_ids, rows_text(source, 0))};

		if (rule.fare == NONE)
			continue;
		rows->fares.items[rule.fare].has_rules = true;

		/* No ride passes through a zone that no stop has. */
		if (!read_id(source, 4, &timetable->zone_ids, &rule.contains))
			rule.contains = rows->nzones;
		if (read_id(source, 1, &timetable->route_ids, &rule.route) &&
		    read_id(source, 2, &timetable->zone_ids, &rule.origin) &&
		    read_id(source, 3, &timetable->zone_ids, &rule.destination))
			*vector_add(rows->rules) = rule;
	}
}

static void *
build_forward(const CacheRequest *request)
{
	const FeedFares *fares = request->parent;
	const Timetable *timetable = fares->timetable;
	MemoryContext scratch = MemoryContextSwitchTo(request->keep);
	V1Rows *rows = palloc(sizeof(V1Rows));

	*rows = (V1Rows){.timetable = timetable,
	                 .currencies = read_currencies(timetable->feed, only_own(fares, "fare_id"),
	                                               "fare_attributes", "currency_type", "price"),
	                 .continuing_routes = fares->continuing_routes,
	                 .nzones = names_count(&timetable->zone_ids) + 1,
	                 .stop_zones = raw_array(int32, timetable->stops.count)};
	for (int32 stop = 0; stop < timetable->stops.count; stop++)
	{
		int32 zone = timetable->stops.items[stop].zone;

		rows->stop_zones[stop] = zone != NONE ? zone : rows->nzones - 1;
	}
	read_fares(rows, only_own(fares, "fare_id"));
	if (rows->fares.count > 0)
		read_rules(rows);
	MemoryContextSwitchTo(scratch);

	V1Tariff *tariff = v1_compile(rows, V1_FORWARD, request->keep);

	if (!fares->split_tickets)
		tariff->through = v1_compile(rows, V1_THROUGH, request->keep);
	if (tariff->through != NULL && tariff->through->bundles.count == NO_BUNDLE + 1)
		tariff->through = NULL;
	return tariff;
}

static void *
build_backward(const CacheRequest *request)
{
	return v1_compile(((const V1Tariff *) request->parent)->rows, V1_BACKWARD, request->keep);
}

static const CacheKind forward_kind = {.label = "fares v1", .build = build_forward};
static const CacheKind backward_kind = {.label = "fares v1 backward", .build = build_backward};

const V1Tariff *
v1_tariff(const FeedFares *fares)
{
	return cache_get(&forward_kind, fares, fares->timetable->feed, NULL);
}

const V1Tariff *
v1_backward_tariff(const V1Tariff *forward)
{
	return cache_get(&backward_kind, forward, forward->rows->timetable->feed, NULL);
}
