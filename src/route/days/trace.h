/*
 * trace.h
 *		What a search leaves behind: the rides it took, and the targets they reached.
 */
#ifndef CFARE_ROUTE_DAYS_TRACE_H
#define CFARE_ROUTE_DAYS_TRACE_H

#include "fare/money.h"
#include "route/days/day_timetable.h"

/* A ride in the terms of its network. */
typedef struct Trace
{
	int32 parent; /* the ride before, or NONE */
	int32 route, run;
	uint16 from, to;
	bool seated;
} Trace;

typedef VECTOR(Trace) Traces;

typedef struct TargetLabel
{
	int32 target;
	Seconds arrival; /* with the last walk */
	int32 trips;
	int32 trace;
	Money price;
} TargetLabel;

typedef VECTOR(TargetLabel) TargetLabels;

/* The rides that end with `last`, in order. Their `parent` has no meaning any more. */
extern void trace_path(const Traces *traces, int32 last, Traces *path);

/* Takes each ride as late as still makes the next one. */
extern void delay_path(const DayTimetable *days, Traces *path);

/* The path in the order of travel, also on a backward network. */
extern Ride *path_rides(const DayTimetable *days, const Traces *path);

#endif
