/*
 * state_json.h
 *		A cfare.fare_state is stored as jsonb. These read and write it, trusting nothing.
 */
#ifndef CFARE_FARE_GRAPH_STATE_JSON_H
#define CFARE_FARE_GRAPH_STATE_JSON_H

#include "utils/jsonb.h"

#include "fare/graph/named_state.h"

/* Checks all that can be checked without the model, which a restore may not have loaded yet. */
extern void state_check_form(Jsonb *state);

extern char *state_model_name(Jsonb *state);
extern NamedStates state_read(const Model *model, Jsonb *state);
extern Jsonb *state_write(const Model *model, const NamedStates *outcomes);

#endif
