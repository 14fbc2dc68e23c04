/*
 * demand.h
 *		The rows of a user's demand query, checked.
 */
#ifndef CFARE_DESIGN_DEMAND_H
#define CFARE_DESIGN_DEMAND_H

#include "support/names.h"
#include "design/amounts.h"

/* The columns to read. */
#define DEMAND_PRICES 1 /* passengers and reference_price */
#define DEMAND_DISTANCES 2
#define DEMAND_PATHS 4

typedef int32 DemandStop; /* in Demand.stops */
typedef int32 ZoneNumber; /* from 0: in Zoning.zones, or a zone that is being designed */

/* All zeros is a demand without rows. */
typedef struct Demand
{
	int32 count;
	IntVector rows; /* the number of each in the query, from 1; pairs without a ride are left out */
	AmountColumn passengers;
	AmountColumn prices;
	AmountColumn distances;
	AmountColumn elasticities; /* without their sign; none unless they were asked for */
	int64 total_passengers;

	Names groups;
	IntVector group_of; /* NONE for a null */

	Names stops;
	IntVector path_starts; /* into path_stops, with one past the last */
	IntVector path_stops;
} Demand;

/* What else to read. Either may be NULL. */
typedef struct DemandExtras
{
	Numeric elasticity;   /* for rows that have none of their own */
	const char *group_by; /* the name of a column */
} DemandExtras;

/* An error if there are no rows. A warning counts the pairs without a ride. */
extern Demand *demand_read_with(const char *query, int wanted, DemandExtras extras);

#define demand_read(query, columns) demand_read_with(query, columns, (DemandExtras){0})

static inline int64
demand_elasticity(const Demand *demand, int32 row)
{
	return demand->elasticities.units.count > 0 ? demand->elasticities.units.items[row] : 0;
}

/* An error if no row has passengers, since every tariff would be optimal. */
extern void demand_require_passengers(const Demand *demand);

static inline const DemandStop *
demand_path(const Demand *demand, int32 row, int32 *length)
{
	*length = demand->path_starts.items[row + 1] - demand->path_starts.items[row];
	return demand->path_stops.items + demand->path_starts.items[row];
}

static inline Numeric
demand_total_numeric(const Demand *demand, Total cost)
{
	return units_to_trimmed_numeric(cost, demand->passengers.scale + demand->prices.scale,
	                                demand->prices.shown);
}

#endif
