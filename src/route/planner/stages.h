/*
 * stages.h
 *		What every kind of query does before and after its searches. Private to this folder.
 */
#ifndef CFARE_ROUTE_PLANNER_STAGES_H
#define CFARE_ROUTE_PLANNER_STAGES_H

#include "route/days/trace.h"
#include "route/planner/planner.h"

/* A query seen from the end whose time it fixes. For an arriving query, all is mirrored. */
typedef struct Direction
{
	const DayTimetable *days;
	EdgeVector entries;
	Seconds start, horizon;
} Direction;

extern Direction direction_of(const Request *query, const Pair *pair);

/* The journey without a ride; false if the query has none. */
extern bool walk_alone(const Request *query, const Pair *pair, Journey *walk);

/* Within a window, rides must take less time than the walk alone. Works on mirrored times too. */
extern Seconds window_horizon(const Request *query, const Pair *pair, Seconds departure,
                              Seconds horizon);

/* The start of an arriving query's window, or -NEVER. */
extern Seconds earliest_arrival(const Request *query);

/*
 * Journeys that leave after the window, or arrive before it, are searched as rivals of those in it.
 * How far beyond they lie does not matter, so that time is set to one second past the window.
 */
extern Journey clamped_to_window(const Request *query, Journey journey);
extern bool is_beyond_window(const Request *query, const Journey *journey);

/* The fare to search with first: the loosest of its relaxations, or else itself. */
extern Fare *optimistic_fare(Fare *fare);

/* The fare before `relaxed` in the chain of relaxations that starts at `fare`, or NULL. */
extern Fare *tighter_fare(Fare *fare, Fare *relaxed);

/* What to search with if a scan in lanes, which stands for the loosest relaxation, fell short. */
extern Fare *fare_after_lanes(Fare *exact);

/* After it has begun a search: can a later run of some route be cheaper? */
extern bool depends_on_the_run(Fare *fare, const DayTimetable *days);

/* And can the fare not tell which? Then all must be tried, which only a scan does quickly. */
extern bool needs_scan(Fare *fare, const DayTimetable *days);

/* Begins a search with the fare. Can that be a scan in lanes, with this ticket? */
extern bool begin_time_ticket(const Request *query, Fare *fare, TimeTicket *ticket);

/* Both begin a search with the fare; the second also tells it the two endpoints. */
extern void begin_search(const Request *query, Fare *fare);
extern void begin_pair_search(const Request *query, const Pair *pair, Fare *fare);

/* The journey of a target label, at that label's price. `delay` cuts its waits, as delay_path. */
extern Journey journey_of(const DayTimetable *days, const Pair *pair, const Traces *traces,
                          const TargetLabel *found, bool delay);

/* Adds that journey to the set at its true price. `searched` gave the label's price, or is NULL. */
extern void add_journey(const Request *query, const DayTimetable *days, const Pair *pair,
                        const Traces *traces, const TargetLabel *found, Fare *searched,
                        Journeys *set);

/* Drops the journeys above the query's max_price, and sorts the rest. */
extern void finish_results(const Request *query, Journeys *set);

#endif
