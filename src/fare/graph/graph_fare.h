/*
 * graph_fare.h
 *		The parts of a ticket graph's Fare, for the files that implement its operations.
 */
#ifndef CFARE_FARE_GRAPH_GRAPH_FARE_H
#define CFARE_FARE_GRAPH_GRAPH_FARE_H

#include "miscadmin.h"

#include "fare/check.h"
#include "fare/graph/ledger.h"
#include "fare/graph/zones_ahead.h"

/* What a backend keeps of a model on one timetable. */
typedef struct CompiledModel
{
	const Model *model; /* NULL if there is no such model */
	Overlay *overlay;
	Analysis *analysis;
	bool timed; /* conditions look at the time */
	bool knows_timing;
	FareTiming timing; /* of the patterns without marks on their trips */
	bool renews_early; /* it has the relaxation with LEEWAY_EARLY_RENEWAL */
	TimeTicket time_ticket;
	bool priced_by_time; /* it is a PeakTariff */
	Machine *exact, *relaxed;
	BoundGraphs graphs;
	struct BackwardModel *backward;
	struct StretchModel *stretches;
	bool lacks_zones;      /* conditions look at zones, and no stop of the feed has one */
	TimestampTz warned_at; /* the start of the last statement that was told so */
} CompiledModel;

/* A span of time in which a time zone keeps its offset. */
typedef struct KnownOffset
{
	const pg_tz *timezone;
	int64 from, until;
	int64 offset;
} KnownOffset;

/* A span of time in which no condition can tell one clock or weekday from another. */
typedef struct KnownClock
{
	int32 timezone; /* as in a Stop */
	Seconds from, until;
	int64 moment;
} KnownClock;

typedef struct GraphFare
{
	Fare fare;
	FareOps ops;
	CompiledModel *compiled;
	Machine *machine;
	MemoryContext memory;
	int64 epoch;
	Leeway leeway;
	Money price_limit;     /* MONEY_UNKNOWN if there is none, or it does not limit the renewals */
	Seconds first_renewal; /* none can be due before, so none is taken early either */
	bool has_simple_steps; /* no step offers a choice of tickets, or passes zones */
	Ledger ledger;
	KnownOffset known_offset;
	KnownClock known_clock;
	int64 priced_moment; /* the last that TimeTicket.price_at was asked for, or NONE */
	int price_index;     /* its answer */

	bool has_endpoints;               /* the members below are set */
	uint64 *endings;                  /* the tickets that a journey to the targets can end on */
	ZonesAhead zones_ahead;           /* its `graphs` is NULL unless the model counts zones */
	int32 *metres_ahead, *hops_ahead; /* by node of BoundGraphs.stops, or NULL */

	/* Each has room for the outcomes of one step. The last two are for steps.c alone. */
	FareState *outcomes, *passing, *passed;
} GraphFare;

extern CompiledModel *compiled_get(const Timetable *timetable, const char *model);

/* graph.c. Fills a zeroed fare in the current memory context. The caller may adjust its `ops`. */
extern void graph_fare_init(GraphFare *fare, CompiledModel *compiled, Machine *machine,
                            const FareOps *ops);

/* steps.c: the operations of FareOps, and the same for a model that is not plain. */
extern int graph_board(Fare *fare, const FareState *from, const Run *run, CallPosition call,
                       bool seated, FareState *out);
extern int graph_ride(Fare *fare, const FareState *from, const Run *run, CallPosition call,
                      FareState *out);
extern int graph_alight(Fare *fare, const FareState *from, const Run *run, CallPosition call,
                        FareState *out);
extern CallPosition graph_quiet_until(Fare *fare, const FareState *state, const Run *run,
                                      CallPosition call);
extern int ledger_board(Fare *fare, const FareState *from, const Run *run, CallPosition call,
                        bool seated, FareState *out);

/* steps.c: what the state needs to know of a step. The zone is left to the caller. */
extern MachineStep graph_step(GraphFare *fare, const FareState *from, const Run *run,
                              CallPosition call, StepKind kind);

/* steps.c: the outcomes of a step that is no renewal, for each zone of the stop and each choice. */
extern int graph_take_step(GraphFare *fare, const FareState *from, const MachineStep *step,
                           StopIndex stop, FareState *out);

/* ledger_prices.c: the operations of FareOps for a model that is not plain. */
extern Money ledger_price(Fare *fare, const FareState *state, StopIndex stop);
extern void ledger_set_price_limit(Fare *fare, Money limit);
extern bool ledger_dominates(Fare *fare, const FareState *a, const FareState *b);

/* ledger_prices.c: the state that has paid for its ticket and holds a blank. False if that is
 * unknown. */
extern bool settle_up(GraphFare *fare, const FareState *state, int32 blank_state,
                      FareState *settled);

/* bounds.c */
extern void graph_set_endpoints(Fare *fare, const IntVector *origins, const IntVector *targets);
extern Money graph_bound(Fare *fare, const FareState *state, FarePlace place, StopIndex stop,
                         CallIndex call, int boardings);
extern Money ledger_bound(Fare *fare, const FareState *state, FarePlace place, StopIndex stop,
                          CallIndex call, int boardings);
extern Money graph_bound_in_time(Fare *fare, const FareState *state, FarePlace place,
                                 Seconds last_boarding, Seconds last_alighting);

/* lapse.c */
extern Seconds graph_age(Fare *fare, FareState *state, Seconds now);

/* time_ticket.c. The first is part of compiling; its window is NONE if the model is none. */
extern TimeTicket time_ticket_of(const Analysis *analysis);
extern bool graph_as_time_ticket(Fare *fare, TimeTicket *ticket);

/* time_ticket.c. The first is part of compiling. If it holds, the second gives Fare.relaxed. */
extern bool graph_is_priced_by_time(const CompiledModel *compiled);
extern Fare *graph_peak_relaxations(GraphFare *exact, Fare *timeless);

/* timing.c. The first gives the span around a time, both counted from `epoch`. */
extern KnownClock clock_around(GraphFare *fare, int64 epoch, Seconds time, int32 timezone);
extern FareTiming graph_timing(Fare *fare, PatternIndex pattern);

/* timing.c. Does a younger ticket dominate more if the rider may renew early? */
extern bool gains_by_early_renewal(Analysis *analysis);

/* timing.c. FareOps.set_time_range of the fare with that leeway. */
extern void delay_early_renewals(Fare *fare, Seconds earliest, Seconds latest);

/* explain.c */
extern List *graph_explain(Fare *fare, const Ride *rides, int nrides);

/* backward.c. The first is part of compiling, and gives NULL where there is no backward fare. */
extern struct BackwardModel *backward_compile(CompiledModel *compiled);
extern Fare *backward_open(CompiledModel *compiled);

/* backward.c. A machine that sums the totals which some ticket has a limit for, up to `caps`. */
extern Machine *totals_machine(CompiledModel *compiled, int64 **caps);

/* backward.c. Takes the state through the zones that a hop passes, from the last to the first. */
extern void pass_backward(GraphFare *fare, FareState *state, const Run *run, CallPosition call);

/* stretch_model.c and stretches.c. As those of backward.c, for a model with renewals, rates or
 * times. */
extern struct StretchModel *stretches_compile(CompiledModel *compiled);
extern Fare *stretches_open(CompiledModel *compiled, bool timed);

/* check_model.c. As FareKind.check. */
extern bool check_ticket_graph(const ModelCheck *check);

/* The part of a moment that comes from the clock and the weekday at a stop. */
static inline int64
clock_moment(GraphFare *fare, StopIndex stop, Seconds time)
{
	const KnownClock *known = &fare->known_clock;
	int32 timezone = fare->fare.timetable->stops.items[stop].timezone;

	if (unlikely(time < known->from || time >= known->until || timezone != known->timezone))
		fare->known_clock = clock_around(fare, fare->epoch, time, timezone);
	return known->moment;
}

#endif
