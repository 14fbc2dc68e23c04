/*
 * graph.c
 *		A ticket graph as a fare: compiling it, and opening it with the operations that it needs.
 */
#include "postgres.h"

#include "access/xact.h"

#include "cache/cache.h"
#include "fare/backward_ticket.h"
#include "fare/graph/graph_fare.h"
#include "fare/kinds.h"
#include "support/settings.h"

#define MODELS_KEPT_PER_FEED 64

static bool
has_any_zone(const Overlay *overlay)
{
	for (StopIndex stop = 0; stop < overlay->timetable->stops.count; stop++)
		if (overlay->zone_bits[stop] != 0)
			return true;
	return false;
}

static void *
build_compiled(const CacheRequest *request)
{
	MemoryContextSwitchTo(request->keep);

	CompiledModel *compiled = palloc0(sizeof(CompiledModel));
	const Model *model = compiled->model = model_load(request->name, request->restricted);

	if (model == NULL)
		return compiled;

	const int64 *caps = model->caps;

	compiled->overlay = overlay_create(request->parent, model);
	compiled->analysis = analyse_model(model, compiled->overlay->most_members);
	compiled->timed =
	    caps[Q_ELAPSED] > 0 || caps[Q_CLOCK] > 0 || caps[Q_WEEKDAY] > 0 || caps[Q_WAIT] > 0;
	compiled->lacks_zones = model_reads_zones(model) && !has_any_zone(compiled->overlay);
	compiled->exact = machine_create(compiled->overlay, compiled->analysis, conclude_exactly);
	if (compiled->timed && !compiled->overlay->has_trip_marks)
		compiled->relaxed =
		    machine_create(compiled->overlay, compiled->analysis, conclude_at_any_time);
	bound_graphs_init(&compiled->graphs, model);
	compiled->renews_early = compiled->timed && gains_by_early_renewal(compiled->analysis);
	compiled->time_ticket = time_ticket_of(compiled->analysis);
	compiled->priced_by_time = graph_is_priced_by_time(compiled);
	compiled->backward = backward_compile(compiled);
	compiled->stretches = stretches_compile(compiled);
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

/* With cfare.prune_by_fare off, every ticket keeps all that any ticket needs. */
static void
graph_begin(Fare *base, int64 epoch)
{
	GraphFare *fare = (GraphFare *) base;
	const Model *model = fare->compiled->model;

	fare->epoch = epoch;
	fare->has_endpoints = false;
	fare->first_renewal = -NEVER;
	fare->price_limit = MONEY_UNKNOWN;
	fare->known_clock = (KnownClock){0};
	fare->priced_moment = NONE;
	ledger_begin(&fare->ledger, fare->memory, !model->is_plain);
	base->start = machine_begin(fare->machine, settings.prune_by_fare ? NULL : model->caps);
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

void
graph_fare_init(GraphFare *fare, CompiledModel *compiled, Machine *machine, const FareOps *ops)
{
	const Model *model = compiled->model;
	int most_choices = 1 + compiled->renews_early;

	for (int32 i = 0; i < model->ntickets && machine->relaxed; i++)
		most_choices = Max(most_choices, model->tickets[i].ntransitions + 1);

	/*
	 * Several choices in a row lead to any ticket, and a boarding does so with and without renewal.
	 */
	if (machine->relaxed && (model_renews(model) || compiled->overlay->hop_rows != NULL))
		most_choices = 2 * model->ntickets;
	fare->ops = *ops;
	fare->compiled = compiled;
	fare->machine = machine;
	fare->memory = CurrentMemoryContext;
	fare->leeway = machine->relaxed ? LEEWAY_ANY_TIME : LEEWAY_NONE;
	fare->has_simple_steps = !machine->relaxed && compiled->overlay->hop_rows == NULL;
	fare->fare = (Fare){
	    .ops = &fare->ops,
	    .timetable = compiled->overlay->timetable,
	    .currency = model->currency,
	    .scale = model->scale,
	    .boards_by_stop = compiled->overlay->marks_only_stops && !compiled->timed,
	    .most_outcomes = Min((int64) compiled->overlay->most_zones * most_choices, PG_INT32_MAX)};
	fare->outcomes = raw_array(FareState, 3 * (Size) fare->fare.most_outcomes);
	fare->passing = fare->outcomes + fare->fare.most_outcomes;
	fare->passed = fare->passing + fare->fare.most_outcomes;
}

static GraphFare *
forward_fare(CompiledModel *compiled, Machine *machine)
{
	GraphFare *fare = palloc0(sizeof(GraphFare));

	graph_fare_init(fare, compiled, machine, &forward_ops);
	if (!compiled->model->is_plain)
	{
		fare->ops.board = ledger_board;
		fare->ops.price = ledger_price;
		fare->ops.dominates = ledger_dominates;
		fare->ops.bound = ledger_bound;
	}
	if (machine->relaxed)
		return fare;
	if (model_renews(compiled->model))
		fare->ops.set_price_limit = ledger_set_price_limit;
	if (compiled->model->caps[Q_WAIT] > 0)
		fare->ops.alight = graph_alight;
	if (compiled->timed || compiled->overlay->has_trip_marks)
		fare->ops.timing = graph_timing;
	if (compiled->model->caps[Q_ELAPSED] > 0)
		fare->ops.bound_in_time = graph_bound_in_time;
	if (compiled->timed)
	{
		fare->ops.age = graph_age;
		fare->ops.as_time_ticket = graph_as_time_ticket;
	}
	return fare;
}

/* With early renewal, where that helps, and then without any times. */
static Fare *
relaxed_fare(GraphFare *exact)
{
	CompiledModel *compiled = exact->compiled;
	Fare *timeless =
	    compiled->relaxed != NULL ? &forward_fare(compiled, compiled->relaxed)->fare : NULL;

	if (compiled->priced_by_time)
		return graph_peak_relaxations(exact, timeless);
	if (!compiled->renews_early)
		return timeless;

	GraphFare *early = forward_fare(compiled, compiled->exact);

	early->leeway = LEEWAY_EARLY_RENEWAL;
	early->ops.set_time_range = delay_early_renewals;
	early->fare.relaxed = timeless;
	return &early->fare;
}

static Fare *
backward_fare(CompiledModel *compiled)
{
	Fare *timeless = compiled->backward != NULL    ? backward_open(compiled)
	                 : compiled->stretches != NULL ? stretches_open(compiled, false)
	                                               : NULL;

	if (!compiled->timed || compiled->stretches == NULL)
		return timeless;

	Fare *timed = stretches_open(compiled, true);

	timed->relaxed = timeless;
	if (compiled->time_ticket.window == NONE || compiled->time_ticket.nprices == 1)
		return timed;

	/* Staying seated is no boarding here, whatever the route. */
	int32 nroutes = compiled->overlay->timetable->routes.count;
	TimeTicket ticket;

	graph_as_time_ticket(&forward_fare(compiled, compiled->exact)->fare, &ticket);
	return backward_ticket_open(&ticket, memset(palloc(nroutes), true, nroutes), timed);
}

/* Every journey would silently cost the same. Once in a statement is enough. */
static void
warn_of_no_zones(CompiledModel *compiled)
{
	const char *model = compiled->model->name, *feed = compiled->overlay->timetable->feed;

	if (compiled->warned_at == GetCurrentStatementStartTimestamp())
		return;
	compiled->warned_at = GetCurrentStatementStartTimestamp();
	ereport(
	    WARNING, errcode(ERRCODE_WARNING),
	    errmsg("model \"%s\" prices by zones, but no stop of feed \"%s\" has a zone", model, feed),
	    compiled->model->stop_zones.count > 0
	        ? errdetail("The model has rows in cfare.stop_zones, but for no stop of this feed.")
	        : errdetail("The model has no rows in cfare.stop_zones, and stops.zone_id is empty."),
	    errhint("Give the stops zones with cfare.assign_zones, or as rows of cfare.stop_zones."));
}

static bool
open_ticket_graph(const FareRequest *request, Fare **opened)
{
	CompiledModel *compiled = compiled_get(request->timetable, request->model);

	if (compiled->model == NULL)
		return false;

	GraphFare *fare = forward_fare(compiled, compiled->exact);

	if (compiled->lacks_zones)
		warn_of_no_zones(compiled);
	fare->fare.relaxed = relaxed_fare(fare);
	fare->fare.backward = backward_fare(compiled);
	*opened = &fare->fare;
	return true;
}

const FareKind ticket_graph_kind = {.open = open_ticket_graph, .check = check_ticket_graph};
