/*
 * trail.h
 *		The stations of the journey that a depth-first search is on, and what it has explored.
 *
 * A journey must not come back to a station that it has left, so where it can go on to depends on
 * where it has been. But few of those stations ever get in its way. The trail notes them, the
 * blockers, for each state that is explored. Whoever gets to that state with all of them behind can
 * go nowhere new.
 */
#ifndef CFARE_ROUTE_PLANNER_TRAIL_H
#define CFARE_ROUTE_PLANNER_TRAIL_H

#include "timetable/timetable.h"

typedef struct Trail Trail;

/* The ends are stops or stations, or NONE for a point. The trail starts at the origin. */
extern Trail *trail_create(const Timetable *timetable, StopIndex origin, StopIndex destination);

/* Moves on to a stop, unless that makes a round trip. trail_back undoes a move that was made. */
extern bool trail_enter(Trail *trail, StopIndex stop);
extern void trail_back(Trail *trail);

/* A state of the search. It fixes the station that the trail is at. */
typedef struct TrailState
{
	int32 vehicle; /* a run for a rider aboard, and a route for one who waits */
	int32 is_aboard, call, trips, fare_states;
} TrailState;

/* The ways on from a state are numbered. Those from `first` up to `end` are still to explore. */
typedef struct Exploration
{
	int32 first, end;
	int32 note, first_blocker;
} Exploration;

/* Lowers `end` past what has been explored. If any way is left, trail_finish must follow. */
extern Exploration trail_explore(Trail *trail, TrailState state, int32 first, int32 end);
extern void trail_finish(Trail *trail, const Exploration *exploration);

#endif
