/*
 * query.h
 *		Checks the arguments of a search and turns them into a Request.
 */
#ifndef CFARE_JOURNEY_QUERY_H
#define CFARE_JOURNEY_QUERY_H

#include "journey/call_site.h"
#include "route/planner/planner.h"

/* As in SQL, there are no rows without a feed and a time. */
extern bool query_is_given(const CallSite *site);

/* Opens the call site. The network is valid until the current memory context is reset. */
extern Request query_from_arguments(CallSite *site);

/* For the files that read arguments. An interval must be between 0 and a year. */
extern Seconds checked_seconds(Datum interval, Argument argument, bool round_up);
extern Restrictions restrictions_from_arguments(const CallSite *site);

/* The walk alone between two stops or stations, or NONE. `origin` is the place of the first. */
extern Seconds query_walk(const Request *query, const Endpoint *origin, int32 destination);

static inline int
fare_scale(const Fare *fare)
{
	return fare != NULL ? fare->scale : 0;
}

static inline Datum
instant_datum(int64 epoch, Seconds time)
{
	return Int64GetDatum((epoch + time) * USECS_PER_SEC);
}

/* Fills departure, arrival, trips, price and currency, in that order. */
#define SUMMARY_COLUMNS 5
extern void put_summary(const Request *query, const Journey *journey, Datum *values, bool *nulls);

#endif
