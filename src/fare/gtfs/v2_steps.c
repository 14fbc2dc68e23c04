/*
 * v2_steps.c
 *		The steps of a journey under Fares v2, and how their states compare.
 *
 * The memo knows what a step does to the amount and the history. This file adds the clock.
 */
#include "postgres.h"

#include "fare/backward_ticket.h"
#include "fare/gtfs/v2_clock.h"
#include "fare/gtfs/v2_memo.h"

static void
v2_begin(Fare *base, int64 epoch)
{
	V2Fare *fare = (V2Fare *) base;

	fare->epoch = epoch;
	fare->range = ALL_TIME;
	fare->span = UNKNOWN_FRAME_SET;
	fare->frames_change = !fare->timeless;
	fare->graph = NULL;
	v2_prepare_memo(fare);
}

static void
v2_set_time_range(Fare *base, Seconds earliest, Seconds latest)
{
	V2Fare *fare = (V2Fare *) base;
	const V2Tariff *tariff = fare->tariff;

	fare->range = time_range(earliest, latest, fare->backward);
	fare->span = v2_frame_set_during(tariff, fare->epoch + earliest, fare->epoch + latest);
	fare->frames_change = false;
	for (int32 group = 0; group < names_count(&tariff->timeframe_ids) && !fare->timeless; group++)
		fare->frames_change |= timeframe_holds(tariff, fare->span, group) == HOLDS_SOMETIMES;
}

/* The clock has run out, so no transfer can lead on from the last leg. */
static void
expire(V2Fare *fare, FareState *state)
{
	LegHistory history = *facts_of(fare, state)->history;

	if (history.needs_transfer)
	{
		*state = DEAD_END;
		return;
	}
	if (unlikely(facts_of(fare, state)->expired == NONE))
	{
		forget_last_leg(&history);

		int32 expired = v2_history_number(fare, &history);

		fare->memo->facts.items[state->id].expired = expired;
	}
	state->id = facts_of(fare, state)->expired;
	state->time = NEVER;
}

/* The few tariffs that need a second time keep it in the history. */
static pg_noinline void
remember_times(V2Fare *fare, FareState *state, Seconds departure, Seconds arrival_lag)
{
	LegHistory history = *facts_of(fare, state)->history;

	history.departure = departure;
	history.arrival_lag = arrival_lag;
	state->id = v2_history_number(fare, &history);
}

/* Backward, each leg of a chain limits how early that can have begun. */
static inline Seconds
backward_clock(const V2Fare *fare, const FareState *state, Seconds clock, Seconds departure)
{
	const HistoryFacts *facts = facts_of(fare, state);
	Seconds deadline = -departure + facts->longest_limit;

	return !facts->is_settled || facts->longest_limit == NEVER || deadline >= fare->range.horizon
	           ? clock
	           : Min(clock, deadline);
}

/* Takes a step at a leg with these times, each of which is only right where the step has it. */
static pg_attribute_always_inline int
take_step(V2Fare *fare, const FareState *from, StepKey key, Seconds departure, Seconds arrival,
          FareState *out)
{
	const KnownStep *step = known_step(fare, key);
	const StepOutcome *outcomes = fare->memo->outcomes.items + step->first;
	int count = step->count;

	for (int i = 0; i < count; i++)
	{
		ClockChange change = outcomes[i].clock;

		out[i] = (FareState){
		    .amount = from->amount + outcomes[i].amount,
		    .id = outcomes[i].history,
		    .time = change == CLOCK_STOPS || change == CLOCK_RESTARTS ? NEVER : from->time};
		if (change == CLOCK_STOPS)
			continue;
		if (fare->backward)
			out[i].time = backward_clock(fare, &out[i], out[i].time, departure);
		else if (change == CLOCK_RESTARTS)
		{
			out[i].time = restarted_clock(fare, departure, arrival);

			Seconds lag = arrival_lag_of(fare, out[i].time, arrival);

			if (unlikely(lag != 0))
				remember_times(fare, &out[i], NEVER, lag);
		}
		else if (unlikely(change == CLOCK_AWAITS_ARRIVAL))
			remember_times(fare, &out[i], clock_from(fare, departure),
			               facts_of(fare, &out[i])->history->arrival_lag);
	}
	return count;
}

static int
v2_board(Fare *base, const FareState *from, const Run *run, CallPosition call, bool seated,
         FareState *out)
{
	V2Fare *fare = (V2Fare *) base;
	const V2Tariff *tariff = fare->tariff;
	RouteIndex route = base->timetable->patterns.items[run->pattern].route;
	BoardingKind kind =
	    likely(from->bits == 0) ? BOARDING_STARTS_RIDE : kind_of_boarding(from, route, seated);
	FareState state = *from;

	if (unlikely(kind != BOARDING_STARTS_RIDE))
	{
		out[0] = *from;
		out[0].bits = 0;
		return kind == BOARDING_CONTINUES_RIDE;
	}

	const LegHistory *history = facts_of(fare, from)->history;
	StepKey key = {.network = tariff->route_networks[route], .stop = NONE};
	StopIndex stop = stop_of(tariff, run, call);
	Seconds time = fare->backward ? run_arrival(base->timetable, run, call)
	                              : run_departure(base->timetable, run, call);

	/* Alighting tried both; this state may be the one that guessed wrong. */
	if (unlikely(history->last_stop != NONE) &&
	    v2_joins(fare, history->last_network, history->last_stop, key.network, stop) !=
	        (history->phase == LEG_JOINING ? JOINS : STAYS_APART))
		return 0;
	if (history->phase == LEG_SETTLED)
	{
		key.place = v2_leg_endpoint(fare, stop, time, fare->backward);
		if (!fare->backward)
			key.place.lateness = lateness_at(tariff, from->time, history->arrival_lag, time, false);
		else if (from->time < -time)
			expire(fare, &state);
	}
	key.history = state.id;
	return state.amount == MONEY_UNKNOWN ? 0 : take_step(fare, &state, key, time, time, out);
}

static int
v2_alight(Fare *base, const FareState *from, const Run *run, CallPosition call, FareState *out)
{
	V2Fare *fare = (V2Fare *) base;
	const V2Tariff *tariff = fare->tariff;
	uint64 mark =
	    terminus_mark(tariff->continuing_routes, base->timetable, run, call, fare->backward);

	if (facts_of(fare, from)->is_settled)
	{
		out[0] = *from;
		out[0].bits = mark;
		return 1;
	}

	const LegHistory *history = facts_of(fare, from)->history;
	StopIndex stop = stop_of(tariff, run, call);
	Seconds time = fare->backward ? run_departure(base->timetable, run, call)
	                              : run_arrival(base->timetable, run, call);
	Seconds departure = fare->backward               ? time
	                    : history->link == LINK_NONE ? from->time
	                                                 : history->departure;
	StepKey key = {from->id, network_of(tariff, run),
	               v2_leg_endpoint(fare, stop, time, !fare->backward), NONE};

	Assert(history->phase == LEG_OPEN);
	if (fare->backward)
		key.place.lateness = !tariff->limits_start[true] && from->time < -time;
	else if (history->link != LINK_NONE)
		key.place.lateness = lateness_at(tariff, from->time, history->arrival_lag, time, true);
	if (tariff->join_rules[false].count > 0 &&
	    v2_joins(fare, key.network, stop, ANY, ANY) != STAYS_APART)
		key.stop = stop;

	int count = take_step(fare, from, key, departure, time, out);

	if (mark == 0)
		return count;
	for (int i = 0; i < count; i++)
		out[i].bits = mark | RIDE_ENDED;
	out[count] = *from;
	out[count].bits = mark | RIDE_UNFINISHED;
	return count + 1;
}

static Money
v2_price(Fare *base, const FareState *state, StopIndex stop)
{
	const HistoryFacts *facts = facts_of((V2Fare *) base, state);

	return facts->is_settled && !facts->history->needs_transfer ? state->amount : MONEY_UNKNOWN;
}

/* Is every transfer that is open to `b` open to `a`, and does `a` stay ahead if both take it? */
static inline bool
allows_same_transfers(const FareState *a, const HistoryFacts *mine, const FareState *b,
                      const HistoryFacts *other)
{
	const LegHistory *own = mine->history, *others = other->history;
	Money lead = b->amount - a->amount;

	return mine->offer == other->offer && lead >= other->refund - mine->refund &&
	       lead >= mine->owed - other->owed && own->streak <= others->streak &&
	       own->needs_transfer <= others->needs_transfer && own->link == others->link &&
	       (own->lateness == 0 || own->lateness == others->lateness) &&
	       own->departure >= others->departure &&
	       a->time + own->arrival_lag >= b->time + others->arrival_lag;
}

/* For a leg in progress: the clock if no transfer leads to it, or else one that is no earlier. */
static inline Seconds
own_clock(const FareState *state, const LegHistory *history)
{
	return history->link == LINK_EITHER ? history->departure : state->time;
}

/*
 * Where a transfer with limits must be taken, it may cost more than a new leg or keep an old clock
 * running. Neither a later clock nor a shorter streak is then always better, so only equal states
 * compare. Otherwise a state with more choices can copy the other, and dominates it.
 */
static bool
v2_dominates(Fare *base, const FareState *a, const FareState *b)
{
	const V2Fare *fare = (V2Fare *) base;

	if (a->amount > b->amount)
		return false;
	if (!fare->compares_histories)
		return (a->id == b->id && a->time == b->time) || b->amount == MONEY_UNKNOWN;
	if (a->id == b->id && a->time >= b->time)
		return true;

	const HistoryFacts *mine = facts_of(fare, a), *other = facts_of(fare, b);

	if (!are_comparable(mine, other))
		return b->amount == MONEY_UNKNOWN;
	if (can_start_anew(mine, other, b->amount - a->amount) &&
	    (mine->is_settled || own_clock(a, mine->history) >= own_clock(b, other->history) ||
	     fare->backward))
		return true;
	return a->time >= b->time && allows_same_transfers(a, mine, b, other);
}

/* What a step learns where it leaves a run makes each stop matter; else only the boarding does. */
static FareTiming
v2_timing(Fare *base, PatternIndex pattern)
{
	const V2Fare *fare = (V2Fare *) base;
	const V2Tariff *tariff = fare->tariff;
	bool limits = can_run_out(fare->range, tariff->shortest_limit);

	if ((fare->frames_change && tariff->uses_timeframes[!fare->backward]) ||
	    (limits && (fare->backward || tariff->limits_start[true] || tariff->limits_end[true])))
		return FARE_BY_RUN;
	return fare->frames_change || limits ? FARE_BY_BOARDING : FARE_ANY_RUN;
}

static Seconds
v2_age(Fare *base, FareState *state, Seconds now)
{
	V2Fare *fare = (V2Fare *) base;

	leave_terminus(state);

	const HistoryFacts *facts = facts_of(fare, state);

	if (state->time == NEVER || state->time == -NEVER || !facts->is_settled || facts->offer == NONE)
		return NEVER;

	Seconds last = state->time;

	if (!fare->backward)
		last +=
		    facts->history->arrival_lag + Min(facts->longest_limit, fare->tariff->longest_limit);
	if (now <= last)
		return last + 1;
	if (fare->backward || facts->longest_limit != NEVER)
		expire(fare, state);
	else
		state->time = -NEVER;
	return NEVER;
}

typedef enum V2Mode
{
	MODE_EXACT,
	MODE_OPTIONAL_TRANSFERS,
	MODE_TIMELESS
} V2Mode;

static Fare *
new_fare(const V2Rider *rider, int32 currency, V2Mode mode, bool backward)
{
	const V2Tariff *tariff = rider->tariff;
	const RiderPrices *rider_prices = &rider->by_currency[currency];
	bool has_limits = tariff->shortest_limit != NEVER;
	V2Fare *fare = palloc(sizeof(V2Fare));

	*fare = (V2Fare){
	    .fare = {.ops = &fare->ops,
	             .timetable = tariff->timetable,
	             .currency = name_of(&tariff->currencies.codes, currency),
	             .scale = tariff->currencies.scale,
	             .amount_is_paid = true,
	             .most_outcomes = rider_prices->price_lists.count * tariff->most_histories + 2,
	             .start = {.time = NEVER}},
	    .ops = {.begin = v2_begin,
	            .set_time_range = v2_set_time_range,
	            .board = v2_board,
	            .price = v2_price,
	            .dominates = v2_dominates,
	            .set_endpoints = backward ? NULL : v2_set_endpoints,
	            .set_targets = backward ? NULL : v2_set_targets,
	            .bound = v2_bound,
	            .explain = v2_explain},
	    .tariff = tariff,
	    .rider = rider,
	    .rider_prices = rider_prices,
	    .timeless = mode == MODE_TIMELESS,
	    .backward = backward,
	    .has_clock = mode != MODE_TIMELESS && has_limits,
	    .transfers_optional = mode != MODE_EXACT && has_limits,
	    .home = CurrentMemoryContext};
	fare->compares_histories =
	    backward || fare->transfers_optional || tariff->transfers_always_apply;
	if (backward || !tariff->all_settle_on_boarding || tariff->continuing_routes != NULL)
		fare->ops.alight = v2_alight;
	if (mode != MODE_TIMELESS)
	{
		fare->ops.timing = v2_timing;
		fare->ops.age = v2_age;
		fare->ops.as_time_ticket = backward ? NULL : v2_as_time_ticket;
		fare->ops.bound_in_time = v2_bound_in_time;
	}

	/* So that they grow in the fare's memory context, and not in that of a search. */
	vector_reserve(fare->matches, 1);
	vector_reserve(fare->settlements, 1);
	vector_reserve(fare->doubts, 1);
	return &fare->fare;
}

/*
 * Each relaxation only adds ways to pay, so it is never dearer. The last ignores the time. With
 * duration limits another comes before it, in which a transfer with limits may be declined. That is
 * seldom cheaper than the exact fare, and far more of its states dominate each other.
 */
static Fare *
new_fare_with_relaxations(const V2Rider *rider, int32 currency, V2Mode mode, bool backward)
{
	Fare *fare = new_fare(rider, currency, mode, backward);
	bool has_limits = rider->tariff->shortest_limit != NEVER;

	if (mode == MODE_EXACT && rider->by_currency[currency].priced_by_time)
		fare->relaxed =
		    v2_peak_relaxations((V2Fare *) fare, new_fare(rider, currency, MODE_TIMELESS, false));
	else if (mode != MODE_TIMELESS)
		fare->relaxed = new_fare_with_relaxations(
		    rider, currency,
		    mode == MODE_EXACT && has_limits ? MODE_OPTIONAL_TRANSFERS : MODE_TIMELESS, backward);
	return fare;
}

/* One fare for each currency. */
Fare *
v2_open(const V2Tariff *tariff, const FareOptions *options)
{
	const V2Rider *rider = v2_rider(tariff, options);
	bool timed = tariff->uses_timeframes[false] || tariff->uses_timeframes[true] ||
	             tariff->shortest_limit != NEVER;
	Fare *first = NULL, **link = &first;

	for (int32 currency = 0; currency < names_count(&tariff->currencies.codes); currency++)
	{
		*link =
		    new_fare_with_relaxations(rider, currency, timed ? MODE_EXACT : MODE_TIMELESS, false);
		(*link)->backward = new_fare_with_relaxations(
		    rider, currency, timed ? MODE_OPTIONAL_TRANSFERS : MODE_TIMELESS, true);
		if (rider->by_currency[currency].priced_by_time)
		{
			TimeTicket ticket;

			v2_as_time_ticket(new_fare(rider, currency, MODE_EXACT, false), &ticket);
			(*link)->backward =
			    backward_ticket_open(&ticket, tariff->continuing_routes, (*link)->backward);
		}
		link = &(*link)->next_currency;
	}
	return first;
}
