/*
 * region.c
 *		The part of (arrival, trips, price) in which a search can still find something new.
 */
#include "postgres.h"

#include "route/mcraptor/region.h"
#include "support/pareto.h"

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

/* Adds the box unless it holds no journey with a ride, or lies within another box. */
void
region_add_box(SearchRegion *region, Objectives upper)
{
	if (upper.trips >= 1 && pareto_any(region->lower_bounds, weakly_dominates(member, &upper)) &&
	    pareto_add(region->upper_bounds, upper, weakly_dominates(&upper, member),
	               weakly_dominates(member, &upper)))
		update_worst(region);
}

/* Replaces each box that holds `known` by three: what is sooner, has fewer trips, or is cheaper. */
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

		/* Adding reorders the boxes, so start again. */
		i = -1;
	}
	update_worst(region);
}

void
region_unite(SearchRegion *all, const SearchRegion *regions, int32 count)
{
	region_clear(all);
	*vector_add(all->lower_bounds) = (Objectives){-NEVER, 0, MONEY_LEAST};
	for (const SearchRegion *region = regions; region < regions + count; region++)
		for (int32 i = 0; i < region->upper_bounds.count; i++)
			region_add_box(all, region->upper_bounds.items[i]);
}
