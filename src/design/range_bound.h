/*
 * range_bound.h
 *		A lower bound for zones that are partly chosen, from the counts that each flow has left.
 */
#ifndef CFARE_DESIGN_RANGE_BOUND_H
#define CFARE_DESIGN_RANGE_BOUND_H

#include "design/zone_tree.h"

typedef struct RangeBound
{
	ZoneSearch *search;
	const ZoneProblem *problem;
	CountRange *ranges; /* of each flow */
	int32 unsettled;    /* the flows that have more than one count left */

	/*
	 * The passengers whose range ends at a count, at [level * max_count + count - 1]: with either
	 * end, and for a policy's bound with the upper one. If prices need not rise, only settled flows
	 * take part.
	 */
	int64 *at_ends, *at_most;
	int64 *all_at_most; /* by count, over all levels */

	/* The deviation if all prices are at the lowest level; with given prices, the bound itself. */
	Total base;
	int64 *slopes; /* scratch, by count */
} RangeBound;

/* Every flow starts with every count. */
extern RangeBound range_bound_create(ZoneSearch *search);

extern void range_bound_move(RangeBound *bound, FlowIndex flow, CountRange range);

static inline void
range_bound_set(RangeBound *bound, FlowIndex flow, CountRange range)
{
	Assert(range.least >= 1 && range.least <= range.most);
	if (bound->ranges[flow].least != range.least || bound->ranges[flow].most != range.most)
		range_bound_move(bound, flow, range);
}

extern Total range_bound_value(RangeBound *bound);

#endif
