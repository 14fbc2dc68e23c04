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

typedef struct Hop
{
	Seconds departure, arrival;
	NodeIndex to;       /* of its arrival */
	uint16 call;        /* the CallPosition that it leaves */
	uint16 gap : 15;    /* until the next hop leaves the same node, or less */
	uint16 is_last : 1; /* of its run */
} Hop;

static inline bool
is_instant(const Hop *hop)
{
	return hop->arrival == hop->departure;
}

/* No hop leaves the same node before this. An instant hop may itself be taken again. */
static inline Seconds
next_departure(const Hop *hop)
{
	return hop->departure + (is_instant(hop) ? 0 : hop->gap);
}

/* Three arrays by hop. A scan reads only `nodes` and `runs` of the hops that nobody can take. */
typedef struct HopSlice
{
	int32 count;
	NodeIndex *nodes; /* of its departure */
	RunIndex *runs;
	Hop *hops;

	Seconds *first_departures; /* by node; the end of the slice if it has none */
} HopSlice;

typedef struct HopTable
{
	const DayTimetable *days;
	RaptorRouteIndex *run_routes; /* by run */
	Seconds first, last;          /* departures; first > last if there are none */

	HopSlice **slices; /* those that were built and kept */
	MemoryContext home;
} HopTable;

/* Goes through the slices of a day timetable. */
typedef struct SliceCursor
{
	HopTable *table;       /* cached, and valid until the current memory context is reset */
	Seconds next;          /* the start of the next slice */
	MemoryContext scratch; /* holds the last slice, if the table is too large to keep it */
} SliceCursor;

/* The first slice will hold `from`. */
extern SliceCursor open_slices(const DayTimetable *days, Seconds from);

/* NULL if no hop is left that leaves by `until`. */
extern const HopSlice *next_slice(SliceCursor *cursor, Seconds until);

static inline int32
first_hop_from(const HopSlice *slice, Seconds time)
{
	return FIRST_NOT(0, slice->count, slice->hops[at].departure < time);
}

/*
 * The first hop from `at` on whose node or run is marked, as one that labels are at or aboard of.
 */
static inline int32
next_hop_in_use(const HopSlice *slice, int32 at, const int32 *nodes, const int32 *runs)
{
	while (at < slice->count && (nodes[slice->nodes[at]] | runs[slice->runs[at]]) == 0)
		at++;
	return at;
}

typedef struct HopRange
{
	int32 first, end;
} HopRange;

/* All instant hops that leave in the same second as this one. */
static inline HopRange
instant_hops_around(const HopSlice *slice, int32 at)
{
	const Hop *hops = slice->hops;
	HopRange range = {at, at};

	while (range.first > 0 && hops[range.first - 1].departure == hops[at].departure)
		range.first--;
	while (range.end < slice->count && hops[range.end].departure == hops[at].departure &&
	       is_instant(&hops[range.end]))
		range.end++;
	return range;
}

/* Among instant hops that end at `end`: the first after `at` that is of another run. */
static inline int32
stretch_end(const HopSlice *slice, int32 at, int32 end)
{
	RunIndex run = slice->runs[at];

	while (at < end && slice->runs[at] == run)
		at++;
	return at;
}

#endif
