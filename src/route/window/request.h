/*
 * request.h
 *		What a search over the minutes of a window is asked, and what it finds.
 */
#ifndef CFARE_ROUTE_WINDOW_REQUEST_H
#define CFARE_ROUTE_WINDOW_REQUEST_H

#include "route/planner/planner.h"

typedef struct WindowRequest
{
	Request
	    query; /* the first minute is its `earliest`; `latest` covers the last minute's journeys */
	int32 nminutes;
	Seconds longest; /* of a journey, counted from its minute */

	/* Distinct and rising. MONEY_UNKNOWN stands for no limit; the others need a fare. */
	const Money *limits;
	int32 nlimits;

	const bool *wanted; /* by stop: do arrivals there matter? */
} WindowRequest;

/* A last ride that ends at a stop. It also serves all earlier minutes and all higher limits. */
typedef struct StopArrival
{
	StopIndex stop;
	Seconds duration; /* from its minute */
	int32 minute;
	int32 limit; /* in WindowRequest.limits */
} StopArrival;

typedef VECTOR(StopArrival) StopArrivals;

static inline Seconds
minute_time(const WindowRequest *window, int32 minute)
{
	return window->query.earliest + minute * SECS_PER_MINUTE;
}

#endif
