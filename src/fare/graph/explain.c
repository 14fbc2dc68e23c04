/*
 * explain.c
 *		The changes of ticket along a journey, each with the condition that caused it.
 *
 * Pricing keeps only where each step of the fare leads. So that step is taken again, in each zone
 * of its stop until it leads there, and this time its parts are noted: a hop can pass several
 * zones, and a boarding can be taken twice.
 */
#include "postgres.h"

#include "fare/graph/graph_fare.h"

typedef struct TicketChange
{
	const Transition *transition; /* NULL at a first step that takes none */
	FareState before, after;
} TicketChange;

typedef struct Replay
{
	GraphFare *fare;
	const Run *run;
	CallPosition call;
	FareState state;
	VECTOR(TicketChange) changes;
} Replay;

typedef struct Explanation
{
	const Machine *machine;
	List *items;
	FareItem *last;      /* NULL between two stretches */
	Money counted;       /* in the amounts of the present stretch */
	const char *renewal; /* the condition that has ended the stretch before */
} Explanation;

/* Takes one step of the machine. False if the price is then unknown. */
static bool
replay_part(Replay *replay, StepKind kind, ZoneIndex zone)
{
	GraphFare *fare = replay->fare;
	Machine *machine = fare->machine;
	MachineStep step = graph_step(fare, &replay->state, replay->run, replay->call, kind);
	const TicketState *ticket_state = ticket_state_of(machine, &replay->state);
	TicketIndex ticket = ticket_state->ticket;
	FareState before =
	    state_aboard(&replay->state, times_of(&fare->ledger, ticket_state, &replay->state));

	step.zone = zone;
	machine_step(machine, &before, &step, &replay->state);
	if (is_blank_state(machine, &replay->state) &&
	    !settle_up(fare, &before, replay->state.id, &replay->state))
		return false;
	if (ticket_state_of(machine, &replay->state)->ticket != ticket)
	{
		MachineKey key = step_key(machine, &before, &step);

		machine_advance(machine, &key);
		*vector_add(replay->changes) = (TicketChange){
		    model_transition(machine->model, ticket, machine->row), before, replay->state};
	}
	return true;
}

/* Does the step lead where it did, if its stop counts as this zone? */
static bool
replay_in_zone(Replay *replay, const FareStep *step, CallIndex at, ZoneIndex zone)
{
	const Machine *machine = replay->fare->machine;

	replay->state = step->before;
	replay->changes.count = 0;
	if (step->kind == STEP_RIDE)
	{
		const ZoneIndex *zones = NULL;

		for (int32 i = 0, count = zones_passed(machine->overlay, at, &zones); i < count; i++)
			replay_part(replay, PASSING_STEP, zones[i]);
		replay_part(replay, RIDE_STEP, zone);
	}
	else if (!is_blank_state(machine, &replay->state) && !replay_part(replay, TRANSFER_STEP, zone))
		return false;
	if (is_blank_state(machine, &replay->state))
		replay_part(replay, FIRST_STEP, zone);
	return fare_states_equal(&replay->state, &step->after);
}

/* Prices the last item as it stands in this state, which matters if it has a rate. */
static void
close_item(Explanation *explanation, const FareState *state, int32 last_ride)
{
	const Machine *machine = explanation->machine;
	FareItem *item = explanation->last;

	item->last_ride = last_ride;
	item->price =
	    ticket_price(machine->model, ticket_state_of(machine, state)->ticket, metres_of(state));
	item->amount =
	    item->price == MONEY_UNKNOWN ? MONEY_UNKNOWN : item->price - explanation->counted;
	if (item->price != MONEY_UNKNOWN)
		explanation->counted = item->price;
}

static const char *
reason_for(const Explanation *explanation, const Transition *transition)
{
	const char *condition = transition != NULL ? transition->condition : NULL;

	if (explanation->renewal == NULL)
		return condition;
	return transition == NULL || transition->test == YES
	           ? psprintf("renewed: %s", explanation->renewal)
	           : psprintf("renewed: %s; then %s", explanation->renewal, condition);
}

/* `place` has the ride, the stop and the time of the change. */
static void
note_change(Explanation *explanation, const TicketChange *change, FareItem place, bool boards)
{
	const Machine *machine = explanation->machine;
	bool renews = is_blank_state(machine, &change->after);

	if (explanation->last != NULL)
	{
		close_item(explanation, &change->before, place.first_ride - boards);
		explanation->last->held = renews;
		explanation->last = NULL;
	}
	if (renews)
	{
		explanation->counted = 0;
		explanation->renewal = change->transition->condition;
		return;
	}
	place.ticket = machine->model->tickets[ticket_state_of(machine, &change->after)->ticket].name;
	place.reason = reason_for(explanation, change->transition);
	explanation->renewal = NULL;
	explanation->last = memcpy(palloc(sizeof(FareItem)), &place, sizeof(FareItem));
	explanation->items = lappend(explanation->items, explanation->last);
}

List *
graph_explain(Fare *base, const Ride *rides, int nrides)
{
	GraphFare *fare = (GraphFare *) base;
	const Timetable *timetable = base->timetable;
	const Overlay *overlay = fare->machine->overlay;
	FareSteps steps = {0};
	Replay replay = {.fare = fare};
	Explanation explanation = {.machine = fare->machine};

	fare_price_rides(base, rides, nrides, &steps);
	for (const FareStep *step = steps.items; step < vector_end(steps); step++)
	{
		const Ride *ride = &rides[step->ride];
		bool boards = step->kind == STEP_BOARD;

		/* Only a transfer can renew a ticket as the same one. */
		if (boards ? ride->seated && step->ride > 0 : step->before.id == step->after.id)
			continue;

		CallIndex at = timetable->patterns.items[ride->run.pattern].first_call + step->call;
		FareItem place = {
		    .first_ride = step->ride,
		    .stop = timetable->calls.items[at].stop,
		    .time = (boards ? run_departure : run_arrival)(timetable, &ride->run, step->call),
		    .currency = base->currency,
		    .held = true};

		replay.run = &ride->run;
		replay.call = step->call;
		foreach_owned (i, overlay->zone_index.items, place.stop)
			if (replay_in_zone(&replay, step, at, overlay->stop_zones.items[i]))
				break;
		for (int32 i = 0; i < replay.changes.count; i++)
			note_change(&explanation, &replay.changes.items[i], place, boards);
	}
	if (explanation.last != NULL)
		close_item(&explanation, &steps.items[steps.count - 1].after, nrides - 1);
	return explanation.items;
}
