/*
 * cap_periods.h
 *		The periods over which fares are capped: of the calendar, or counted from a journey.
 */
#ifndef CFARE_RECORDS_CAP_PERIODS_H
#define CFARE_RECORDS_CAP_PERIODS_H

#include "timetable/timetable.h"

typedef enum CapUnit
{
	CAP_DAY,
	CAP_WEEK,
	CAP_MONTH,
	CAP_YEAR,

	/* These start with the first journey that no earlier period holds. */
	CAP_DAYS_FROM_JOURNEY,
	CAP_HOURS_FROM_JOURNEY
} CapUnit;

typedef struct CapPeriod
{
	CapUnit unit;
	int32 length; /* of a period that starts with a journey; else 0 */
} CapPeriod;

/* A departure, as the tariff's calendar sees it. */
typedef struct CapMoment
{
	TimestampTz instant;
	DateADT day;     /* the hours before day_starts belong to the day before */
	int day_of_week; /* 0 on the day that starts the week */
} CapMoment;

/* From "month" or "30 days"; anything unknown is an error. */
extern CapPeriod cap_period_parse(const char *name);

extern CapMoment cap_moment(const pg_tz *timezone, TimestampTz instant, TimeADT day_starts,
                            int week_starts);

/* For a period whose first journey is now: the day after it, or for hours the instant. */
extern int64 cap_period_end(CapPeriod period, const CapMoment *now);

static inline bool
cap_period_is_over(CapPeriod period, int64 end, const CapMoment *now)
{
	return (period.unit == CAP_HOURS_FROM_JOURNEY ? now->instant : now->day) >= end;
}

#endif
