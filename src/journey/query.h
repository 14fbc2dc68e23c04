/*
 * query.h
 *		Checks the arguments of a search and turns them into a Request.
 */
#ifndef CFARE_JOURNEY_QUERY_H
#define CFARE_JOURNEY_QUERY_H

#include "journey/call_site.h"
#include "route/planner/planner.h"
#include "sql/results.h"

/* As in SQL, there are no rows without a feed and a time. */
extern bool query_is_given(const CallSite *site);

/* Opens the call site. The network is valid until the current memory context is reset. */
extern Request query_from_arguments(CallSite *site);

/* The same with this span of time in place of the argument max_duration. */
extern Request query_lasting(CallSite *site, Seconds duration);

/* For the files that read arguments. An interval must be between 0 and a year. */
extern Seconds checked_seconds(Datum interval, const char *argument, bool round_up);
extern Restrictions restrictions_from_arguments(const CallSite *site);

/* For a limit on the price that is given, on an open call site. */
extern void warn_if_unpriced(const CallSite *site, const char *argument);

/* The walk alone between two stops or stations, or NONE. `origin` is the place of the first. */
extern Seconds query_walk(const Request *query, const Endpoint *origin, StopIndex destination);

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

/* Null without a fare, or if the amount is unknown. */
static inline void
row_add_money(ResultRow *row, Money amount, const Fare *fare)
{
	row_add_if(row, fare != NULL && amount != MONEY_UNKNOWN,
	           NumericGetDatum(money_to_numeric(amount, fare->scale)));
}

/* Adds departure, arrival, trips, price and currency. */
extern void row_add_summary(ResultRow *row, const Request *query, const Journey *journey);

#endif
