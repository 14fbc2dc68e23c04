/*
 * scan.h
 *		The search for prices that depend on time: a scan of all hops in order of departure.
 *
 * Rounds would make each label try every later run. In a scan (the Connection Scan Algorithm) all
 * labels that wait at a node are equal in time, so few of them are undominated, and waiting for a
 * later run costs nothing. ../README.md says why its pruning is exact.
 */
#ifndef CFARE_ROUTE_SCAN_SCAN_H
#define CFARE_ROUTE_SCAN_SCAN_H

#include "fare/fare.h"
#include "route/mcraptor/backward_bounds.h"

/* A partial journey that has alighted at a node with an exit. */
typedef struct ScanArrival
{
	NodeIndex node;
	Seconds time;
	int32 start; /* in ScanOptions.starts */
	int32 trips;
	TraceIndex trace;
	Money price;
} ScanArrival;

typedef struct ScanOptions
{
	const DayTimetable *days;
	const EdgeVector *entries;
	const Exits *exits;
	Fare *fare; /* after `begin` */

	/*
	 * In rising order. A journey has the last start at or before its departure, and a later start
	 * is a further criterion. Each start has the region in which its journeys are looked for.
	 */
	const Seconds *starts;
	SearchRegion *regions;
	int32 nstarts;

	/* With one target, these prune by the way still to go. Otherwise NULL. */
	BackwardBounds *bounds;

	/* Gets each arrival that may be new. It may shrink the regions, and then gives true. */
	bool (*arrive)(void *caller, const ScanArrival *arrival);
	void *caller;
} ScanOptions;

/*
 * Every journey within its start's region is weakly dominated, the start included, by one that
 * `arrive` has got. Their rides are added to `traces`.
 */
extern void scan_hops(const ScanOptions *options, Traces *traces);

#endif
