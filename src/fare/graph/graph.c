/*
 * graph.c
 *		A ticket graph as a fare: compiling it, and the steps in the order of travel.
 */
#include "postgres.h"

#include "cache/cache.h"
#include "fare/graph/graph_fare.h"
#include "fare/kinds.h"
#include "support/pareto.h"
#include "support/settings.h"

#define MODELS_KEPT_PER_FEED 64

static void *
build_compiled(const CacheRequest *request)
{
	MemoryContextSwitchTo(request->keep);

	CompiledModel *compiled = palloc0(sizeof(CompiledModel));
	const Model *model = compiled->model = model_load(request->name, request->restricted);

	if (model == NULL)
		return compiled;

	const int64 *caps = model->tickets[model->start].caps;

	compiled->overlay = overlay_create(request->parent, model);
	compiled->analysis = analyse_model(model, compiled->overlay->most_members);
	compiled->timed = caps[Q_ELAPSED] > 0 || caps[Q_CLOCK] > 0 || caps[Q_WEEKDAY] > 0;
	compiled->exact = machine_create(compiled->overlay, compiled->analysis, conclude_exactly);
	if (compiled->timed && !compiled->overlay->has_trip_marks)
		compiled->relaxed =
		    machine_create(compiled->overlay, compiled->analysis, conclude_at_any_time);
	bound_graphs_init(&compiled->graphs, model);
	compiled->backward = backward_compile(compiled);
	return compiled;
}

static const CacheKind compiled_kind = {.label = "ticket graph",
                                        .scope = "model",
                                        .tables = model_tables,
                                        .most_per_parent = MODELS_KEPT_PER_FEED,
                                        .build = build_compiled};

CompiledModel *
compiled_get(const Timetable *timetable, const char *model)
{
	return cache_get(&compiled_kind, timetable, model, NULL);
}

/* With cfare.prune_by_fare off, every ticket keeps all that the start ticket needs. */
static void
graph_begin(Fare *base, int64 epoch)
{
	GraphFare *fare = (GraphFare *) base;
	const Model *model = fare->compiled->model;

	fare->epoch = epoch;
	fare->has_endpoints = false;
	base->start = machine_begin(fare->machine,
	                            settings.prune_by_fare ? NULL : model->tickets[model->start].caps);
}

/* As graph_step, inlined into the steps of the search. */
static pg_attribute_always_inline MachineStep
make_step(GraphFare *fare, const FareState *from, const Run *run, CallPosition call, bool board)
{
	const Timetable *timetable = fare->fare.timetable;
	const Call *at = &pattern_calls(timetable, run->pattern)[call];
	uint8 needs = ticket_state_of(fare->machine, from)->needs;
	MachineStep step = {
	    .kind = !board ? MACHINE_RIDE : (from->id == 0 ? MACHINE_FIRST_BOARDING : MACHINE_TRANSFER),
	    .metres = board ? 0 : at->metres};

	if (needs & NEEDS_MARKS)
		step.effects = step_effects(fare->machine->overlay, run, call, board);
	if (needs & (NEEDS_ELAPSED | NEEDS_CLOCK))
	{
		step.time = board ? run_departure(timetable, run, call) : run_arrival(timetable, run, call);
		step.moment =
		    moment_of(fare, needs, from->id == 0 ? step.time : from->time, step.time, at->stop);
	}
	return step;
}

MachineStep
graph_step(GraphFare *fare, const FareState *from, const Run *run, CallPosition call, bool board)
{
	return make_step(fare, from, run, call, board);
}

/* Adds out[count] unless an outcome is as good, and drops those that it beats. */
static int
admit_outcome(Fare *fare, FareState *out, int count)
{
	FareState added = out[count];
	VECTOR(FareState) outcomes = {.items = out, .count = count};

	if (pareto_any(outcomes, fare_dominates(fare, member, &added)))
		return count;
	pareto_remove(outcomes, fare_dominates(fare, &added, member));
	out[outcomes.count] = added;
	return outcomes.count + 1;
}

int
graph_take_step(GraphFare *fare, const FareState *from, MachineStep *step, StopIndex stop,
                FareState *out)
{
	const Overlay *overlay = fare->machine->overlay;
	bool chooses = ticket_state_of(fare->machine, from)->needs & NEEDS_CHOICE;
	int count = 0;

	foreach_owned (i, overlay->zone_index.items, stop)
	{
		MachineStep choice = *step;

		choice.zone = overlay->stop_zones.items[i];
		while (machine_step(fare->machine, from, &choice, &out[count]))
		{
			count = admit_outcome(&fare->fare, out, count);
			if (!chooses)
				break;
			choice.moment++;
		}
	}
	return count;
}

/* A stop with one zone has one outcome, which needs no comparison. */
static pg_attribute_always_inline int
step_at_call(GraphFare *fare, const FareState *from, const Run *run, CallPosition call, bool board,
             FareState *out)
{
	const Overlay *overlay = fare->machine->overlay;
	StopIndex stop = pattern_calls(fare->fare.timetable, run->pattern)[call].stop;
	const int32 *index = &overlay->zone_index.items[stop];
	MachineStep step = make_step(fare, from, run, call, board);

	if (unlikely(index[1] - index[0] > 1 || fare->machine->relaxed))
		return graph_take_step(fare, from, &step, stop, out);
	step.zone = overlay->stop_zones.items[index[0]];
	return machine_step(fare->machine, from, &step, out);
}

static int
graph_board(Fare *fare, const FareState *from, const Run *run, CallPosition call, bool seated,
            FareState *out)
{
	const Machine *machine = ((GraphFare *) fare)->machine;
	const TicketState *ticket_state = ticket_state_of(machine, from);
	StopIndex stop = pattern_calls(fare->timetable, run->pattern)[call].stop;
	bool is_free =
	    ticket_state->changes_freely &&
	    (ticket_state->needs == 0 || (machine->overlay->zone_bits[stop] & ~from->bits) == 0);

	/* Staying seated is no step, but the first ride is boarded even if its leg says seated. */
	if (!is_free && (!seated || from->id == 0))
		return step_at_call((GraphFare *) fare, from, run, call, true, out);
	*out = *from;
	return 1;
}

static int
graph_ride(Fare *fare, const FareState *from, const Run *run, CallPosition call, FareState *out)
{
	return step_at_call((GraphFare *) fare, from, run, call, false, out);
}

/* Finds the rule by trying a hop that brings no new zone. */
static QuietRule
quiet_rule_of(Machine *machine, const FareState *state)
{
	TicketState ticket_state = *ticket_state_of(machine, state);
	FareState next;

	if (ticket_state.needs & (NEEDS_DISTANCE | NEEDS_STOPS))
		return QUIET_NEVER;
	if (ticket_state.needs & ~NEEDS_ZONES)
		return QUIET_UNTIL_STEP;
	if (!machine_step(machine, state, &(MachineStep){.kind = MACHINE_RIDE, .zone = NONE}, &next) ||
	    next.id != state->id)
		return QUIET_NEVER;
	if (ticket_state.needs == 0)
		return QUIET_ALWAYS;
	return never_dearer(machine->analysis, ticket_state.ticket, ticket_state.ticket,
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
	    machine_step(machine, state, &(MachineStep){.kind = MACHINE_TRANSFER, .zone = NONE},
	                 &next) &&
	    next.id == state->id;

	machine->ticket_states.items[state->id].quiet_rule = quiet_rule;
	machine->ticket_states.items[state->id].changes_freely = changes_freely;
}

static CallPosition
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
	}
	return call;
}

static Money
graph_price(Fare *fare, const FareState *state, StopIndex stop)
{
	return ticket_state_of(((GraphFare *) fare)->machine, state)->price;
}

static bool
graph_dominates(Fare *fare, const FareState *a, const FareState *b)
{
	return machine_dominates(((GraphFare *) fare)->machine, a, b);
}

static const FareOps forward_ops = {.begin = graph_begin,
                                    .board = graph_board,
                                    .ride = graph_ride,
                                    .quiet_until = graph_quiet_until,
                                    .price = graph_price,
                                    .dominates = graph_dominates,
                                    .set_endpoints = graph_set_endpoints,
                                    .bound = graph_bound,
                                    .explain = graph_explain};

GraphFare *
graph_fare_create(CompiledModel *compiled, Machine *machine, const FareOps *ops)
{
	GraphFare *fare = palloc0(sizeof(GraphFare));
	const Model *model = compiled->model;
	int most_choices = 1;

	for (int32 i = 0; i < model->ntickets && machine->relaxed; i++)
		most_choices = Max(most_choices, model->tickets[i].ntransitions + 1);
	fare->ops = *ops;
	fare->compiled = compiled;
	fare->machine = machine;
	fare->memory = CurrentMemoryContext;
	fare->fare = (Fare){
	    .ops = &fare->ops,
	    .timetable = compiled->overlay->timetable,
	    .currency = model->currency,
	    .scale = model->scale,
	    .boards_by_stop = compiled->overlay->marks_only_stops && !compiled->timed,
	    .most_outcomes = Min((int64) compiled->overlay->most_zones * most_choices, PG_INT32_MAX)};
	fare->outcomes = raw_array(FareState, fare->fare.most_outcomes);
	return fare;
}

static bool
open_ticket_graph(const FareRequest *request, Fare **opened)
{
	CompiledModel *compiled = compiled_get(request->timetable, request->model);

	if (compiled->model == NULL)
		return false;

	GraphFare *fare = graph_fare_create(compiled, compiled->exact, &forward_ops);

	if (compiled->timed || compiled->overlay->has_trip_marks)
	{
		fare->ops.timing = graph_timing;
		fare->ops.worth_waiting = graph_worth_waiting;
	}
	if (compiled->relaxed != NULL)
		fare->fare.relaxed = &graph_fare_create(compiled, compiled->relaxed, &forward_ops)->fare;
	if (compiled->backward != NULL)
		fare->fare.backward = backward_open(compiled);
	*opened = &fare->fare;
	return true;
}

const FareKind ticket_graph_kind = {.open = open_ticket_graph, .check = check_ticket_graph};
