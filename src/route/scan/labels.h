/*
 * labels.h
 *		The state of a scan, and what its files do with a label. Inline, since it is the inner loop.
 */
#ifndef CFARE_ROUTE_SCAN_LABELS_H
#define CFARE_ROUTE_SCAN_LABELS_H

#include "route/scan/hops.h"
#include "route/scan/scan.h"
#include "route/scan/time_ahead.h"
#include "route/stats.h"
#include "support/pareto.h"

/* A partial journey: at a node, or aboard a run. */
typedef struct ScanLabel
{
	FareState state;
	Money bound;
	Seconds time;       /* at a node: from when on. Aboard: -NEVER */
	Seconds review;     /* at a node: when it gets there, and after that when its state ages */
	TraceIndex trace;   /* the last finished ride */
	int32 start;        /* in ScanOptions.starts */
	uint16 from;        /* aboard: the CallPosition of its boarding */
	uint16 quiet_until; /* aboard: as FareOps.quiet_until */
	uint8 trips;
	bool seated;
} ScanLabel;

typedef VECTOR(ScanLabel) ScanBag;

/* The labels that have alighted at a node, or that are ready to board there. */
typedef struct NodeBag
{
	ScanBag labels;
	Seconds review;  /* the first of its labels' */
	Seconds present; /* labels that are there by then are equal in time: no hop leaves sooner */
} NodeBag;

/* The labels of a run under way. */
typedef struct RunBags
{
	ScanBag aboard;
	ScanBag seated; /* who stays seated for it, until it leaves its first call */
} RunBags;

typedef struct Scan
{
	ScanOptions given;
	const RaptorRouteIndex *run_routes;
	Traces *traces;
	SearchRegion hull;    /* holds the regions of all starts */
	TimeAhead ahead;      /* with ScanOptions.bounds */
	Deadlines *deadlines; /* by trips */
	int most_trips;       /* of the hull at first */
	int64 work;           /* steps since the bounds last heard of them */

	Seconds now;    /* the departure of the hop at hand */
	bool ready_now; /* a label has become ready to leave within this second */

	NodeBag *arrived, *waiting; /* by node */
	Seconds *entry_walks;       /* by node, or NONE */
	int32 *node_in_use;         /* by node: someone may wait or enter there */
	int32 *run_slots;           /* by run: its item of `runs`, or 0 */
	VECTOR(RunBags) runs;
	IntVector free_slots;
	int8 *timings; /* by route: its FareTiming, or NONE until it is needed */

	ScanBag changed, due, spare; /* room to work in */
	FareState *outcomes, *more_outcomes;
} Scan;

/* riding.c. Boards the labels with a trace from `first_trace` on; NONE lets in the origin too. */
extern void take_hop(Scan *scan, const HopSlice *slice, int32 number, TraceIndex first_trace);

/* riding.c. The bags of a run, which are made if it has none. That may move the others. */
extern RunBags *bags_of_run(Scan *scan, RunIndex run);

/* changing.c. The label has got off at the node, by `ride`. */
extern void arrive_at(Scan *scan, NodeIndex node, ScanLabel *label, const Trace *ride);

/* changing.c. Brings the labels of a node up to date, once NodeBag.review has come. */
extern void review_bag(Scan *scan, NodeBag *bag, NodeIndex node, FarePlace place);

/* For two labels at one node or on one run. Those that are there by `present` are equal in time. */
static inline bool
scan_label_dominates(const Scan *scan, const ScanLabel *a, const ScanLabel *b, Seconds present)
{
	return ((a->trips <= b->trips) & (a->start >= b->start) & (a->time <= Max(b->time, present))) &&
	       fare_dominates(scan->given.fare, &a->state, &b->state);
}

static inline bool
scan_bag_dominates(const Scan *scan, const ScanBag *bag, const ScanLabel *label, Seconds present)
{
	for (const ScanLabel *other = bag->items; other < bag->items + bag->count; other++)
		if (scan_label_dominates(scan, other, label, present))
		{
			search_stats.pruned_by_dominance++;
			return true;
		}
	return false;
}

/* Adds a label that is not dominated, in place of those that it dominates. */
static inline void
scan_bag_insert(const Scan *scan, ScanBag *bag, const ScanLabel *label, Seconds present)
{
	for (int32 i = bag->count - 1; i >= 0; i--)
		if (scan_label_dominates(scan, label, &bag->items[i], present))
			bag->items[i] = bag->items[--bag->count];
	*vector_add(*bag) = *label;
}

/* Adds a label unless it is dominated. True if it did. */
static inline bool
scan_bag_add(const Scan *scan, ScanBag *bag, const ScanLabel *label, Seconds present)
{
	if (scan_bag_dominates(scan, bag, label, present))
		return false;
	scan_bag_insert(scan, bag, label, present);
	return true;
}

/*
 * Can the label, at this stop and time, still end in its region with that many more boardings? The
 * quickest way ahead tells how late its last steps will be at least, and so may raise the price.
 */
static inline bool
can_end_in_region(const Scan *scan, const ScanLabel *label, FarePlace place, StopIndex stop,
                  Seconds time, int boardings)
{
	Fare *fare = scan->given.fare;
	Money price = label->bound;

	if (scan->ahead.last_exit != NULL)
	{
		Seconds last_boarding = boardings > 0 ? time + scan->ahead.to_boarding[stop] : -NEVER;

		time += scan->ahead.to_alighting[stop];
		if (fare->ops->bound_in_time != NULL && time < NEVER && last_boarding < NEVER)
			price = Max(price,
			            fare->ops->bound_in_time(fare, &label->state, place, last_boarding, time));
	}
	if (time <=
	    region_deadline(&scan->given.regions[label->start], label->trips + boardings, price))
		return true;
	search_stats.pruned_by_target++;
	return false;
}

#endif
