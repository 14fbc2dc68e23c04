/*
 * parts.h
 *		Returns a network as rows of cfare._network_part, for cfare._store_network.
 */
#ifndef CFARE_PATHS_PARTS_H
#define CFARE_PATHS_PARTS_H

#include "funcapi.h"

#include "paths/digraph.h"

/* A pointer or headway that is left at zero is null. */
typedef struct NetworkPart
{
	const char *kind;
	int64 id;
	const char *stop_id, *line_id, *direction;
	int64 headway;
	int64 source, target;
	Numeric lower, upper;
	const char *cell;
} NetworkPart;

/* For a function that has called InitMaterializedSRF. What the part points to is not kept. */
extern void network_part_return(FunctionCallInfo fcinfo, NetworkPart part);

#endif
