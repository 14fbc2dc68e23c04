/*
 * day_timetable.h
 *		What a search runs on: the runs of a few days, arranged in lines.
 *
 * line     runs of one pattern of which none overtakes another, in order of time
 * link     from the last call of a run to a run that its riders may stay seated for
 * chain    the runs that a rider reaches from a run by links alone
 * layer    with vias, a copy of all nodes for each number of vias visited
 *
 * Restrictions, vias and the direction of time all change the network and not the search.
 */
#ifndef CFARE_ROUTE_DAYS_DAY_TIMETABLE_H
#define CFARE_ROUTE_DAYS_DAY_TIMETABLE_H

#include "timetable/timetable.h"

typedef struct RaptorRoute
{
	int32 first_call, ncalls;
	int32 first_run, nruns;
	int32 pattern;
	bool linked; /* some run of it has a link */
} RaptorRoute;

/* Nodes; DayTimetable.nowhere stands for "not allowed", so that loops need no test for it. */
typedef struct RouteCall
{
	int32 arrival, departure;
} RouteCall;

/* The part of a Run that the inner loops read. */
typedef struct Schedule
{
	Seconds start;
	int32 times;
} Schedule;

typedef struct RoutePosition
{
	int32 route, call;
} RoutePosition;

typedef struct RouteRun
{
	int32 route, run;
} RouteRun;

typedef struct DayTimetable
{
	const Timetable *timetable;
	int64 epoch;

	/* Times are negated and all orders reversed; `runs` alone stays as in the forward one. */
	bool backward;

	int32 nnodes; /* the number of real nodes */
	int32 start_layer, end_layer;
	const int32 *node_stops;
	const int32 *change_index;
	const Edge *changes;

	VECTOR(RaptorRoute) routes;
	VECTOR(RouteCall) calls;
	VECTOR(Schedule) schedules;
	const Run *runs;
	const CallTime *times;
	IntVector boarding_index; /* by departure node */
	VECTOR(RoutePosition) boardings;

	IntVector link_index; /* by run; empty if there are no links */
	VECTOR(RouteRun) links;

	/* By run: up to this later run of its line, no chain leads anywhere sooner than its own. */
	int32 *next_chain;
} DayTimetable;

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
extern const DayTimetable *days_between(const Timetable *timetable, int64 earliest, int64 latest,
                                        const Restrictions *restrictions);
extern const DayTimetable *days_backward(const DayTimetable *forward);

/* For the files that build networks. */
extern void days_add_links(DayTimetable *days, DateADT first_day, DateADT last_day);
extern void days_index(DayTimetable *days);
extern DayTimetable *days_through_vias(const DayTimetable *base, const Restrictions *restrictions);

/* About the bytes of the arrays that a network in either direction has of its own. */
static inline Size
days_size(Size nruns, Size ncalls)
{
	return nruns * sizeof(Schedule) +
	       ncalls * (sizeof(RouteCall) + sizeof(RoutePosition) + sizeof(CallTime));
}

static inline Seconds
departure_at(const DayTimetable *days, int32 run, int32 call)
{
	const Schedule *schedule = &days->schedules.items[run];

	return schedule->start + days->times[schedule->times + call].departure;
}

static inline Seconds
arrival_at(const DayTimetable *days, int32 run, int32 call)
{
	const Schedule *schedule = &days->schedules.items[run];

	return schedule->start + days->times[schedule->times + call].arrival;
}

static inline int32
route_end(const RaptorRoute *route)
{
	return route->first_run + route->nruns;
}

/* The first run that leaves the call at or after the time; line_end if there is none. */
static inline int32
earliest_run(const DayTimetable *days, const RaptorRoute *route, int32 call, Seconds time)
{
	int32 run = route->first_run;

	for (int32 left = route->nruns; left > 1; left -= left / 2)
		run += departure_at(days, run + left / 2 - 1, call) < time ? left / 2 : 0;
	return run + (departure_at(days, run, call) < time);
}

static inline int32
forward_call(const DayTimetable *days, const RaptorRoute *route, int32 call)
{
	return days->backward ? route->ncalls - 1 - call : call;
}

static inline int32
mirrored_run(const RaptorRoute *route, int32 run)
{
	return route->first_run + (route_end(route) - 1 - run);
}

static inline const Run *
forward_run(const DayTimetable *days, const RaptorRoute *route, int32 run)
{
	return &days->runs[days->backward ? mirrored_run(route, run) : run];
}

#endif
