/*
 * planner.h
 *		Answers journey queries by putting the searches together.
 */
#ifndef CFARE_ROUTE_PLANNER_PLANNER_H
#define CFARE_ROUTE_PLANNER_PLANNER_H

#include "route/days/endpoints.h"
#include "route/planner/journeys.h"

/* A label counts its trips in a byte. */
#define MOST_TRIPS 200

/* The options of a query. Times count from the day timetable's epoch. */
typedef struct Request
{
	const DayTimetable *days; /* forward */
	Fare *fare;               /* or NULL */

	/* Every journey lies between these. `arriving` asks from the later end. */
	Seconds earliest, latest;
	bool arriving;

	/* How long after `earliest` it may leave, or before `latest` arrive; NONE without a window. */
	Seconds window;

	int max_trips;
	Seconds arrival_slack; /* NEVER if unlimited */
	int trip_slack;        /* MOST_TRIPS if unlimited */
	Money max_price;       /* MONEY_UNKNOWN if unlimited */
} Request;

typedef struct Pair
{
	const Endpoint *origin, *destination;
	Seconds walk; /* of the walk alone, or NONE */
} Pair;

/* The result, in its order. All memory of the search stays in the current context. */
extern Journeys plan_pair(const Request *query, const Pair *pair);

/* As plan_pair. `beyond` gets the optima outside the window, which are rivals but no results. */
extern Journeys plan_window(const Request *query, const Pair *pair, Journeys *beyond);

/*
 * The results for pairs that share their origin or, for an arriving query, their destination.
 * `exits` holds the other ends, in the same order, on the day timetable of the query's direction.
 * There is no window and no slack.
 */
extern Journeys *plan_row(const Request *query, const Pair *pairs, const Exits *exits);

/* Which times the query's Pareto set compares. */
extern Criteria criteria_of(const Request *query);

#endif
