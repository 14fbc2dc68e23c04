/*
 * endpoints.h
 *		Where and when a search enters a day timetable, and where it may leave it.
 */
#ifndef CFARE_ROUTE_DAYS_ENDPOINTS_H
#define CFARE_ROUTE_DAYS_ENDPOINTS_H

#include "route/days/day_timetable.h"

/* An origin or a destination: the stops that serve it, each once, with the walk it takes. */
typedef EdgeVector Endpoint;

/* The walk from an arrival node to one of the destinations, which are numbered as targets. */
typedef struct Exit
{
	NodeIndex node;
	int32 target;
	Seconds walk;
	int32 next; /* the node's next exit, or NONE */
} Exit;

typedef struct Exits
{
	int32 ntargets;
	int32 *first; /* by arrival node, or NONE */
	VECTOR(Exit) list;
} Exits;

/* A run on which a journey can begin within a window. */
typedef struct FirstDeparture
{
	Seconds departure; /* less the walk */
	RaptorRouteIndex route;
	CallPosition call;
	RunIndex run;
} FirstDeparture;

typedef VECTOR(FirstDeparture) FirstDepartures;

/*
 * Where one run of the rounds starts: at `entries`, at `time` or later. A range search (rRAPTOR)
 * has `departures` instead, which all leave the origin at exactly `time`.
 */
typedef struct StartTime
{
	Seconds time;
	const EdgeVector *entries;
	const FirstDeparture *departures;
	int32 ndepartures;
} StartTime;

/* A stop's platforms, and the stops one footpath after them, or before them. */
extern Endpoint endpoint_of_stop(const Timetable *timetable, StopIndex stop, bool is_origin);

/* The walk between the endpoint and the stop itself, or NEVER. */
extern Seconds walk_to_stop(const Endpoint *endpoint, StopIndex stop);

/* The walk between the endpoint and any platform of the stop, or NONE. */
extern Seconds walk_to_station(const Timetable *timetable, const Endpoint *endpoint,
                               StopIndex stop);

/* The departure nodes of an endpoint, with their walks. */
extern EdgeVector entries_of(const DayTimetable *days, const Endpoint *endpoint);

extern Exits exits_of(const DayTimetable *days, const Endpoint *targets, int32 ntargets);

/* All that leave the origin from `first` to `last`, the latest first. */
extern FirstDepartures departures_between(const DayTimetable *days, const EdgeVector *entries,
                                          Seconds first, Seconds last);

/* Moves `start`, zeroed at first, on to the next earlier time; false at the end. */
extern bool next_start_time(const FirstDepartures *departures, StartTime *start);

#endif
