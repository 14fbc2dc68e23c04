/*
 * trip_times.h
 *		Puts the times of one trip in order, where they have one plain reading.
 */
#ifndef CFARE_GTFS_TRIP_TIMES_H
#define CFARE_GTFS_TRIP_TIMES_H

/*
 * `times` are the arrivals and departures in the order of travel, in seconds; NONE is a blank.
 * Returns the position of a time that cannot be mended, or NONE once all are in order.
 */
extern int32 mend_trip_times(int32 *times, int32 count);

/* The end of a period of frequencies, a day later if it was written on the clock. */
extern int32 mend_period_end(int32 start, int32 end);

/* As GTFS writes a time: 25:10:00. */
extern char *clock_time(int64 seconds);

#endif
