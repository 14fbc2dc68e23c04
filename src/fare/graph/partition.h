/*
 * partition.h
 *		The comparability groups of Euler, Lindner and Borndörfer (2024), Definition 4.3.
 */
#ifndef CFARE_FARE_GRAPH_PARTITION_H
#define CFARE_FARE_GRAPH_PARTITION_H

#include "fare/graph/analysis.h"

/* Each is NULL, or says what keeps the ticket out of that group. */
typedef struct Comparability
{
	const char *not_full;
	const char *not_partial;
} Comparability;

/* By ticket, blanks included. It judges over the states that can occur within one stretch. */
extern Comparability *partition_tickets(const Analysis *analysis);

#endif
