/*
 * lapse.c
 *		Tickets that run out while their holder waits.
 */
#include "postgres.h"

#include "fare/graph/graph_fare.h"

/* Can the next transfer fall into the case? Until then the quantities only grow. */
static bool
is_still_possible(const Model *model, const Case *step, const int64 *row)
{
	const int64 *caps = model->tickets[row[TICKET_CELL(model)]].caps;

	for (int32 q = 0; q < model->quantities.count; q++)
		if (caps[q] > 0 && row[q] + (q == Q_TRANSFERS || q == Q_TRANSFER) > step->ranges[q].high)
			return false;
	return true;
}

/* Puts the lapse after each of the cases that is possible and leads elsewhere than to the blank. */
static void
outlast(const Model *model, const Cases *cases, const int64 *row, TicketIndex blank, Lapse *lapse)
{
	CHECK_FOR_INTERRUPTS();
	for (const Case *step = cases->items; step < vector_end(*cases); step++)
		if (step->to != blank && is_still_possible(model, step, row))
		{
			lapse->elapsed = Min(Max(lapse->elapsed, step->ranges[Q_ELAPSED].high + 1), NEVER);
			lapse->wait = Min(Max(lapse->wait, step->ranges[Q_WAIT].high + 1), NEVER);
		}
}

void
find_lapse(const Machine *machine, const int64 *row, TicketState *ticket_state)
{
	const Model *model = machine->model;
	const TicketAnalysis *analysed = &machine->analysis->of_ticket[ticket_state->ticket];
	const Case *renewal = analysed->renewals.items, *end = renewal + analysed->renewals.count;

	while (renewal < end && !(holds_when_old(renewal) && is_still_possible(model, renewal, row)))
		renewal++;
	ticket_state->lapse = (Lapse){NEVER, NEVER};
	if (renewal == end || ticket_state->price == MONEY_UNKNOWN)
		return;
	ticket_state->lapse = (Lapse){0, 0};
	ticket_state->lapses_to = renewal->to - model->ntickets;
	outlast(model, &analysed->cases, row, renewal->to, &ticket_state->lapse);
	outlast(model, &analysed->renewals, row, renewal->to, &ticket_state->lapse);
}

/* When so many seconds have passed since an instant, or NEVER. */
static inline Seconds
time_after(Seconds instant, int64 seconds)
{
	return seconds >= NEVER ? NEVER : Min(instant + seconds, NEVER);
}

/*
 * Forgets an instant once no condition can tell how long ago it was. Else gives when that will be.
 */
static inline Seconds
forget_when_old(Seconds *instant, int64 cap, Seconds now)
{
	Seconds old = time_after(*instant, cap);

	if (old > now)
		return old;
	*instant = LONG_AGO;
	return NEVER;
}

Seconds
graph_age(Fare *base, FareState *state, Seconds now)
{
	GraphFare *fare = (GraphFare *) base;
	const Machine *machine = fare->machine;

	if (is_blank_state(machine, state))
		return NEVER;

	const TicketState *ticket_state = ticket_state_of(machine, state);
	const int64 *caps = machine_caps(machine, ticket_state->ticket);
	StretchTimes times = times_of(&fare->ledger, ticket_state, state);
	bool keeps_first = ticket_state->needs & NEEDS_ELAPSED,
	     keeps_last = state->amount & ALIGHTED_FLAG;
	Lapse lapse = ticket_state->lapse;
	Seconds next = lapse.elapsed == 0 ? now : NEVER;

	if (keeps_first)
		next = Min(next, time_after(times.first_boarding, lapse.elapsed));
	if (keeps_last)
		next = Min(next, time_after(times.last_alighting, lapse.wait));
	if (next <= now)
	{
		settle_up(fare, state, ticket_state->lapses_to, state);
		return NEVER;
	}

	StretchTimes aged = times;
	Seconds first_is_old =
	    keeps_first ? forget_when_old(&aged.first_boarding, caps[Q_ELAPSED], now) : NEVER;
	Seconds last_is_old =
	    keeps_last ? forget_when_old(&aged.last_alighting, caps[Q_WAIT], now) : NEVER;

	if (aged.first_boarding != times.first_boarding || aged.last_alighting != times.last_alighting)
		set_times(&fare->ledger, ticket_state, state, aged);
	return Min(next, Min(first_is_old, last_is_old));
}
