/*
 * time_ahead.h
 *		The least time that still lies ahead on any journey to one destination.
 *
 * It counts the quickest run of each hop, and no waiting. A fare can tell from it that a ticket
 * will expire on the way.
 */
#ifndef CFARE_ROUTE_SCAN_TIME_AHEAD_H
#define CFARE_ROUTE_SCAN_TIME_AHEAD_H

#include "route/days/endpoints.h"

typedef struct TimeAhead
{
	/* By stop: until the last boarding, and until the last alighting. NEVER if there is no way. */
	Seconds *to_boarding, *to_alighting;

	/* By route: whoever is aboard after this call must change again. */
	CallPosition *last_exit;
} TimeAhead;

extern TimeAhead time_ahead_of(const DayTimetable *days, const Exits *exits);

#endif
