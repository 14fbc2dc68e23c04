/*
 * valid_dates.h
 *		Tells a user who searches on a date on which no trip runs.
 */
#ifndef CFARE_JOURNEY_VALID_DATES_H
#define CFARE_JOURNEY_VALID_DATES_H

#include "timetable/timetable.h"

/*
 * An error outside the feed's valid dates, and a warning on a day without trips between them.
 * `instant` is `time` in whole seconds, and the search spans from `earliest` to `latest`.
 */
extern void check_calendar(const Timetable *timetable, TimestampTz time, int64 instant,
                           int64 earliest, int64 latest);

#endif
