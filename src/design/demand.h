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
	AmountColumn passengers;
	AmountColumn prices;
	AmountColumn distances;
	int64 total_passengers;

	Names stops;
	IntVector path_starts; /* into path_stops, with one past the last */
	IntVector path_stops;
} Demand;

/* An error if there are no rows. */
extern Demand *demand_read(const char *query, int columns);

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
