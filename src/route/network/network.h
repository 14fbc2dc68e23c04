/*
 * network.h
 *		What a search runs on: the runs of a few days, arranged in lines.
 *
 * line     runs of one pattern of which none overtakes another, in order of time
 * link     from the last call of a run to a run that its riders may stay seated for
 * chain    the runs that a rider reaches from a run by links alone
 * layer    with vias, a copy of all nodes for each number of vias visited
 *
 * Restrictions, vias and the direction of time all change the network and not the search.
 */
#ifndef CFARE_ROUTE_NETWORK_NETWORK_H
#define CFARE_ROUTE_NETWORK_NETWORK_H

#include "timetable/timetable.h"

typedef struct Line
{
	int32 first_call, ncalls;
	int32 first_run, nruns;
	int32 pattern;
	bool linked; /* some run of it has a link */
} Line;

/* Nodes; Network.nowhere stands for "not allowed", so that loops need no test for it. */
typedef struct LineCall
{
	int32 arrival, departure;
} LineCall;

/* The part of a Run that the inner loops read. */
typedef struct Schedule
{
	Seconds start;
	int32 times;
} Schedule;

typedef struct LinePosition
{
	int32 line, call;
} LinePosition;

typedef struct LineRun
{
	int32 line, run;
} LineRun;

typedef struct Network
{
	const Timetable *timetable;
	int64 epoch;

	/* Times are negated and all orders reversed; `runs` alone stays as in the forward one. */
	bool backward;

	int32 nowhere; /* the number of real nodes */
	int32 start_layer, end_layer;
	const int32 *node_stops;
	const int32 *change_index;
	const Edge *changes;

	VECTOR(Line) lines;
	VECTOR(LineCall) calls;
	VECTOR(Schedule) schedules;
	const Run *runs;
	const CallTime *times;
	IntVector boarding_index; /* by departure node */
	VECTOR(LinePosition) boardings;

	IntVector link_index; /* by run; empty if there are no links */
	VECTOR(LineRun) links;

	/* By run: up to this later run of its line, no chain leads anywhere sooner than its own. */
	int32 *next_chain;
} Network;

typedef struct Via
{
	int32 stop; /* or station */
	Seconds stay;
} Via;

typedef struct Restrictions
{
	const bool *trips; /* by trip: may it be used? NULL allows all */
	Seconds min_change;
	VECTOR(Via) vias;
} Restrictions;

/* These are cached, and valid until the current memory context is reset. */
extern const Network *network_between(const Timetable *timetable, int64 earliest, int64 latest,
                                      const Restrictions *restrictions);
extern const Network *network_backward(const Network *forward);

/* For the files that build networks. */
extern void network_add_links(Network *network, DateADT first_day, DateADT last_day);
extern void network_index(Network *network);
extern Network *network_through_vias(const Network *base, const Restrictions *restrictions);

/* About the bytes of the arrays that a network in either direction has of its own. */
static inline Size
network_size(Size nruns, Size ncalls)
{
	return nruns * sizeof(Schedule) +
	       ncalls * (sizeof(LineCall) + sizeof(LinePosition) + sizeof(CallTime));
}

static inline Seconds
departure_at(const Network *network, int32 run, int32 call)
{
	const Schedule *schedule = &network->schedules.items[run];

	return schedule->start + network->times[schedule->times + call].departure;
}

static inline Seconds
arrival_at(const Network *network, int32 run, int32 call)
{
	const Schedule *schedule = &network->schedules.items[run];

	return schedule->start + network->times[schedule->times + call].arrival;
}

static inline int32
line_end(const Line *line)
{
	return line->first_run + line->nruns;
}

/* The first run that leaves the call at or after the time; line_end if there is none. */
static inline int32
earliest_run(const Network *network, const Line *line, int32 call, Seconds time)
{
	int32 run = line->first_run;

	for (int32 left = line->nruns; left > 1; left -= left / 2)
		run += departure_at(network, run + left / 2 - 1, call) < time ? left / 2 : 0;
	return run + (departure_at(network, run, call) < time);
}

static inline int32
forward_call(const Network *network, const Line *line, int32 call)
{
	return network->backward ? line->ncalls - 1 - call : call;
}

static inline int32
mirrored_run(const Line *line, int32 run)
{
	return line->first_run + (line_end(line) - 1 - run);
}

static inline const Run *
forward_run(const Network *network, const Line *line, int32 run)
{
	return &network->runs[network->backward ? mirrored_run(line, run) : run];
}

#endif
