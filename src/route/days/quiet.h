/*
 * quiet.h
 *		Asks a fare how far a state can ride without steps, in the terms of a day timetable.
 */
#ifndef CFARE_ROUTE_DAYS_QUIET_H
#define CFARE_ROUTE_DAYS_QUIET_H

#include "fare/fare.h"
#include "route/days/day_timetable.h"

/* The last call, from `call` on, up to which the state needs no ride steps. */
static inline CallPosition
quiet_until(Fare *fare, const DayTimetable *days, const RaptorRoute *route, RunIndex run,
            CallPosition call, const FareState *state)
{
	if (fare->ops->ride == NULL)
		return route->ncalls - 1;
	if (fare->ops->quiet_until == NULL || days->backward || call == route->ncalls - 1)
		return call;

	CallPosition quiet = fare->ops->quiet_until(fare, state, &days->runs[run], call);

	return Min(quiet, route->ncalls - 1);
}

#endif
