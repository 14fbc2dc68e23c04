/*
 * network.h
 *		A condensed passenger event-activity network, compiled from its rows.
 *
 * A route is a path from an origin to a destination that enters no station twice. It starts
 * with an access arc, drives and waits along lines, changes between them and ends with an exit.
 * A cell is a zone of demand, with an origin node and a destination node.
 */
#ifndef CFARE_PATHS_NETWORK_H
#define CFARE_PATHS_NETWORK_H

#include "paths/digraph.h"

/* The Length of an activity or a route. It has fewer digits, so that the search can use int64. */
typedef int64 TravelTime;

#define TRAVEL_TIME_DIGITS 11
#define TRAVEL_TIME_INFINITE (PG_INT64_MAX / 4)

typedef int32 StationIndex; /* in PassengerNetwork.station_names */
typedef int32 CellIndex;    /* in PassengerNetwork.cells */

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

typedef struct PassengerNode
{
	NodeKind kind;
	StationIndex station; /* NONE for an origin or destination */
	int32 line;           /* in line_names; NONE likewise */
	CellIndex cell;       /* NONE for a departure or arrival */
} PassengerNode;

/* An arc as the search wants it. */
typedef struct Activity
{
	TravelTime lower, upper;
	GraphNode to;
	StationIndex enters; /* the station that it newly visits, or NONE */
	ActivityKind kind;
} Activity;

typedef struct DemandCell
{
	GraphNode origin, destination; /* nodes; either may be NONE */
} DemandCell;

typedef struct PassengerNetwork
{
	Digraph graph;
	PassengerNode *nodes;
	Activity *activities; /* by arc */
	Names cell_ids;       /* in byte order */
	DemandCell *cells;
	int32 nstations;
	text **station_names, **line_names;

	/* See shortcuts.c. */
	Digraph station_graph;
	TravelTime *shortcut; /* by arrival */
	int32 *ndepartures;   /* by station; NONE if a change leads from it to another station */
} PassengerNetwork;

/* The cached network, valid until the current memory context is reset. */
extern const PassengerNetwork *passenger_network_get(const char *name);

#endif
