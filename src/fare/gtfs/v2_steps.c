/*
 * v2_steps.c
 *		The steps of a journey under Fares v2, and how their states compare.
 *
 * Whether a leg is over is only known at the next boarding. So where a join rule could apply,
 * alighting leaves one state that must be joined and others that must not.
 */
#include "postgres.h"

#include "fare/gtfs/v2.h"

static inline int32
number_of(V2Fare *fare, const LegHistory *history)
{
	return intern(fare->histories, history, sizeof(LegHistory));
}

static void
v2_begin(Fare *base, int64 epoch)
{
	V2Fare *fare = (V2Fare *) base;
	LegHistory start = fresh_history(NONE);

	fare->epoch = epoch;
	fare->earliest = -NEVER;
	fare->latest = NEVER;
	fare->span = UNKNOWN_FRAME_SET;
	fare->graph = NULL;
	intern_table_trim(fare->histories);
	if (interned_count(fare->histories) == 0)
		base->start = (FareState){.id = number_of(fare, &start)};
}

static void
v2_set_time_range(Fare *base, Seconds earliest, Seconds latest)
{
	V2Fare *fare = (V2Fare *) base;

	fare->span = v2_frame_set_during(fare->tariff, fare->epoch + earliest, fare->epoch + latest);
	fare->earliest = earliest;
	fare->latest = latest;
}

/* Adds the settlements to the `count` outcomes in `out`, the cheapest for each history. */
static int
add_settlements(V2Fare *fare, Money paid, StopIndex last_stop, int32 last_network, FareState *out,
                int count)
{
	for (int32 i = 0; i < fare->settlements.count; i++)
	{
		Settlement *settlement = &fare->settlements.items[i];

		settlement->history.last_stop = last_stop;
		settlement->history.last_network = last_network;

		FareState state = {.amount = paid + settlement->amount,
		                   .id = number_of(fare, &settlement->history)};
		int same = 0;

		while (same < count && out[same].id != state.id)
			same++;
		if (same == count)
			out[count++] = state;
		else
			out[same].amount = Min(out[same].amount, state.amount);
	}
	return count;
}

/*
 * The first boarding has an outcome for each price list, since a journey keeps to one medium. A leg
 * is settled at once if its end cannot matter, so that riders aboard compare by what they paid.
 */
static int
v2_board(Fare *base, const FareState *from, const Run *run, CallPosition call, bool seated,
         FareState *out)
{
	V2Fare *fare = (V2Fare *) base;
	const V2Tariff *tariff = fare->tariff;
	LegHistory history = *history_of(fare, from);
	int32 network = network_of(tariff, run);
	bool joins =
	    history.last_stop != NONE && v2_joins(fare, history.last_network, history.last_stop,
	                                          network, stop_of(tariff, run, call));
	int32 end_price_list =
	    history.price_list == NONE ? fare->rider_prices->price_lists.count : history.price_list + 1;
	int count = 0;

	/* Alighting tried both; this state is the one that guessed wrong. */
	if (joins != (history.phase == LEG_JOINING))
		return 0;
	if (joins)
		v2_join_leg(fare, &history, run);
	else
		v2_open_leg(fare, &history, run, call);
	for (history.price_list = Max(history.price_list, 0); history.price_list < end_price_list;
	     history.price_list++)
		if (joins || fare->backward || !tariff->settles_on_boarding[network])
			out[count++] = (FareState){.amount = from->amount, .id = number_of(fare, &history)};
		else
		{
			v2_settle(fare, &history,
			          (LegEndpoint){.area_set = ONLY_ANY_AREA, .frame_set = fare->span});
			count = add_settlements(fare, from->amount, NONE, 0, out, count);
		}
	return count;
}

static int
v2_alight(Fare *base, const FareState *from, const Run *run, CallPosition call, FareState *out)
{
	V2Fare *fare = (V2Fare *) base;

	out[0] = *from;
	if (history_of(fare, from)->phase == LEG_SETTLED)
		return 1;

	Assert(history_of(fare, from)->phase == LEG_OPEN);

	LegHistory history = *history_of(fare, from);
	int32 network = network_of(fare->tariff, run), stop = stop_of(fare->tariff, run, call);

	v2_settle(fare, &history, v2_leg_end(fare, run, call));
	if (!v2_joins(fare, network, stop, ANY, ANY))
		return add_settlements(fare, from->amount, NONE, 0, out, 0);
	history.phase = LEG_JOINING;
	history.last_stop = stop;
	history.last_network = network;
	out[0].id = number_of(fare, &history);
	return add_settlements(fare, from->amount, stop, network, out, 1);
}

static Money
v2_price(Fare *base, const FareState *state, StopIndex stop)
{
	return history_of((V2Fare *) base, state)->phase == LEG_SETTLED ? state->amount : MONEY_UNKNOWN;
}

static inline bool
same_leg_in_progress(const LegHistory *a, const LegHistory *b)
{
	return a->price_list == b->price_list && a->phase == b->phase && a->network == b->network &&
	       a->area_set == b->area_set && a->frame_set == b->frame_set &&
	       a->last_stop == b->last_stop && a->last_network == b->last_network;
}

/* Is every transfer that is open to `b` open to `a`, with at least the same refund? */
static inline bool
allows_same_transfers(const V2Fare *fare, const LegHistory *a, const LegHistory *b)
{
	return a->from_class == b->from_class && a->departure == b->departure &&
	       a->streak <= b->streak && refund_of(fare, a) >= refund_of(fare, b) &&
	       a->times[0][0] >= b->times[0][0] && a->times[0][1] >= b->times[0][1] &&
	       a->times[1][0] >= b->times[1][0] && a->times[1][1] >= b->times[1][1];
}

/*
 * Can `a`, which has paid `lead` less, decline its next transfer and still be no worse off? The
 * lead must cover the most that a transfer can save `b`. After that leg, `a` has the fresher
 * limits.
 */
static inline bool
can_start_anew(const V2Fare *fare, const LegHistory *a, const LegHistory *b, Money lead)
{
	if (a->departure < b->departure || fare->rider_prices->least_per_ride < 0 ||
	    (a->from_class != NONE && fare->tariff->classes[a->from_class].has_forced_transfer))
		return false;
	return b->from_class == NONE ||
	       lead >= fare->rider_prices->most_saved[b->from_class] + refund_of(fare, b);
}

/*
 * In the exact fare a transfer that matches must be taken, and may cost more than a new leg.
 * Neither more time nor a shorter streak is then always better, so only equal histories compare.
 * Where transfers are optional, a state with more choices can copy the other, and dominates it.
 */
static bool
v2_dominates(Fare *base, const FareState *a, const FareState *b)
{
	const V2Fare *fare = (V2Fare *) base;

	if (a->amount > b->amount || a->id == b->id || !fare->transfers_optional)
		return a->amount <= b->amount && a->id == b->id;

	const LegHistory *mine = history_of(fare, a), *other = history_of(fare, b);

	return same_leg_in_progress(mine, other) &&
	       (allows_same_transfers(fare, mine, other) ||
	        can_start_anew(fare, mine, other, b->amount - a->amount));
}

/* Can a duration_limit run out within the times of this search? */
static bool
limits_matter(const V2Fare *fare)
{
	return fare->tariff->shortest_limit != NEVER &&
	       fare->tariff->shortest_limit < fare->latest - fare->earliest;
}

/* Rules about arrivals make each stop of a run matter; rules about departures only the boarding. */
static FareTiming
v2_timing(Fare *base, PatternIndex pattern)
{
	const V2Fare *fare = (V2Fare *) base;

	if (fare->tariff->to_timeframes || (fare->tariff->arrival_limits && limits_matter(fare)))
		return FARE_BY_RUN;
	return fare->tariff->from_timeframes || limits_matter(fare) ? FARE_BY_BOARDING : FARE_ANY_RUN;
}

/* Without duration limits, two runs cost the same unless they meet different timeframes. */
static bool
v2_worth_waiting(Fare *base, const FareState *state, const Run *tried, const Run *later,
                 CallPosition call)
{
	const V2Fare *fare = (V2Fare *) base;
	const V2Tariff *tariff = fare->tariff;
	LegHistory early = {0}, late = {0};

	if (limits_matter(fare))
		return true;
	v2_open_leg(fare, &early, tried, call);
	v2_open_leg(fare, &late, later, call);
	if (early.frame_set != late.frame_set)
		return true;
	while (tariff->to_timeframes && ++call < base->timetable->patterns.items[tried->pattern].ncalls)
		if (v2_leg_end(fare, tried, call).frame_set != v2_leg_end(fare, later, call).frame_set)
			return true;
	return false;
}

#define COMMON_OPS                                                                                 \
	.begin = v2_begin, .set_time_range = v2_set_time_range, .board = v2_board, .price = v2_price,  \
	.dominates = v2_dominates, .set_endpoints = v2_set_endpoints, .bound = v2_bound,               \
	.explain = v2_explain
#define TIMED_OPS .timing = v2_timing, .worth_waiting = v2_worth_waiting

/* By whether time matters, and whether every leg is paid for on boarding. */
static const FareOps v2_ops[2][2] = {
    {{COMMON_OPS, .alight = v2_alight}, {COMMON_OPS}},
    {{COMMON_OPS, TIMED_OPS, .alight = v2_alight}, {COMMON_OPS, TIMED_OPS}}};

static Fare *
new_fare(const V2Rider *rider, int32 currency, bool timeless, bool backward)
{
	const V2Tariff *tariff = rider->tariff;
	const RiderPrices *rider_prices = &rider->by_currency[currency];
	V2Fare *fare = palloc(sizeof(V2Fare));

	*fare = (V2Fare){
	    .fare = {.ops = &v2_ops[!timeless][tariff->all_settle_on_boarding && !backward],
	             .timetable = tariff->timetable,
	             .currency = name_of(&tariff->currencies.codes, currency),
	             .scale = tariff->currencies.scale,
	             .most_outcomes = rider_prices->price_lists.count * tariff->most_histories + 1},
	    .tariff = tariff,
	    .rider = rider,
	    .rider_prices = rider_prices,
	    .timeless = timeless,
	    .backward = backward,
	    .histories = intern_table_for_search(STATES_BETWEEN_CHECKS)};

	/* So that they grow in the fare's memory context, and not in that of a search. */
	vector_reserve(fare->matches, 1);
	vector_reserve(fare->settlements, 1);
	return &fare->fare;
}

/*
 * Each relaxation only adds ways to pay, so it is never dearer. The timeless one ignores the time.
 * With duration limits another comes before it, in which a transfer with limits may be declined.
 * That is seldom cheaper than the exact fare, and far more of its states dominate each other.
 */
static Fare *
new_relaxation(const V2Rider *rider, int32 currency)
{
	Fare *timeless = new_fare(rider, currency, true, false);

	if (rider->tariff->shortest_limit == NEVER)
		return timeless;

	Fare *transfers_optional = new_fare(rider, currency, false, false);

	((V2Fare *) transfers_optional)->transfers_optional =
	    ((V2Fare *) timeless)->transfers_optional = true;
	transfers_optional->relaxed = timeless;
	return transfers_optional;
}

/* One fare for each currency. */
Fare *
v2_open(const V2Tariff *tariff, const FareOptions *options)
{
	const V2Rider *rider = v2_rider(tariff, options);
	bool timed =
	    tariff->from_timeframes || tariff->to_timeframes || tariff->shortest_limit != NEVER;
	Fare *first = NULL, **link = &first;

	for (int32 currency = 0; currency < names_count(&tariff->currencies.codes); currency++)
	{
		*link = new_fare(rider, currency, !timed, false);
		(*link)->relaxed = timed ? new_relaxation(rider, currency) : NULL;
		(*link)->backward = new_fare(rider, currency, true, true);
		link = &(*link)->next_currency;
	}
	return first;
}
