/*
 * raptor.h
 *		RAPTOR: the earliest arrival for each number of trips.
 */
#ifndef CFARE_ROUTE_RAPTOR_RAPTOR_H
#define CFARE_ROUTE_RAPTOR_RAPTOR_H

#include "route/days/endpoints.h"
#include "route/days/trace.h"

/* The earliest times with at most some number of trips. */
typedef struct RaptorRound
{
	Seconds *arrived; /* by node: on alighting */
	Seconds *ready;   /* by node: to board */
	Seconds *reached; /* by target */
} RaptorRound;

typedef struct Raptor
{
	const DayTimetable *days;
	const Exits *exits; /* or NULL */
	int max_trips;

	/*
	 * Whether each round has times of its own. A range search needs that, so that each start time
	 * finds only what improves on those before it. Otherwise all rounds share one set of times.
	 */
	bool by_round;
	RaptorRound *rounds;

	Traces traces;
	TargetLabels target_labels;

	/* The times of nodes are exact below this. Later ones may have been pruned. */
	Seconds complete_until;

	struct RaptorWork *work;
} Raptor;

extern Raptor *raptor_create(const DayTimetable *days, const Exits *exits, int max_trips,
                             bool by_round);

/*
 * Adds the target labels that arrive by `horizon`, for a rider who has already used `trips_used`.
 */
extern void raptor_run(Raptor *raptor, const StartTime *start, Seconds horizon, int trips_used);

/* The times of a round, brought up to date with those of the round before. */
extern RaptorRound *raptor_round(Raptor *raptor, int trips);

#endif
