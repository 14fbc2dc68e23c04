/*
 * overshoots.h
 *		Shortens a journey that rides past its change and comes back.
 */
#ifndef CFARE_ROUTE_PLANNER_OVERSHOOTS_H
#define CFARE_ROUTE_PLANNER_OVERSHOOTS_H

#include "route/planner/planner.h"

/* A result of the query, changing at the first stop where two rides meet if its point stays. */
extern Journey without_overshoots(const Request *query, Journey journey);

#endif
