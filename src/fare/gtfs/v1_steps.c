/*
 * v1_steps.c
 *		The steps of a journey under Fares v1, and how their states compare.
 */
#include "postgres.h"

#include "common/hashfn.h"

#include "fare/gtfs/v1.h"

#define TRAIL_SHIFT 32

static inline const Pass *
pass_held(const V1Fare *fare, const FareState *state)
{
	return &fare->tariff->passes.items[pass_of(state)];
}

static inline FareState
without_pass(Money paid)
{
	return (FareState){.amount = paid, .id = NO_PASS};
}

static void
v1_begin(Fare *base, int64 epoch)
{
	V1Fare *fare = (V1Fare *) base;

	fare->earliest = -NEVER;
	fare->latest = NEVER;
	fare->graph = NULL;
	if (fare->trails != NULL)
		tuples_trim(fare->trails);
}

static void
v1_set_time_range(Fare *base, Seconds earliest, Seconds latest)
{
	((V1Fare *) base)->earliest = earliest;
	((V1Fare *) base)->latest = latest;
}

/* Rides that start in one stretch of a zone have the same future, so they get the same state. */
static uint64
ride_start(const V1Tariff *tariff, int32 pattern, int32 call)
{
	int32 ncalls = tariff->rows->timetable->patterns.items[pattern].ncalls;
	int32 zone = zone_at(tariff, pattern, call), step = tariff->backward ? 1 : -1;

	while (call + step >= 0 && call + step < ncalls &&
	       zone_at(tariff, pattern, call + step) == zone)
		call += step;
	return call;
}

static inline Seconds
expiry(const V1Fare *fare, const Pass *pass, const Run *run, int32 call)
{
	if (fare->timeless || pass->window == NEVER)
		return NEVER;

	Seconds last = run_departure(fare->fare.timetable, run, call) + pass->window;

	return last >= fare->latest ? NEVER : last;
}

FareState
v1_buy(const V1Fare *fare, Money paid, const Pass *pass, const Run *run, int32 call)
{
	int32 number = pass - fare->tariff->passes.items;

	return (FareState){.amount = paid + pass->price,
	                   .bits = pass->tracked ? ride_start(fare->tariff, run->pattern, call) : 0,
	                   .id = number * (UNLIMITED_TRANSFERS + 1) + pass->transfers,
	                   .time = expiry(fare, pass, run, call)};
}

bool
v1_transfer(const V1Fare *fare, FareState *state, const Run *run, int32 call)
{
	const Pass *pass = pass_held(fare, state);

	if (transfers_left(state) == 0 ||
	    (state->time != NEVER && run_departure(fare->fare.timetable, run, call) > state->time) ||
	    !pass_covers_route(fare->tariff, pass, route_of(fare->tariff, run->pattern)))
		return false;
	state->id -= transfers_left(state) != UNLIMITED_TRANSFERS;
	if (pass->tracked)
		state->bits |= ride_start(fare->tariff, run->pattern, call);
	return true;
}

static TrailVerdict
follow_trail(V1Fare *fare, FareState *state, int32 pattern, int32 call)
{
	const V1Tariff *tariff = fare->tariff;
	const Coverage *coverage = &tariff->coverages.items[pass_held(fare, state)->coverage];
	int32 from = (uint32) state->bits, trail = (int32) (state->bits >> TRAIL_SHIFT) - 1;
	int32 length = coverage->zones.count + 1;

	state->bits = 0;
	if (coverage->yields)
		return v1_rules_cover(tariff, fare->trail, pattern, from, call) ? TRAIL_LOST
		                                                                : TRAIL_MAY_END;
	for (int32 i = 0; i < length; i++)
		fare->trail[i] = trail == NONE ? 0 : tuple_of(fare->trails, trail)[i];

	TrailVerdict verdict = v1_extend_trail(tariff, coverage, fare->trail, pattern, from, call);

	if (verdict != TRAIL_LOST && transfers_left(state) > 0)
		state->bits = (uint64) (tuples_add(fare->trails, fare->trail, length) + 1) << TRAIL_SHIFT;
	return verdict;
}

bool
v1_end_ride(V1Fare *fare, FareState *state, const Run *run, int32 call, const PassEnd **end)
{
	const Pass *pass = pass_held(fare, state);
	TrailVerdict verdict =
	    pass->tracked ? follow_trail(fare, state, run->pattern, call) : TRAIL_MAY_END;

	*end = pass_end(fare->tariff, pass, zone_at(fare->tariff, run->pattern, call));
	if (verdict != TRAIL_MAY_END || (*end)->surcharge == MONEY_UNKNOWN)
		*end = NULL;
	return verdict != TRAIL_LOST && transfers_left(state) > 0;
}

/* Forgets a pass that is of no more use. */
static inline FareState
simplified(const Pass *pass, FareState state)
{
	if (pass_is_free(pass) || (pass->flat && transfers_left(&state) == 0))
		return without_pass(state.amount);
	if (transfers_left(&state) == 0)
		state.time = NEVER;
	return state;
}

/* Whoever rides on with a flat pass can as well buy a renewable one at the next boarding. */
static inline bool
worth_buying(const V1Fare *fare, const Pass *pass, bool riding_on)
{
	return pass->currency == fare->currency && !(riding_on && pass->renewable);
}

static inline PassCursor
passes_at(const V1Tariff *tariff, const Run *run, int32 call)
{
	return passes_for(tariff, route_of(tariff, run->pattern), zone_at(tariff, run->pattern, call));
}

static int
v1_board(Fare *base, const FareState *from, const Run *run, int32 call, bool seated, FareState *out)
{
	const V1Fare *fare = (V1Fare *) base;
	const Pass *held = pass_held(fare, from);
	FareState kept = *from;
	bool riding_on = v1_transfer(fare, &kept, run, call);
	PassCursor cursor = passes_at(fare->tariff, run, call);
	int count = 0;

	if (riding_on)
		out[count++] = simplified(held, kept);
	if (held->flat)
		for (const Pass *pass; (pass = next_pass(&cursor)) != NULL;)
			if (worth_buying(fare, pass, riding_on))
				out[count++] = simplified(pass, v1_buy(fare, from->amount, pass, run, call));
	return count;
}

static int
v1_alight(Fare *base, const FareState *from, const Run *run, int32 call, FareState *out)
{
	V1Fare *fare = (V1Fare *) base;
	const PassEnd *end;

	out[0] = *from;
	if (pass_held(fare, from)->flat)
		return 1;

	int count = v1_end_ride(fare, out, run, call, &end);

	if (end != NULL)
		out[count++] = without_pass(from->amount + end->surcharge);
	return count;
}

/* Any other pass has left a state without it where it could end. */
static Money
v1_price(Fare *base, const FareState *state, int32 stop)
{
	return pass_held((V1Fare *) base, state)->flat ? state->amount : MONEY_UNKNOWN;
}

static inline Money
wider_gap(Money gap, const PassEnd *a, const PassEnd *b)
{
	if (b->surcharge == MONEY_UNKNOWN)
		return gap;
	return a->surcharge == MONEY_UNKNOWN ? MONEY_UNKNOWN : Max(gap, a->surcharge - b->surcharge);
}

/* The most by which the surcharge of pass `a` exceeds that of `b` in any zone. */
static Money
surcharge_gap(const V1Tariff *tariff, int32 a, int32 b)
{
	PassGap *memo = &tariff->gaps[hash_combine(murmurhash32(a), b) % REMEMBERED_GAPS];

	if (memo->a == a && memo->b == b)
		return memo->gap;

	const Pass *mine = &tariff->passes.items[a], *other = &tariff->passes.items[b];
	const PassEnd *own = tariff->ends.items + mine->first_end, *past = own + mine->nends;
	const PassEnd *ends = tariff->ends.items + other->first_end;
	Money gap = wider_gap(0, &mine->elsewhere, &other->elsewhere);

	/* A zone that only `a` lists costs it less than elsewhere, so it cannot widen the gap. */
	for (int32 i = 0; i < other->nends && gap != MONEY_UNKNOWN; i++)
	{
		while (own < past && own->zone < ends[i].zone)
			own++;
		gap = wider_gap(gap, own < past && own->zone == ends[i].zone ? own : &mine->elsewhere,
		                &ends[i]);
	}
	*memo = (PassGap){a, b, gap};
	return gap;
}

/* May the holder of `a` take every further ride that the holder of `b` may? */
static inline bool
lasts_as_long(const V1Fare *fare, const FareState *a, const FareState *b)
{
	const Coverage *coverages = fare->tariff->coverages.items;
	int32 mine = pass_held(fare, a)->coverage, other = pass_held(fare, b)->coverage;

	return transfers_left(b) == 0 ||
	       (transfers_left(a) >= transfers_left(b) && a->time >= b->time &&
	        (mine == other || bms_is_subset(coverages[other].routes, coverages[mine].routes)));
}

static bool
v1_dominates(Fare *base, const FareState *a, const FareState *b)
{
	const V1Fare *fare = (V1Fare *) base;
	const Pass *mine = pass_held(fare, a), *other = pass_held(fare, b);

	if (a->amount > b->amount)
		return false;
	if (mine->flat)
		return (other->renewable && a->amount + other->price <= b->amount) ||
		       lasts_as_long(fare, a, b);
	if (mine == other)
		return a->bits == b->bits && lasts_as_long(fare, a, b);
	return !other->flat && !mine->tracked && lasts_as_long(fare, a, b) &&
	       surcharge_gap(fare->tariff, pass_of(a), pass_of(b)) <= b->amount - a->amount;
}

static FareTiming
v1_timing(Fare *base, int32 pattern)
{
	const V1Fare *fare = (V1Fare *) base;
	Seconds window = fare->tariff->least_window[route_of(fare->tariff, pattern)];

	return window != NEVER && fare->earliest + window < fare->latest ? FARE_BY_BOARDING
	                                                                 : FARE_ANY_RUN;
}

/* Waiting only pays by making a new pass run out later. */
static bool
v1_worth_waiting(Fare *base, const FareState *state, const Run *tried, const Run *later, int32 call)
{
	const V1Fare *fare = (V1Fare *) base;
	FareState kept = *state;
	bool riding_on = v1_transfer(fare, &kept, tried, call);
	PassCursor cursor = passes_at(fare->tariff, tried, call);

	if (!pass_held(fare, state)->flat)
		return false;
	for (const Pass *pass; (pass = next_pass(&cursor)) != NULL;)
		if (pass_is_timed(pass) && worth_buying(fare, pass, riding_on) &&
		    expiry(fare, pass, later, call) > expiry(fare, pass, tried, call))
			return true;
	return false;
}

#define COMMON_OPS                                                                                 \
	.begin = v1_begin, .board = v1_board, .price = v1_price, .dominates = v1_dominates,            \
	.set_endpoints = v1_set_endpoints, .bound = v1_bound, .explain = v1_explain
#define TIMED_OPS                                                                                  \
	.set_time_range = v1_set_time_range, .timing = v1_timing, .worth_waiting = v1_worth_waiting

/* By whether time matters, and whether all passes are flat. */
static const FareOps v1_ops[2][2] = {
    {{COMMON_OPS, .alight = v1_alight}, {COMMON_OPS}},
    {{COMMON_OPS, TIMED_OPS, .alight = v1_alight}, {COMMON_OPS, TIMED_OPS}}};

static void
use_tariff(V1Fare *fare, const V1Tariff *tariff)
{
	if (!tariff->all_flat)
		fare->trail = raw_array(int32, tariff->most_zones + 1);
	if (tariff->most_zones > 0)
		fare->trails = tuples_create();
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
	                          .start = without_pass(0)},
	                 .currency = currency,
	                 .timeless = timeless,
	                 .home = CurrentMemoryContext};
	use_tariff(fare, tariff);
	return &fare->fare;
}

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
