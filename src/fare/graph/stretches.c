/*
 * stretches.c
 *		The steps, prices and bounds of the backward fare that stretches.h describes.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "fare/graph/stretches.h"

#define TOTALS_MASK ((1 << ID_BITS) - 1)

static const FareState dead_state = {.bits = PG_UINT64_MAX, .id = STAGE_DEAD << ID_BITS};

static inline BackwardStage
stage_of(const FareState *state)
{
	return (state->id & ~HAS_TRANSFER) >> ID_BITS;
}

/* The state as the machine of the totals takes it. */
static inline FareState
totals_of(const FareState *state)
{
	return (FareState){.amount = metres_of(state), .id = state->id & TOTALS_MASK};
}

static inline BackwardTimes
backward_times(const StretchFare *fare, const FareState *state)
{
	if (fare->limited_wait == 0 || stage_of(state) != STAGE_TRANSFER)
		return (BackwardTimes){.anchor = state->time, .departure = NO_ANCHOR};
	if (fare->limited == 0)
		return (BackwardTimes){.anchor = NO_ANCHOR, .departure = state->time};
	return *(const BackwardTimes *) interned(fare->graph.ledger.entries, state->time, NULL);
}

/* Gives a state its stage, and those of the times that still limit one of its tickets. */
static inline void
set_stage(StretchFare *fare, FareState *state, BackwardStage stage, BackwardTimes times)
{
	state->id = (state->id & (TOTALS_MASK | HAS_TRANSFER)) | stage << ID_BITS;
	if ((fare->limited & ~state->bits) == 0)
		times.anchor = NO_ANCHOR;
	if ((fare->limited_wait & ~state->bits) == 0)
		times.departure = NO_ANCHOR;
	if (fare->limited_wait == 0 || stage != STAGE_TRANSFER)
		state->time = times.anchor;
	else if (fare->limited == 0)
		state->time = times.departure;
	else
		state->time = intern(fare->graph.ledger.entries, &times, sizeof(times));
}

/* Those of the tickets whose limit is below so many seconds. */
static inline uint64
outlasted(uint64 tickets, const int64 *limits, int64 seconds)
{
	uint64 over = 0;

	for (; tickets != 0; tickets &= tickets - 1)
		over |= limits[pg_rightmost_one_pos64(tickets)] < seconds ? tickets & -tickets : 0;
	return over;
}

/* The tickets that are ruled out if the stretch's first boarding is at that time or before. */
static inline uint64
ruled_out_by(const StretchFare *fare, const FareState *state, Seconds anchor, Seconds time)
{
	return state->bits | outlasted(fare->limited & ~fare->floating & ~state->bits,
	                               fare->model->longest, (int64) anchor - time);
}

static inline Money
cheapest_of(const Model *model, uint64 tickets, int64 metres)
{
	Money cheapest = MONEY_UNKNOWN;

	/* Without rates, tickets are numbered by what they cost. */
	if (!model->has_rates)
		return tickets != 0 ? model->tickets[pg_rightmost_one_pos64(tickets)].price : MONEY_UNKNOWN;
	for (; tickets != 0; tickets &= tickets - 1)
	{
		Money price = ticket_price(model, pg_rightmost_one_pos64(tickets), metres);

		cheapest = Min(cheapest, price);
	}
	return cheapest;
}

static void
stretches_begin(Fare *base, int64 epoch)
{
	StretchFare *fare = (StretchFare *) base;

	fare->forward.epoch = epoch;
	fare->forward.known_clock = (KnownClock){0};
	fare->boarding.call = NONE;
	ledger_begin(&fare->graph.ledger, fare->graph.memory, true);
	if (!fare->forward.machine->ready)
		machine_begin(fare->forward.machine, NULL);
	machine_begin(fare->graph.machine, fare->model->caps);
	base->start = (FareState){.bits = ~fare->model->holdable, .time = NO_ANCHOR};
}

/* At the end of a ride. What the state has guessed about the ride after it must be true. */
static int
stretches_board(Fare *base, const FareState *from, const Run *run, CallPosition call, bool seated,
                FareState *out)
{
	StretchFare *fare = (StretchFare *) base;
	BackwardTimes times = backward_times(fare, from);
	Seconds arrival = run_arrival(base->timetable, run, call);

	if (stage_of(from) != STAGE_ABOARD && seated != (stage_of(from) == STAGE_SEATED))
		return 0;
	*out = *from;
	out->bits = ruled_out_by(fare, from, times.anchor, arrival) |
	            outlasted(fare->limited_wait & ~from->bits, fare->model->longest_wait,
	                      (int64) times.departure - arrival);
	if (fare->model->anchors_at_arrival && times.anchor == NO_ANCHOR)
		times.anchor = arrival;
	set_stage(fare, out, STAGE_ABOARD, times);
	return out->bits != PG_UINT64_MAX;
}

/* The state after a step of the totals, which rules out the tickets that have no room for them. */
static inline FareState
add_to_totals(StretchFare *fare, const FareState *from, const Run *run, CallPosition call,
              StepKind kind, ZoneIndex zone)
{
	Machine *machine = fare->graph.machine;
	FareState before = totals_of(from), totals = before, next = *from;

	if (ticket_state_of(machine, &before)->told[kind] == 0 &&
	    (kind != TRANSFER_STEP || fare->model->caps[Q_TRANSFERS] == 0))
		return next;

	MachineStep step = graph_step(&fare->graph, &before, run, call, kind);

	step.zone = zone;
	machine_step(machine, &before, &step, &totals);
	if (kind == RIDE_STEP && !fare->graph.has_simple_steps)
		pass_backward(&fare->graph, &totals, run, call);
	next.id = totals.id | (from->id & HAS_TRANSFER);
	next.bits |= ~ticket_state_of(machine, &totals)->covering;
	if (!machine->model->has_rates)
		next.amount = (from->amount & ~METRES_MASK) | totals.amount;
	return next;
}

static int
stretches_ride(Fare *base, const FareState *from, const Run *run, CallPosition call, FareState *out)
{
	StretchFare *fare = (StretchFare *) base;
	const Machine *machine = fare->graph.machine;
	const Call *at = &pattern_calls(base->timetable, run->pattern)[call];
	int64 metres = machine->model->has_rates ? at->metres : 0;
	int count = 0;

	if (unlikely(metres_of(from) + metres > METRES_MASK))
		report_too_many_metres(machine->model);
	foreach_owned (i, machine->overlay->zone_index.items, at->stop)
	{
		out[count] =
		    add_to_totals(fare, from, run, call, RIDE_STEP, machine->overlay->stop_zones.items[i]);
		out[count].amount += metres;
		count += out[count].bits != PG_UINT64_MAX;
	}
	return count;
}

/* Adds an outcome for each opening with which this boarding can be the first of the stretch. */
static inline int
add_first_boardings(StretchFare *fare, const FareState *from, const Run *run, CallPosition call,
                    FareState *out, int count)
{
	const Overlay *overlay = fare->graph.machine->overlay;
	const KnownBoarding *known = &fare->boarding;
	const uint64 *after_first = known->after_first;
	uint64 too_late = outlasted(fare->floating & ~from->bits, fare->model->longest,
	                            (int64) from->time - known->departure);

	for (int32 i = 0; i < fare->model->openings.count; i++)
	{
		bool starts_journey = fare->model->openings.items[i].starts_journey;
		uint64 tickets = 0;

		foreach_owned (j, overlay->zone_index.items,
		               overlay->timetable->calls.items[known->call].stop)
			tickets |= *after_first++ & ~add_to_totals(fare, from, run, call, FIRST_STEP,
			                                           overlay->stop_zones.items[j])
			                                 .bits;

		Money price = cheapest_of(overlay->model, tickets & ~too_late, metres_of(from));

		if (price == MONEY_UNKNOWN || (known->renewing[i] == 0 && !starts_journey))
			continue;
		price = add_prices(overlay->model, paid_of(&fare->graph.ledger, from), price);
		out[count++] = (FareState){.amount = amount_for(&fare->graph.ledger, price),
		                           .bits = ~known->renewing[i],
		                           .id = (starts_journey ? STAGE_PAID : STAGE_RENEWED) << ID_BITS,
		                           .time = NO_ANCHOR};
	}
	return count;
}

/* Adds the outcomes of taking this boarding as a transfer, with those tickets also ruled out. */
static inline int
add_transfers(StretchFare *fare, FareState state, uint64 ruled_out, BackwardTimes times,
              const Run *run, CallPosition call, FareState *out, int count)
{
	const Overlay *overlay = fare->graph.machine->overlay;
	const KnownBoarding *known = &fare->boarding;

	state.bits |= ruled_out | ~(state.id & HAS_TRANSFER ? known->after_two : known->after_transfer);
	state.id |= fare->model->counts_transfers ? HAS_TRANSFER : 0;
	foreach_owned (i, overlay->zone_index.items, overlay->timetable->calls.items[known->call].stop)
	{
		out[count] =
		    add_to_totals(fare, &state, run, call, TRANSFER_STEP, overlay->stop_zones.items[i]);
		if (out[count].bits != PG_UINT64_MAX)
			set_stage(fare, &out[count++], STAGE_TRANSFER, times);
	}
	return count;
}

/* At the start of a ride: it may have been a first boarding, a transfer, or none. */
static int
stretches_alight(Fare *base, const FareState *from, const Run *run, CallPosition call,
                 FareState *out)
{
	StretchFare *fare = (StretchFare *) base;
	const Timetable *timetable = base->timetable;
	CallIndex at = timetable->patterns.items[run->pattern].first_call + call;
	BackwardTimes times = {.anchor = from->time, .departure = run_departure(timetable, run, call)};
	FareState state = *from;

	if (fare->boarding.call != at || fare->boarding.departure != times.departure)
		learn_boarding(fare, run, call);
	state.bits = ruled_out_by(fare, from, times.anchor, times.departure);
	if (state.bits == PG_UINT64_MAX)
		return 0;

	int count = add_first_boardings(fare, &state, run, call, out, 0);

	if (call == 0 &&
	    (timetable->trips.items[run->trip].block != NONE || timetable->seat_rules.count > 0))
	{
		out[count] = state;
		set_stage(fare, &out[count++], STAGE_SEATED, times);
	}
	if (!fare->model->anchors_at_arrival && times.anchor == NO_ANCHOR)
		times.anchor = times.departure;
	if (times.anchor == times.departure || (fare->floating & ~state.bits) == 0)
		return add_transfers(fare, state, 0, times, run, call, out, count);

	/* The anchor stays for some tickets and moves here for others, so they part. */
	uint64 fixed = fare->limited & ~fare->floating;

	if ((fixed & ~state.bits) != 0)
		count = add_transfers(fare, state, fare->floating, times, run, call, out, count);
	times.anchor = times.departure;
	return add_transfers(fare, state, fixed, times, run, call, out, count);
}

static Money
stretches_price(Fare *base, const FareState *state, StopIndex stop)
{
	return stage_of(state) == STAGE_PAID ? paid_of(&((StretchFare *) base)->graph.ledger, state)
	                                     : MONEY_UNKNOWN;
}

/* Does what a has paid less make up for the metres that it has still to pay for? */
static inline bool
pays_no_more(const StretchFare *fare, const FareState *a, const FareState *b)
{
	const StretchModel *stretches = fare->model;
	Money saved = paid_of(&fare->graph.ledger, b) - paid_of(&fare->graph.ledger, a);
	int64 metres = metres_of(a) - metres_of(b);

	if (metres == 0 || (stretches->has_one_rate && stretches->rate == 0))
		return saved >= 0;
	if (stretches->has_negative_rate && !stretches->has_one_rate)
		return false;
	return covers_margin(fare->graph.machine->model,
	                     &(Margin){.whole = MONEY_UNKNOWN,
	                               .rate = metres > 0 ? stretches->rate
	                                                  : fare->graph.machine->analysis->lowest_rate},
	                     saved, metres);
}

static bool
stretches_dominates(Fare *base, const FareState *a, const FareState *b)
{
	StretchFare *fare = (StretchFare *) base;
	BackwardStage a_stage = stage_of(a), b_stage = stage_of(b);

	if (b_stage == STAGE_DEAD)
		return true;
	if ((a_stage != b_stage && (b_stage < STAGE_TRANSFER || a_stage < b_stage)) ||
	    (a->id & ~b->id & HAS_TRANSFER) || !pays_no_more(fare, a, b))
		return false;

	BackwardTimes x = backward_times(fare, a), y = backward_times(fare, b);
	FareState a_totals = totals_of(a), b_totals = totals_of(b);

	/* A time that b has dropped limits none of its tickets, and a needs no others. */
	if (((fare->limited & ~b->bits) != 0 && x.anchor > y.anchor) ||
	    ((fare->limited_wait & ~b->bits) != 0 && x.departure > y.departure))
		return false;
	if (a_totals.id == 0 || fare_states_equal(&a_totals, &b_totals))
		return true;
	return machine_dominates(fare->graph.machine, &a_totals, &b_totals);
}

/*
 * What has been paid, and the least that the stretch can cost if it ends on one of these tickets.
 */
static inline Money
least_with(const StretchFare *fare, const FareState *state, uint64 tickets)
{
	Money price = cheapest_of(fare->graph.machine->model, tickets, metres_of(state));

	return price == MONEY_UNKNOWN ? price : price + paid_of(&fare->graph.ledger, state);
}

static Money
stretches_bound(Fare *base, const FareState *state, FarePlace place, StopIndex stop, CallIndex call,
                int boardings)
{
	StretchFare *fare = (StretchFare *) base;

	if (fare->model->cheapest_start == MONEY_LEAST)
		return MONEY_LEAST;
	if (stage_of(state) == STAGE_PAID && place != FARE_WAITING && boardings == 0)
		return paid_of(&fare->graph.ledger, state);
	return least_with(fare, state, ~state->bits);
}

static FareTiming
stretches_timing(Fare *fare, PatternIndex pattern)
{
	return FARE_BY_RUN;
}

/* The negated time at which the first of the tickets is outlasted, counting back from `instant`. */
static inline Seconds
next_to_lapse(uint64 tickets, const int64 *limits, Seconds instant)
{
	int64 next = NEVER;

	for (; tickets != 0 && instant != NO_ANCHOR; tickets &= tickets - 1)
		next = Min(next, limits[pg_rightmost_one_pos64(tickets)] + 1 - instant);
	return next;
}

static Seconds
stretches_age(Fare *base, FareState *state, Seconds now)
{
	StretchFare *fare = (StretchFare *) base;
	const StretchModel *stretches = fare->model;
	BackwardStage stage = stage_of(state);

	if (stage != STAGE_TRANSFER && stage != STAGE_SEATED)
		return NEVER;

	BackwardTimes times = backward_times(fare, state);

	state->bits = ruled_out_by(fare, state, times.anchor, -now) |
	              outlasted(fare->limited_wait & ~state->bits, stretches->longest_wait,
	                        (int64) times.departure + now);

	/* Who is off the vehicle cannot stay seated. */
	if (stage == STAGE_SEATED || state->bits == PG_UINT64_MAX)
	{
		*state = dead_state;
		return NEVER;
	}
	set_stage(fare, state, stage, times);

	Seconds by_anchor = next_to_lapse(fare->limited & ~fare->floating & ~state->bits,
	                                  stretches->longest, times.anchor);
	Seconds by_wait =
	    next_to_lapse(fare->limited_wait & ~state->bits, stretches->longest_wait, times.departure);

	return Min(by_anchor, by_wait);
}

/* If the journey starts too long before the anchor, it needs another ticket or another stretch. */
static Money
stretches_bound_in_time(Fare *base, const FareState *state, FarePlace place, Seconds last_boarding,
                        Seconds last_alighting)
{
	StretchFare *fare = (StretchFare *) base;
	Money another = fare->model->cheapest_start;

	if (stage_of(state) == STAGE_DEAD)
		return MONEY_UNKNOWN;

	uint64 ruled_out =
	    ruled_out_by(fare, state, backward_times(fare, state).anchor, -last_alighting);

	if (ruled_out == state->bits || another == MONEY_LEAST)
		return MONEY_LEAST;

	Money alone = least_with(fare, state, ~ruled_out), now = least_with(fare, state, ~state->bits);

	if (!model_renews(fare->graph.machine->model) || now == MONEY_UNKNOWN)
		return alone;
	return Min(alone, now + another);
}

static const FareOps stretches_ops = {.begin = stretches_begin,
                                      .board = stretches_board,
                                      .ride = stretches_ride,
                                      .alight = stretches_alight,
                                      .price = stretches_price,
                                      .dominates = stretches_dominates,
                                      .bound = stretches_bound};

Fare *
stretches_open(CompiledModel *compiled, bool timed)
{
	StretchFare *fare = palloc0(sizeof(StretchFare));
	StretchModel *stretches = fare->model = compiled->stretches;
	int32 nzones = compiled->overlay->most_zones, nopenings = stretches->openings.count;

	graph_fare_init(&fare->graph, compiled, stretches->machine, &stretches_ops);
	graph_fare_init(&fare->forward, compiled,
	                compiled->timed && !timed ? compiled->relaxed : compiled->exact,
	                &stretches_ops);
	fare->graph.fare.most_outcomes = nopenings + 1 + 2 * nzones;
	fare->graph.fare.boards_by_stop = false;
	fare->boarding.renewing = raw_array(uint64, nopenings);
	fare->boarding.after_first = raw_array(uint64, (Size) nopenings * nzones);
	if (!stretches->has_totals && !compiled->model->has_rates)
		fare->graph.ops.ride = NULL;
	fare->timed = timed;
	if (timed)
	{
		fare->limited = stretches->limited;
		fare->floating = stretches->floating;
		fare->limited_wait = stretches->limited_wait;
		fare->graph.ops.timing = stretches_timing;
		fare->graph.ops.age = stretches_age;
		fare->graph.ops.bound_in_time = stretches_bound_in_time;
	}
	return &fare->graph.fare;
}
