/*
 * ends.h
 *		Where and when a search enters a network, and where it may leave it.
 */
#ifndef CFARE_ROUTE_NETWORK_ENDS_H
#define CFARE_ROUTE_NETWORK_ENDS_H

#include "route/network/network.h"

/* An origin or a destination: the stops that serve it, each once, with the walk it takes. */
typedef EdgeVector Place;

typedef struct Exit
{
	int32 target;
	Seconds walk;
	int32 next;
} Exit;

typedef struct Exits
{
	int32 ntargets;
	int32 *first; /* by arrival node, or NONE */
	VECTOR(Exit) list;
} Exits;

/* A first boarding within a window. */
typedef struct Opening
{
	Seconds departure; /* less the walk */
	int32 line, call, run;
} Opening;

typedef VECTOR(Opening) Openings;

/* One pass of a search: from `entries` at `time` or later, or else by `openings` alone. */
typedef struct Launch
{
	Seconds time;
	const EdgeVector *entries;
	const Opening *openings;
	int32 nopenings;
} Launch;

/* A stop's platforms, and the stops one footpath after them, or before them. */
extern Place place_of_stop(const Timetable *timetable, int32 stop, bool is_origin);

/* The stops within a walk of a position. */
extern Place place_of_position(const Timetable *timetable, double lat, double lon, double radius);

/* The walk between the place and the stop itself, or NEVER. */
extern Seconds place_edge(const Place *place, int32 stop);

/* The walk between the place and any platform of the stop, or NONE. */
extern Seconds place_walk(const Timetable *timetable, const Place *place, int32 stop);

/* The departure nodes of a place, with their walks. */
extern EdgeVector entries_of(const Network *network, const Place *place);

extern Exits exits_of(const Network *network, const Place *targets, int32 ntargets);

/* The latest first. */
extern Openings openings_between(const Network *network, const EdgeVector *entries, Seconds first,
                                 Seconds last);

/* Moves a zeroed launch on to the openings of the next earlier departure; false at the end. */
extern bool next_launch(const Openings *openings, Launch *launch);

#endif
