/*
 * state_functions.h
 *		The functions of cfare.fare_state for a ticket graph, on which models of parts build.
 */
#ifndef CFARE_FARE_GRAPH_STATE_FUNCTIONS_H
#define CFARE_FARE_GRAPH_STATE_FUNCTIONS_H

#include "access/htup.h"
#include "fmgr.h"

#include "fare/graph/named_state.h"

/* From a cfare.fare_step. */
extern NamedStep named_step_read(HeapTupleHeader header);

/* An error unless a further step of a journey names the model that its state has. */
extern void require_same_model(const char *of_state, const char *of_step);

extern Datum cfare_start_state(PG_FUNCTION_ARGS);
extern Datum cfare_take_step(PG_FUNCTION_ARGS);
extern Datum cfare_fold_step(PG_FUNCTION_ARGS);
extern Datum cfare_state_ticket(PG_FUNCTION_ARGS);
extern Datum cfare_state_price(PG_FUNCTION_ARGS);
extern Datum cfare_state_le(PG_FUNCTION_ARGS);

#endif
