/*
 * graph_fare.h
 *		The parts of a ticket graph's Fare, for the files that implement its operations.
 */
#ifndef CFARE_FARE_GRAPH_GRAPH_FARE_H
#define CFARE_FARE_GRAPH_GRAPH_FARE_H

#include "fare/graph/machine.h"
#include "fare/graph/zones_ahead.h"

/* What a backend keeps of a model on one timetable. */
typedef struct Compiled
{
	const Model *model; /* NULL if there is no such model */
	Overlay *overlay;
	Analysis *analysis;
	bool timed; /* conditions look at the time */
	bool knows_timing;
	FareTiming timing; /* of the patterns without marks on their trips */
	Machine *exact, *relaxed;
	Ways ways;
	struct Backward *backward;
} Compiled;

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
	Compiled *compiled;
	Machine *machine;
	MemoryContext memory;
	int64 epoch;
	KnownOffset known_offset;

	bool aimed;
	uint64 *endings;                  /* the tickets that a journey to the targets can end on */
	ZonesAhead zones_ahead;           /* without `ways` unless the model counts zones */
	int32 *metres_ahead, *hops_ahead; /* by node of Ways.stops, or NULL */
	FareState *outcomes;
} GraphFare;

extern Compiled *compiled_get(const Timetable *timetable, const char *model);

/* graph.c. In the current memory context, with `ops` copied for the caller to adjust. */
extern GraphFare *graph_fare_create(Compiled *compiled, Machine *machine, const FareOps *ops);

/* graph.c: the step of a rider with that core, but for its zone. */
extern Step graph_step(GraphFare *fare, const FareState *from, const Run *run, int32 call,
                       bool board);

/* graph.c: the outcomes of a step, one for each zone of the stop and each choice. */
extern int graph_take_step(GraphFare *fare, const FareState *from, Step *step, int32 stop,
                           FareState *out);

/* bounds.c */
extern void graph_set_endpoints(Fare *fare, const IntVector *origins, const IntVector *targets);
extern Money graph_bound(Fare *fare, const FareState *state, FarePlace place, int32 stop,
                         int32 call, int boardings);

/* timing.c */
extern int64 moment_of(GraphFare *fare, uint8 needs, Seconds first_boarding, Seconds time,
                       int32 stop);
extern FareTiming graph_timing(Fare *fare, int32 pattern);
extern bool graph_worth_waiting(Fare *fare, const FareState *state, const Run *tried,
                                const Run *later, int32 call);

/* explain.c */
extern List *graph_explain(Fare *fare, const Ride *rides, int nrides);

/* backward.c. The first is part of compiling, and gives NULL where there is no backward fare. */
extern struct Backward *backward_compile(Compiled *compiled);
extern Fare *backward_open(Compiled *compiled);

#endif
