/*
 * alternatives.h
 *		The relaxed Pareto set of a query with a window.
 */
#ifndef CFARE_ROUTE_PLANNER_ALTERNATIVES_H
#define CFARE_ROUTE_PLANNER_ALTERNATIVES_H

#include "route/planner/planner.h"
#include "route/planner/tolerance.h"

/*
 * One journey for each point that no feasible journey clearly beats. Getting off a vehicle and
 * on to it again would add a copy of each with one more trip, so that only counts where it is
 * a strict optimum. The fare has one currency.
 */
extern Journeys plan_alternatives(const Request *query, const Pair *pair,
                                  const Tolerance *tolerance);

/* Removes the journeys that one of `rivals` clearly beats. A walk alone stays. */
extern void drop_clearly_beaten(const Tolerance *tolerance, const Journeys *rivals, Journeys *set);

#endif
