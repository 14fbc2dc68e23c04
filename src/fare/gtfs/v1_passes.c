/*
 * v1_passes.c
 *		Compiles fares and their rules to passes.
 *
 * Each fare is first taken apart into offers: one for each pair of zones that its rules tell
 * apart, with the coverage of the rows that match that pair. Offers then merge into passes.
 */
#include "postgres.h"

#include "lib/qunique.h"
#include "miscadmin.h"

#include "fare/gtfs/v1.h"

typedef struct Offer
{
	Pass pass; /* with the price of this fare */
	int32 destination, fare;
} Offer;

typedef struct RuleRange
{
	const FareRule *first, *end;
} RuleRange;

typedef struct PassMaker
{
	const V1Rows *rows;
	V1Tariff *tariff;
	MemoryContext keep;
	Tuples *coverages; /* each as its agency, then pairs of route and contained zone */
	VECTOR(Offer) offers;
	VECTOR(FareRule) matching;
	IntVector key, origins, destinations;
} PassMaker;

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
agency_runs(const V1Rows *rows, int32 agency, int32 route)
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

static Coverage
make_coverage(const V1Rows *rows, int32 agency, const FareRule *rules, int32 count)
{
	Coverage coverage = {.routes =
	                         rules->route == ANY ? add_agency_routes(NULL, rows, agency) : NULL};

	for (const FareRule *rule = rules; rule < rules + count; rule++)
	{
		if (rule->route != ANY && agency_runs(rows, agency, rule->route))
			coverage.routes = bms_add_member(coverage.routes, rule->route);
		if (rule->contains != ANY)
			*vector_add(coverage.zones) = rule->contains;
	}
	sort_distinct(&coverage.zones);
	for (const FareRule *rule = rules; rule < rules + count; rule++)
		if (rule->contains != ANY)
			*vector_add(coverage.needs) =
			    (ZoneNeed){rule->route, FIRST_NOT(0, coverage.zones.count,
			                                      coverage.zones.items[at] < rule->contains)};
	return coverage;
}

static int32
coverage_of(PassMaker *maker, int32 agency, const FareRule *rules, int32 count)
{
	V1Tariff *tariff = maker->tariff;

	maker->key.count = 0;
	*vector_add(maker->key) = agency;
	for (int32 i = 0; i < count; i++)
	{
		*vector_add(maker->key) = rules[i].route;
		*vector_add(maker->key) = rules[i].contains;
	}

	int32 number = tuples_add(maker->coverages, maker->key.items, maker->key.count);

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
add_offer(PassMaker *maker, int32 number, int32 origin, int32 destination, int32 coverage)
{
	const FareClass *fare = &maker->rows->fares.items[number];

	if (!bms_is_empty(maker->tariff->coverages.items[coverage].routes))
		*vector_add(maker->offers) =
		    (Offer){{.price = fare->price,
		             .origin = origin,
		             .coverage = coverage,
		             .currency = fare->currency,
		             .transfers = fare->transfers,
		             .window = maker->tariff->backward ? NEVER : fare->window,
		             .has_rules = fare->has_rules},
		            destination,
		            number};
}

static RuleRange
rules_from(RuleRange rules, int32 origin)
{
	int32 count = rules.end - rules.first;

	return (RuleRange){rules.first + FIRST_NOT(0, count, rules.first[at].origin < origin),
	                   rules.first + FIRST_NOT(0, count, rules.first[at].origin <= origin)};
}

static void
add_matching(PassMaker *maker, RuleRange rules, int32 destination)
{
	const FareRule *rule = rules.first;

	for (; rule < rules.end && rule->destination == ANY; rule++)
		*vector_add(maker->matching) = *rule;
	for (rule += FIRST_NOT(0, rules.end - rule, rule[at].destination < destination);
	     rule < rules.end && rule->destination == destination; rule++)
		*vector_add(maker->matching) = *rule;
}

static void
offer_matching(PassMaker *maker, int32 number, int32 origin, int32 destination)
{
	const FareClass *fare = &maker->rows->fares.items[number];
	FareRule *rules = maker->matching.items;

	vector_sort(maker->matching, by_route);

	int32 count = qunique(rules, maker->matching.count, sizeof(FareRule), by_route);

	/* Without transfers each route stands alone, so all its fares from a zone share a pass. */
	for (int32 first = 0, end; first < count; first = end)
	{
		end = fare->transfers > 0 || rules->route == ANY
		          ? count
		          : FIRST_NOT(first, count, rules[at].route == rules[first].route);
		add_offer(maker, number, origin, destination,
		          coverage_of(maker, fare->agency, rules + first, end - first));
	}
}

/*
 * An offer for ANY zone also serves the zones that have rows of their own. That is wrong where
 * those rows can add zones to contain, so there it is spelled out.
 */
static void
settle_zones(IntVector *zones, int32 nzones, bool contains)
{
	sort_distinct(zones);
	if (!contains || zones->count < 2 || zones->items[0] != ANY)
		return;
	zones->count = 0;
	for (int32 zone = 0; zone < nzones; zone++)
		*vector_add(*zones) = zone;
}

static void
offer_fare(PassMaker *maker, int32 fare, RuleRange rules)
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
	settle_zones(&maker->origins, maker->rows->nzones, contains);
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
		settle_zones(&maker->destinations, maker->rows->nzones, contains);
		for (int32 j = 0; j < maker->destinations.count; j++)
		{
			CHECK_FOR_INTERRUPTS();
			maker->matching.count = 0;
			add_matching(maker, own, maker->destinations.items[j]);
			add_matching(maker, anywhere, maker->destinations.items[j]);
			offer_matching(maker, fare, origin, maker->destinations.items[j]);
		}
	}
}

static void
offer_fares_with_rules(PassMaker *maker)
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
		*rule =
		    (FareRule){rule->fare, rule->destination, rule->origin, rule->route, rule->contains};
	for (int32 fare = 0; fare < rows->fares.count; fare++)
	{
		FareRule *first = rules + index.items[fare], *end = rules + index.items[fare + 1];

		sort_items(first, end - first, sizeof(FareRule), by_zones);
		offer_fare(maker, fare, (RuleRange){first, end});
	}
}

static void
offer_fares_without_rules(PassMaker *maker)
{
	const V1Rows *rows = maker->rows;
	V1Tariff *tariff = maker->tariff;
	int32 *by_agency = filled_array(names_count(&rows->timetable->agency_ids) + 1, NONE);

	for (int32 number = 0; number < rows->fares.count; number++)
	{
		const FareClass *fare = &rows->fares.items[number];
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
			*vector_add(tariff->coverages) = (Coverage){bms_copy(routes), .yields = mixed};
			MemoryContextSwitchTo(scratch);
		}
		add_offer(maker, number, ANY, ANY, *coverage);
	}
}

static inline int
by_pass(const Pass *a, const Pass *b)
{
	ORDER_BY(a->origin, b->origin);
	ORDER_BY(a->coverage, b->coverage);
	ORDER_BY(a->currency, b->currency);
	ORDER_BY(b->transfers, a->transfers);
	ORDER_BY(b->window, a->window);
	return 0;
}

static int
by_pass_and_end(const void *left, const void *right)
{
	const Offer *a = left, *b = right;

	ORDER_BY(by_pass(&a->pass, &b->pass), 0);
	ORDER_BY(a->destination, b->destination);
	ORDER_BY(a->pass.price, b->pass.price);
	ORDER_BY(a->fare, b->fare);
	return 0;
}

static Pass
merge_offers(V1Tariff *tariff, const Offer *first, const Offer *end)
{
	const Coverage *coverage = &tariff->coverages.items[first->pass.coverage];
	Money elsewhere = first->destination == ANY ? first->pass.price : MONEY_UNKNOWN;
	Pass pass = first->pass;

	for (const Offer *offer = first; offer < end; offer++)
		pass.price = Min(pass.price, offer->pass.price);
	pass.elsewhere = (PassEnd){ANY, first->fare,
	                           elsewhere == MONEY_UNKNOWN ? elsewhere : elsewhere - pass.price};
	pass.first_end = tariff->ends.count;
	for (const Offer *offer = first; offer < end; offer++)
		if (offer->pass.price < elsewhere &&
		    (offer == first || offer->destination != offer[-1].destination))
			*vector_add(tariff->ends) =
			    (PassEnd){offer->destination, offer->fare, offer->pass.price - pass.price};
	pass.nends = tariff->ends.count - pass.first_end;
	pass.tracked = coverage->zones.count > 0 || coverage->yields;
	pass.flat = pass.nends == 0 && !pass.tracked;
	pass.renewable = pass.origin == ANY && coverage->zones.count == 0;
	return pass;
}

static bool
beats(const V1Tariff *tariff, const Pass *a, const Pass *b)
{
	return a->flat && a->currency == b->currency && a->price <= b->price &&
	       a->transfers >= b->transfers && (a->window >= b->window || b->transfers == 0) &&
	       a->has_rules == b->has_rules &&
	       bms_is_subset(tariff->coverages.items[b->coverage].routes,
	                     tariff->coverages.items[a->coverage].routes);
}

static bool
is_beaten(const V1Tariff *tariff, const Pass *pass)
{
	const Bitmapset *routes = tariff->coverages.items[pass->coverage].routes;
	const IntVector *rivals = &tariff->by_route[bms_next_member(routes, -1)];

	for (int32 i = 0; i < rivals->count; i++)
		if (beats(tariff, &tariff->passes.items[rivals->items[i]], pass))
			return true;
	return false;
}

static void
add_pass(V1Tariff *tariff, const Pass *pass)
{
	const Bitmapset *routes = tariff->coverages.items[pass->coverage].routes;
	int32 number = tariff->passes.count;

	if (number == MOST_PASSES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("the fare rules of feed \"%s\" make more than %d kinds of ticket",
		               tariff->rows->timetable->feed, MOST_PASSES));
	*vector_add(tariff->passes) = *pass;
	if (pass->origin != ANY)
		*vector_add(tariff->by_zone[pass->origin]) = number;
	for (int route = -1; (pass->origin == ANY || pass_is_timed(pass)) &&
	                     (route = bms_next_member(routes, route)) >= 0;)
	{
		if (pass->origin == ANY)
			*vector_add(tariff->by_route[route]) = number;
		if (pass_is_timed(pass))
			tariff->least_window[route] = Min(tariff->least_window[route], pass->window);
	}
	tariff->all_flat &= pass->flat;
	tariff->timed |= pass_is_timed(pass);
	tariff->least_per_ride =
	    Min(tariff->least_per_ride,
	        pass->transfers == UNLIMITED_TRANSFERS ? 0 : pass->price / (pass->transfers + 1));
}

/* A pass comes before those that it beats, or nearly always; one that is missed only costs time. */
static int
strongest_first(const void *left, const void *right)
{
	const Pass *a = left, *b = right;

	ORDER_BY(a->origin, b->origin);
	ORDER_BY(a->price, b->price);
	ORDER_BY(b->flat, a->flat);
	ORDER_BY(b->transfers, a->transfers);
	ORDER_BY(b->window, a->window);
	return by_pass(a, b);
}

static void
make_passes(PassMaker *maker)
{
	V1Tariff *tariff = maker->tariff;
	VECTOR(Pass) passes = {0};

	vector_sort(maker->offers, by_pass_and_end);
	vector_reserve(passes, 1);

	MemoryContext scratch = MemoryContextSwitchTo(maker->keep);

	for (int32 first = 0, end = 0; first < maker->offers.count; first = end)
	{
		const Offer *offers = maker->offers.items;

		CHECK_FOR_INTERRUPTS();
		while (end < maker->offers.count && by_pass(&offers[first].pass, &offers[end].pass) == 0)
			end++;
		*vector_add(passes) = merge_offers(tariff, offers + first, offers + end);
	}
	vector_sort(passes, strongest_first);
	for (int32 i = 0; i < passes.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!is_beaten(tariff, &passes.items[i]))
			add_pass(tariff, &passes.items[i]);
	}
	MemoryContextSwitchTo(scratch);
	maker->offers.count = 0;
}

static int32
longest_list(const IntVector *lists, int32 count)
{
	int32 longest = 0;

	for (int32 i = 0; i < count; i++)
		longest = Max(longest, lists[i].count);
	return longest;
}

V1Tariff *
v1_compile(const V1Rows *rows, bool backward, MemoryContext keep)
{
	int32 nroutes = rows->timetable->routes.count;
	MemoryContext scratch = MemoryContextSwitchTo(keep);
	V1Tariff *tariff = palloc(sizeof(V1Tariff));

	*tariff = (V1Tariff){.rows = rows,
	                     .backward = backward,
	                     .by_route = new_array(IntVector, nroutes),
	                     .by_zone = new_array(IntVector, rows->nzones),
	                     .least_window = filled_array(nroutes, NEVER),
	                     .least_per_ride = MONEY_LIMIT,
	                     .all_flat = true,
	                     .gaps = new_array(PassGap, REMEMBERED_GAPS)};
	vector_reserve(tariff->ends, 1);
	*vector_add(tariff->coverages) = (Coverage){0};
	*vector_add(tariff->passes) = (Pass){.flat = true};
	MemoryContextSwitchTo(scratch);

	PassMaker maker = {rows, tariff, keep, tuples_create()};

	tuples_add(maker.coverages, NULL, 0);
	offer_fares_with_rules(&maker);
	make_passes(&maker);
	offer_fares_without_rules(&maker);
	make_passes(&maker);
	tariff->most_outcomes =
	    2 + longest_list(tariff->by_route, nroutes) + longest_list(tariff->by_zone, rows->nzones);
	return tariff;
}
