/*
 * graph_fare.h
 *		The parts of a ticket graph's Fare, for the files that implement its operations.
 */
#ifndef CFARE_FARE_GRAPH_GRAPH_FARE_H
#define CFARE_FARE_GRAPH_GRAPH_FARE_H

#include "fare/check.h"
#include "fare/graph/machine.h"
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
	Machine *exact, *relaxed;
	BoundGraphs graphs;
	struct BackwardModel *backward;
} CompiledModel;

/* A stretch of time in which a time zone keeps its offset. */
typedef struct KnownOffset
{
	const pg_tz *timezone;
	int64 from, until;
	int64 offset;
} KnownOffset;

typedef struct GraphFare
{
	Fare fare;
	FareOps ops;
	CompiledModel *compiled;
	Machine *machine;
	MemoryContext memory;
	int64 epoch;
	KnownOffset known_offset;

	bool has_endpoints;               /* the members below are set */
	uint64 *endings;                  /* the tickets that a journey to the targets can end on */
	ZonesAhead zones_ahead;           /* its `graphs` is NULL unless the model counts zones */
	int32 *metres_ahead, *hops_ahead; /* by node of BoundGraphs.stops, or NULL */

	FareState *outcomes; /* room for those of one step */
} GraphFare;

extern CompiledModel *compiled_get(const Timetable *timetable, const char *model);

/* graph.c. In the current memory context, with `ops` copied for the caller to adjust. */
extern GraphFare *graph_fare_create(CompiledModel *compiled, Machine *machine, const FareOps *ops);

/* graph.c: what the state needs to know of a step. The zone is left to graph_take_step. */
extern MachineStep graph_step(GraphFare *fare, const FareState *from, const Run *run,
                              CallPosition call, bool board);

/* graph.c: the outcomes of a step, one for each zone of the stop and each choice. */
extern int graph_take_step(GraphFare *fare, const FareState *from, MachineStep *step,
                           StopIndex stop, FareState *out);

/* bounds.c */
extern void graph_set_endpoints(Fare *fare, const IntVector *origins, const IntVector *targets);
extern Money graph_bound(Fare *fare, const FareState *state, FarePlace place, StopIndex stop,
                         CallIndex call, int boardings);

/* timing.c. The first gives the MachineStep.moment of a step at that time and stop. */
extern int64 moment_of(GraphFare *fare, uint8 needs, Seconds first_boarding, Seconds time,
                       StopIndex stop);
extern FareTiming graph_timing(Fare *fare, PatternIndex pattern);
extern bool graph_worth_waiting(Fare *fare, const FareState *state, const Run *tried,
                                const Run *later, CallPosition call);

/* explain.c */
extern List *graph_explain(Fare *fare, const Ride *rides, int nrides);

/* backward.c. The first is part of compiling, and gives NULL where there is no backward fare. */
extern struct BackwardModel *backward_compile(CompiledModel *compiled);
extern Fare *backward_open(CompiledModel *compiled);

/* check_model.c. As FareKind.check. */
extern bool check_ticket_graph(const ModelCheck *check);

#endif
