/*
 * bags.h
 *		The state of a scan in lanes.
 *
 * Lane k of a vector is for at most k trips, so no lane is worse than the one before it. It holds a
 * time, and more is better:
 *
 * forward   the last time to board on the ticket held. It is paid for on the first boarding.
 * backward  in negated time, the last at which the ticket's first boarding can still come. It is
 *           paid for there, since that boarding sets the price; the lane is then TICKET_PAID.
 */
#ifndef CFARE_ROUTE_LANES_BAGS_H
#define CFARE_ROUTE_LANES_BAGS_H

#include "route/scan/hops.h"
#include "route/scan/scan.h"
#include "route/scan/time_ahead.h"

#define LANES 8
#define MOST_LEVELS 24

#define NO_LABEL (-NEVER - 1)
#define TICKET_EXPIRED (-NEVER)
#define TICKET_PAID NEVER

#define ARRIVALS_IN_CHUNK 16384

typedef int32 TripLanes __attribute__((vector_size(LANES * sizeof(int32)), aligned(4), may_alias));

/* The labels of one level, and for each where it came from. */
typedef struct LaneLabels
{
	TripLanes times;
	TripLanes sources;
} LaneLabels;

/* Where the labels of one level came from that ended a ride together. Number 0 is the origin. */
typedef struct LaneArrival
{
	TripLanes sources;
	RunIndex run;
	CallPosition call;
} LaneArrival;

/* The labels of an arrival, on their way to another node. */
typedef struct OnTheWay
{
	Seconds time; /* when they get there */
	int32 arrival, level;
	TripLanes times;
} OnTheWay;

typedef struct LaneNode
{
	/* The labels that get here only after the next departure. All others are in its waiting bag. */
	VECTOR(OnTheWay) later;
	Seconds next_departure; /* or an earlier time */

	Seconds last_arrival; /* of the labels in its arrived bag */
	int32 last_instant;   /* the last arrival that got here in the second in which it left */
	bool is_entry;        /* forward, only these have labels that have paid nothing */
} LaneNode;

typedef struct LaneScan
{
	ScanOptions given;
	TimeTicket ticket;
	const RaptorRouteIndex *run_routes;
	Traces *traces;

	/* Rising, from 0. Only the first `nuseful` are still in the region. */
	int nlevels, nuseful;
	Money totals[MOST_LEVELS];
	int8 after_buying[MOST_TICKET_PRICES][MOST_LEVELS]; /* MOST_LEVELS if that is too dear */
	int8 far_cheaper[MOST_LEVELS]; /* the last level that is cheaper by any ticket, or NONE */
	TripLanes allowed;             /* NEVER in the lanes that the region has, else NO_LABEL */

	/* With one target. From this level on, the region allows no ticket after the one held. */
	TimeAhead ahead;
	int last_ticket;

	Seconds now;
	bool ready_now; /* a label has become ready to leave within this second */

	LaneNode *nodes;
	int32 *node_in_use;
	TripLanes *arrived;  /* by node and level */
	LaneLabels *waiting; /* by node and level */

	/* A slot is the bag of a run: one item of `slots` for each level. Slot 0 is none. */
	int32 *run_slots, *seated_slots; /* by run */
	VECTOR(LaneLabels) slots;
	IntVector free_slots;

	/* A source is an arrival, and in so many low bits the call of the boarding after it. */
	int call_bits;
	int32 stayed_seated; /* in place of a call: all those bits */

	VECTOR(LaneArrival *) chunks;
	int32 narrivals;
} LaneScan;

static inline LaneArrival *
arrival_of(const LaneScan *scan, uint32 number)
{
	return &scan->chunks.items[number / ARRIVALS_IN_CHUNK][number % ARRIVALS_IN_CHUNK];
}

/* bags.c. An empty bag for a run. That may move the others. */
extern int32 new_slot(LaneScan *scan);
extern void add_chunk(LaneScan *scan);

/* bags.c. Hands one label of an arrival at an exit to the caller. */
extern void report_arrival(LaneScan *scan, NodeIndex node, Seconds time, int32 arrival, int level,
                           int trips);

/* bags.c. Sets `nuseful`, `allowed` and `last_ticket`. */
extern void fit_to_region(LaneScan *scan);

/* kernel.h, compiled for two kinds of processor. Takes the hops that leave from `from` on. */
extern void scan_slice_portable(LaneScan *scan, const HopSlice *slice, Seconds from);
extern void scan_slice_avx2(LaneScan *scan, const HopSlice *slice, Seconds from);

#endif
