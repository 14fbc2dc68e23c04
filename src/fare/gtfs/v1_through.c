/*
 * v1_through.c
 *		Fares v1 where a through fare may not be split at a change within a station.
 *
 * Whether a cut is allowed shows only where the group after it ends. So a state follows, beside its
 * ticket, the through fares that could cover the rides from the start of this group, and those from
 * the start of the group before. These are its shadows. A group may not end where one of the latter
 * does. Every group is closed by an outcome of its own, even under a flat bundle.
 */
#include "postgres.h"

#include "fare/gtfs/v1_groups.h"
#include "support/pareto.h"

/*
 * A state of V1Tariff.through, whose `amount` is 1 once a row with both zones has matched a ride.
 */
typedef FareState Shadow;
typedef VECTOR(Shadow) Shadows;

/* What FareState.id stands for. It is followed by the shadows of the group before, then its own. */
typedef struct Stage
{
	FareState ticket;  /* without the amount; NO_BUNDLE between two groups */
	StopIndex station; /* between two groups, with shadows: where the first ended. Else NONE */
	int32 nbefore;
} Stage;

typedef struct ThroughFare
{
	Fare fare;
	V1Fare *tickets, *through;
	InternTable *stages;
	Shadows before, own; /* of the stage at hand */
	VECTOR(char) bytes;
} ThroughFare;

static inline const Stage *
stage_of(const ThroughFare *fare, const FareState *state, int32 *nshadows)
{
	Size size;
	const Stage *stage = interned(fare->stages, state->id, &size);

	*nshadows = (size - sizeof(Stage)) / sizeof(Shadow);
	return stage;
}

static inline FareState
ticket_of(const ThroughFare *fare, const FareState *state)
{
	FareState ticket = ((const Stage *) interned(fare->stages, state->id, NULL))->ticket;

	ticket.amount = state->amount;
	return ticket;
}

/* Sets `before` and `own`. */
static const Stage *
unpack(ThroughFare *fare, const FareState *state)
{
	int32 count;
	const Stage *stage = stage_of(fare, state, &count);

	fare->before.count = fare->own.count = 0;
	for (int32 i = 0; i < count; i++)
		*vector_add(*(i < stage->nbefore ? &fare->before : &fare->own)) =
		    ((const Shadow *) (stage + 1))[i];
	return stage;
}

static FareState
pack(ThroughFare *fare, FareState ticket, StopIndex station, uint64 marks)
{
	Size size = sizeof(Stage) + sizeof(Shadow) * (fare->before.count + fare->own.count);

	vector_reserve(fare->bytes, size);

	Stage *stage = (Stage *) fare->bytes.items;
	Shadow *shadows = (Shadow *) (stage + 1);

	*stage = (Stage){ticket, fare->before.count > 0 ? station : NONE, fare->before.count};
	stage->ticket.amount = 0;
	memcpy(shadows, fare->before.items, sizeof(Shadow) * fare->before.count);
	memcpy(shadows + fare->before.count, fare->own.items, sizeof(Shadow) * fare->own.count);
	return (FareState){
	    .amount = ticket.amount, .bits = marks, .id = intern(fare->stages, stage, size)};
}

static void
through_begin(Fare *base, int64 epoch)
{
	ThroughFare *fare = (ThroughFare *) base;

	fare->tickets->ops.begin(&fare->tickets->fare, epoch);
	fare->through->ops.begin(&fare->through->fare, epoch);
	intern_table_trim(fare->stages);
	fare->before.count = fare->own.count = 0;
	if (interned_count(fare->stages) == 0)
		base->start = pack(fare, without_bundle(0), NONE, 0);
}

static void
through_set_time_range(Fare *base, Seconds earliest, Seconds latest)
{
	ThroughFare *fare = (ThroughFare *) base;

	fare->tickets->range = fare->through->range = time_range(earliest, latest, false);
}

static inline bool
names_both_zones(const V1Fare *through, const Shadow *shadow, const Run *run)
{
	const V1Tariff *tariff = through->tariff;

	return bms_is_member(
	    route_of(tariff, run->pattern),
	    tariff->coverages.items[bundle_held(through, shadow)->coverage].pair_routes);
}

FareState
v1_start_shadow(const V1Fare *through, const FareBundle *bundle, const Run *run, CallPosition call)
{
	Shadow shadow = v1_buy(through, 0, bundle, run, call);

	shadow.amount = names_both_zones(through, &shadow, run);
	return shadow;
}

bool
v1_transfer_shadow(const V1Fare *through, FareState *shadow, const Run *run, CallPosition call)
{
	shadow->amount |= names_both_zones(through, shadow, run);
	return v1_transfer(through, shadow, run, call);
}

/* Steps each shadow with an expression in `shadow`, and keeps those for which that is true. */
#define keep_shadows(shadows, step)                                                                \
	do                                                                                             \
	{                                                                                              \
		Shadow *kept_ = (shadows).items, *end_ = kept_ + (shadows).count;                          \
                                                                                                   \
		for (Shadow *shadow = kept_; shadow < end_; shadow++)                                      \
			if (step)                                                                              \
				*kept_++ = *shadow;                                                                \
		(shadows).count = kept_ - (shadows).items;                                                 \
	} while (0)

/* Will the shadow cover the rides wherever the group of this new ticket can end? */
static bool
overshadows(const ThroughFare *fare, const Shadow *shadow, const FareState *ticket)
{
	const V1Tariff *through = fare->through->tariff, *tariff = fare->tickets->tariff;
	const FareBundle *cover = bundle_held(fare->through, shadow);

	return shadow->amount == 1 && !cover->tracked && shadow->time >= ticket->time &&
	       transfers_left(shadow) >= transfers_left(ticket) &&
	       v1_exit_fare_gap(through, bundle_of(shadow), tariff, bundle_of(ticket)) !=
	           MONEY_UNKNOWN &&
	       bms_is_subset(
	           tariff->coverages.items[bundle_held(fare->tickets, ticket)->coverage].routes,
	           through->coverages.items[cover->coverage].routes);
}

static int
start_group(ThroughFare *fare, Money paid, const Run *run, CallPosition call, FareState *out)
{
	BundleCursor cursor = bundles_at(fare->through->tariff, run, call);
	int count = 0;

	for (const FareBundle *bundle; (bundle = next_bundle(&cursor)) != NULL;)
		*vector_add(fare->own) = v1_start_shadow(fare->through, bundle, run, call);
	cursor = bundles_at(fare->tickets->tariff, run, call);
	for (const FareBundle *bundle; (bundle = next_bundle(&cursor)) != NULL;)
	{
		FareState ticket = v1_buy(fare->tickets, paid, bundle, run, call);

		if (bundle->currency == fare->tickets->currency &&
		    !pareto_any(fare->before, overshadows(fare, member, &ticket)))
			out[count++] = pack(fare, ticket, NONE, 0);
	}
	return count;
}

static int
through_board(Fare *base, const FareState *from, const Run *run, CallPosition call, bool seated,
              FareState *out)
{
	ThroughFare *fare = (ThroughFare *) base;
	const Timetable *timetable = base->timetable;
	BoardingKind kind =
	    kind_of_boarding(from, timetable->patterns.items[run->pattern].route, seated);

	if (kind == BOARDING_RULED_OUT)
		return 0;

	StopIndex station = unpack(fare, from)->station;
	FareState ticket = ticket_of(fare, from);

	if (kind == BOARDING_CONTINUES_RIDE)
	{
		v1_resume_ride(fare->tickets, &ticket, run, call);
		keep_shadows(fare->before, (v1_resume_ride(fare->through, shadow, run, call), true));
		keep_shadows(fare->own, (v1_resume_ride(fare->through, shadow, run, call), true));
		out[0] = pack(fare, ticket, NONE, 0);
		return 1;
	}
	if (station != NONE &&
	    station != station_of(timetable, pattern_calls(timetable, run->pattern)[call].stop))
		fare->before.count = 0;
	keep_shadows(fare->before, v1_transfer_shadow(fare->through, shadow, run, call));
	if (bundle_of(&ticket) == NO_BUNDLE)
		return start_group(fare, from->amount, run, call, out);
	if (!v1_transfer(fare->tickets, &ticket, run, call))
		return 0;
	keep_shadows(fare->own, v1_transfer_shadow(fare->through, shadow, run, call));
	out[0] = pack(fare, ticket, NONE, 0);
	return 1;
}

/* Ends the shadow's ride, and sets `covers` if it covers its rides. False if it cannot go on. */
static inline bool
end_shadow_ride(ThroughFare *fare, Shadow *shadow, const Run *run, CallPosition call, bool *covers)
{
	const BundleEnd *end;
	bool goes_on = v1_end_ride(fare->through, shadow, run, call, &end);

	*covers |= end != NULL && shadow->amount == 1;
	return goes_on;
}

static int
through_alight(Fare *base, const FareState *from, const Run *run, CallPosition call, FareState *out)
{
	ThroughFare *fare = (ThroughFare *) base;
	const Timetable *timetable = base->timetable;
	uint64 mark =
	    terminus_mark(fare->tickets->tariff->rows->continuing_routes, timetable, run, call, false);
	FareState ticket = ticket_of(fare, from);
	bool is_split = false, is_through = false;
	const BundleEnd *end;
	int count = 0;

	if (mark != 0 && v1_pause_ride(fare->tickets, &ticket, run, call))
	{
		unpack(fare, from);
		keep_shadows(fare->before, v1_pause_ride(fare->through, shadow, run, call));
		keep_shadows(fare->own, v1_pause_ride(fare->through, shadow, run, call));
		out[count++] = pack(fare, ticket, NONE, mark | RIDE_UNFINISHED);
	}
	mark |= mark != 0 ? RIDE_ENDED : 0;
	ticket = ticket_of(fare, from);
	unpack(fare, from);
	keep_shadows(fare->before, end_shadow_ride(fare, shadow, run, call, &is_split));
	keep_shadows(fare->own, end_shadow_ride(fare, shadow, run, call, &is_through));
	if (v1_end_ride(fare->tickets, &ticket, run, call, &end))
		out[count++] = pack(fare, ticket, NONE, mark);
	if (end == NULL || is_split)
		return count;

	Shadows spare = fare->before;

	fare->before = fare->own;
	fare->own = spare;
	fare->own.count = 0;
	out[count++] =
	    pack(fare, without_bundle(from->amount + end->exit_fare),
	         station_of(timetable, pattern_calls(timetable, run->pattern)[call].stop), mark);
	return count;
}

static Money
through_price(Fare *base, const FareState *state, StopIndex stop)
{
	FareState ticket = ticket_of((ThroughFare *) base, state);

	return bundle_of(&ticket) == NO_BUNDLE ? state->amount : MONEY_UNKNOWN;
}

/* Does each of the first shadows cover only what one of the others does? */
static bool
shadows_within(const Shadow *mine, const Shadow *end, const Shadow *others, const Shadow *past)
{
	for (; mine < end; mine++)
	{
		const Shadow *other = others;

		while (other < past && bundle_of(other) != bundle_of(mine))
			other++;
		if (other == past || mine->id > other->id || mine->bits != other->bits ||
		    mine->amount > other->amount || mine->time > other->time)
			return false;
	}
	return true;
}

/* `a` dominates if it can cut the rides wherever `b` can, and pays no more for each group. */
static bool
through_dominates(Fare *base, const FareState *a, const FareState *b)
{
	const ThroughFare *fare = (ThroughFare *) base;

	if (a->amount > b->amount || a->id == b->id || b->amount == MONEY_UNKNOWN)
		return a->amount <= b->amount;

	int32 na, nb;
	const Stage *mine = stage_of(fare, a, &na), *other = stage_of(fare, b, &nb);
	const Shadow *own = (const Shadow *) (mine + 1), *others = (const Shadow *) (other + 1);
	FareState ticket = ticket_of(fare, a), rival = ticket_of(fare, b);

	return (bundle_of(&ticket) == NO_BUNDLE) == (bundle_of(&rival) == NO_BUNDLE) &&
	       (mine->station == NONE || mine->station == other->station) &&
	       shadows_within(own, own + mine->nbefore, others, others + other->nbefore) &&
	       shadows_within(own + mine->nbefore, own + na, others + other->nbefore, others + nb) &&
	       can_follow(fare->tickets, &ticket, &rival);
}

static void
through_set_endpoints(Fare *base, const IntVector *origins, const IntVector *targets)
{
	v1_set_endpoints(&((ThroughFare *) base)->tickets->fare, origins, targets);
}

static void
through_set_targets(Fare *base, const IntVector *targets, const Money *tolls)
{
	v1_set_targets(&((ThroughFare *) base)->tickets->fare, targets, tolls);
}

/* The bounds are those of a rider who may split. */
static inline FareState
marked_ticket(const ThroughFare *fare, const FareState *state)
{
	FareState ticket = ticket_of(fare, state);

	ticket.bits = state->bits;
	return ticket;
}

static Money
through_bound(Fare *base, const FareState *state, FarePlace place, StopIndex stop, CallIndex call,
              int boardings)
{
	const ThroughFare *fare = (ThroughFare *) base;
	FareState ticket = marked_ticket(fare, state);

	return v1_bound(&fare->tickets->fare, &ticket, place, stop, call, boardings);
}

static Money
through_bound_in_time(Fare *base, const FareState *state, FarePlace place, Seconds last_boarding,
                      Seconds last_alighting)
{
	const ThroughFare *fare = (ThroughFare *) base;
	FareState ticket = marked_ticket(fare, state);

	return v1_bound_in_time(&fare->tickets->fare, &ticket, place, last_boarding, last_alighting);
}

/* Waiting on any route can keep a ticket valid, or outlast a through fare. */
static FareTiming
through_timing(Fare *base, PatternIndex pattern)
{
	const ThroughFare *fare = (ThroughFare *) base;
	Seconds window =
	    Min(fare->tickets->tariff->shortest_window, fare->through->tariff->shortest_window);

	return can_run_out(fare->tickets->range, window) ? FARE_BY_BOARDING : FARE_ANY_RUN;
}

static Seconds
through_age(Fare *base, FareState *state, Seconds now)
{
	ThroughFare *fare = (ThroughFare *) base;

	leave_terminus(state);

	FareState ticket = ticket_of(fare, state);
	Seconds next = bundle_of(&ticket) == NO_BUNDLE ? NEVER : ticket.time;

	if (next < now || state->amount == MONEY_UNKNOWN)
	{
		*state = DEAD_END;
		return NEVER;
	}

	StopIndex station = unpack(fare, state)->station;

	keep_shadows(fare->before, shadow->time >= now && (next = Min(next, shadow->time), true));
	keep_shadows(fare->own, shadow->time >= now && (next = Min(next, shadow->time), true));
	*state = pack(fare, ticket, station, 0);
	return Min(next + 1, NEVER);
}

static List *
through_explain(Fare *base, const Ride *rides, int nrides)
{
	const ThroughFare *fare = (ThroughFare *) base;

	return v1_explain_tickets(fare->tickets, fare->through, rides, nrides);
}

static const FareOps through_ops = {.begin = through_begin,
                                    .set_time_range = through_set_time_range,
                                    .board = through_board,
                                    .alight = through_alight,
                                    .price = through_price,
                                    .dominates = through_dominates,
                                    .set_endpoints = through_set_endpoints,
                                    .set_targets = through_set_targets,
                                    .bound = through_bound,
                                    .timing = through_timing,
                                    .age = through_age,
                                    .bound_in_time = through_bound_in_time,
                                    .explain = through_explain};

Fare *
v1_keep_through_fares(const V1Tariff *tariff, int32 currency, Fare *split)
{
	ThroughFare *fare = palloc(sizeof(ThroughFare));

	*fare = (ThroughFare){.fare = {.ops = &through_ops,
	                               .timetable = split->timetable,
	                               .currency = split->currency,
	                               .scale = split->scale,
	                               .amount_is_paid = true,
	                               .most_outcomes = split->most_outcomes,
	                               .relaxed = split},
	                      .tickets = v1_new_fare(tariff, currency, false),
	                      .through = v1_new_fare(tariff->through, currency, false),
	                      .stages = intern_table_for_search(STATES_BETWEEN_CHECKS)};

	/* So that they grow in the fare's memory context, and not in that of a search. */
	vector_reserve(fare->before, 1);
	vector_reserve(fare->own, 1);
	vector_reserve(fare->bytes, 1);
	return &fare->fare;
}
