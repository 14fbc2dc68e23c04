/*
 * seated.h
 *		Staying seated on one route, which GTFS fares count as a single ride.
 *
 * A fare is told of the seat only when the next run is boarded. So where a run may go on as the
 * same route, alighting marks each outcome with the route and with what may follow. The marks use
 * the low half of FareState.bits.
 */
#ifndef CFARE_FARE_SEATED_H
#define CFARE_FARE_SEATED_H

#include "fare/fare.h"

#define MARKED_ROUTE ((UINT64CONST(1) << 28) - 1)
#define AT_TERMINUS (UINT64CONST(1) << 28)     /* MARKED_ROUTE holds the route */
#define RIDE_ENDED (UINT64CONST(1) << 29)      /* it was paid as ending here, and may not go on */
#define RIDE_UNFINISHED (UINT64CONST(1) << 30) /* it has no price unless it goes on */
#define TERMINUS_MARKS (MARKED_ROUTE | AT_TERMINUS | RIDE_ENDED | RIDE_UNFINISHED)

/* A state from which no journey has a price. Any other dominates it. */
#define DEAD_END ((FareState){.amount = MONEY_UNKNOWN, .bits = RIDE_UNFINISHED})

/* By route: may one of its runs go on as another of its own? NULL if that holds for none. */
extern const bool *find_continuing_routes(const Timetable *timetable);

/* May a run go on as one of another route? */
extern bool has_interlining(const Timetable *timetable);

/* The mark for whoever leaves the run at this call, or 0 if the ride cannot go on from there. */
static inline uint64
terminus_mark(const bool *continuing, const Timetable *timetable, const Run *run, CallPosition call,
              bool backward)
{
	if (continuing == NULL)
		return 0;

	const Pattern *pattern = &timetable->patterns.items[run->pattern];

	return call == (backward ? 0 : pattern->ncalls - 1) && continuing[pattern->route]
	           ? AT_TERMINUS | pattern->route
	           : 0;
}

typedef enum BoardingKind
{
	BOARDING_STARTS_RIDE,
	BOARDING_CONTINUES_RIDE,
	BOARDING_RULED_OUT /* the state was made for the other case */
} BoardingKind;

static inline BoardingKind
kind_of_boarding(const FareState *state, RouteIndex route, bool seated)
{
	if (seated && (state->bits & (AT_TERMINUS | MARKED_ROUTE)) == (AT_TERMINUS | route))
		return state->bits & RIDE_ENDED ? BOARDING_RULED_OUT : BOARDING_CONTINUES_RIDE;
	return state->bits & RIDE_UNFINISHED ? BOARDING_RULED_OUT : BOARDING_STARTS_RIDE;
}

/* For FareOps.bound: is this an unfinished ride that can no longer go on? */
static inline bool
is_stranded(const FareState *state, FarePlace place)
{
	return (state->bits & RIDE_UNFINISHED) &&
	       (place == FARE_WAITING || !(state->bits & AT_TERMINUS));
}

/* For FareOps.age: whoever is off the vehicle has not stayed seated. */
static inline void
leave_terminus(FareState *state)
{
	if (state->bits & RIDE_UNFINISHED)
		*state = DEAD_END;
	else if (state->bits & AT_TERMINUS)
		state->bits &= ~TERMINUS_MARKS;
}

/* In a whole journey: is the ride after this one the same ride to a fare? */
static inline bool
ride_continues(const bool *continuing, const Timetable *timetable, const Ride *ride)
{
	FareState state = {.bits = terminus_mark(continuing, timetable, &ride->run, ride->to, false)};

	return kind_of_boarding(&state, timetable->patterns.items[ride[1].run.pattern].route,
	                        ride[1].seated) == BOARDING_CONTINUES_RIDE;
}

#endif
