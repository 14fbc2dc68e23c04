/*
 * state_sets.h
 *		All outcomes of a partial journey as one number, which makes a fare deterministic.
 */
#ifndef CFARE_ROUTE_PLANNER_STATE_SETS_H
#define CFARE_ROUTE_PLANNER_STATE_SETS_H

#include "fare/fare.h"

typedef struct StateSets StateSets;

/* The set of a journey whose price cannot be known. */
#define NO_STATES 0

/* `fare` has begun, or is NULL. */
extern StateSets *state_sets_create(Fare *fare);
extern int32 state_set_start(StateSets *sets);
extern int32 state_set_step(StateSets *sets, int32 set, FareStepKind kind, const Run *run,
                            CallPosition call, bool seated);
extern Money state_set_price(const StateSets *sets, int32 set, StopIndex stop);

/* The least lower bound on the price, for a rider who is aboard at this call. */
extern Money state_set_bound(const StateSets *sets, int32 set, CallIndex call);

#endif
