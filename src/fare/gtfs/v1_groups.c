/*
 * v1_groups.c
 *		What is settled for a bundle of Fares v1 where a ride ends.
 */
#include "postgres.h"

#include "common/hashfn.h"

#include "fare/gtfs/v1_groups.h"
#include "support/pareto.h"

/*
 * The first call of the pattern's unbroken stretch in the zone of `call`. Rules see only zones, so
 * rides that start anywhere in that stretch cost the same, and can share a state.
 */
uint64
v1_ride_start(const V1Tariff *tariff, PatternIndex pattern, CallPosition call)
{
	int32 ncalls = tariff->rows->timetable->patterns.items[pattern].ncalls;
	int32 zone = zone_at(tariff, pattern, call), step = tariff->backward ? 1 : -1;

	while (call + step >= 0 && call + step < ncalls &&
	       zone_at(tariff, pattern, call + step) == zone)
		call += step;
	return call;
}

/* Takes the checklist out of the state and into V1Fare.checklist. A blank one has no items. */
static RidePart
take_checklist(V1Fare *fare, FareState *state, const Run *run, CallPosition call)
{
	int32 number = (int32) (state->bits >> CHECKLIST_SHIFT) - 1;
	RidePart part = {run->pattern, state->bits & MARKED_ROUTE, call};

	fare->checklist.count = 0;
	for (int32 i = 0; number != NONE && i < interned_length(fare->checklists, number); i++)
		*vector_add(fare->checklist) = interned_ints(fare->checklists, number)[i];
	state->bits &= UNCHECKED;
	return part;
}

static void
store_checklist(V1Fare *fare, FareState *state)
{
	int32 number = intern_ints(fare->checklists, fare->checklist.items, fare->checklist.count);

	state->bits |= (uint64) (number + 1) << CHECKLIST_SHIFT;
}

static ChecklistStatus
extend_checklist(V1Fare *fare, const Coverage *coverage, RidePart part)
{
	while (fare->checklist.count <= coverage->zones.count)
		*vector_add(fare->checklist) = 0;
	return v1_extend_checklist(fare->tariff, coverage, fare->checklist.items, part);
}

/* For a tracked bundle: checks the ride that ends at `call`, and stores the new checklist. */
static ChecklistStatus
check_ride(V1Fare *fare, FareState *state, const Run *run, CallPosition call)
{
	const Coverage *coverage = &fare->tariff->coverages.items[bundle_held(fare, state)->coverage];
	RidePart part = take_checklist(fare, state, run, call);

	if (coverage->defers_to_rules)
		return v1_rules_cover(fare->tariff, fare->scratch, &fare->checklist, part)
		           ? CHECKLIST_FAILED
		           : CHECKLIST_MET;

	ChecklistStatus status = extend_checklist(fare, coverage, part);

	if (status != CHECKLIST_FAILED && transfers_left(state) > 0)
		store_checklist(fare, state);
	return status;
}

bool
v1_end_ride(V1Fare *fare, FareState *state, const Run *run, CallPosition call,
            const BundleEnd **end)
{
	const FareBundle *bundle = bundle_held(fare, state);
	ChecklistStatus status = bundle->tracked ? check_ride(fare, state, run, call) : CHECKLIST_MET;

	Assert(bundle_of(state) != NO_BUNDLE);
	*end = bundle_end(fare->tariff, bundle, zone_at(fare->tariff, run->pattern, call));
	if (status != CHECKLIST_MET || (*end)->exit_fare == MONEY_UNKNOWN)
		*end = NULL;
	return status != CHECKLIST_FAILED && transfers_left(state) > 0;
}

/* A bundle that defers to rules keeps the zones of the ride so far in place of a checklist. */
bool
v1_pause_ride(V1Fare *fare, FareState *state, const Run *run, CallPosition call)
{
	if (!bundle_held(fare, state)->tracked)
		return true;

	const Coverage *coverage = &fare->tariff->coverages.items[bundle_held(fare, state)->coverage];
	RidePart part = take_checklist(fare, state, run, call);
	int step = part.from <= part.to ? 1 : -1;

	if (!coverage->defers_to_rules && extend_checklist(fare, coverage, part) == CHECKLIST_FAILED)
		return false;
	for (CallPosition at = part.from; coverage->defers_to_rules && at != part.to + step; at += step)
	{
		ZoneIndex zone = zone_at(fare->tariff, run->pattern, at);

		if (!pareto_any(fare->checklist, *member == zone))
			*vector_add(fare->checklist) = zone;
	}
	store_checklist(fare, state);
	return true;
}

/* Widens the gap to cover one zone; MONEY_UNKNOWN if `b` may end there and `a` may not. */
static inline Money
wider_gap(Money gap, const BundleEnd *a, const BundleEnd *b)
{
	if (b->exit_fare == MONEY_UNKNOWN)
		return gap;
	return a->exit_fare == MONEY_UNKNOWN ? MONEY_UNKNOWN : Max(gap, a->exit_fare - b->exit_fare);
}

/* A tariff is only ever compared with one other, so the two numbers are key enough. */
Money
v1_exit_fare_gap(const V1Tariff *tariff, int32 a, const V1Tariff *other, int32 b)
{
	BundleGap *memo = &tariff->gaps[hash_combine(murmurhash32(a), b) % REMEMBERED_GAPS];

	if (memo->a == a && memo->b == b)
		return memo->gap;

	const FareBundle *mine = &tariff->bundles.items[a], *rival = &other->bundles.items[b];
	const BundleEnd *own = tariff->ends.items + mine->first_end, *past = own + mine->nends;
	const BundleEnd *ends = other->ends.items + rival->first_end;
	Money gap = wider_gap(0, &mine->elsewhere, &rival->elsewhere);

	/* A zone that only `a` lists costs it less than elsewhere, so it cannot widen the gap. */
	for (int32 i = 0; i < rival->nends && gap != MONEY_UNKNOWN; i++)
	{
		while (own < past && own->zone < ends[i].zone)
			own++;
		gap = wider_gap(gap, own < past && own->zone == ends[i].zone ? own : &mine->elsewhere,
		                &ends[i]);
	}
	*memo = (BundleGap){a, b, gap};
	return gap;
}
