/*
 * goal.c
 *		The part of (arrival, trips, price) in which a search can still find something new.
 */
#include "postgres.h"

#include "route/mcraptor/goal.h"

static void
update_hull(Goal *goal)
{
	goal->hull = (Outcome){-NEVER, 0, MONEY_LEAST};
	for (int32 i = 0; i < goal->corners.count; i++)
	{
		const Outcome *corner = &goal->corners.items[i];

		goal->hull =
		    (Outcome){Max(goal->hull.arrival, corner->arrival),
		              Max(goal->hull.trips, corner->trips), Max(goal->hull.price, corner->price)};
	}
}

void
goal_clear(Goal *goal)
{
	goal->floors.count = 0;
	goal->corners.count = 0;
	update_hull(goal);
}

void
goal_add_box(Goal *goal, Outcome corner)
{
	bool has_floor = false;
	int32 kept = 0;

	for (int32 i = 0; i < goal->floors.count && !has_floor; i++)
		has_floor = outcome_covers(&goal->floors.items[i], &corner);
	if (!has_floor || corner.trips < 1)
		return;
	for (int32 i = 0; i < goal->corners.count; i++)
		if (outcome_covers(&corner, &goal->corners.items[i]))
			return;
	for (int32 i = 0; i < goal->corners.count; i++)
		if (!outcome_covers(&goal->corners.items[i], &corner))
			goal->corners.items[kept++] = goal->corners.items[i];
	goal->corners.count = kept;
	*vector_add(goal->corners) = corner;
	update_hull(goal);
}

void
goal_exclude(Goal *goal, Outcome known)
{
	for (int32 i = 0; i < goal->corners.count; i++)
	{
		Outcome corner = goal->corners.items[i];

		if (!outcome_covers(&known, &corner))
			continue;
		goal->corners.items[i] = goal->corners.items[--goal->corners.count];
		goal_add_box(goal, (Outcome){known.arrival - 1, corner.trips, corner.price});
		goal_add_box(goal, (Outcome){corner.arrival, known.trips - 1, corner.price});
		goal_add_box(goal, (Outcome){corner.arrival, corner.trips, known.price - 1});

		/* Adding reorders the corners. */
		i = -1;
	}
	update_hull(goal);
}
