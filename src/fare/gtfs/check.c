/*
 * check.c
 *		What cfare.check_model finds in the fares of a feed: rides without a price, and fares that
 *		nobody would buy.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"

#include "fare/gtfs/check.h"
#include "sql/catalog.h"

/* Stops that the fares cannot tell apart are in one place: a zone, or a set of areas. */
typedef struct Places
{
	const char *kind;
	Names names;
	int32 *of_stops;
} Places;

/* The rides of a route from one place to another. */
typedef struct RideKind
{
	int32 from, to;
	RouteIndex route;
} RideKind;

/* The places of the stops of a feed, from a query for a stop and the name of its place. */
static Places
read_places(const Timetable *timetable, const char *kind, const char *query)
{
	Places places = {.kind = kind, .of_stops = new_array(int32, timetable->stops.count)};
	Rows *rows = rows_open(query, timetable->feed);

	names_add(&places.names, psprintf("(no %s)", kind));
	while (rows_next(rows))
	{
		StopIndex stop = names_find(&timetable->stop_ids, rows_text(rows, 0));

		if (stop != NONE && !rows->nulls[1])
			places.of_stops[stop] = names_add(&places.names, rows_text(rows, 1));
	}
	return places;
}

/* In any currency, and at some time. */
static bool
has_price(Fare *fare, const Ride *ride)
{
	for (; fare != NULL; fare = fare->next_currency)
	{
		Fare *timeless = fare;

		while (timeless->relaxed != NULL)
			timeless = timeless->relaxed;
		timeless->ops->begin(timeless, 0);
		if (fare_price_rides(timeless, ride, 1, NULL) != MONEY_UNKNOWN)
			return true;
	}
	return false;
}

typedef VECTOR(RideKind) RideKinds;

/* One ride stands for all that start and end in the same stretches of the pattern. */
static bool
find_unpriced_rides(Fare *fare, const Places *places, PatternIndex number, RideKinds *unpriced)
{
	const Timetable *timetable = fare->timetable;
	const Pattern *pattern = &timetable->patterns.items[number];
	const Call *calls = pattern_calls(timetable, number);
	TripIndex trip = timetable->pattern_trips.items[pattern->first_trip];
	Ride ride = {
	    .run = {.times = timetable->trips.items[trip].times, .trip = trip, .pattern = number}};
	int32 last_from = NONE;
	bool any_priced = false;

	for (ride.from = 0; ride.from < pattern->ncalls - 1; ride.from++)
	{
		RideKind kind = {places->of_stops[calls[ride.from].stop], NONE, pattern->route};

		if (calls[ride.from].departure_node == NONE || kind.from == last_from)
			continue;
		last_from = kind.from;
		for (ride.to = ride.from + 1; ride.to < pattern->ncalls; ride.to++)
		{
			CHECK_FOR_INTERRUPTS();
			if (calls[ride.to].arrival_node == NONE ||
			    places->of_stops[calls[ride.to].stop] == kind.to)
				continue;
			kind.to = places->of_stops[calls[ride.to].stop];
			if (has_price(fare, &ride))
				any_priced = true;
			else
				*vector_add(*unpriced) = kind;
		}
	}
	return any_priced;
}

static int
by_places(const void *left, const void *right)
{
	const RideKind *a = left, *b = right;

	ORDER_BY(a->from, b->from);
	ORDER_BY(a->to, b->to);
	ORDER_BY(a->route, b->route);
	return 0;
}

static void
report_unpriced_rides(const ModelCheck *check, Fare *fare, const Places *places)
{
	const Timetable *timetable = check->timetable;
	bool *priced = new_array(bool, timetable->routes.count);
	bool *unpriced = new_array(bool, timetable->routes.count);
	RideKinds rides = {0};
	const RideKind *reported = NULL;

	for (PatternIndex pattern = 0; pattern < timetable->patterns.count; pattern++)
		if (is_checked_route(check, timetable->patterns.items[pattern].route))
			priced[timetable->patterns.items[pattern].route] |=
			    find_unpriced_rides(fare, places, pattern, &rides);
	vector_sort(rides, by_places);
	for (int32 i = 0; i < rides.count; i++)
		unpriced[rides.items[i].route] = true;
	for (RouteIndex route = 0; route < timetable->routes.count; route++)
		if (unpriced[route] && !priced[route])
			report_finding(check, "route without price", name_of(&timetable->route_ids, route),
			               "no ride on it has a price");
	for (const RideKind *ride = rides.items; ride < rides.items + rides.count; ride++)
	{
		if (!priced[ride->route] ||
		    (reported != NULL && reported->from == ride->from && reported->to == ride->to))
			continue;
		reported = ride;
		report_finding(check, psprintf("%s pair without price", places->kind),
		               psprintf("%s to %s", name_of(&places->names, ride->from),
		                        name_of(&places->names, ride->to)),
		               psprintf("such a ride on route %s has no price",
		                        name_of(&timetable->route_ids, ride->route)));
	}
}

/* Does a bundle in the list cover every group that `bundle` ends in this way, for less? */
static bool
is_undercut(const V1Tariff *tariff, const IntVector *rivals, const FareBundle *bundle,
            const BundleEnd *end)
{
	const Coverage *coverages = tariff->coverages.items;

	for (int32 i = 0; i < rivals->count; i++)
	{
		const FareBundle *rival = &tariff->bundles.items[rivals->items[i]];

		CHECK_FOR_INTERRUPTS();
		if (rival->currency == bundle->currency && rival->transfers >= bundle->transfers &&
		    (rival->window >= bundle->window || bundle->transfers == 0) &&
		    rival->price + bundle_end(tariff, rival, end->zone)->exit_fare <
		        bundle->price + end->exit_fare &&
		    (rival->coverage == bundle->coverage ||
		     (!rival->tracked && bms_is_subset(coverages[bundle->coverage].routes,
		                                       coverages[rival->coverage].routes))))
			return true;
	}
	return false;
}

/* The compiled tariff has already dropped the fares that a like one beats. */
static Names
find_winning_fares(const V1Tariff *tariff)
{
	Names winners = {0};

	for (int32 number = NO_BUNDLE + 1; number < tariff->bundles.count; number++)
	{
		const FareBundle *bundle = &tariff->bundles.items[number];
		RouteIndex route = bms_next_member(tariff->coverages.items[bundle->coverage].routes, -1);

		for (int32 i = 0; i <= bundle->nends; i++)
		{
			const BundleEnd *end =
			    i < bundle->nends ? &tariff->ends.items[bundle->first_end + i] : &bundle->elsewhere;

			if (end->exit_fare != MONEY_UNKNOWN &&
			    !is_undercut(tariff, &tariff->by_route[route], bundle, end) &&
			    (bundle->origin == ANY ||
			     !is_undercut(tariff, &tariff->by_zone[bundle->origin], bundle, end)))
				names_add(&winners, name_of(&tariff->rows->fare_ids, end->fare));
		}
	}
	return winners;
}

static KeptQuery undercutting_fares = {
    "SELECT 'undercutting fare', fare_id COLLATE \"C\", "
    "       'it costs less than ' || min(dearer_fare_id) || ' for the same rides' "
    "FROM cfare.undercutting_fares($2) GROUP BY fare_id ORDER BY 2",
    2,
    {TEXTOID, TEXTOID}};

void
check_fares_v1(const ModelCheck *check, const V1Tariff *tariff)
{
	Places zones = read_places(check->timetable, "zone",
	                           "SELECT stop_id, nullif(zone_id, '') COLLATE \"C\" FROM cfare.stops "
	                           "WHERE feed = $1 ORDER BY 2");
	Names winners = find_winning_fares(tariff);

	report_unpriced_rides(check, v1_open(tariff), &zones);

	Rows *rows = rows_open(
	    "SELECT fare_id COLLATE \"C\" FROM cfare.fare_attributes WHERE feed = $1 ORDER BY 1",
	    check->timetable->feed);

	while (rows_next(rows))
		if (names_find(&winners, rows_text(rows, 0)) == NONE &&
		    is_checked_id(check, rows_text(rows, 0)))
			report_finding(check, "fare never wins", rows_text(rows, 0),
			               "it covers no ride, or another fare covers the same for no more");
	if (!has_schema_of_release_1_0())
		report_findings_of(check, &undercutting_fares);
}

static KeptQuery idle_products = {
    "SELECT 'fare never wins', fare_product_id COLLATE \"C\", 'no rule names it' "
    "FROM (SELECT fare_product_id FROM cfare.fare_products WHERE feed = $2 "
    "      EXCEPT SELECT fare_product_id FROM cfare.fare_leg_rules WHERE feed = $2 "
    "      EXCEPT SELECT fare_product_id FROM cfare.fare_transfer_rules WHERE feed = $2) idle "
    "ORDER BY 2",
    2,
    {TEXTOID, TEXTOID}};

/* A dearer product of another leg group, or with another medium, may still win by its transfers. */
static KeptQuery undercut_products = {
    "WITH offers AS (SELECT * FROM cfare._leg_offers($2)) "
    "SELECT 'fare never wins', fare_product_id COLLATE \"C\", "
    "       'another product covers the same legs for less' "
    "FROM (SELECT *, min(amount) OVER (PARTITION BY prefix, leg, rule_priority, currency, "
    "                                               leg_group_id, fare_media_id) AS least "
    "      FROM offers) o "
    "WHERE fare_product_id NOT IN (SELECT fare_product_id FROM cfare.fare_transfer_rules "
    "                              WHERE feed = $2 AND fare_product_id IS NOT NULL) "
    "GROUP BY fare_product_id HAVING bool_and(amount > least) "
    "UNION ALL SELECT 'undercutting ' || kind, id, "
    "                 'it costs less than ' || dearer || ' for the same legs' "
    "FROM cfare._undercutting_offers($2) ORDER BY 1, 2",
    2,
    {TEXTOID, TEXTOID}};

void
check_fares_v2(const ModelCheck *check, const V2Tariff *tariff)
{
	Places areas = read_places(
	    check->timetable, "area",
	    "WITH areas AS (SELECT stop_id, string_agg(area_id, '+' ORDER BY area_id COLLATE \"C\") "
	    "               FROM cfare.stop_areas WHERE feed = $1 GROUP BY stop_id) "
	    "SELECT s.stop_id, coalesce(own.string_agg, station.string_agg) COLLATE \"C\" "
	    "FROM cfare.stops s LEFT JOIN areas own USING (stop_id) "
	    "LEFT JOIN areas station ON station.stop_id = s.parent_station WHERE feed = $1 ORDER BY 2");
	ListCell *cell;

	foreach (cell, tariff->feed->draft_columns)
		report_finding(check, "draft column", lfirst(cell),
		               "a journey that one of its rows could apply to has no price");
	report_unpriced_rides(check, v2_open(tariff, &(FareOptions){0}), &areas);
	report_findings_of(check, &idle_products);
	if (!has_schema_of_release_1_0())
		report_findings_of(check, &undercut_products);
}
