/*
 * explain.c
 *		The changes of ticket along a journey, each with the condition that caused it.
 */
#include "postgres.h"

#include "fare/graph/graph_fare.h"

/* The memo keeps only where a step leads, so the step is worked out again. */
static const char *
condition_of(GraphFare *fare, const FareStep *taken, const Run *run, StopIndex stop)
{
	Machine *machine = fare->machine;
	const Overlay *overlay = machine->overlay;
	MachineStep step =
	    graph_step(fare, &taken->before, run, taken->call, taken->kind == STEP_BOARD);

	foreach_owned (i, overlay->zone_index.items, stop)
	{
		FareState after;

		step.zone = overlay->stop_zones.items[i];
		if (!machine_step(machine, &taken->before, &step, &after) ||
		    !fare_states_equal(&after, &taken->after))
			continue;

		StepKey key = step_key(machine, &taken->before, &step);

		machine_advance(machine, &key);

		const Transition *transition = model_transition(
		    machine->model, ticket_state_of(machine, &taken->before)->ticket, machine->row);

		return transition != NULL ? transition->condition : NULL;
	}
	return NULL;
}

List *
graph_explain(Fare *base, const Ride *rides, int nrides)
{
	GraphFare *fare = (GraphFare *) base;
	const Timetable *timetable = base->timetable;
	FareSteps steps = {0};
	List *items = NIL;
	FareItem *last = NULL;
	Money paid = 0;

	fare_price_rides(base, rides, nrides, &steps);
	for (const FareStep *step = steps.items; step < steps.items + steps.count; step++)
	{
		int32 number = ticket_state_of(fare->machine, &step->after)->ticket;

		if (number == ticket_state_of(fare->machine, &step->before)->ticket)
			continue;

		const Ticket *ticket = &fare->compiled->model->tickets[number];
		const Run *run = &rides[step->ride].run;
		StopIndex stop = pattern_calls(timetable, run->pattern)[step->call].stop;
		bool boards = step->kind == STEP_BOARD;

		if (last != NULL)
		{
			last->held = false;
			last->last_ride = step->ride - boards;
		}
		last = palloc(sizeof(FareItem));
		*last = (FareItem){
		    .ticket = ticket->name,
		    .first_ride = step->ride,
		    .last_ride = nrides - 1,
		    .stop = stop,
		    .time = (boards ? run_departure : run_arrival)(timetable, run, step->call),
		    .reason = condition_of(fare, step, run, stop),
		    .price = ticket->price,
		    .amount = ticket->price == MONEY_UNKNOWN ? MONEY_UNKNOWN : ticket->price - paid,
		    .currency = base->currency,
		    .held = true};
		if (ticket->price != MONEY_UNKNOWN)
			paid = ticket->price;
		items = lappend(items, last);
	}
	return items;
}
