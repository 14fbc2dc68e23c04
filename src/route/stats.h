/*
 * stats.h
 *		The work that this backend's searches have done, as cfare.search_stats() shows it.
 */
#ifndef CFARE_ROUTE_STATS_H
#define CFARE_ROUTE_STATS_H

/* In the order of that function's columns. */
typedef struct SearchStats
{
	int64 searches;
	int64 plain_rounds, plain_routes;
	int64 rounds, routes, labels;
	int64 pruned_by_dominance, pruned_by_target, pruned_by_trips, pruned_by_deadline;
	int64 second_searches;
	int64 candidates, journeys;
} SearchStats;

extern SearchStats search_stats;

#endif
