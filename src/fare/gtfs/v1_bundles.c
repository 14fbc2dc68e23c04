/*
 * v1_bundles.c
 *		Compiles fares and their rules to bundles.
 *
 * Each fare is first split by the pairs of origin and destination zone that its rules tell apart,
 * each with the coverage of the rows that match that pair. Pairs that differ only in destination
 * and price then merge into a bundle. A bundle is left out if a flat one is as good in every way.
 */
#include "postgres.h"

#include "lib/qunique.h"
#include "miscadmin.h"

#include "fare/gtfs/v1.h"

/* In place of FareRule.contains: the copy of a row that names both zones. */
#define NAMES_BOTH_ZONES (ANY - 1)

/* One fare between two zones, either of which may be ANY. */
typedef struct ZonePairFare
{
	FareBundle bundle; /* with the price of this fare */
	ZoneIndex destination;
	int32 fare;
} ZonePairFare;

typedef struct RuleRange
{
	const FareRule *first, *end;
} RuleRange;

typedef struct BundleMaker
{
	const V1Rows *rows;
	V1Tariff *tariff;
	V1Variant variant;
	MemoryContext keep;
	InternTable *coverages; /* each as its agency, then pairs of route and contained zone */
	VECTOR(ZonePairFare) pairs;
	VECTOR(FareRule) matching;
	IntVector key, origins, destinations;
} BundleMaker;

static int
by_route(const void *left, const void *right)
{
	const FareRule *a = left, *b = right;

	ORDER_BY(a->route, b->route);
	ORDER_BY(a->contains, b->contains);
	return 0;
}

static int
by_zones(const void *left, const void *right)
{
	const FareRule *a = left, *b = right;

	ORDER_BY(a->origin, b->origin);
	ORDER_BY(a->destination, b->destination);
	return 0;
}

static bool
agency_runs(const V1Rows *rows, int32 agency, RouteIndex route)
{
	return agency == ANY || rows->timetable->routes.items[route].agency == agency;
}

static Bitmapset *
add_agency_routes(Bitmapset *routes, const V1Rows *rows, int32 agency)
{
	for (int32 route = rows->timetable->routes.count - 1; route >= 0; route--)
		if (agency_runs(rows, agency, route))
			routes = bms_add_member(routes, route);
	return routes;
}

/* From the rows that match one pair of zones, ordered by route. */
static Coverage
make_coverage(const V1Rows *rows, int32 agency, const FareRule *rules, int32 count)
{
	Coverage coverage = {.routes =
	                         rules->route == ANY ? add_agency_routes(NULL, rows, agency) : NULL};

	for (const FareRule *rule = rules; rule < rules + count; rule++)
	{
		if (rule->route != ANY && agency_runs(rows, agency, rule->route))
			coverage.routes = bms_add_member(coverage.routes, rule->route);
		if (rule->contains == NAMES_BOTH_ZONES)
			coverage.pair_routes = rule->route == ANY
			                           ? bms_copy(coverage.routes)
			                           : bms_add_member(coverage.pair_routes, rule->route);
		if (rule->contains > ANY)
			*vector_add(coverage.zones) = rule->contains;
	}
	sort_distinct(&coverage.zones);
	for (const FareRule *rule = rules; rule < rules + count; rule++)
		if (rule->contains > ANY)
			*vector_add(coverage.needs) =
			    (ZoneNeed){rule->route, FIRST_NOT(0, coverage.zones.count,
			                                      coverage.zones.items[at] < rule->contains)};
	return coverage;
}

/* The number of the coverage of these rows, which is added if it is new. */
static int32
coverage_of(BundleMaker *maker, int32 agency, const FareRule *rules, int32 count)
{
	V1Tariff *tariff = maker->tariff;

	maker->key.count = 0;
	*vector_add(maker->key) = agency;
	for (int32 i = 0; i < count; i++)
	{
		*vector_add(maker->key) = rules[i].route;
		*vector_add(maker->key) = rules[i].contains;
	}

	int32 number = intern_ints(maker->coverages, maker->key.items, maker->key.count);

	if (number == tariff->coverages.count)
	{
		MemoryContext scratch = MemoryContextSwitchTo(maker->keep);
		Coverage coverage = make_coverage(maker->rows, agency, rules, count);

		*vector_add(tariff->coverages) = coverage;
		tariff->most_zones = Max(tariff->most_zones, coverage.zones.count);
		MemoryContextSwitchTo(scratch);
	}
	return number;
}

static void
add_pair(BundleMaker *maker, int32 number, ZoneIndex origin, ZoneIndex destination, int32 coverage)
{
	const FareAttributes *fare = &maker->rows->fares.items[number];

	if (!bms_is_empty(maker->tariff->coverages.items[coverage].routes))
		*vector_add(maker->pairs) =
		    (ZonePairFare){.bundle = {.price = fare->price,
		                              .origin = origin,
		                              .coverage = coverage,
		                              .currency = maker->variant == V1_THROUGH ? 0 : fare->currency,
		                              .transfers = fare->transfers,
		                              .window = fare->window,
		                              .has_rules = fare->has_rules},
		                   .destination = destination,
		                   .fare = number};
}

/* Of rows ordered by zones, those with exactly this origin. */
static RuleRange
rules_from(RuleRange rules, ZoneIndex origin)
{
	int32 count = rules.end - rules.first;

	return (RuleRange){rules.first + FIRST_NOT(0, count, rules.first[at].origin < origin),
	                   rules.first + FIRST_NOT(0, count, rules.first[at].origin <= origin)};
}

/* Adds the rows of one origin that match the destination to `matching`. */
static void
collect_matching(BundleMaker *maker, RuleRange rules, ZoneIndex destination)
{
	const FareRule *rule = rules.first;

	for (; rule < rules.end && rule->destination == ANY; rule++)
		*vector_add(maker->matching) = *rule;
	for (rule += FIRST_NOT(0, rules.end - rule, rule[at].destination < destination);
	     rule < rules.end && rule->destination == destination; rule++)
		*vector_add(maker->matching) = *rule;
}

/* Adds a copy of each row in `matching` that names both zones; false if there is none. */
static bool
mark_zone_pairs(BundleMaker *maker)
{
	int32 count = maker->matching.count;

	for (int32 i = 0; i < count; i++)
	{
		FareRule rule = maker->matching.items[i];

		rule.contains = NAMES_BOTH_ZONES;
		if (rule.origin != ANY && rule.destination != ANY)
			*vector_add(maker->matching) = rule;
	}
	return maker->matching.count > count;
}

/* Turns the rows in `matching` into fares for this pair of zones. */
static void
add_matching_pairs(BundleMaker *maker, int32 number, ZoneIndex origin, ZoneIndex destination)
{
	const FareAttributes *fare = &maker->rows->fares.items[number];
	FareRule *rules = maker->matching.items;

	vector_sort(maker->matching, by_route);

	int32 count = qunique(rules, maker->matching.count, sizeof(FareRule), by_route);

	/* Without transfers each route stands alone, so all its fares from a zone share a bundle. */
	for (int32 first = 0, end; first < count; first = end)
	{
		end = fare->transfers > 0 || rules->route == ANY
		          ? count
		          : FIRST_NOT(first, count, rules[at].route == rules[first].route);
		add_pair(maker, number, origin, destination,
		         coverage_of(maker, fare->agency, rules + first, end - first));
	}
}

/*
 * Sorts the zones. A pair with ANY also serves the zones that have rows of their own. That is
 * harmless while more rows only allow more routes. With a contains_id they can also demand more
 * zones, so ANY is then replaced by a list of all zones.
 */
static void
spell_out_zones(IntVector *zones, int32 nzones, bool contains)
{
	sort_distinct(zones);
	if (!contains || zones->count < 2 || zones->items[0] != ANY)
		return;
	zones->count = 0;
	for (int32 zone = 0; zone < nzones; zone++)
		*vector_add(*zones) = zone;
}

/* Adds the pairs of one fare, from its rows ordered by zones. */
static void
split_fare(BundleMaker *maker, int32 fare, RuleRange rules)
{
	RuleRange anywhere = rules_from(rules, ANY);
	bool contains = false;

	maker->origins.count = 0;
	for (const FareRule *rule = rules.first; rule < rules.end; rule++)
	{
		contains |= rule->contains != ANY;
		if (rule == rules.first || rule->origin != rule[-1].origin)
			*vector_add(maker->origins) = rule->origin;
	}
	spell_out_zones(&maker->origins, maker->rows->nzones, contains);
	for (int32 i = 0; i < maker->origins.count; i++)
	{
		int32 origin = maker->origins.items[i];
		RuleRange own =
		    origin == ANY ? (RuleRange){rules.end, rules.end} : rules_from(rules, origin);

		maker->destinations.count = 0;
		for (const FareRule *rule = own.first; rule < own.end; rule++)
			*vector_add(maker->destinations) = rule->destination;
		for (const FareRule *rule = anywhere.first; rule < anywhere.end; rule++)
			*vector_add(maker->destinations) = rule->destination;
		spell_out_zones(&maker->destinations, maker->rows->nzones, contains);
		for (int32 j = 0; j < maker->destinations.count; j++)
		{
			CHECK_FOR_INTERRUPTS();
			maker->matching.count = 0;
			collect_matching(maker, own, maker->destinations.items[j]);
			collect_matching(maker, anywhere, maker->destinations.items[j]);
			if (maker->variant != V1_THROUGH || mark_zone_pairs(maker))
				add_matching_pairs(maker, fare, origin, maker->destinations.items[j]);
		}
	}
}

static void
split_fares_with_rules(BundleMaker *maker)
{
	const V1Rows *rows = maker->rows;
	int32 *owners = raw_array(int32, rows->rules.count);
	IntVector index;

	for (int32 i = 0; i < rows->rules.count; i++)
		owners[i] = rows->rules.items[i].fare;

	FareRule *rules = group_items(rows->rules.items, owners, rows->rules.count, sizeof(FareRule),
	                              rows->fares.count, &index);

	for (FareRule *rule = rules; maker->tariff->backward && rule < rules + rows->rules.count;
	     rule++)
		*rule = (FareRule){.fare = rule->fare,
		                   .origin = rule->destination,
		                   .destination = rule->origin,
		                   .route = rule->route,
		                   .contains = rule->contains};
	for (int32 fare = 0; fare < rows->fares.count; fare++)
	{
		FareRule *first = rules + index.items[fare], *end = rules + index.items[fare + 1];

		if (maker->variant == V1_THROUGH && rows->fares.items[fare].transfers == 0)
			continue;
		sort_items(first, end - first, sizeof(FareRule), by_zones);
		split_fare(maker, fare, (RuleRange){first, end});
	}
}

/* These cover only rides that no rule covers, so the other bundles must have been made. */
static void
add_fares_without_rules(BundleMaker *maker)
{
	const V1Rows *rows = maker->rows;
	V1Tariff *tariff = maker->tariff;
	int32 *by_agency = filled_array(names_count(&rows->timetable->agency_ids) + 1, NONE);

	for (int32 number = 0; number < rows->fares.count; number++)
	{
		const FareAttributes *fare = &rows->fares.items[number];
		int32 *coverage = &by_agency[fare->agency + 1];

		if (fare->has_rules)
			continue;
		if (*coverage == NONE)
		{
			bool mixed;
			Bitmapset *routes =
			    v1_unruled_routes(tariff, add_agency_routes(NULL, rows, fare->agency), &mixed);
			MemoryContext scratch = MemoryContextSwitchTo(maker->keep);

			*coverage = tariff->coverages.count;
			*vector_add(tariff->coverages) =
			    (Coverage){.routes = bms_copy(routes), .defers_to_rules = mixed};
			MemoryContextSwitchTo(scratch);
		}
		add_pair(maker, number, ANY, ANY, *coverage);
	}
}

static inline int
by_bundle(const FareBundle *a, const FareBundle *b)
{
	ORDER_BY(a->origin, b->origin);
	ORDER_BY(a->coverage, b->coverage);
	ORDER_BY(a->currency, b->currency);
	ORDER_BY(b->transfers, a->transfers);
	ORDER_BY(b->window, a->window);
	return 0;
}

static int
by_bundle_and_end(const void *left, const void *right)
{
	const ZonePairFare *a = left, *b = right;

	ORDER_BY(by_bundle(&a->bundle, &b->bundle), 0);
	ORDER_BY(a->destination, b->destination);
	ORDER_BY(a->bundle.price, b->bundle.price);
	ORDER_BY(a->fare, b->fare);
	return 0;
}

/* One bundle from pairs that are ordered by destination, ANY first, and then by price. */
static FareBundle
merge_pairs(V1Tariff *tariff, const ZonePairFare *first, const ZonePairFare *end)
{
	const Coverage *coverage = &tariff->coverages.items[first->bundle.coverage];
	Money elsewhere = first->destination == ANY ? first->bundle.price : MONEY_UNKNOWN;
	FareBundle bundle = first->bundle;

	for (const ZonePairFare *pair = first; pair < end; pair++)
		bundle.price = Min(bundle.price, pair->bundle.price);
	bundle.elsewhere = (BundleEnd){
	    ANY, first->fare, elsewhere == MONEY_UNKNOWN ? elsewhere : elsewhere - bundle.price};
	bundle.first_end = tariff->ends.count;
	for (const ZonePairFare *pair = first; pair < end; pair++)
		if (pair->bundle.price < elsewhere &&
		    (pair == first || pair->destination != pair[-1].destination))
			*vector_add(tariff->ends) =
			    (BundleEnd){pair->destination, pair->fare, pair->bundle.price - bundle.price};
	bundle.nends = tariff->ends.count - bundle.first_end;
	bundle.tracked = coverage->zones.count > 0 || coverage->defers_to_rules;
	bundle.flat = bundle.nends == 0 && !bundle.tracked;
	bundle.renewable = bundle.origin == ANY && coverage->zones.count == 0;
	return bundle;
}

/*
 * Can `a`, a bundle of any origin, replace `b` in every journey at no higher price? They must agree
 * in `has_rules`, since that decides where the fares without rules apply.
 */
static bool
beats(const V1Tariff *tariff, const FareBundle *a, const FareBundle *b)
{
	return a->flat && a->currency == b->currency && a->price <= b->price &&
	       a->transfers >= b->transfers && (a->window >= b->window || b->transfers == 0) &&
	       a->has_rules == b->has_rules &&
	       bms_is_subset(tariff->coverages.items[b->coverage].routes,
	                     tariff->coverages.items[a->coverage].routes);
}

/* A bundle that beats this one covers all its routes, so those of the first are enough to try. */
static bool
is_beaten(const V1Tariff *tariff, const FareBundle *bundle)
{
	const Bitmapset *routes = tariff->coverages.items[bundle->coverage].routes;
	const IntVector *rivals = &tariff->by_route[bms_next_member(routes, -1)];

	for (int32 i = 0; i < rivals->count; i++)
		if (beats(tariff, &tariff->bundles.items[rivals->items[i]], bundle))
			return true;
	return false;
}

/* Lists the bundle, and updates the tariff's summaries. */
static void
add_bundle(V1Tariff *tariff, const FareBundle *bundle)
{
	const Bitmapset *routes = tariff->coverages.items[bundle->coverage].routes;
	int32 number = tariff->bundles.count;

	if (number == MOST_BUNDLES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("the fare rules of feed \"%s\" make more than %d kinds of ticket",
		               tariff->rows->timetable->feed, MOST_BUNDLES));
	*vector_add(tariff->bundles) = *bundle;
	if (bundle->origin != ANY)
		*vector_add(tariff->by_zone[bundle->origin]) = number;
	for (int route = -1; (route = bms_next_member(routes, route)) >= 0;)
	{
		tariff->least_by_route[route] = Min(tariff->least_by_route[route], bundle->price);
		if (bundle->origin == ANY)
			*vector_add(tariff->by_route[route]) = number;
		if (bundle_is_timed(bundle))
			tariff->least_window[route] = Min(tariff->least_window[route], bundle->window);
	}
	tariff->all_flat &= bundle->flat;
	tariff->all_renewable &= bundle->renewable;
	tariff->any_tracked |= bundle->tracked;
	tariff->shortest_window = Min(tariff->shortest_window, bundle->window);
	tariff->least_price = Min(tariff->least_price, bundle->price);
	tariff->timed |= bundle_is_timed(bundle);
}

/* Puts a bundle before nearly all that it beats. One that is kept needlessly only costs time. */
static int
strongest_first(const void *left, const void *right)
{
	const FareBundle *a = left, *b = right;

	ORDER_BY(a->origin, b->origin);
	ORDER_BY(a->price, b->price);
	ORDER_BY(b->flat, a->flat);
	ORDER_BY(b->transfers, a->transfers);
	ORDER_BY(b->window, a->window);
	return by_bundle(a, b);
}

/* Merges the pairs collected so far into bundles, and empties their list. */
static void
make_bundles(BundleMaker *maker)
{
	V1Tariff *tariff = maker->tariff;
	VECTOR(FareBundle) bundles = {0};

	vector_sort(maker->pairs, by_bundle_and_end);
	vector_reserve(bundles, 1);

	MemoryContext scratch = MemoryContextSwitchTo(maker->keep);

	for (int32 first = 0, end = 0; first < maker->pairs.count; first = end)
	{
		const ZonePairFare *pairs = maker->pairs.items;

		CHECK_FOR_INTERRUPTS();
		while (end < maker->pairs.count && by_bundle(&pairs[first].bundle, &pairs[end].bundle) == 0)
			end++;
		*vector_add(bundles) = merge_pairs(tariff, pairs + first, pairs + end);
	}
	vector_sort(bundles, strongest_first);
	for (int32 i = 0; i < bundles.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!is_beaten(tariff, &bundles.items[i]))
			add_bundle(tariff, &bundles.items[i]);
	}
	MemoryContextSwitchTo(scratch);
	maker->pairs.count = 0;
}

static int32
longest_list(const IntVector *lists, int32 count)
{
	int32 longest = 0;

	for (int32 i = 0; i < count; i++)
		longest = Max(longest, lists[i].count);
	return longest;
}

static void
find_least_for_rides(V1Tariff *tariff)
{
	Money *least = tariff->least_for_rides;

	for (int rides = 1; rides <= COUNTED_RIDES; rides++)
	{
		CHECK_FOR_INTERRUPTS();
		least[rides] = MONEY_LIMIT;
		for (int32 i = NO_BUNDLE + 1; i < tariff->bundles.count; i++)
		{
			const FareBundle *bundle = &tariff->bundles.items[i];

			least[rides] =
			    Min(least[rides], bundle->price + least[Max(rides - bundle->transfers - 1, 0)]);
		}
	}
}

static void
compare_coverages(V1Tariff *tariff)
{
	Coverage *coverages = tariff->coverages.items;

	for (int32 a = 0; a < tariff->coverages.count; a++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int32 b = 0; b < Min(tariff->coverages.count, KNOWN_COVERAGES); b++)
			coverages[a].includes |=
			    (uint64) bms_is_subset(coverages[b].routes, coverages[a].routes) << b;
	}
}

V1Tariff *
v1_compile(const V1Rows *rows, V1Variant variant, MemoryContext keep)
{
	int32 nroutes = rows->timetable->routes.count;
	MemoryContext scratch = MemoryContextSwitchTo(keep);
	V1Tariff *tariff = palloc(sizeof(V1Tariff));

	*tariff = (V1Tariff){.rows = rows,
	                     .backward = variant == V1_BACKWARD,
	                     .by_route = new_array(IntVector, nroutes),
	                     .by_zone = new_array(IntVector, rows->nzones),
	                     .least_window = filled_array(nroutes, NEVER),
	                     .shortest_window = NEVER,
	                     .least_by_route = raw_array(Money, nroutes),
	                     .least_price = MONEY_LIMIT,
	                     .all_flat = true,
	                     .all_renewable = true,
	                     .gaps = new_array(BundleGap, REMEMBERED_GAPS)};
	for (RouteIndex route = 0; route < nroutes; route++)
		tariff->least_by_route[route] = MONEY_LIMIT;
	vector_reserve(tariff->ends, 1);
	*vector_add(tariff->coverages) = (Coverage){0};
	*vector_add(tariff->bundles) = (FareBundle){.flat = true};
	MemoryContextSwitchTo(scratch);

	BundleMaker maker = {.rows = rows,
	                     .tariff = tariff,
	                     .variant = variant,
	                     .keep = keep,
	                     .coverages = intern_table_create()};

	intern(maker.coverages, "", 0); /* that of NO_BUNDLE */
	split_fares_with_rules(&maker);
	make_bundles(&maker);
	if (variant != V1_THROUGH)
		add_fares_without_rules(&maker);
	make_bundles(&maker);
	compare_coverages(tariff);
	find_least_for_rides(tariff);
	tariff->most_outcomes =
	    3 + longest_list(tariff->by_route, nroutes) + longest_list(tariff->by_zone, rows->nzones);
	return tariff;
}
