/*
 * v1_coverage.c
 *		The conditions of Fares v1 that are only known when a ride ends.
 *
 * One is contains_id: if the rows that match a group's rides name any zones, the group must pass
 * through exactly those. The other is that a fare without rules covers no ride that a rule covers.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/gtfs/v1.h"

#define SEEN 1
#define NEEDED 2

/* Marks the zones that the rows for this route name. */
static void
mark_needs(const Coverage *coverage, int32 *checklist, RouteIndex route)
{
	const ZoneNeed *needs = coverage->needs.items;

	for (int32 i = FIRST_NOT(0, coverage->needs.count, needs[at].route < route);
	     i < coverage->needs.count && needs[i].route == route; i++)
		checklist[needs[i].zone] |= NEEDED;
}

static inline void
mark_seen(const V1Tariff *tariff, const Coverage *coverage, int32 *checklist, ZoneIndex zone)
{
	const int32 *zones = coverage->zones.items;
	int32 others = coverage->zones.count, found = FIRST_NOT(0, others, zones[at] < zone);

	if (zone != tariff->rows->nzones - 1)
		checklist[found < others && zones[found] == zone ? found : others] |= SEEN;
}

ChecklistStatus
v1_extend_checklist(const V1Tariff *tariff, const Coverage *coverage, int32 *checklist,
                    RidePart part)
{
	int32 others = coverage->zones.count, previous = NONE;
	bool needs_any = false, as_needed = true;

	for (int32 call = Min(part.from, part.to); call <= Max(part.from, part.to); call++)
	{
		int32 zone = zone_at(tariff, part.pattern, call);

		if (zone != previous)
			mark_seen(tariff, coverage, checklist, zone);
		previous = zone;
	}
	mark_needs(coverage, checklist, ANY);
	mark_needs(coverage, checklist, route_of(tariff, part.pattern));
	for (int32 i = 0; i < others; i++)
	{
		needs_any |= (checklist[i] & NEEDED) != 0;
		as_needed &= checklist[i] == 0 || checklist[i] == (SEEN | NEEDED);
	}
	if (!needs_any)
		return CHECKLIST_MET;

	/* A needed zone may yet be seen, and a seen one needed. One that no row names never will be. */
	return checklist[others] ? CHECKLIST_FAILED : as_needed ? CHECKLIST_MET : CHECKLIST_OPEN;
}

bool
v1_rules_cover(const V1Tariff *tariff, int32 *checklist, const IntVector *earlier, RidePart last)
{
	ZoneIndex origin =
	    earlier->count > 0 ? earlier->items[0] : zone_at(tariff, last.pattern, last.from);
	BundleCursor cursor = bundles_for(tariff, route_of(tariff, last.pattern), origin);

	for (const FareBundle *bundle; (bundle = next_bundle(&cursor)) != NULL;)
	{
		const Coverage *coverage = &tariff->coverages.items[bundle->coverage];

		if (!bundle->has_rules ||
		    bundle_end(tariff, bundle, zone_at(tariff, last.pattern, last.to))->exit_fare ==
		        MONEY_UNKNOWN)
			continue;
		memset(checklist, 0, sizeof(int32) * (coverage->zones.count + 1));
		for (int32 i = 0; i < earlier->count; i++)
			mark_seen(tariff, coverage, checklist, earlier->items[i]);
		if (!bundle->tracked ||
		    v1_extend_checklist(tariff, coverage, checklist, last) == CHECKLIST_MET)
			return true;
	}
	return false;
}

/*
 * Sets found[true] if the pattern has a ride that rules cover, and found[false] if it has one that
 * they do not. One ride stands for all that start and end in the same stretches of zones.
 */
static void
survey_rides(const V1Tariff *tariff, int32 *checklist, PatternIndex pattern, bool found[2])
{
	int32 ncalls = tariff->rows->timetable->patterns.items[pattern].ncalls;

	for (int32 from = 0; from < ncalls - 1 && !(found[false] && found[true]); from++)
	{
		CHECK_FOR_INTERRUPTS();
		if (from > 0 && zone_at(tariff, pattern, from) == zone_at(tariff, pattern, from - 1))
			continue;
		for (int32 to = from + 1; to < ncalls; to++)
			if (to == from + 1 || zone_at(tariff, pattern, to) != zone_at(tariff, pattern, to - 1))
				found[v1_rules_cover(tariff, checklist, &(IntVector){0},
				                     tariff->backward ? (RidePart){pattern, to, from}
				                                      : (RidePart){pattern, from, to})] = true;
	}
}

/* A ride over several runs may be of either kind, if the rules for its route look at zones. */
static void
allow_for_seated_rides(const V1Tariff *tariff, bool *found)
{
	const bool *continuing = tariff->rows->continuing_routes;
	Bitmapset *by_zones = NULL, *always = NULL;

	for (int32 i = 0; i < tariff->bundles.count && continuing != NULL; i++)
	{
		const FareBundle *bundle = &tariff->bundles.items[i];
		Bitmapset **routes =
		    bundle->elsewhere.exit_fare != MONEY_UNKNOWN && bundle->renewable ? &always : &by_zones;

		CHECK_FOR_INTERRUPTS();
		*routes = bms_add_members(*routes, tariff->coverages.items[bundle->coverage].routes);
	}
	for (int route = -1; (route = bms_next_member(by_zones, route)) >= 0;)
		if (continuing != NULL && continuing[route] && !bms_is_member(route, always))
			found[2 * route + false] = found[2 * route + true] = true;
}

Bitmapset *
v1_unruled_routes(const V1Tariff *tariff, const Bitmapset *among, bool *mixed)
{
	const Timetable *timetable = tariff->rows->timetable;
	int32 *checklist = raw_array(int32, tariff->most_zones + 1);
	bool *found = new_array(bool, 2 * timetable->routes.count);
	Bitmapset *unruled = NULL;

	*mixed = false;
	allow_for_seated_rides(tariff, found);
	for (int32 pattern = 0; pattern < timetable->patterns.count; pattern++)
	{
		int32 route = route_of(tariff, pattern);

		if (!bms_is_member(route, among))
			continue;
		survey_rides(tariff, checklist, pattern, found + 2 * route);
		if (!found[2 * route + false])
			continue;
		unruled = bms_add_member(unruled, route);
		*mixed |= found[2 * route + true];
	}
	return unruled;
}
