/*
 * compile.h
 *		The stages that turn a feed's rows into a Timetable. For this folder only.
 */
#ifndef CFARE_TIMETABLE_COMPILE_H
#define CFARE_TIMETABLE_COMPILE_H

#include "timetable/timetable.h"

/* No time of a trip, and no walk or change, is longer. */
#define LONGEST_TIME (60 * SECS_PER_DAY)

typedef struct Changes Changes;

typedef struct Compiler
{
	Timetable *timetable;
	const char *feed;
	bool link_blocks;
	bool keeps_guarantees; /* also those that matter only against a min_change */
	IntVector agency_timezones, trip_routes;
	Changes *changes;
} Compiler;

/* In the order in which they run. */
extern void load_places(Compiler *compiler);
extern void load_services(Compiler *compiler);
extern void load_trips(Compiler *compiler);
extern void load_changes(Compiler *compiler);
extern void load_stop_times(Compiler *compiler);
extern void find_stop_timezones(Timetable *timetable);
extern void find_valid_days(Timetable *timetable);
extern void find_platform_moves(Compiler *compiler);

/* The node at which a trip arrives at a stop, or leaves it. */
extern NodeIndex node_for_trip(const Compiler *compiler, StopIndex stop, TripIndex trip,
                               bool arriving);

/* A timetable as one block without pointers, and back. Unpacking gives NULL for another format. */
extern bytea *timetable_pack(const Timetable *timetable);
extern Timetable *timetable_unpack(bytea *image);

#endif
