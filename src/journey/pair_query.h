/*
 * pair_query.h
 *		What the functions that search between two places share.
 */
#ifndef CFARE_JOURNEY_PAIR_QUERY_H
#define CFARE_JOURNEY_PAIR_QUERY_H

#include "journey/query.h"
#include "route/planner/tolerance.h"

typedef struct Ends
{
	StopIndex origin, destination; /* stops; NONE for positions */
	Endpoint from, to;
	Seconds walk;
} Ends;

/* A call in progress. */
typedef struct PairQuery
{
	CallSite *site;
	Request query;
	Ends ends;
	Pair pair;
} PairQuery;

extern Ends ends_from_arguments(const CallSite *site, const Request *query);

/* The body of a set-returning function: reads the arguments, and has `answer` put the rows. */
extern Datum answer_pair_query(FunctionCallInfo fcinfo, void (*answer)(PairQuery *call));

/* From the arguments hourly_wage and margin, for amounts with `scale` decimal places. */
extern Tolerance tolerance_from_arguments(const PairQuery *call, int scale);

/* The columns of cfare.journeys. */
#define PRICE_COLUMN 3
#define LEGS_COLUMN 6
extern ResultRow journey_row(const PairQuery *call, const Journey *journey);
extern void put_journey(const PairQuery *call, const Journey *journey);

#endif
