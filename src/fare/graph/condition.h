/*
 * condition.h
 *		Turns the conditions of transitions into tests.
 */
#ifndef CFARE_FARE_GRAPH_CONDITION_H
#define CFARE_FARE_GRAPH_CONDITION_H

#include "fare/graph/model.h"

/* Sets the test of each transition. An error names the model, ticket, seq and position. */
extern void parse_conditions(Model *model);

#endif
