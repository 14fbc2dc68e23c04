/*
 * pair_region.c
 *		The region that is left to search in a query between two endpoints.
 */
#include "postgres.h"

#include "route/planner/pair_region.h"
#include "support/settings.h"

/*
 * Adds a box for each anchor: the query's limits, narrowed to the slacks around that anchor. A box
 * may be too large, since within_slacks filters the results. An arriving query's slack is on the
 * departure, so there it decides whether the anchor has a box at all.
 */
static void
add_boxes(const Planning *planning, Seconds departure, SearchRegion *region)
{
	const Request *query = planning->query;
	Objectives box = {departure == -NEVER
	                      ? query->latest
	                      : window_horizon(query, planning->pair, departure, query->latest),
	                  query->max_trips, Min(query->max_price, MONEY_UNKNOWN - 1)};

	for (int32 i = 0; i < planning->anchors.count; i++)
	{
		const Journey *anchor = &planning->anchors.items[i];
		Objectives near = box;

		near.trips = Min(box.trips, anchor->trips + query->trip_slack);
		if (!query->arriving && query->window == NONE)
			near.arrival = Min(box.arrival, anchor->arrival + query->arrival_slack);
		if (!query->arriving || query->window != NONE || departure == -NEVER ||
		    anchor->departure - departure <= query->arrival_slack)
			region_add_box(region, near);
	}
}

Objectives
point_of(const Planning *planning, const Journey *journey)
{
	return (Objectives){planning->criteria.arrival ? journey->arrival : -NEVER, journey->trips,
	                    journey->price};
}

void
set_region(const Planning *planning, const FareSearch *stage, Seconds departure,
           SearchRegion *region)
{
	const Journeys *known[] = {&planning->results, &stage->found};

	region_clear(region);
	for (int32 i = 0; i < stage->lower_bounds.count; i++)
		if (stage->lower_bounds.items[i].departure >= departure)
			*vector_add(region->lower_bounds) = point_of(planning, &stage->lower_bounds.items[i]);
	add_boxes(planning, departure, region);
	for (int list = 0; list < lengthof(known) && settings.prune_by_target; list++)
		for (int32 i = 0; i < known[list]->count && region->upper_bounds.count > 0; i++)
		{
			const Journey *journey = &known[list]->items[i];

			if (journey->departure >= departure &&
			    (journey->fare == stage->exact || journey->nrides == 0))
				region_exclude(region, point_of(planning, journey));
		}
}

BackwardBounds *
bounds_of(Planning *planning)
{
	const Request *query = planning->query;

	if (planning->bounds == NULL)
		planning->bounds = bounds_create(query->days, planning->pair->destination, query->earliest,
		                                 query->arriving ? NULL : planning->plain);
	return planning->bounds;
}
