/*
 * territories.h
 *		How the parts of a tariff divide a timetable, and where a rider can go from one to another.
 */
#ifndef CFARE_FARE_PARTS_TERRITORIES_H
#define CFARE_FARE_PARTS_TERRITORIES_H

#include "timetable/timetable.h"

typedef int32 PartIndex;

/* A change from one part to another. */
typedef struct PartCrossing
{
	PartIndex from, to;
	StopIndex from_stop, to_stop;
} PartCrossing;

typedef struct Territories
{
	const Timetable *timetable;
	int32 nparts;
	PartIndex *pattern_parts;         /* NONE where no part takes the rides */
	IntVector stop_index, stop_parts; /* by stop: the parts whose trips call there */

	/* By part: its stops from or to which one can change with another part, and those parts. */
	IntVector *junctions, *neighbours;
	VECTOR(PartCrossing) crossings;
} Territories;

/* `route_parts` has a part or NONE for each route. The result is in `keep`. */
extern Territories *territories_create(const Timetable *timetable, const PartIndex *route_parts,
                                       int32 nparts, MemoryContext keep);

#endif
