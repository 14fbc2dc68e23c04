/*
 * blocks.h
 *		The trips that one vehicle makes in turn.
 */
#ifndef CFARE_TIMETABLE_BLOCKS_H
#define CFARE_TIMETABLE_BLOCKS_H

#include "timetable/timetable.h"

typedef struct BlockTrip
{
	int32 block;
	Seconds start, duration;
	TripIndex trip;
} BlockTrip;

typedef VECTOR(BlockTrip) BlockTrips;

/* The trips that have a block, ordered by block and start. */
extern BlockTrips block_trips(const Timetable *timetable);

/* Counts their starts from that day's start in the feed's time zone, and orders them anew. */
extern void align_block_trips(const Timetable *timetable, BlockTrips *trips, DateADT day);

/*
 * Does `after` start soon after `before`, in its block, and at the stop or station where it ends?
 */
extern bool block_continues(const Timetable *timetable, const BlockTrip *before,
                            const BlockTrip *after);

#endif
