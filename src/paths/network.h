/*
 * network.h
 *		A condensed passenger event-activity network, compiled from its rows.
 *
 * A route is a path from an origin to a destination that enters no station twice. It starts
 * with an access arc, drives and waits along lines, changes between them and ends with an exit.
 */
#ifndef CFARE_PATHS_NETWORK_H
#define CFARE_PATHS_NETWORK_H

#include "paths/digraph.h"

/* A Length that is small enough for the speed of int64. */
typedef int64 Span;

#define SPAN_DIGITS 11
#define SPAN_INFINITE (PG_INT64_MAX / 4)

typedef enum NodeKind
{
	NODE_ORIGIN,
	NODE_DEPARTURE,
	NODE_ARRIVAL,
	NODE_DESTINATION
} NodeKind;

typedef enum ActivityKind
{
	ACTIVITY_ACCESS,
	ACTIVITY_DRIVE,
	ACTIVITY_WAIT,
	ACTIVITY_CHANGE,
	ACTIVITY_EXIT
} ActivityKind;

typedef struct NetworkNode
{
	NodeKind kind;
	int32 station, line; /* NONE for an origin or destination */
	int32 cell;          /* NONE for a departure or arrival */
} NetworkNode;

/* An arc as the search wants it. */
typedef struct Activity
{
	Span lower, upper;
	int32 to;
	int32 enters; /* the station that it newly visits, or NONE */
	ActivityKind kind;
} Activity;

typedef struct Cell
{
	int32 origin, destination; /* nodes; either may be NONE */
} Cell;

typedef struct Network
{
	Digraph graph;
	NetworkNode *nodes;
	Activity *activities; /* by arc */
	Names cell_ids;       /* in byte order */
	Cell *cells;
	int32 nstations;
	text **station_names, **line_names;

	/* See shortcuts.c. */
	Digraph station_graph;
	Span *shortcut;     /* by arrival */
	int32 *ndepartures; /* by station; NONE if a change leads from it to another station */
} Network;

/* The cached network, valid until the current memory context is reset. */
extern const Network *passenger_network_get(const char *name);

#endif
