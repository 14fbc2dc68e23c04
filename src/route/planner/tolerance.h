/*
 * tolerance.h
 *		Relaxed dominance (Müller-Hannemann and Schnee): a journey is beaten only clearly.
 */
#ifndef CFARE_ROUTE_PLANNER_TOLERANCE_H
#define CFARE_ROUTE_PLANNER_TOLERANCE_H

#include "route/planner/journeys.h"

/* The wage has four more decimal places than the fare. */
#define WAGE_PLACES 4
#define WAGE_UNIT 10000

typedef struct Tolerance
{
	int64 hourly_wage; /* what an hour more must save */
	Money margin;      /* by how much a price must be lower to count as such */
} Tolerance;

extern bool clearly_beats(const Tolerance *tolerance, const Journey *a, const Journey *b);

/*
 * Any journey that leaves at `departure`, has at least the trips of `a` and at least this price,
 * and arrives after the result, is clearly beaten by `a`. NEVER if there is no such time.
 */
extern Seconds beaten_after(const Tolerance *tolerance, const Journey *a, Seconds departure,
                            Money price);

/*
 * If a journey clearly beats another, so does any that is as good in every criterion, provided
 * that this better one takes at most six hours. Past that, a gap counts more than a minute saved.
 */
#define LONGEST_MONOTONE (6 * SECS_PER_HOUR)

#endif
