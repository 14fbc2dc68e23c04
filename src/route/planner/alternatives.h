/*
 * alternatives.h
 *		The relaxed Pareto set of a query with a window.
 */
#ifndef CFARE_ROUTE_PLANNER_ALTERNATIVES_H
#define CFARE_ROUTE_PLANNER_ALTERNATIVES_H

#include "route/planner/planner.h"
#include "route/planner/tolerance.h"

/*
 * One journey for each point that no other clearly beats. A journey that comes back to a station it
 * has left, or to the vehicle it has just left, only counts where it is a strict optimum. The ends
 * of the pair are given as stops, or NONE for points. The fare has one currency.
 */
extern Journeys plan_alternatives(const Request *query, const Pair *pair, StopIndex origin,
                                  StopIndex destination, const Tolerance *tolerance);

/* Removes the journeys that one of `rivals` clearly beats. A walk alone stays. */
extern void drop_clearly_beaten(const Tolerance *tolerance, const Journeys *rivals, Journeys *set);

#endif
