/*
 * zone_tree.h
 *		Branch and bound over the zones of stops, with a choice of bounds.
 */
#ifndef CFARE_DESIGN_ZONE_TREE_H
#define CFARE_DESIGN_ZONE_TREE_H

#include "miscadmin.h"

#include "design/zone_problem.h"

typedef struct ZoneTree ZoneTree;

/* A lower bound on the deviation. Only `assigned` is required. */
typedef struct TreeBound
{
	/* A quick bound for giving the stop at the tree's depth this zone. */
	Total (*quick_bound)(ZoneTree *tree, ZoneNumber zone);

	/* The stop at the tree's depth got its zone, or lost it. The first returns the bound. */
	Total (*assigned)(ZoneTree *tree);
	void (*unassigned)(ZoneTree *tree);

	/* At a leaf whose bound is still below the best deviation after pricing: give the tree up? */
	bool (*too_weak)(ZoneTree *tree);
} TreeBound;

/* The first member of a struct that holds the state of its bound. */
struct ZoneTree
{
	ZoneSearch *search;
	const ZoneProblem *problem;
	const TreeBound *bound;
	const DemandStop *order;
	Total cutoff; /* it skips bounds from this on, even below the best; at first infinite */
	int32 depth;
	ZoneNumber *zone_of; /* NONE for the stops below the depth */
	ZoneCounter counter;
	int32 open_stops; /* of the flow that the counter saw last */
	int32 nzones;     /* in use, when a bound is asked about a stop that has just got its zone */
	bool is_settled;  /* set by a bound that knows that the open stops change no count */

	struct ZoneBranch *branches;
	struct Connectivity *connectivity; /* NULL unless zones must be connected */
};

typedef enum TreeOutcome
{
	TREE_PAUSED,
	TREE_FINISHED,
	TREE_GIVEN_UP
} TreeOutcome;

/* The stops in an order that completes heavy flows early. NULL if the search ended meanwhile. */
extern DemandStop *branching_order(ZoneSearch *search);

extern void zone_tree_init(ZoneTree *tree, ZoneSearch *search, const DemandStop *order,
                           const TreeBound *bound);
extern void zone_tree_restart(ZoneTree *tree, Total root_bound);

/* Would the stop at the tree's depth be the first in this zone? */
extern bool zone_tree_is_new(const ZoneTree *tree, ZoneNumber zone);

/* Pauses when the search's work reaches `until`. */
extern TreeOutcome zone_tree_explore(ZoneTree *tree, int64 until);

/* The same, and raises the search's bound. Returns the share of the tree that is explored. */
extern double zone_tree_prove(ZoneTree *tree, int64 until);

/*
 * A tree that is explored depth first raises the search's bound only as it ends. So this ends it
 * early, at a cutoff a little above that bound, and starts it again with a higher one.
 */
extern void zone_tree_climb(ZoneTree *tree, int64 until);

/* The least bound of what is left. */
extern Total zone_tree_open_bound(const ZoneTree *tree);

/* The counts that a flow can still have. */
typedef struct CountRange
{
	int16 least, most;
} CountRange;

/*
 * The range for the zones that its stops have so far. The tree's counter is left with those zones,
 * and open_stops with the number of its stops that have none.
 */
static inline CountRange
count_range(ZoneTree *tree, FlowIndex flow)
{
	int32 length, open = 0, possible_borders = 0, previous = NONE;
	const DemandStop *stops = flow_stops(tree->problem, flow, &length);
	ZoneCounter counter = tree->counter;

	CHECK_FOR_INTERRUPTS();
	counter_restart(&counter);
	for (int32 i = 0; i < length; i++)
	{
		ZoneNumber zone = tree->zone_of[stops[i]];

		if (zone == NONE)
			open++;
		else
			counter_enter(&counter, zone);
		possible_borders += i > 0 && (zone == NONE || zone != previous);
		previous = zone;
	}
	tree->counter = counter;
	tree->open_stops = open;
	tree->search->work += 10 + 3 * length;

	int32 most = counter.counting == COUNT_SINGLE ? counter.count + open : 1 + possible_borders;

	return (CountRange){Max(counter.count, 1), Min(most, tree->problem->max_count)};
}

#endif
