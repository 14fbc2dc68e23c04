/*
 * named_state.h
 *		One outcome of a cfare.fare_state: a ticket and all variables, with members by name.
 */
#ifndef CFARE_FARE_GRAPH_NAMED_STATE_H
#define CFARE_FARE_GRAPH_NAMED_STATE_H

#include "fare/graph/bare_model.h"

#define MOST_NAMED_STATES 1000

/* Of a step or a first boarding. */
#define NO_TIME PG_INT64_MIN

typedef struct NamedState
{
	TicketIndex ticket;
	const char *last_zone; /* or NULL */
	int64 first_boarding;  /* in seconds since 1970 */
	int64 last_step;       /* the same; NO_TIME unless the model reads `wait` */
	Money paid;            /* for the stretches that are over */
	int64 *values;         /* by quantity */
	Names *sets;           /* by variable */
} NamedState;

/* Before the first step there are none. */
typedef VECTOR(NamedState) NamedStates;

/* A cfare.fare_step. What it does not tell is NULL. */
typedef struct NamedStep
{
	bool board;
	const char *stop_id, *from_stop_id, *route_id, *trip_id;
	const char **zones; /* NULL for those of its stop */
	int nzones;
	int64 metres;
	int32 route_type; /* or NONE */
	int64 time;       /* in seconds since 1970 */
	LocalTime local;
} NamedStep;

extern NamedState named_state_create(const Model *model, TicketIndex ticket);

/* Keeps the quantities that are derived from the set up to date. */
extern void named_state_add_member(const Model *model, NamedState *outcome, int32 set,
                                   const char *member);

/* What a journey costs if it ends with this outcome. */
extern Money named_state_price(const Model *model, const NamedState *outcome);

extern NamedStates named_states_step(const BareModel *bare, const NamedStates *before,
                                     const NamedStep *step);

/* Whatever steps follow, is the cheapest of `a` never dearer than the cheapest of `b`? */
extern bool named_states_dominate(const BareModel *bare, const NamedStates *a,
                                  const NamedStates *b);

#endif
