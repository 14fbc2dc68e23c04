/*
 * planner.h
 *		Answers journey queries by putting the searches together.
 */
#ifndef CFARE_ROUTE_PLANNER_PLANNER_H
#define CFARE_ROUTE_PLANNER_PLANNER_H

#include "route/days/endpoints.h"
#include "route/planner/journeys.h"
#include "route/days/trace.h"

/* A label counts its trips in a byte. */
#define MOST_TRIPS 200

/* Times count from the network's epoch. */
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

/*
 * The results for pairs that share their origin or, for an arriving query, their destination.
 * `exits` holds the other ends, in the same order, on the network of the query's direction.
 * There is no window and no slack.
 */
extern Journeys *plan_row(const Request *query, const Pair *pairs, const Exits *exits);

/* For the files of the planner. */
extern Criteria criteria_of(const Request *query);
extern bool walk_alone(const Request *query, const Pair *pair, Journey *walk);
extern void drop_too_dear(const Request *query, Journeys *set);

/* The journey of a finding, not yet priced. `delay` cuts its waiting, as in delay_path. */
extern Journey journey_of(const DayTimetable *days, const Pair *pair, const Traces *traces,
                          const TargetLabel *found, bool delay);

/* Prices the journey of a finding and adds it. `searched` is the fare behind its price, or NULL. */
extern void add_journey(const Request *query, const DayTimetable *days, const Pair *pair,
                        const Traces *traces, const TargetLabel *found, Fare *searched,
                        Journeys *set);

/* Within a window, rides must take less time than the walk alone. Works on mirrored times too. */
extern Seconds window_horizon(const Request *query, const Pair *pair, Seconds departure,
                              Seconds horizon);

/* The start of an arriving query's window, or -NEVER. */
extern Seconds earliest_arrival(const Request *query);

/* Both begin a search with the fare; the second also tells it the two ends. */
extern void begin_search(const Request *query, Fare *fare);
extern void begin_pair_search(const Request *query, const Pair *pair, Fare *fare);

/* The fare to search with first: its relaxation where it has one. */
extern Fare *optimistic_fare(Fare *fare);

#endif
