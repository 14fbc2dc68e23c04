/*
 * hops.h
 *		The hops of a day timetable in order of departure, an hour at a time.
 *
 * A hop is one run's way from one call to the next. It is instant if it arrives in the second in
 * which it leaves, as many do in a timetable of whole minutes. Within a second the instant hops
 * come first, and those of one run stand together in the order of its calls.
 */
#ifndef CFARE_ROUTE_SCAN_HOPS_H
#define CFARE_ROUTE_SCAN_HOPS_H

#include "route/days/day_timetable.h"

#define SLICE_SECONDS SECS_PER_HOUR

typedef struct Hop
{
	Seconds departure;
	uint16 call; /* the CallPosition that it leaves */
	bool instant;
} Hop;

/* Three arrays by hop. A scan reads only `nodes` and `runs` of the hops that nobody can take. */
typedef struct HopSlice
{
	int32 count;
	NodeIndex *nodes; /* of its departure */
	RunIndex *runs;
	Hop *hops;
} HopSlice;

typedef struct HopTable
{
	const DayTimetable *days;
	RaptorRouteIndex *run_routes; /* by run */
	Seconds first, last;          /* departures; first > last if there are none */

	HopSlice **slices; /* those that were built and kept */
	MemoryContext home;
} HopTable;

/* Cached, and valid until the current memory context is reset. */
extern HopTable *hop_table_get(const DayTimetable *days);

/* The start of the slice that holds a time from HopTable.first on. */
static inline Seconds
slice_start(const HopTable *table, Seconds time)
{
	return time - (time - table->first) % SLICE_SECONDS;
}

/* The slice that starts then. If the table is too large to keep it, it is built in `scratch`. */
extern const HopSlice *hop_slice(HopTable *table, Seconds start, MemoryContext scratch);

#endif
