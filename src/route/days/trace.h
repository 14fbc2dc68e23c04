/*
 * trace.h
 *		What a search leaves behind: the rides it took, and the targets they reached.
 */
#ifndef CFARE_ROUTE_DAYS_TRACE_H
#define CFARE_ROUTE_DAYS_TRACE_H

#include "fare/money.h"
#include "route/days/day_timetable.h"

typedef int32 TraceIndex; /* in the Traces of a search */

/* A ride in the terms of its day timetable. */
typedef struct Trace
{
	TraceIndex parent; /* the ride before, or NONE */
	RaptorRouteIndex route;
	RunIndex run;
	uint16 from, to; /* CallPositions */
	bool seated;
} Trace;

typedef VECTOR(Trace) Traces;

/* A journey that has reached a target. `trace` is its last ride. */
typedef struct TargetLabel
{
	int32 target;
	Seconds arrival; /* with the last walk */
	int32 trips;
	TraceIndex trace;
	Money price;
} TargetLabel;

typedef VECTOR(TargetLabel) TargetLabels;

/* The rides that end with `last`, in order. Their `parent` has no meaning any more. */
extern void trace_path(const Traces *traces, TraceIndex last, Traces *path);

/* The time of a change that a journey makes, from the changes of a Timetable or DayTimetable. */
extern Seconds change_time(const int32 *change_index, const Edge *changes, NodeIndex from,
                           NodeIndex to);

/* Takes each ride as late as still makes the next one. */
extern void delay_path(const DayTimetable *days, Traces *path);

/* The path in the order of travel, also on a backward day timetable. */
extern Ride *path_rides(const DayTimetable *days, const Traces *path);

#endif
