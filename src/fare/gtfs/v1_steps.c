/*
 * v1_steps.c
 *		The steps of a journey under Fares v1 where it may be cut anywhere, and how states compare.
 *
 * The outcomes of the steps are all ways to cut the rides into groups. A flat bundle is kept as
 * long as it lasts, and a new one may be bought at any boarding. Any other bundle must be closed
 * first: alighting gives one state that goes on with it, and one that has paid the exit fare.
 */
#include "postgres.h"

#include "fare/gtfs/v1_groups.h"

static void
v1_begin(Fare *base, int64 epoch)
{
	V1Fare *fare = (V1Fare *) base;

	fare->range = ALL_TIME;
	fare->graph = NULL;
	fare->least_last_ticket = fare->tariff->least_price;
	if (fare->checklists != NULL)
		intern_table_trim(fare->checklists);
}

static void
v1_set_time_range(Fare *base, Seconds earliest, Seconds latest)
{
	V1Fare *fare = (V1Fare *) base;

	fare->range = time_range(earliest, latest, fare->tariff->backward);
}

/*
 * Forgets what cannot affect the price any more, so that more states are equal: a flat bundle that
 * is used up, and the expiry of one without transfers.
 */
static inline void
simplify(const FareBundle *bundle, FareState *state)
{
	if (transfers_left(state) > 0 || (state->bits & UNCHECKED))
		return;
	if (bundle->flat)
		*state = without_bundle(state->amount);
	else
		state->time = NEVER;
}

/*
 * A rider whose flat bundle is sure to cover this ride need not buy a renewable one yet. Bought at
 * the next boarding it costs the same, lasts longer and has more transfers left.
 */
static int
v1_board(Fare *base, const FareState *from, const Run *run, CallPosition call, bool seated,
         FareState *out)
{
	const V1Fare *fare = (V1Fare *) base;
	const FareBundle *held = bundle_held(fare, from);

	out[0] = *from;
	if (unlikely(from->bits & TERMINUS_MARKS))
	{
		BoardingKind kind = kind_of_boarding(from, route_of(fare->tariff, run->pattern), seated);

		if (kind == BOARDING_CONTINUES_RIDE)
			v1_resume_ride(fare, out, run, call);
		if (kind != BOARDING_STARTS_RIDE)
			return kind == BOARDING_CONTINUES_RIDE;
	}

	int count = v1_transfer(fare, out, run, call);
	bool covered = count > 0 && !(out->bits & UNCHECKED);

	if (count > 0)
		simplify(held, out);
	if (!held->flat || (covered && fare->tariff->all_renewable))
		return count;

	BundleCursor cursor = bundles_at(fare->tariff, run, call);

	for (const FareBundle *bundle; (bundle = next_bundle(&cursor)) != NULL;)
		if (bundle->currency == fare->currency && !(covered && bundle->renewable))
		{
			out[count] = bundle_is_free(bundle) ? without_bundle(from->amount)
			                                    : v1_buy(fare, from->amount, bundle, run, call);
			simplify(bundle, &out[count++]);
		}
	return count;
}

/* Backward: starts or checks the clock with the ride's departure. False if that is too early. */
static inline bool
meet_departure(const V1Fare *fare, FareState *state, const Run *run, CallPosition call)
{
	Seconds time = -run_departure(fare->fare.timetable, run, call);

	if (state->time == NOT_STARTED)
		state->time = v1_expiry(fare, bundle_held(fare, state), time);
	state->bits &= ~UNCHECKED;
	return time <= state->time;
}

static int
v1_alight(Fare *base, const FareState *from, const Run *run, CallPosition call, FareState *out)
{
	V1Fare *fare = (V1Fare *) base;
	const V1Tariff *tariff = fare->tariff;
	const FareBundle *held = bundle_held(fare, from);
	bool awaits_time = (from->bits & UNCHECKED) || from->time == NOT_STARTED;
	uint64 mark = terminus_mark(tariff->rows->continuing_routes, base->timetable, run, call,
	                            tariff->backward);
	const BundleEnd *end = NULL;

	out[0] = *from;
	if (held->flat && !awaits_time)
	{
		out[0].bits |= mark;
		return 1;
	}
	if (awaits_time && !meet_departure(fare, out, run, call))
		return 0;

	int count = held->flat || v1_end_ride(fare, out, run, call, &end);

	if (count > 0)
		simplify(held, out);
	if (end != NULL)
		out[count++] = without_bundle(from->amount + end->exit_fare);
	if (mark == 0)
		return count;
	for (int i = 0; i < count; i++)
		out[i].bits |= mark | RIDE_ENDED;
	out[count] = *from;
	if (v1_pause_ride(fare, &out[count], run, call))
		out[count++].bits |= mark | RIDE_UNFINISHED;
	return count;
}

/* Only a flat bundle may simply be dropped. For the others, v1_alight has paid the exit fare. */
static Money
v1_price(Fare *base, const FareState *state, StopIndex stop)
{
	return bundle_held((V1Fare *) base, state)->flat && !(state->bits & RIDE_UNFINISHED)
	           ? state->amount
	           : MONEY_UNKNOWN;
}

/*
 * `a` dominates `b` if it can follow `b` to the end of b's group and have paid no more by then.
 * From there on it can make the same purchases.
 */
static bool
v1_dominates(Fare *base, const FareState *a, const FareState *b)
{
	const V1Fare *fare = (V1Fare *) base;

	if (a->amount > b->amount)
		return false;

	const FareBundle *other = bundle_held(fare, b);

	if (!bundle_held(fare, a)->flat)
		return b->amount == MONEY_UNKNOWN || (!other->flat && can_follow(fare, a, b));

	/*
	 * With no exit fare to come, `a` buys the bundle of `b` at the next boarding, or keeps its own.
	 */
	return (other->renewable && a->amount + other->price <= b->amount && !(a->bits & UNCHECKED)) ||
	       lasts_as_long(fare, a, b);
}

/* A later run can be cheaper only if a bundle bought on this route can expire within the search. */
static FareTiming
v1_timing(Fare *base, PatternIndex pattern)
{
	const V1Fare *fare = (V1Fare *) base;

	if (!can_run_out(fare->range, fare->tariff->least_window[route_of(fare->tariff, pattern)]))
		return FARE_ANY_RUN;
	return fare->tariff->backward ? FARE_BY_RUN : FARE_BY_BOARDING;
}

static Seconds
v1_age(Fare *base, FareState *state, Seconds now)
{
	leave_terminus(state);
	if (transfers_left(state) == 0 || state->time == NEVER)
		return NEVER;
	if (state->time >= now)
		return state->time + 1;
	*state = bundle_held((V1Fare *) base, state)->flat ? without_bundle(state->amount) : DEAD_END;
	return NEVER;
}

static void
use_tariff(V1Fare *fare, const V1Tariff *tariff)
{
	bool timed = tariff->timed && !fare->timeless;

	if (!tariff->all_flat)
	{
		vector_reserve(fare->checklist, 1);
		fare->scratch = raw_array(int32, tariff->most_zones + 1);
	}
	if (tariff->any_tracked && fare->checklists == NULL)
		fare->checklists = intern_table_for_search(STATES_BETWEEN_CHECKS);
	fare->tariff = tariff;
	fare->fare.most_outcomes = tariff->most_outcomes;
	fare->ops = (FareOps){.begin = v1_begin,
	                      .set_time_range = v1_set_time_range,
	                      .board = v1_board,
	                      .price = v1_price,
	                      .dominates = v1_dominates,
	                      .bound = v1_bound,
	                      .explain = v1_explain};
	if (!tariff->all_flat || tariff->rows->continuing_routes != NULL || (tariff->backward && timed))
		fare->ops.alight = v1_alight;
	if (!tariff->backward)
	{
		fare->ops.set_endpoints = v1_set_endpoints;
		fare->ops.set_targets = v1_set_targets;
	}
	if (timed)
	{
		fare->ops.timing = v1_timing;
		fare->ops.age = v1_age;
		fare->ops.as_time_ticket = tariff->backward ? NULL : v1_as_time_ticket;
		fare->ops.bound_in_time = v1_bound_in_time;
	}
}

V1Fare *
v1_new_fare(const V1Tariff *tariff, int32 currency, bool timeless)
{
	V1Fare *fare = palloc(sizeof(V1Fare));
	const Currencies *currencies = &tariff->rows->currencies;

	*fare = (V1Fare){.fare = {.ops = &fare->ops,
	                          .timetable = tariff->rows->timetable,
	                          .currency = name_of(&currencies->codes, currency),
	                          .scale = currencies->scale,
	                          .amount_is_paid = true,
	                          .start = without_bundle(0)},
	                 .currency = currency,
	                 .timeless = timeless,
	                 .home = CurrentMemoryContext};
	use_tariff(fare, tariff);
	return fare;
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

/* Its relaxation ignores transfer_duration, which only allows more ways to cut the rides. */
static Fare *
new_fare_with_relaxation(const V1Tariff *tariff, int32 currency, bool timeless, bool backward)
{
	V1Fare *fare = v1_new_fare(tariff, currency, timeless);

	if (backward)
	{
		fare->ops.begin = begin_backward;
		fare->ops.set_endpoints = NULL;
		fare->ops.set_targets = NULL;
	}
	if (!timeless)
		fare->fare.relaxed = new_fare_with_relaxation(tariff, currency, true, backward);
	return &fare->fare;
}

/* One fare for each currency. The backward ones let riders split a through fare. */
Fare *
v1_open(const V1Tariff *tariff)
{
	Fare *first = NULL;

	for (int32 currency = names_count(&tariff->rows->currencies.codes) - 1; currency >= 0;
	     currency--)
	{
		Fare *fare = new_fare_with_relaxation(tariff, currency, !tariff->timed, false);

		if (tariff->through != NULL)
			fare = v1_keep_through_fares(tariff, currency, fare);
		fare->backward = new_fare_with_relaxation(tariff, currency, !tariff->timed, true);
		fare->next_currency = first;
		first = fare;
	}
	return first;
}
