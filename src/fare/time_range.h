/*
 * time_range.h
 *		The times within which a search takes all its steps.
 */
#ifndef CFARE_FARE_TIME_RANGE_H
#define CFARE_FARE_TIME_RANGE_H

#include "timetable/timetable.h"

/* The times of a search as a fare meets them: negated if it runs backward. */
typedef struct TimeRange
{
	Seconds start, horizon;
} TimeRange;

#define ALL_TIME ((TimeRange){-NEVER, NEVER})

static inline TimeRange
time_range(Seconds earliest, Seconds latest, bool backward)
{
	return backward ? (TimeRange){-latest, -earliest} : (TimeRange){earliest, latest};
}

static inline bool
can_run_out(TimeRange range, Seconds limit)
{
	return limit != NEVER && range.start + limit < range.horizon;
}

#endif
