/*
 * region.c
 *		The part of (arrival, trips, price) in which a search can still find something new.
 */
#include "postgres.h"

#include "route/mcraptor/region.h"

static void
update_worst(SearchRegion *region)
{
	region->worst = (Objectives){-NEVER, 0, MONEY_LEAST};
	for (int32 i = 0; i < region->upper_bounds.count; i++)
	{
		const Objectives *upper = &region->upper_bounds.items[i];

		region->worst = (Objectives){Max(region->worst.arrival, upper->arrival),
		                             Max(region->worst.trips, upper->trips),
		                             Max(region->worst.price, upper->price)};
	}
}

void
region_clear(SearchRegion *region)
{
	region->lower_bounds.count = 0;
	region->upper_bounds.count = 0;
	update_worst(region);
}

void
region_add_box(SearchRegion *region, Objectives upper)
{
	bool has_lower_bound = false;
	int32 kept = 0;

	for (int32 i = 0; i < region->lower_bounds.count && !has_lower_bound; i++)
		has_lower_bound = weakly_dominates(&region->lower_bounds.items[i], &upper);
	if (!has_lower_bound || upper.trips < 1)
		return;
	for (int32 i = 0; i < region->upper_bounds.count; i++)
		if (weakly_dominates(&upper, &region->upper_bounds.items[i]))
			return;
	for (int32 i = 0; i < region->upper_bounds.count; i++)
		if (!weakly_dominates(&region->upper_bounds.items[i], &upper))
			region->upper_bounds.items[kept++] = region->upper_bounds.items[i];
	region->upper_bounds.count = kept;
	*vector_add(region->upper_bounds) = upper;
	update_worst(region);
}

void
region_exclude(SearchRegion *region, Objectives known)
{
	for (int32 i = 0; i < region->upper_bounds.count; i++)
	{
		Objectives upper = region->upper_bounds.items[i];

		if (!weakly_dominates(&known, &upper))
			continue;
		region->upper_bounds.items[i] = region->upper_bounds.items[--region->upper_bounds.count];
		region_add_box(region, (Objectives){known.arrival - 1, upper.trips, upper.price});
		region_add_box(region, (Objectives){upper.arrival, known.trips - 1, upper.price});
		region_add_box(region, (Objectives){upper.arrival, upper.trips, known.price - 1});

		/* Adding reorders the corners. */
		i = -1;
	}
	update_worst(region);
}
