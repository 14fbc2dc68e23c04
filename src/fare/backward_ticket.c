/*
 * backward_ticket.c
 *		A time ticket with several prices, taken from the last ride to the first.
 *
 * A general backward fare lets a rider buy a ticket while the one before still holds, which
 * dodges a peak that the real rider must pay. This one does not. Its state says between which times
 * the ticket for the rides at hand must have been bought: `time` is the earliest, or PAID if no
 * ride waits for one, and `id` the latest. Both are true times, not negated ones.
 */
#include "postgres.h"

#include "fare/backward_ticket.h"

#define PAID (-NEVER)
#define MUST_BE_SEATED 1 /* in FareState.bits: the ride began in the run before */

typedef struct BackwardTicket
{
	Fare fare;
	TimeTicket ticket;
	const bool *continuing;
} BackwardTicket;

static void
ticket_begin(Fare *base, int64 epoch)
{
	Fare *forward = ((BackwardTicket *) base)->ticket.fare;

	forward->ops->begin(forward, epoch);
}

static void
ticket_set_time_range(Fare *base, Seconds earliest, Seconds latest)
{
	Fare *forward = ((BackwardTicket *) base)->ticket.fare;

	if (forward->ops->set_time_range != NULL)
		forward->ops->set_time_range(forward, earliest, latest);
}

/* This is where the rider gets off, which changes nothing. */
static int
ticket_board(Fare *base, const FareState *from, const Run *run, CallPosition call, bool seated,
             FareState *out)
{
	out[0] = *from;
	out[0].bits = 0;
	return from->amount != MONEY_UNKNOWN && (seated || from->bits == 0);
}

/* The true boarding: on a ticket that was bought before, or with a new one. Where the
 * ride may have begun in the run before, that is a third outcome. */
static int
ticket_alight(Fare *base, const FareState *from, const Run *run, CallPosition call, FareState *out)
{
	const TimeTicket *ticket = &((BackwardTicket *) base)->ticket;
	const bool *continuing = ((BackwardTicket *) base)->continuing;
	Seconds time = run_departure(base->timetable, run, call);
	Seconds earliest = from->time == PAID ? time - ticket->window : from->time;
	int count = 0;

	if (call == 0 && continuing != NULL &&
	    continuing[base->timetable->patterns.items[run->pattern].route])
	{
		out[count] = *from;
		out[count++].bits = MUST_BE_SEATED;
	}
	if (earliest > Min(time, from->id))
		return count;
	out[count++] = (FareState){.amount = from->amount, .time = earliest, .id = from->id};
	if (time <= from->id)
		out[count++] = (FareState){
		    .amount = from->amount + ticket->prices[ticket->price_at(ticket->fare, run, call)],
		    .time = PAID,
		    .id = time - ticket->window - 1};
	return count;
}

static Money
ticket_price(Fare *base, const FareState *state, StopIndex stop)
{
	return state->time == PAID && state->bits == 0 ? state->amount : MONEY_UNKNOWN;
}

static bool
ticket_dominates(Fare *base, const FareState *a, const FareState *b)
{
	return (a->amount <= b->amount && a->time <= b->time && a->id >= b->id) ||
	       b->amount == MONEY_UNKNOWN;
}

static Money
ticket_bound(Fare *base, const FareState *state, FarePlace place, StopIndex stop, CallIndex call,
             int boardings)
{
	bool owes = state->time != PAID || place != FARE_ALIGHTED || boardings > 0;

	return state->amount == MONEY_UNKNOWN
	           ? MONEY_UNKNOWN
	           : state->amount + owes * ((BackwardTicket *) base)->ticket.prices[0];
}

/* A ticket that must be bought after the journey has begun is not its first. */
static Money
ticket_bound_in_time(Fare *base, const FareState *state, FarePlace place, Seconds last_boarding,
                     Seconds last_alighting)
{
	return state->amount != MONEY_UNKNOWN && state->time != PAID && -last_alighting < state->time
	           ? state->amount + 2 * ((BackwardTicket *) base)->ticket.prices[0]
	           : MONEY_LEAST;
}

static FareTiming
ticket_timing(Fare *base, PatternIndex pattern)
{
	return FARE_BY_RUN;
}

static Seconds
ticket_age(Fare *base, FareState *state, Seconds now)
{
	if (-now < state->time || state->bits != 0)
		*state = (FareState){.amount = MONEY_UNKNOWN, .time = PAID, .id = NEVER};
	if (-now <= state->id)
		state->id = NEVER;
	if (state->id != NEVER)
		return Min(-state->id, state->time == PAID ? NEVER : 1 - state->time);
	return state->time == PAID ? NEVER : 1 - state->time;
}

static const FareOps ticket_ops = {.begin = ticket_begin,
                                   .set_time_range = ticket_set_time_range,
                                   .board = ticket_board,
                                   .alight = ticket_alight,
                                   .price = ticket_price,
                                   .dominates = ticket_dominates,
                                   .bound = ticket_bound,
                                   .bound_in_time = ticket_bound_in_time,
                                   .timing = ticket_timing,
                                   .age = ticket_age};

Fare *
backward_ticket_open(const TimeTicket *ticket, const bool *continuing, Fare *relaxed)
{
	const Fare *forward = ticket->fare;
	BackwardTicket *backward = palloc(sizeof(BackwardTicket));

	*backward = (BackwardTicket){.fare = {.ops = &ticket_ops,
	                                      .timetable = forward->timetable,
	                                      .currency = forward->currency,
	                                      .scale = forward->scale,
	                                      .most_outcomes = 3,
	                                      .amount_is_paid = true,
	                                      .start = {.time = PAID, .id = NEVER},
	                                      .relaxed = relaxed},
	                             .ticket = *ticket,
	                             .continuing = continuing};
	return &backward->fare;
}
