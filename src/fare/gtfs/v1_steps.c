/*
 * v1_steps.c
 *		The steps of a journey under Fares v1, and how their states compare.
 *
 * The outcomes of the steps are all ways to cut the rides into groups. A flat bundle is kept as
 * long as it lasts, and a new one may be bought at any boarding. Any other bundle must be closed
 * first: alighting gives one state that goes on with it, and one that has paid the exit fare.
 */
#include "postgres.h"

#include "common/hashfn.h"

#include "fare/gtfs/v1.h"

#define CHECKLIST_SHIFT 32

static inline const FareBundle *
bundle_held(const V1Fare *fare, const FareState *state)
{
	return &fare->tariff->bundles.items[bundle_of(state)];
}

static inline FareState
without_bundle(Money paid)
{
	return (FareState){.amount = paid, .id = NO_BUNDLE};
}

static void
v1_begin(Fare *base, int64 epoch)
{
	V1Fare *fare = (V1Fare *) base;

	fare->earliest = -NEVER;
	fare->latest = NEVER;
	fare->graph = NULL;
	if (fare->checklists != NULL)
		intern_table_trim(fare->checklists);
}

static void
v1_set_time_range(Fare *base, Seconds earliest, Seconds latest)
{
	((V1Fare *) base)->earliest = earliest;
	((V1Fare *) base)->latest = latest;
}

/*
 * The first call of the pattern's unbroken stretch in the zone of `call`. Rules see only zones, so
 * rides that start anywhere in that stretch cost the same, and can share a state.
 */
static uint64
ride_start(const V1Tariff *tariff, PatternIndex pattern, CallPosition call)
{
	int32 ncalls = tariff->rows->timetable->patterns.items[pattern].ncalls;
	int32 zone = zone_at(tariff, pattern, call), step = tariff->backward ? 1 : -1;

	while (call + step >= 0 && call + step < ncalls &&
	       zone_at(tariff, pattern, call + step) == zone)
		call += step;
	return call;
}

/* The last time to board on a bundle bought here. All that outlast the search count as NEVER. */
static inline Seconds
expiry(const V1Fare *fare, const FareBundle *bundle, const Run *run, CallPosition call)
{
	if (fare->timeless || bundle->window == NEVER)
		return NEVER;

	Seconds last = run_departure(fare->fare.timetable, run, call) + bundle->window;

	return last >= fare->latest ? NEVER : last;
}

FareState
v1_buy(const V1Fare *fare, Money paid, const FareBundle *bundle, const Run *run, CallPosition call)
{
	int32 number = bundle - fare->tariff->bundles.items;

	return (FareState){.amount = paid + bundle->price,
	                   .bits = bundle->tracked ? ride_start(fare->tariff, run->pattern, call) : 0,
	                   .id = number * (UNLIMITED_TRANSFERS + 1) + bundle->transfers,
	                   .time = expiry(fare, bundle, run, call)};
}

bool
v1_transfer(const V1Fare *fare, FareState *state, const Run *run, CallPosition call)
{
	const FareBundle *bundle = bundle_held(fare, state);

	if (transfers_left(state) == 0 ||
	    (state->time != NEVER && run_departure(fare->fare.timetable, run, call) > state->time) ||
	    !bundle_covers_route(fare->tariff, bundle, route_of(fare->tariff, run->pattern)))
		return false;
	state->id -= transfers_left(state) != UNLIMITED_TRANSFERS;
	if (bundle->tracked)
		state->bits |= ride_start(fare->tariff, run->pattern, call);
	return true;
}

/* For a tracked bundle: checks the ride that ends at `call`, and stores the new checklist. */
static ChecklistStatus
check_ride(V1Fare *fare, FareState *state, PatternIndex pattern, CallPosition call)
{
	const V1Tariff *tariff = fare->tariff;
	const Coverage *coverage = &tariff->coverages.items[bundle_held(fare, state)->coverage];
	int32 from = (uint32) state->bits, checklist = (int32) (state->bits >> CHECKLIST_SHIFT) - 1;
	int32 length = coverage->zones.count + 1;

	state->bits = 0;
	if (coverage->defers_to_rules)
		return v1_rules_cover(tariff, fare->checklist, pattern, from, call) ? CHECKLIST_FAILED
		                                                                    : CHECKLIST_MET;
	for (int32 i = 0; i < length; i++)
		fare->checklist[i] = checklist == NONE ? 0 : interned_ints(fare->checklists, checklist)[i];

	ChecklistStatus status =
	    v1_extend_checklist(tariff, coverage, fare->checklist, pattern, from, call);

	if (status != CHECKLIST_FAILED && transfers_left(state) > 0)
		state->bits = (uint64) (intern_ints(fare->checklists, fare->checklist, length) + 1)
		              << CHECKLIST_SHIFT;
	return status;
}

bool
v1_end_ride(V1Fare *fare, FareState *state, const Run *run, CallPosition call,
            const BundleEnd **end)
{
	const FareBundle *bundle = bundle_held(fare, state);
	ChecklistStatus status =
	    bundle->tracked ? check_ride(fare, state, run->pattern, call) : CHECKLIST_MET;

	Assert(bundle_of(state) != NO_BUNDLE);
	*end = bundle_end(fare->tariff, bundle, zone_at(fare->tariff, run->pattern, call));
	if (status != CHECKLIST_MET || (*end)->exit_fare == MONEY_UNKNOWN)
		*end = NULL;
	return status != CHECKLIST_FAILED && transfers_left(state) > 0;
}

/*
 * Forgets what cannot affect the price any more, so that more states are equal: a bundle that is
 * free to buy again, a flat one that is used up, and the expiry of one without transfers.
 */
static inline FareState
simplified(const FareBundle *bundle, FareState state)
{
	if (bundle_is_free(bundle) || (bundle->flat && transfers_left(&state) == 0))
		return without_bundle(state.amount);
	if (transfers_left(&state) == 0)
		state.time = NEVER;
	return state;
}

/*
 * A rider whose flat bundle covers this ride need not buy a renewable one yet. Bought at the next
 * boarding it costs the same, lasts longer and has more transfers left.
 */
static inline bool
worth_buying(const V1Fare *fare, const FareBundle *bundle, bool riding_on)
{
	return bundle->currency == fare->currency && !(riding_on && bundle->renewable);
}

static inline BundleCursor
bundles_at(const V1Tariff *tariff, const Run *run, CallPosition call)
{
	return bundles_for(tariff, route_of(tariff, run->pattern), zone_at(tariff, run->pattern, call));
}

static int
v1_board(Fare *base, const FareState *from, const Run *run, CallPosition call, bool seated,
         FareState *out)
{
	const V1Fare *fare = (V1Fare *) base;
	const FareBundle *held = bundle_held(fare, from);
	FareState kept = *from;
	bool riding_on = v1_transfer(fare, &kept, run, call);
	BundleCursor cursor = bundles_at(fare->tariff, run, call);
	int count = 0;

	if (riding_on)
		out[count++] = simplified(held, kept);
	if (held->flat)
		for (const FareBundle *bundle; (bundle = next_bundle(&cursor)) != NULL;)
			if (worth_buying(fare, bundle, riding_on))
				out[count++] = simplified(bundle, v1_buy(fare, from->amount, bundle, run, call));
	return count;
}

static int
v1_alight(Fare *base, const FareState *from, const Run *run, CallPosition call, FareState *out)
{
	V1Fare *fare = (V1Fare *) base;
	const BundleEnd *end;

	out[0] = *from;
	if (bundle_held(fare, from)->flat)
		return 1;

	int count = v1_end_ride(fare, out, run, call, &end);

	if (end != NULL)
		out[count++] = without_bundle(from->amount + end->exit_fare);
	return count;
}

/* Only a flat bundle may simply be dropped. For the others, v1_alight has paid the exit fare. */
static Money
v1_price(Fare *base, const FareState *state, StopIndex stop)
{
	return bundle_held((V1Fare *) base, state)->flat ? state->amount : MONEY_UNKNOWN;
}

/* Widens the gap to cover one zone; MONEY_UNKNOWN if `b` may end there and `a` may not. */
static inline Money
wider_gap(Money gap, const BundleEnd *a, const BundleEnd *b)
{
	if (b->exit_fare == MONEY_UNKNOWN)
		return gap;
	return a->exit_fare == MONEY_UNKNOWN ? MONEY_UNKNOWN : Max(gap, a->exit_fare - b->exit_fare);
}

/* The most by which the exit fare of bundle `a` exceeds that of `b` in any zone. */
static Money
exit_fare_gap(const V1Tariff *tariff, int32 a, int32 b)
{
	BundleGap *memo = &tariff->gaps[hash_combine(murmurhash32(a), b) % REMEMBERED_GAPS];

	if (memo->a == a && memo->b == b)
		return memo->gap;

	const FareBundle *mine = &tariff->bundles.items[a], *other = &tariff->bundles.items[b];
	const BundleEnd *own = tariff->ends.items + mine->first_end, *past = own + mine->nends;
	const BundleEnd *ends = tariff->ends.items + other->first_end;
	Money gap = wider_gap(0, &mine->elsewhere, &other->elsewhere);

	/* A zone that only `a` lists costs it less than elsewhere, so it cannot widen the gap. */
	for (int32 i = 0; i < other->nends && gap != MONEY_UNKNOWN; i++)
	{
		while (own < past && own->zone < ends[i].zone)
			own++;
		gap = wider_gap(gap, own < past && own->zone == ends[i].zone ? own : &mine->elsewhere,
		                &ends[i]);
	}
	*memo = (BundleGap){a, b, gap};
	return gap;
}

/* May the holder of `a` take every further ride that the holder of `b` may? */
static inline bool
lasts_as_long(const V1Fare *fare, const FareState *a, const FareState *b)
{
	const Coverage *coverages = fare->tariff->coverages.items;
	int32 mine = bundle_held(fare, a)->coverage, other = bundle_held(fare, b)->coverage;

	return transfers_left(b) == 0 ||
	       (transfers_left(a) >= transfers_left(b) && a->time >= b->time &&
	        (mine == other || bms_is_subset(coverages[other].routes, coverages[mine].routes)));
}

/*
 * `a` dominates `b` if it can follow `b` to the end of b's group and have paid no more by then.
 * From there on it can make the same purchases.
 */
static bool
v1_dominates(Fare *base, const FareState *a, const FareState *b)
{
	const V1Fare *fare = (V1Fare *) base;
	const FareBundle *mine = bundle_held(fare, a), *other = bundle_held(fare, b);

	if (a->amount > b->amount)
		return false;

	/* With no exit fare to come, `a` buys the bundle of `b` at the next boarding, or keeps its own.
	 */
	if (mine->flat)
		return (other->renewable && a->amount + other->price <= b->amount) ||
		       lasts_as_long(fare, a, b);

	/* The same bundle and checklist meet the same exit fares. */
	if (mine == other)
		return a->bits == b->bits && lasts_as_long(fare, a, b);

	/* Otherwise `a` must be able to end wherever `b` can, and its lead must cover the difference.
	 */
	return !other->flat && !mine->tracked && lasts_as_long(fare, a, b) &&
	       exit_fare_gap(fare->tariff, bundle_of(a), bundle_of(b)) <= b->amount - a->amount;
}

/* A later run can be cheaper only if a bundle bought on this route can expire within the search. */
static FareTiming
v1_timing(Fare *base, PatternIndex pattern)
{
	const V1Fare *fare = (V1Fare *) base;
	Seconds window = fare->tariff->least_window[route_of(fare->tariff, pattern)];

	return window != NEVER && fare->earliest + window < fare->latest ? FARE_BY_BOARDING
	                                                                 : FARE_ANY_RUN;
}

/* Waiting never helps the bundle that is held. It pays only if a new one then expires later. */
static bool
v1_worth_waiting(Fare *base, const FareState *state, const Run *tried, const Run *later,
                 CallPosition call)
{
	const V1Fare *fare = (V1Fare *) base;
	FareState kept = *state;
	bool riding_on = v1_transfer(fare, &kept, tried, call);
	BundleCursor cursor = bundles_at(fare->tariff, tried, call);

	if (!bundle_held(fare, state)->flat)
		return false;
	for (const FareBundle *bundle; (bundle = next_bundle(&cursor)) != NULL;)
		if (bundle_is_timed(bundle) && worth_buying(fare, bundle, riding_on) &&
		    expiry(fare, bundle, later, call) > expiry(fare, bundle, tried, call))
			return true;
	return false;
}

#define COMMON_OPS                                                                                 \
	.begin = v1_begin, .board = v1_board, .price = v1_price, .dominates = v1_dominates,            \
	.set_endpoints = v1_set_endpoints, .bound = v1_bound, .explain = v1_explain
#define TIMED_OPS                                                                                  \
	.set_time_range = v1_set_time_range, .timing = v1_timing, .worth_waiting = v1_worth_waiting

/* By whether time matters, and whether all bundles are flat. */
static const FareOps v1_ops[2][2] = {
    {{COMMON_OPS, .alight = v1_alight}, {COMMON_OPS}},
    {{COMMON_OPS, TIMED_OPS, .alight = v1_alight}, {COMMON_OPS, TIMED_OPS}}};

static void
use_tariff(V1Fare *fare, const V1Tariff *tariff)
{
	if (!tariff->all_flat)
		fare->checklist = raw_array(int32, tariff->most_zones + 1);
	if (tariff->most_zones > 0)
		fare->checklists = intern_table_for_search(STATES_BETWEEN_CHECKS);
	fare->tariff = tariff;
	fare->fare.most_outcomes = tariff->most_outcomes;
	fare->fare.ops = &v1_ops[tariff->timed && !fare->timeless][tariff->all_flat];
}

/* Few queries need the backward tariff, so it is compiled when one first does. */
static void
begin_backward(Fare *base, int64 epoch)
{
	V1Fare *fare = (V1Fare *) base;
	MemoryContext caller = MemoryContextSwitchTo(fare->home);

	use_tariff(fare, v1_backward_tariff(fare->tariff));
	MemoryContextSwitchTo(caller);
	v1_begin(base, epoch);
}

static const FareOps unopened_backward_ops = {.begin = begin_backward};

static Fare *
new_fare(const V1Tariff *tariff, int32 currency, bool timeless)
{
	V1Fare *fare = palloc(sizeof(V1Fare));
	const Currencies *currencies = &tariff->rows->currencies;

	*fare = (V1Fare){.fare = {.timetable = tariff->rows->timetable,
	                          .currency = name_of(&currencies->codes, currency),
	                          .scale = currencies->scale,
	                          .start = without_bundle(0)},
	                 .currency = currency,
	                 .timeless = timeless,
	                 .home = CurrentMemoryContext};
	use_tariff(fare, tariff);
	return &fare->fare;
}

/*
 * One fare for each currency. The relaxed and backward fares ignore transfer_duration: every way to
 * cut the rides stays allowed, so neither is dearer than the exact fare.
 */
Fare *
v1_open(const V1Tariff *tariff)
{
	Fare *first = NULL;

	for (int32 currency = names_count(&tariff->rows->currencies.codes) - 1; currency >= 0;
	     currency--)
	{
		Fare *fare = new_fare(tariff, currency, false);

		if (tariff->timed)
			fare->relaxed = new_fare(tariff, currency, true);
		fare->backward = new_fare(tariff, currency, true);
		fare->backward->ops = &unopened_backward_ops;
		fare->next_currency = first;
		first = fare;
	}
	return first;
}
