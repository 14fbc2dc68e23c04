/*
 * zone_problem.h
 *		An instance of zone design, and the best tariff that is known for it.
 */
#ifndef CFARE_DESIGN_ZONE_PROBLEM_H
#define CFARE_DESIGN_ZONE_PROBLEM_H

#include "portability/instr_time.h"

#include "design/prices.h"
#include "design/adjacency.h"
#include "design/zoning.h"

typedef int32 FlowIndex; /* in the arrays of a ZoneProblem that have nflows items */

/*
 * A flow is the rows of demand that have one price and whose paths count alike under any zones.
 * With single counting its stops are a set; else they are in order, and none follows itself.
 * Its count is the number of zones that it pays for. The levels are the distinct reference prices.
 * Where riders react to prices, rows with different elasticities differ in flow and in level.
 */
typedef struct ZoneProblem
{
	const Demand *demand;
	StopAdjacency graph;
	int32 nstops;
	int32 max_zones; /* at most nstops */
	bool connected;
	PriceRules rules;
	ZonePriceList given; /* no prices if they are free */

	int32 nflows;
	int64 *prices;
	int64 *weights;
	int32 *levels;      /* the place of a flow's price in level_prices */
	int32 *stop_starts; /* into stops, with one past the last */
	DemandStop *stops;
	int32 max_count; /* no flow counts more zones */

	int32 nlevels;
	int64 *level_prices; /* the distinct reference prices, rising */

	int32 *flow_starts; /* for each stop, into flows_through, with one past the last */
	FlowIndex *flows_through;
} ZoneProblem;

/* Fills in the rest, given the fields from `demand` to `given`. */
extern void zone_problem_prepare(ZoneProblem *problem);

/* Zones as an SQL array, numbered from 1 in the order of their first stops. */
extern Datum zone_numbers_datum(const ZoneProblem *problem, const ZoneNumber *zone_of);

static inline const DemandStop *
flow_stops(const ZoneProblem *problem, FlowIndex flow, int32 *length)
{
	*length = problem->stop_starts[flow + 1] - problem->stop_starts[flow];
	return problem->stops + problem->stop_starts[flow];
}

#define for_flows_through(at, problem, stop)                                                       \
	for (int32 at = (problem)->flow_starts[stop]; at < (problem)->flow_starts[(stop) + 1]; at++)

typedef struct ZoneSearch ZoneSearch;

/*
 * Stands in for the least deviation, to search under a policy. "Deviation" then means whatever the
 * policy minimises.
 */
typedef struct ZonePricing
{
	/* Prices the search's counts. If they are the best so far, it sets `best` and says so. */
	bool (*offer)(ZoneSearch *search);

	/* As zone_search_charges. */
	Total (*charges)(ZoneSearch *search, const int32 *counts, float *charges);

	/* A lower bound for the passengers of a RangeBound; NULL if that has as good a one. */
	Total (*bound)(ZoneSearch *search, const int64 *at_ends, const int64 *at_most);

	bool is_deviation; /* if so, the bounds that know no policy hold too */
	bool has_rules;    /* if so, they are too weak to be worth a proof of their own */
} ZonePricing;

/* What the methods share. They count their work, so that only the time limit needs the clock. */
struct ZoneSearch
{
	const ZoneProblem *problem;
	const ZonePricing *pricing; /* NULL without a policy */
	ZoneNumber *first_zones;    /* one zone for each component of the network */
	ZoneNumber *best_zones;     /* for each stop, from 0 */
	Total best;
	Total bound;       /* no tariff has less deviation */
	Total solver_best; /* for reports: the deviation of a tariff that the solver still holds */

	instr_time started;
	double time_limit; /* seconds, as are the next two */
	double report_every;
	double next_report;
	bool out_of_time;
	int64 work;
	int64 next_clock_check; /* the work at which to look at the clock */

	ZoneCounter counter;
	int32 *counts; /* of each flow, as the last zone_search_offer left them */
	MemoryContext scratch;
};

/* Starts with a zone for each component of the network; an error if there are too many. */
extern void zone_search_start(ZoneSearch *search, const ZoneProblem *problem);

/* Prices zones, which must be allowed, and keeps them if they are the best so far. */
extern void zone_search_offer(ZoneSearch *search, const ZoneNumber *zone_of);

/* The best prices, or the given ones, for these counts. They last until the next call. */
extern ZonePriceList zone_search_prices(ZoneSearch *search, const int32 *counts, Total *deviation);

/*
 * Takes the best prices for these counts, and returns their deviation. What one passenger then adds
 * to it goes into charges[level * max_count + count - 1].
 */
extern Total zone_search_charges(ZoneSearch *search, const int32 *counts, float *charges);

/* Checks for interrupts and the time limit, and reports progress when that is due. */
extern void zone_search_check_clock(ZoneSearch *search);

static inline void
zone_search_raise_bound(ZoneSearch *search, Total bound)
{
	search->bound = Max(search->bound, bound);
}

/* Counts work, in rough nanoseconds. False once the time is up or the best tariff is proven. */
static inline bool
zone_search_go_on(ZoneSearch *search, int64 work)
{
	search->work += work;
	if (unlikely(search->work >= search->next_clock_check))
		zone_search_check_clock(search);
	return !search->out_of_time && search->bound < search->best;
}

#endif
