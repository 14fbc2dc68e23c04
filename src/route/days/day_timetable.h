/*
 * day_timetable.h
 *		What a search runs on: the runs of a few days, arranged in RAPTOR routes.
 *
 * route    runs of one pattern of which none overtakes another, in order of time
 * link     from the last call of a run to a run that its riders may stay seated for
 * chain    the runs that a rider reaches from a run by links alone
 * layer    with vias, a copy of all nodes for each number of vias visited
 *
 * In src/route, "route" never means a route of the feed.
 *
 * Restrictions and vias change the day timetable and not the search. So does the direction of time,
 * except that fares and results name runs and calls as the feed does: see forward_run.
 */
#ifndef CFARE_ROUTE_DAYS_DAY_TIMETABLE_H
#define CFARE_ROUTE_DAYS_DAY_TIMETABLE_H

#include "timetable/timetable.h"

typedef int32 RaptorRouteIndex; /* in DayTimetable.routes */
typedef int32 RouteCallIndex;   /* in DayTimetable.calls */
typedef int32 RunIndex;         /* in DayTimetable.schedules */

typedef struct RaptorRoute
{
	RouteCallIndex first_call;
	int32 ncalls;
	RunIndex first_run;
	int32 nruns;
	PatternIndex pattern;
	bool linked; /* some run of it has a link */
} RaptorRoute;

/* The nodes of a call; no_node() where nobody may alight, or board. */
typedef struct RouteCall
{
	NodeIndex arrival, departure;
} RouteCall;

/* The part of a Run that the inner loops read. */
typedef struct Schedule
{
	Seconds start;
	int32 times;
} Schedule;

typedef struct RoutePosition
{
	RaptorRouteIndex route;
	CallPosition call;
} RoutePosition;

typedef struct RouteRun
{
	RaptorRouteIndex route;
	RunIndex run;
} RouteRun;

/*
 * A set of times, one bit for each slot of about half an hour. The slots cover the day on which a
 * search starts; the first and the last also stand for all times beyond them.
 */
typedef uint64 TimeSlots;

#define SLOT_SECONDS 2048
#define LAST_SLOT 63

typedef struct DayTimetable
{
	const Timetable *timetable;
	int64 epoch;

	/* Times are negated and all orders reversed; `runs` alone stays as in the forward one. */
	bool backward;
	const struct DayTimetable *forward; /* of a backward one */

	int32 nnodes; /* of all layers */
	int32 start_layer, end_layer;
	const StopIndex *node_stops;
	const int32 *change_index; /* by arrival node */
	const Edge *changes;

	VECTOR(RaptorRoute) routes;
	VECTOR(RouteCall) calls;
	VECTOR(Schedule) schedules;
	const Run *runs;
	const CallTime *times;
	IntVector boarding_index; /* by departure node */
	VECTOR(RoutePosition) boardings;

	Seconds slots_start;
	TimeSlots *under_way; /* by route: when some run of it is between its first and last call */

	IntVector link_index; /* by run; empty if there are no links */
	VECTOR(RouteRun) links;

	/*
	 * By run: the next run of its route that may be worth waiting for in order to stay seated. The
	 * chains of the runs in between follow its own chain, and are nowhere ahead of it.
	 */
	RunIndex *next_chain;
} DayTimetable;

typedef struct Via
{
	StopIndex stop; /* or station */
	Seconds stay;
} Via;

typedef struct Restrictions
{
	const bool *trips; /* by trip: may it be used? NULL allows all */

	/* By stop and by trip, or both NULL: nobody boards or leaves such a trip at such a stop. */
	const bool *barriers, *stopped_by_barriers;

	Seconds min_change;
	VECTOR(Via) vias;
} Restrictions;

/* These are cached, and valid until the current memory context is reset. */
extern const DayTimetable *days_between(const Timetable *timetable, int64 earliest, int64 latest,
                                        const Restrictions *restrictions);
extern const DayTimetable *days_mirrored(const DayTimetable *days);

/* For the files of this folder. */
extern void days_add_links(DayTimetable *days, DateADT first_day, DateADT last_day);
extern void days_index(DayTimetable *days);
extern DayTimetable *days_through_vias(const DayTimetable *base, const Restrictions *restrictions);

/* About the bytes of the arrays that a day timetable in either direction has of its own. */
static inline Size
days_size(Size nruns, Size ncalls)
{
	return nruns * sizeof(Schedule) +
	       ncalls * (sizeof(RouteCall) + sizeof(RoutePosition) + sizeof(CallTime));
}

/* Stands for "not allowed". Arrays by node have a slot for it, so that loops need no test. */
static inline NodeIndex
no_node(const DayTimetable *days)
{
	return days->nnodes;
}

static inline Seconds
departure_at(const DayTimetable *days, RunIndex run, CallPosition call)
{
	const Schedule *schedule = &days->schedules.items[run];

	return schedule->start + days->times[schedule->times + call].departure;
}

static inline Seconds
arrival_at(const DayTimetable *days, RunIndex run, CallPosition call)
{
	const Schedule *schedule = &days->schedules.items[run];

	return schedule->start + days->times[schedule->times + call].arrival;
}

/* One past its last run. */
static inline RunIndex
route_end(const RaptorRoute *route)
{
	return route->first_run + route->nruns;
}

/*
 * The first run that leaves the call at or after the time; route_end if there is none. Unlike
 * FIRST_NOT, this binary search has no branch to mispredict.
 */
static inline RunIndex
earliest_run(const DayTimetable *days, const RaptorRoute *route, CallPosition call, Seconds time)
{
	RunIndex run = route->first_run;

	for (int32 left = route->nruns; left > 1; left -= left / 2)
		run += departure_at(days, run + left / 2 - 1, call) < time ? left / 2 : 0;
	return run + (departure_at(days, run, call) < time);
}

/* The slots that hold the times from `first` to `last`, which is no sooner. */
static inline TimeSlots
slots_between(const DayTimetable *days, Seconds first, Seconds last)
{
	uint32 from = Max(first - days->slots_start, 0), to = Max(last - days->slots_start, 0);

	return (PG_UINT64_MAX << Min(from / SLOT_SECONDS, LAST_SLOT)) &
	       (PG_UINT64_MAX >> (LAST_SLOT - Min(to / SLOT_SECONDS, LAST_SLOT)));
}

/* The position of the call in the order of travel. */
static inline CallPosition
forward_call(const DayTimetable *days, const RaptorRoute *route, CallPosition call)
{
	return days->backward ? route->ncalls - 1 - call : call;
}

static inline StopIndex
stop_at(const DayTimetable *days, const RaptorRoute *route, CallPosition call)
{
	return pattern_calls(days->timetable, route->pattern)[forward_call(days, route, call)].stop;
}

/* The same run in the day timetable of the other direction. */
static inline RunIndex
mirrored_run(const RaptorRoute *route, RunIndex run)
{
	return route->first_run + (route_end(route) - 1 - run);
}

/* The run with its true times, as fares and results need it. */
static inline const Run *
forward_run(const DayTimetable *days, const RaptorRoute *route, RunIndex run)
{
	return &days->runs[days->backward ? mirrored_run(route, run) : run];
}

#endif
