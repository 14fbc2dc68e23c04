/*
 * graph.c
 *		A ticket graph as a fare: compiling it, and the steps in the order of travel.
 */
#include "postgres.h"

#include "fare/graph/graph.h"
#include "fare/graph/graph_fare.h"
#include "cache/cache.h"
#include "support/settings.h"

#define MODELS_KEPT_PER_FEED 64

static void *
build_compiled(const CacheRequest *request)
{
	MemoryContextSwitchTo(request->keep);

	Compiled *compiled = palloc0(sizeof(Compiled));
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
	ways_init(&compiled->ways, model);
	compiled->backward = backward_compile(compiled);
	return compiled;
}

static const CacheKind compiled_kind = {"ticket graph", "model", model_tables, MODELS_KEPT_PER_FEED,
                                        build_compiled};

Compiled *
compiled_get(const Timetable *timetable, const char *model)
{
	return cache_get(&compiled_kind, timetable, model, NULL);
}

static void
graph_begin(Fare *base, int64 epoch)
{
	GraphFare *fare = (GraphFare *) base;
	const Model *model = fare->compiled->model;

	fare->epoch = epoch;
	fare->aimed = false;
	base->start = machine_begin(fare->machine,
	                            settings.prune_by_fare ? NULL : model->tickets[model->start].caps);
}

static pg_attribute_always_inline Step
make_step(GraphFare *fare, const FareState *from, const Run *run, int32 call, bool board)
{
	const Timetable *timetable = fare->fare.timetable;
	const Call *at = &pattern_calls(timetable, run->pattern)[call];
	uint8 needs = core_of(fare->machine, from)->needs;
	Step step = {.kind = !board ? A_RIDE : (from->id == 0 ? A_FIRST_BOARDING : A_TRANSFER),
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

Step
graph_step(GraphFare *fare, const FareState *from, const Run *run, int32 call, bool board)
{
	return make_step(fare, from, run, call, board);
}

/* Adds out[count] unless an outcome is as good, and drops those that it beats. */
static int
admit_outcome(Fare *fare, FareState *out, int count)
{
	FareState added = out[count];
	int kept = 0;

	for (int i = 0; i < count; i++)
		if (fare_dominates(fare, &out[i], &added))
			return count;
	for (int i = 0; i < count; i++)
		if (!fare_dominates(fare, &added, &out[i]))
			out[kept++] = out[i];
	out[kept] = added;
	return kept + 1;
}

int
graph_take_step(GraphFare *fare, const FareState *from, Step *step, int32 stop, FareState *out)
{
	const Overlay *overlay = fare->machine->overlay;
	bool chooses = core_of(fare->machine, from)->needs & NEEDS_CHOICE;
	int count = 0;

	for (int32 i = overlay->zone_index.items[stop]; i < overlay->zone_index.items[stop + 1]; i++)
	{
		Step choice = *step;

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

static pg_attribute_always_inline int
step_at_call(GraphFare *fare, const FareState *from, const Run *run, int32 call, bool board,
             FareState *out)
{
	const Overlay *overlay = fare->machine->overlay;
	int32 stop = pattern_calls(fare->fare.timetable, run->pattern)[call].stop;
	const int32 *index = &overlay->zone_index.items[stop];
	Step step = make_step(fare, from, run, call, board);

	if (unlikely(index[1] - index[0] > 1 || fare->machine->relaxed))
		return graph_take_step(fare, from, &step, stop, out);
	step.zone = overlay->stop_zones.items[index[0]];
	return machine_step(fare->machine, from, &step, out);
}

static int
graph_board(Fare *fare, const FareState *from, const Run *run, int32 call, bool seated,
            FareState *out)
{
	const Machine *machine = ((GraphFare *) fare)->machine;
	const Core *core = core_of(machine, from);
	int32 stop = pattern_calls(fare->timetable, run->pattern)[call].stop;
	bool is_free = core->changes_freely &&
	               (core->needs == 0 || (machine->overlay->zone_bits[stop] & ~from->bits) == 0);

	/* Whoever is on a first ride has boarded it, whatever a hand-made leg claims. */
	if (!is_free && (!seated || from->id == 0))
		return step_at_call((GraphFare *) fare, from, run, call, true, out);
	*out = *from;
	return 1;
}

static int
graph_ride(Fare *fare, const FareState *from, const Run *run, int32 call, FareState *out)
{
	return step_at_call((GraphFare *) fare, from, run, call, false, out);
}

static Calm
calm_of(Machine *machine, const FareState *state)
{
	Core core = *core_of(machine, state);
	FareState next;

	if (core.needs & (NEEDS_DISTANCE | NEEDS_STOPS))
		return CALM_NEVER;
	if (core.needs & ~NEEDS_ZONES)
		return CALM_UNTIL_STEP;
	if (!machine_step(machine, state, &(Step){A_RIDE, NONE}, &next) || next.id != state->id)
		return CALM_NEVER;
	if (core.needs == 0)
		return CALM_ALWAYS;
	return never_dearer(machine->analysis, core.ticket, core.ticket,
	                    (Difference){.below = quantity_bit(Q_ZONES)})
	           ? CALM_IF_ONE_IS_HELD
	           : CALM_IN_HELD_ZONES;
}

static void
learn_calm(Machine *machine, const FareState *state)
{
	Calm calm = calm_of(machine, state);
	FareState next;
	bool changes_freely = calm >= CALM_IN_HELD_ZONES &&
	                      machine_step(machine, state, &(Step){A_TRANSFER, NONE}, &next) &&
	                      next.id == state->id;

	machine->cores.items[state->id].calm = calm;
	machine->cores.items[state->id].changes_freely = changes_freely;
}

static int32
graph_quiet_until(Fare *base, const FareState *state, const Run *run, int32 call)
{
	GraphFare *fare = (GraphFare *) base;

	if (unlikely(core_of(fare->machine, state)->calm == CALM_UNKNOWN))
		learn_calm(fare->machine, state);

	Calm calm = core_of(fare->machine, state)->calm;

	if (calm == CALM_NEVER)
		return call;

	const Call *calls = pattern_calls(base->timetable, run->pattern);
	const uint64 *zone_bits = fare->machine->overlay->zone_bits;
	int32 last = base->timetable->patterns.items[run->pattern].ncalls - 1;

	if (calm == CALM_ALWAYS)
		return last;
	if (calm == CALM_UNTIL_STEP)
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
		    (calm == CALM_IN_HELD_ZONES || (zones & state->bits) == 0))
			break;
	}
	return call;
}

static Money
graph_price(Fare *fare, const FareState *state, int32 stop)
{
	return core_of(((GraphFare *) fare)->machine, state)->price;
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
graph_fare_create(Compiled *compiled, Machine *machine, const FareOps *ops)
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

Fare *
graph_fare_open(const Timetable *timetable, const char *model)
{
	Compiled *compiled = compiled_get(timetable, model);

	if (compiled->model == NULL)
		return NULL;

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
	return &fare->fare;
}
