/*
 * v1_coverage.c
 *		The conditions of Fares v1 that are only known when a ride ends.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/gtfs/v1.h"

#define SEEN 1
#define NEEDED 2

static void
mark_needs(const Coverage *coverage, int32 *trail, int32 route)
{
	const ZoneNeed *needs = coverage->needs.items;

	for (int32 i = FIRST_NOT(0, coverage->needs.count, needs[at].route < route);
	     i < coverage->needs.count && needs[i].route == route; i++)
		trail[needs[i].zone] |= NEEDED;
}

TrailVerdict
v1_extend_trail(const V1Tariff *tariff, const Coverage *coverage, int32 *trail, int32 pattern,
                int32 from, int32 to)
{
	const int32 *zones = coverage->zones.items;
	int32 others = coverage->zones.count, previous = NONE;
	bool needs_any = false, as_needed = true;

	for (int32 call = Min(from, to); call <= Max(from, to); call++)
	{
		int32 zone = zone_at(tariff, pattern, call);

		if (zone == previous || zone == tariff->rows->nzones - 1)
			continue;

		int32 found = FIRST_NOT(0, others, zones[at] < zone);

		trail[found < others && zones[found] == zone ? found : others] |= SEEN;
		previous = zone;
	}
	mark_needs(coverage, trail, ANY);
	mark_needs(coverage, trail, route_of(tariff, pattern));
	for (int32 i = 0; i < others; i++)
	{
		needs_any |= (trail[i] & NEEDED) != 0;
		as_needed &= trail[i] == 0 || trail[i] == (SEEN | NEEDED);
	}
	if (!needs_any)
		return TRAIL_MAY_END;
	return trail[others] ? TRAIL_LOST : as_needed ? TRAIL_MAY_END : TRAIL_UNFINISHED;
}

bool
v1_rules_cover(const V1Tariff *tariff, int32 *trail, int32 pattern, int32 from, int32 to)
{
	int32 route = route_of(tariff, pattern), origin = zone_at(tariff, pattern, from);
	PassCursor cursor = passes_for(tariff, route, origin);

	for (const Pass *pass; (pass = next_pass(&cursor)) != NULL;)
	{
		const Coverage *coverage = &tariff->coverages.items[pass->coverage];

		if (!pass->has_rules ||
		    pass_end(tariff, pass, zone_at(tariff, pattern, to))->surcharge == MONEY_UNKNOWN)
			continue;
		memset(trail, 0, sizeof(int32) * (coverage->zones.count + 1));
		if (!pass->tracked ||
		    v1_extend_trail(tariff, coverage, trail, pattern, from, to) == TRAIL_MAY_END)
			return true;
	}
	return false;
}

/* Sets found[true] if the pattern has a ride that rules cover, and found[false] likewise. */
static void
survey_rides(const V1Tariff *tariff, int32 *trail, int32 pattern, bool found[2])
{
	int32 ncalls = tariff->rows->timetable->patterns.items[pattern].ncalls;

	for (int32 from = 0; from < ncalls - 1 && !(found[false] && found[true]); from++)
	{
		CHECK_FOR_INTERRUPTS();
		if (from > 0 && zone_at(tariff, pattern, from) == zone_at(tariff, pattern, from - 1))
			continue;
		for (int32 to = from + 1; to < ncalls; to++)
			if (to == from + 1 || zone_at(tariff, pattern, to) != zone_at(tariff, pattern, to - 1))
				found[tariff->backward ? v1_rules_cover(tariff, trail, pattern, to, from)
				                       : v1_rules_cover(tariff, trail, pattern, from, to)] = true;
	}
}

Bitmapset *
v1_unruled_routes(const V1Tariff *tariff, const Bitmapset *among, bool *mixed)
{
	const Timetable *timetable = tariff->rows->timetable;
	int32 *trail = raw_array(int32, tariff->most_zones + 1);
	bool *found = new_array(bool, 2 * timetable->routes.count);
	Bitmapset *unruled = NULL;

	*mixed = false;
	for (int32 pattern = 0; pattern < timetable->patterns.count; pattern++)
	{
		int32 route = route_of(tariff, pattern);

		if (!bms_is_member(route, among))
			continue;
		survey_rides(tariff, trail, pattern, found + 2 * route);
		if (!found[2 * route + false])
			continue;
		unruled = bms_add_member(unruled, route);
		*mixed |= found[2 * route + true];
	}
	return unruled;
}
