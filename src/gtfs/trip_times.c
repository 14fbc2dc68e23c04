/*
 * trip_times.c
 *		Puts the times of one trip in order, where they have one plain reading.
 *
 *		written                  read as                  why
 *		09:11, 09:10, 09:15      09:11, 09:11, 09:15      a small step back
 *		23:50, 00:10, 00:20      23:50, 24:10, 24:20      the clock passed midnight
 *		16:14, 40:18, 16:25      16:14, 16:18, 16:25      a stretch is one day late
 *		09:11, 08:10             nothing                  either time may be the wrong one
 */
#include "postgres.h"

#include "datatype/timestamp.h"

#include "gtfs/trip_times.h"
#include "support/names.h"

#define LONGEST_STEP_BACK (2 * SECS_PER_MINUTE)

/* Any longer, and 12:50 followed by 1:10 on a clock of twelve hours would pass for a night. */
#define LONGEST_NIGHT_HOP (12 * SECS_PER_HOUR)

/* Service that runs all day has ended by then. */
#define END_OF_NIGHT (5 * SECS_PER_HOUR)

#define LATEST_TIME (1000 * SECS_PER_HOUR - 1)

char *
clock_time(int64 seconds)
{
	return psprintf("%lld:%02d:%02d", (long long) (seconds / SECS_PER_HOUR),
	                (int) (seconds / SECS_PER_MINUTE % MINS_PER_HOUR),
	                (int) (seconds % SECS_PER_MINUTE));
}

/* The same time of day, on the first day on which it is not far before `latest`. */
static int32
on_fitting_day(int32 time, int32 latest)
{
	while (time < latest - LONGEST_STEP_BACK)
		time += SECS_PER_DAY;
	return time;
}

int32
mend_trip_times(int32 *times, int32 count)
{
	int32 latest = NONE;
	int32 leap = NONE; /* the last time that came a day or more after the one before it */

	for (int32 i = 0; i < count; i++)
	{
		if (times[i] == NONE)
			continue;

		int32 time = on_fitting_day(times[i], latest);

		if (time != times[i] && (time - latest >= LONGEST_NIGHT_HOP || time > LATEST_TIME))
			return i;
		if (time != times[i] && leap != NONE)
		{
			for (; leap < i; leap++)
				if (times[leap] != NONE)
					times[leap] -= SECS_PER_DAY;
			leap = NONE;
			latest -= SECS_PER_DAY;
			time -= SECS_PER_DAY;
		}
		else if (latest != NONE && time - latest >= SECS_PER_DAY)
			leap = i;
		latest = times[i] = Max(time, latest);
	}
	return NONE;
}

int32
mend_period_end(int32 start, int32 end)
{
	int32 next_day = end + SECS_PER_DAY;
	bool wraps = end < start && next_day > start && next_day <= LATEST_TIME &&
	             (end <= END_OF_NIGHT || next_day - start < LONGEST_NIGHT_HOP);

	return wraps ? next_day : end;
}
