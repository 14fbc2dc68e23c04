/*
 * backward.c
 *		A ticket graph without renewals or rates, for a search from the last ride to the first.
 *
 * Totals do not depend on the order of the steps, so they are summed as they come. The price is
 * that of the cheapest ticket whose extent covers them and that the first step can lead to.
 * For a tariff whose tickets only give way when they are outgrown, that is the true price.
 *
 * A ride starts with the first boarding, with a transfer or by staying seated. Going backwards,
 * that shows only at the next call of `board` or `price`. Until then the step is pending:
 * FareState.time holds its index in BackwardModel.boardings plus 1.
 */
#include "postgres.h"

#include "fare/graph/graph_fare.h"

/* Boardings with the same effects and the same zones share a number. */
typedef struct PendingBoarding
{
	int32 effects;
	StopIndex stop; /* one that has those zones */
} PendingBoarding;

typedef struct BackwardModel
{
	Machine *machine;
	int64 *caps;

	InternTable *numbers;
	VECTOR(PendingBoarding) boardings;
	int32 *call_boardings; /* by call: 0 until it is known; NULL until the first search */
} BackwardModel;

/*
 * Chooses no ticket. A total that no ticket still possible has a limit for is raised to its cap,
 * so that more journeys share a state.
 */
static const int64 *
conclude_backward(Machine *machine, int64 *row, const MachineKey *key)
{
	const Model *model = machine->model;
	const int64 *caps = machine->fixed_caps;
	uint64 limited = 0;

	row[TICKET_CELL(model)] = model->start;
	for (TicketIndex ticket = 0; ticket < model->ntickets; ticket++)
	{
		const Range *extent = machine->analysis->of_ticket[ticket].extent;

		if (extent_covers(model, extent, row))
			for (int32 q = 0; q < model->quantities.count; q++)
				limited |= extent[q].high < caps[q] ? quantity_bit(q) : 0;
	}
	for (int32 q = 0; q < model->quantities.count; q++)
		if (!(limited & quantity_bit(q)))
			row[q] = caps[q];
	return caps;
}

Machine *
totals_machine(CompiledModel *compiled, int64 **caps)
{
	const Model *model = compiled->model;
	Machine *machine = machine_create(compiled->overlay, compiled->analysis, conclude_backward);

	machine->backward = true;
	*caps = new_array(int64, model->quantities.count);
	for (TicketIndex ticket = 0; ticket < model->ntickets; ticket++)
	{
		const Range *extent = compiled->analysis->of_ticket[ticket].extent;

		for (int32 q = 0; extent != NULL && q < model->quantities.count; q++)
			if (extent[q].high < UNLIMITED && q != Q_ELAPSED &&
			    !is_fact(&model->quantities.items[q]))
				(*caps)[q] = Max((*caps)[q], extent[q].high + 1);
	}
	return machine;
}

BackwardModel *
backward_compile(CompiledModel *compiled)
{
	/* With marks on trips, the search would have to try every earlier run. */
	if (compiled->overlay->has_trip_marks || model_renews(compiled->model) ||
	    compiled->model->has_rates)
		return NULL;

	BackwardModel *backward = palloc0(sizeof(BackwardModel));

	backward->machine = totals_machine(compiled, &backward->caps);
	backward->numbers = intern_table_create();
	return backward;
}

static void
backward_begin(Fare *base, int64 epoch)
{
	GraphFare *fare = (GraphFare *) base;
	CompiledModel *compiled = fare->compiled;
	BackwardModel *backward = compiled->backward;

	if (backward->call_boardings == NULL)
		backward->call_boardings = MemoryContextAllocZero(
		    compiled->overlay->memory, sizeof(int32) * base->timetable->calls.count);
	if (!compiled->exact->ready)
		machine_begin(compiled->exact, NULL);
	base->start = machine_begin(fare->machine, backward->caps);
}

void
pass_backward(GraphFare *fare, FareState *state, const Run *run, CallPosition call)
{
	CallIndex at = fare->fare.timetable->patterns.items[run->pattern].first_call + call;
	const ZoneIndex *zones = NULL;

	for (int32 i = zones_passed(fare->machine->overlay, at, &zones) - 1; i >= 0; i--)
	{
		FareState after = *state;
		MachineStep step = graph_step(fare, &after, run, call, PASSING_STEP);

		CHECK_FOR_INTERRUPTS();
		step.zone = zones[i];
		machine_step(fare->machine, &after, &step, state);
	}
}

static int
backward_ride(Fare *base, const FareState *from, const Run *run, CallPosition call, FareState *out)
{
	GraphFare *fare = (GraphFare *) base;
	MachineStep step = graph_step(fare, from, run, call, RIDE_STEP);
	int count = graph_take_step(fare, from, &step,
	                            pattern_calls(base->timetable, run->pattern)[call].stop, out);

	for (int i = 0; i < count && !fare->has_simple_steps; i++)
		pass_backward(fare, &out[i], run, call);
	return count;
}

/* The FareState.time of a pending boarding with these effects at this stop. */
static int32
number_boarding(CompiledModel *compiled, int32 effects, StopIndex stop)
{
	BackwardModel *backward = compiled->backward;
	const Overlay *overlay = compiled->overlay;
	int32 first = overlay->zone_index.items[stop];
	int32 count = overlay->zone_index.items[stop + 1] - first;
	int32 *key = raw_array(int32, count + 1);
	MemoryContext caller = MemoryContextSwitchTo(overlay->memory);

	key[0] = effects;
	memcpy(key + 1, overlay->stop_zones.items + first, sizeof(int32) * count);
	vector_reserve(backward->boardings, 1);

	int32 number = intern(backward->numbers, key, sizeof(int32) * (count + 1));

	if (number == backward->boardings.count)
		*vector_add(backward->boardings) = (PendingBoarding){.effects = effects, .stop = stop};
	MemoryContextSwitchTo(caller);
	pfree(key);
	return number + 1;
}

/* At the start of a ride: leaves its boarding pending. */
static int
backward_alight(Fare *base, const FareState *from, const Run *run, CallPosition call,
                FareState *out)
{
	CompiledModel *compiled = ((GraphFare *) base)->compiled;
	CallIndex at = base->timetable->patterns.items[run->pattern].first_call + call;
	int32 *boarding = &compiled->backward->call_boardings[at];

	if (unlikely(*boarding == 0))
		*boarding = number_boarding(compiled, step_effects(compiled->overlay, run, call, true),
		                            base->timetable->calls.items[at].stop);
	*out = *from;
	out->time = *boarding;
	return 1;
}

static MachineStep
boarding_step(const Machine *machine, const FareState *from, PendingBoarding boarding,
              StepKind kind)
{
	return (MachineStep){
	    .kind = kind,
	    .effects = ticket_state_of(machine, from)->told[kind] & NEEDS_MARKS ? boarding.effects : 0};
}

/* At the end of an earlier ride: the pending boarding was a transfer, unless `seated`. */
static int
backward_board(Fare *base, const FareState *from, const Run *run, CallPosition call, bool seated,
               FareState *out)
{
	GraphFare *fare = (GraphFare *) base;

	if (seated || from->time == 0)
	{
		*out = *from;
		out->time = 0;
		return 1;
	}

	PendingBoarding boarding = fare->compiled->backward->boardings.items[from->time - 1];
	MachineStep step = boarding_step(fare->machine, from, boarding, TRANSFER_STEP);

	return graph_take_step(fare, from, &step, boarding.stop, out);
}

/* The ticket after a journey's first step, or `unboarded` if that depends on the time. */
static TicketIndex
first_ticket(CompiledModel *compiled, PendingBoarding boarding, ZoneIndex zone)
{
	FareState start = {0}, boarded = {0};
	MachineStep step = boarding_step(compiled->exact, &start, boarding, FIRST_STEP);

	step.zone = zone;
	if (!compiled->timed)
		machine_step(compiled->exact, &start, &step, &boarded);
	return ticket_state_of(compiled->exact, &boarded)->ticket;
}

/* The pending boarding was the first. Tries it in each zone of its stop. */
static Money
backward_price(Fare *base, const FareState *state, StopIndex stop)
{
	GraphFare *fare = (GraphFare *) base;
	CompiledModel *compiled = fare->compiled;
	const Overlay *overlay = compiled->overlay;
	Money cheapest = MONEY_UNKNOWN;

	if (state->time == 0)
		return ticket_state_of(fare->machine, state)->price;

	PendingBoarding boarding = compiled->backward->boardings.items[state->time - 1];
	MachineStep step = boarding_step(fare->machine, state, boarding, FIRST_STEP);

	foreach_owned (i, overlay->zone_index.items, boarding.stop)
	{
		FareState whole = *state;

		step.zone = overlay->stop_zones.items[i];
		machine_step(fare->machine, state, &step, &whole);

		int32 first = first_ticket(compiled, boarding, step.zone);
		TicketIndex ticket =
		    cheapest_covering(compiled->analysis, compiled->analysis->of_ticket[first].reach,
		                      ticket_state_of(fare->machine, &whole)->row);

		if (ticket != NONE)
			cheapest = Min(cheapest, compiled->model->tickets[ticket].price);
	}
	return cheapest;
}

static bool
backward_dominates(Fare *fare, const FareState *a, const FareState *b)
{
	return a->time == b->time && machine_dominates(((GraphFare *) fare)->machine, a, b);
}

static Money
backward_bound(Fare *fare, const FareState *state, FarePlace place, StopIndex stop, CallIndex call,
               int boardings)
{
	return ticket_state_of(((GraphFare *) fare)->machine, state)->price;
}

static const FareOps backward_ops = {.begin = backward_begin,
                                     .board = backward_board,
                                     .ride = backward_ride,
                                     .alight = backward_alight,
                                     .price = backward_price,
                                     .dominates = backward_dominates,
                                     .bound = backward_bound};

Fare *
backward_open(CompiledModel *compiled)
{
	GraphFare *fare = palloc0(sizeof(GraphFare));

	graph_fare_init(fare, compiled, compiled->backward->machine, &backward_ops);
	return &fare->fare;
}
