/*
 * graph.h
 *		A ticket graph as a fare.
 */
#ifndef CFARE_FARE_GRAPH_GRAPH_H
#define CFARE_FARE_GRAPH_GRAPH_H

#include "fare/fare.h"

/* As fare_open, but NULL if there is no such model. */
extern Fare *graph_fare_open(const Timetable *timetable, const char *model);

#endif
