/*
 * steps.c
 *		The steps of a ticket graph in the order of travel, and the hops that need none.
 */
#include "postgres.h"

#include "fare/graph/graph_fare.h"
#include "support/pareto.h"

/* All that a ticket that is told these needs can read from the time of a step. */
static inline int64
moment_of(GraphFare *fare, uint16 told, StopIndex stop, Seconds time, Seconds elapsed, Seconds wait)
{
	int64 moment = 0;

	if (told & (NEEDS_ELAPSED | NEEDS_WAIT))
		moment = moment_of_spans(fare->machine, told & NEEDS_ELAPSED ? elapsed : 0,
		                         told & NEEDS_WAIT ? wait : 0);
	if (told & NEEDS_CLOCK)
		moment += clock_moment(fare, stop, time);
	return moment;
}

/* As graph_step, inlined into the steps of the search. */
static pg_attribute_always_inline MachineStep
make_step(GraphFare *fare, const FareState *from, const Run *run, CallPosition call, StepKind kind)
{
	const Timetable *timetable = fare->fare.timetable;
	const Call *at = &pattern_calls(timetable, run->pattern)[call];
	const TicketState *ticket_state = ticket_state_of(fare->machine, from);
	uint16 told = ticket_state->told[kind];
	MachineStep step = {.kind = kind, .metres = kind == RIDE_STEP ? at->metres : 0};

	if (told & NEEDS_MARKS)
		step.effects = kind == PASSING_STEP
		                   ? passing_effects(fare->machine->overlay,
		                                     timetable->patterns.items[run->pattern].route)
		                   : step_effects(fare->machine->overlay, run, call, is_boarding(kind));
	if ((told & NEEDS_TIME) || kind == FIRST_STEP)
	{
		StretchTimes times = times_of(&fare->ledger, ticket_state, from);

		step.time = is_boarding(kind) ? run_departure(timetable, run, call)
		                              : run_arrival(timetable, run, call);
		step.moment = moment_of(fare, told, at->stop, step.time,
		                        kind == FIRST_STEP ? 0 : step.time - times.first_boarding,
		                        step.time - times.last_alighting);
	}
	return step;
}

MachineStep
graph_step(GraphFare *fare, const FareState *from, const Run *run, CallPosition call, StepKind kind)
{
	return make_step(fare, from, run, call, kind);
}

/* Adds an outcome to the `count` in `out` unless one is as good, and drops those that it beats. */
static int
admit_outcome(Fare *fare, FareState added, FareState *out, int count)
{
	VECTOR(FareState) outcomes = {.items = out, .count = count};

	if (pareto_any(outcomes, fare_dominates(fare, member, &added)))
		return count;
	pareto_remove(outcomes, fare_dominates(fare, &added, member));
	Assert(outcomes.count < fare->most_outcomes);
	out[outcomes.count] = added;
	return outcomes.count + 1;
}

/* Is there another ticket to choose after this one? If so, the step now chooses it. */
static inline bool
choose_next(const Machine *machine, const FareState *from, MachineStep *step)
{
	step->moment++;
	return ticket_state_of(machine, from)->told[step->kind] & NEEDS_CHOICE;
}

/* Admits the outcome of each choice that the step offers in its zone. It must be no renewal. */
static int
admit_choices(GraphFare *fare, const FareState *from, MachineStep step, FareState *out, int count)
{
	for (FareState next; machine_step(fare->machine, from, &step, &next);)
	{
		count = admit_outcome(&fare->fare, next, out, count);
		if (!choose_next(fare->machine, from, &step))
			break;
	}
	return count;
}

static int
admit_in_each_zone(GraphFare *fare, const FareState *from, MachineStep step, StopIndex stop,
                   FareState *out, int count)
{
	const Overlay *overlay = fare->machine->overlay;

	foreach_owned (i, overlay->zone_index.items, stop)
	{
		step.zone = overlay->stop_zones.items[i];
		count = admit_choices(fare, from, step, out, count);
	}
	return count;
}

int
graph_take_step(GraphFare *fare, const FareState *from, const MachineStep *step, StopIndex stop,
                FareState *out)
{
	return admit_in_each_zone(fare, from, *step, stop, out, 0);
}

/* A hop with a step for each zone that it passes, and then its own. */
static int
ride_through(GraphFare *fare, const FareState *from, const Run *run, CallPosition call,
             FareState *out)
{
	CallIndex at = fare->fare.timetable->patterns.items[run->pattern].first_call + call;
	const ZoneIndex *zones = NULL;
	int32 nzones = zones_passed(fare->machine->overlay, at, &zones);
	int nbefore = 1, count = 0;

	for (int32 i = 0; i < nzones; i++)
	{
		FareState *after = i % 2 == 0 ? fare->passing : fare->passed;
		int nafter = 0;

		CHECK_FOR_INTERRUPTS();
		for (int j = 0; j < nbefore; j++)
		{
			MachineStep step = graph_step(fare, &from[j], run, call, PASSING_STEP);

			step.zone = zones[i];
			nafter = admit_choices(fare, &from[j], step, after, nafter);
		}
		from = after;
		nbefore = nafter;
	}
	for (int j = 0; j < nbefore; j++)
		count = admit_in_each_zone(fare, &from[j], graph_step(fare, &from[j], run, call, RIDE_STEP),
		                           fare->fare.timetable->calls.items[at].stop, out, count);
	return count;
}

/* A stop with one zone has one outcome, which needs no comparison. */
static pg_attribute_always_inline int
step_at_call(GraphFare *fare, const FareState *from, const Run *run, CallPosition call,
             StepKind kind, FareState *out)
{
	const Overlay *overlay = fare->machine->overlay;
	StopIndex stop = pattern_calls(fare->fare.timetable, run->pattern)[call].stop;
	const int32 *index = &overlay->zone_index.items[stop];

	if (unlikely(!fare->has_simple_steps) && kind == RIDE_STEP)
		return ride_through(fare, from, run, call, out);

	MachineStep step = make_step(fare, from, run, call, kind);

	if (unlikely(index[1] - index[0] > 1 || !fare->has_simple_steps))
		return graph_take_step(fare, from, &step, stop, out);
	step.zone = overlay->stop_zones.items[index[0]];
	return machine_step(fare->machine, from, &step, out);
}

int
graph_board(Fare *fare, const FareState *from, const Run *run, CallPosition call, bool seated,
            FareState *out)
{
	const Machine *machine = ((GraphFare *) fare)->machine;
	const TicketState *ticket_state = ticket_state_of(machine, from);
	StopIndex stop = pattern_calls(fare->timetable, run->pattern)[call].stop;
	bool is_free =
	    ticket_state->changes_freely && (ticket_state->told[TRANSFER_STEP] == 0 ||
	                                     (machine->overlay->zone_bits[stop] & ~from->bits) == 0);

	/* Staying seated is no step, but the first ride is boarded even if its leg says seated. */
	if (from->id == 0)
		return step_at_call((GraphFare *) fare, from, run, call, FIRST_STEP, out);
	if (!is_free && !seated)
		return step_at_call((GraphFare *) fare, from, run, call, TRANSFER_STEP, out);
	*out = *from;
	return 1;
}

/* Admits the outcomes of paying for the ticket and taking the boarding again with a blank. */
static int
admit_renewal(GraphFare *fare, const FareState *from, int32 blank_state, const Run *run,
              CallPosition call, ZoneIndex zone, FareState *out, int count)
{
	FareState blank;

	if (!settle_up(fare, from, blank_state, &blank))
		return count;

	MachineStep step = make_step(fare, &blank, run, call, FIRST_STEP);

	step.zone = zone;
	return admit_choices(fare, &blank, step, out, count);
}

/* The same if the step would renew a very old ticket, and has not renewed this one. */
static int
admit_early_renewal(GraphFare *fare, const FareState *from, MachineStep step, const Run *run,
                    CallPosition call, FareState *out, int count)
{
	Machine *machine = fare->machine;
	uint16 told = ticket_state_of(machine, from)->told[TRANSFER_STEP];
	FareState next;

	step.moment = step.moment % (1 << ELAPSED_SHIFT) +
	              moment_of_spans(machine, told & NEEDS_ELAPSED ? UNLIMITED : 0,
	                              told & NEEDS_WAIT ? UNLIMITED : 0);
	if (!machine_step(machine, from, &step, &next) || !is_blank_state(machine, &next))
		return count;
	return admit_renewal(fare, from, next.id, run, call, step.zone, out, count);
}

int
ledger_board(Fare *base, const FareState *from, const Run *run, CallPosition call, bool seated,
             FareState *out)
{
	GraphFare *fare = (GraphFare *) base;
	Machine *machine = fare->machine;
	const Overlay *overlay = machine->overlay;

	if (is_blank_state(machine, from))
		return step_at_call(fare, from, run, call, FIRST_STEP, out);

	FareState aboard =
	    state_aboard(from, times_of(&fare->ledger, ticket_state_of(machine, from), from));

	if (seated)
	{
		*out = aboard;
		return 1;
	}

	MachineStep due = make_step(fare, from, run, call, TRANSFER_STEP);
	bool may_renew_early = fare->leeway == LEEWAY_EARLY_RENEWAL &&
	                       run_departure(base->timetable, run, call) >= fare->first_renewal;
	int count = 0;

	foreach_owned (i, overlay->zone_index.items,
	               pattern_calls(base->timetable, run->pattern)[call].stop)
	{
		MachineStep step = due;

		step.zone = overlay->stop_zones.items[i];
		for (FareState next; machine_step(machine, &aboard, &step, &next);)
		{
			count = is_blank_state(machine, &next)
			            ? admit_renewal(fare, &aboard, next.id, run, call, step.zone, out, count)
			            : admit_outcome(base, next, out, count);
			if (may_renew_early && !is_blank_state(machine, &next))
				count = admit_early_renewal(fare, &aboard, step, run, call, out, count);
			if (!choose_next(machine, &aboard, &step))
				break;
		}
	}
	return count;
}

int
graph_ride(Fare *fare, const FareState *from, const Run *run, CallPosition call, FareState *out)
{
	return step_at_call((GraphFare *) fare, from, run, call, RIDE_STEP, out);
}

int
graph_alight(Fare *base, const FareState *from, const Run *run, CallPosition call, FareState *out)
{
	GraphFare *fare = (GraphFare *) base;

	*out = *from;
	set_times(&fare->ledger, ticket_state_of(fare->machine, from), out,
	          (StretchTimes){from->time, run_arrival(base->timetable, run, call)});
	return 1;
}

/* Finds the rule by trying a hop that brings no new zone. */
static QuietRule
quiet_rule_of(Machine *machine, const FareState *state)
{
	TicketState ticket_state = *ticket_state_of(machine, state);
	uint16 told = ticket_state.told[RIDE_STEP];
	FareState next;

	if (told & (NEEDS_DISTANCE | NEEDS_STOPS))
		return QUIET_NEVER;
	if (told & ~NEEDS_ZONES)
		return QUIET_UNTIL_STEP;
	if (!machine_step(machine, state, &(MachineStep){.kind = RIDE_STEP, .zone = NONE}, &next) ||
	    next.id != state->id)
		return QUIET_NEVER;
	if (told == 0)
		return QUIET_ALWAYS;
	return machine->model->is_plain &&
	               never_dearer(machine->analysis, ticket_state.ticket, ticket_state.ticket,
	                            (Difference){.below = quantity_bit(Q_ZONES)})
	           ? QUIET_IF_ONE_IS_HELD
	           : QUIET_IN_HELD_ZONES;
}

/* Stores the rule in the ticket state, and whether a transfer is as quiet as a hop. */
static void
learn_quiet_rule(Machine *machine, const FareState *state)
{
	QuietRule quiet_rule = quiet_rule_of(machine, state);
	FareState next;
	bool changes_freely =
	    quiet_rule >= QUIET_IN_HELD_ZONES &&
	    (ticket_state_of(machine, state)->told[TRANSFER_STEP] & ~NEEDS_ZONES) == 0 &&
	    machine_step(machine, state, &(MachineStep){.kind = TRANSFER_STEP, .zone = NONE}, &next) &&
	    next.id == state->id;

	machine->ticket_states.items[state->id].quiet_rule = quiet_rule;
	machine->ticket_states.items[state->id].changes_freely = changes_freely;
}

/* Does the hop that ends at the call pass a zone that is not among these? */
static bool
passes_other_zone(const Overlay *overlay, const Call *call, uint64 held)
{
	const ZoneIndex *zones = NULL;
	int32 count = zones_passed(overlay, call - overlay->timetable->calls.items, &zones);

	for (int32 i = 0; i < count; i++)
		if ((zone_bit(zones[i]) & ~held) != 0)
			return true;
	return false;
}

CallPosition
graph_quiet_until(Fare *base, const FareState *state, const Run *run, CallPosition call)
{
	GraphFare *fare = (GraphFare *) base;

	if (unlikely(ticket_state_of(fare->machine, state)->quiet_rule == QUIET_UNKNOWN))
		learn_quiet_rule(fare->machine, state);

	QuietRule quiet_rule = ticket_state_of(fare->machine, state)->quiet_rule;

	if (quiet_rule == QUIET_NEVER)
		return call;

	const Call *calls = pattern_calls(base->timetable, run->pattern);
	const uint64 *zone_bits = fare->machine->overlay->zone_bits;
	CallPosition last = base->timetable->patterns.items[run->pattern].ncalls - 1;

	if (quiet_rule == QUIET_ALWAYS)
		return last;
	if (quiet_rule == QUIET_UNTIL_STEP)
	{
		while (call < last && graph_ride(base, state, run, call + 1, fare->outcomes) == 1 &&
		       fare_states_equal(state, fare->outcomes))
			call++;
		return call;
	}
	for (; call < last; call++)
	{
		uint64 zones = zone_bits[calls[call + 1].stop];

		if ((zones & ~state->bits) != 0 &&
		    (quiet_rule == QUIET_IN_HELD_ZONES || (zones & state->bits) == 0))
			break;
		if (unlikely(!fare->has_simple_steps) &&
		    passes_other_zone(fare->machine->overlay, &calls[call + 1], state->bits))
			break;
	}
	return call;
}
