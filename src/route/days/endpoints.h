/*
 * endpoints.h
 *		Where and when a search enters a network, and where it may leave it.
 */
#ifndef CFARE_ROUTE_DAYS_ENDPOINTS_H
#define CFARE_ROUTE_DAYS_ENDPOINTS_H

#include "route/days/day_timetable.h"

/* An origin or a destination: the stops that serve it, each once, with the walk it takes. */
typedef EdgeVector Endpoint;

typedef struct Exit
{
	int32 target;
	Seconds walk;
	int32 next;
} Exit;

typedef struct Exits
{
	int32 ntargets;
	int32 *first; /* by arrival node, or NONE */
	VECTOR(Exit) list;
} Exits;

/* A first boarding within a window. */
typedef struct FirstDeparture
{
	Seconds departure; /* less the walk */
	int32 route, call, run;
} FirstDeparture;

typedef VECTOR(FirstDeparture) FirstDepartures;

/* One pass of a search: from `entries` at `time` or later, or else by `openings` alone. */
typedef struct StartTime
{
	Seconds time;
	const EdgeVector *entries;
	const FirstDeparture *departures;
	int32 ndepartures;
} StartTime;

/* A stop's platforms, and the stops one footpath after them, or before them. */
extern Endpoint endpoint_of_stop(const Timetable *timetable, int32 stop, bool is_origin);

/* The stops within a walk of a position. */
extern Endpoint endpoint_of_position(const Timetable *timetable, double lat, double lon,
                                     double radius);

/* The walk between the place and the stop itself, or NEVER. */
extern Seconds walk_to_stop(const Endpoint *endpoint, int32 stop);

/* The walk between the place and any platform of the stop, or NONE. */
extern Seconds walk_to_station(const Timetable *timetable, const Endpoint *endpoint, int32 stop);

/* The departure nodes of a place, with their walks. */
extern EdgeVector entries_of(const DayTimetable *days, const Endpoint *endpoint);

extern Exits exits_of(const DayTimetable *days, const Endpoint *targets, int32 ntargets);

/* The latest first. */
extern FirstDepartures departures_between(const DayTimetable *days, const EdgeVector *entries,
                                          Seconds first, Seconds last);

/* Moves a zeroed launch on to the openings of the next earlier departure; false at the end. */
extern bool next_start_time(const FirstDepartures *departures, StartTime *start);

#endif
