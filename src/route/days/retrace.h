/*
 * retrace.h
 *		Finds given rides on a day timetable, which shows that they keep to its restrictions.
 */
#ifndef CFARE_ROUTE_DAYS_RETRACE_H
#define CFARE_ROUTE_DAYS_RETRACE_H

#include "route/days/trace.h"

/* The reverse of path_rides, on a forward day timetable. False if no search could take them. */
extern bool retrace_rides(const DayTimetable *days, const Ride *rides, int32 nrides, Traces *path);

/* Turns a path into the same one on the day timetable of the other direction. */
extern void mirror_path(const DayTimetable *days, Traces *path);

#endif
