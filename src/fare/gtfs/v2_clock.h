/*
 * v2_clock.h
 *		The time from which the duration limits of Fares v2 run, as FareState.time holds it.
 *
 * Forward, the clock is the departure of the first leg of a chain, or its arrival if all limits run
 * from there. Backward, it is the last negated time at which the chain can have begun. Either way a
 * later clock allows more, and NEVER allows all.
 */
#ifndef CFARE_FARE_GTFS_V2_CLOCK_H
#define CFARE_FARE_GTFS_V2_CLOCK_H

#include "fare/gtfs/v2.h"

#define LATENESS_BITS 16

/* How many distinct limits are exceeded at a departure or an arrival: two counts in one number. */
static inline int32
lateness_at(const V2Tariff *tariff, Seconds clock, Seconds arrival_lag, Seconds time,
            bool at_arrival)
{
	int32 lateness = 0;

	if (clock == NEVER)
		return 0;
	for (int from_arrival = 0; from_arrival < 2; from_arrival++)
	{
		const IntVector *limits = &tariff->limits[from_arrival][at_arrival];
		Seconds elapsed = time - clock - from_arrival * arrival_lag;

		lateness |= FIRST_NOT(0, limits->count, limits->items[at] < elapsed)
		            << from_arrival * LATENESS_BITS;
	}
	return lateness;
}

/* `lateness` is that at the leg's departure, and at its arrival. */
static inline bool
keeps_limit(const TransferRule *rule, const int32 lateness[2])
{
	return rule->limit_rank >=
	       (uint16) (lateness[rule->to_arrival] >> rule->from_arrival * LATENESS_BITS);
}

/* The clock of a chain that starts then. It is NEVER if no limit can run out within the search. */
static inline Seconds
clock_from(const V2Fare *fare, Seconds time)
{
	return fare->timeless || time + fare->tariff->shortest_limit >= fare->range.horizon ? NEVER
	                                                                                    : time;
}

/* Forward: the clock after a leg that no transfer led to. */
static inline Seconds
restarted_clock(const V2Fare *fare, Seconds departure, Seconds arrival)
{
	return clock_from(fare, fare->tariff->limits_start[false] ? departure : arrival);
}

/* LegHistory.arrival_lag for such a leg. */
static inline Seconds
arrival_lag_of(const V2Fare *fare, Seconds clock, Seconds arrival)
{
	return clock != NEVER && fare->tariff->limits_start[false] && fare->tariff->limits_start[true]
	           ? arrival - clock
	           : 0;
}

#endif
