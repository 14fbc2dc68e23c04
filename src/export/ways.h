/*
 * ways.h
 *		Takes a fare along every way through a feed, without regard to times.
 *
 * A way is any series of rides that changes, walks or staying seated join, however long and with
 * any loops. Every journey is a way, so what holds for the price of all ways holds for all
 * journeys.
 */
#ifndef CFARE_EXPORT_WAYS_H
#define CFARE_EXPORT_WAYS_H

#include "fare/fare.h"
#include "support/intern.h"

/* A ride that ends at one stop can be followed by one that starts at the other. */
typedef struct StopLink
{
	StopIndex from, to;
} StopLink;

typedef struct Ways
{
	Fare *fare;
	PatternIndex *call_patterns;         /* by call */
	IntVector boarding_index, boardings; /* by stop: the calls at which a ride can start */
	IntVector seat_index, seats;         /* by pattern: those that a rider may stay seated into */
	VECTOR(StopLink) links;              /* each once */
} Ways;

/* Sets of zones, as bits in words of equal number. */
typedef struct ZoneSets
{
	const int32 *stop_zones; /* by stop */
	int32 nwords;
	InternTable *sets;
} ZoneSets;

typedef struct WayRequest
{
	StopIndex origin; /* NONE for all */
	ZoneSets *zones;  /* NULL unless ways with different zones are to be told apart */
	Money top_price;  /* with `zones`: a way forgets them once it could end at this price */
} WayRequest;

typedef struct WayEnd
{
	StopIndex stop;
	int32 zones; /* in ZoneSets.sets, or NONE */
	Money price;
} WayEnd;

typedef enum WaysOutcome
{
	WAYS_FOLLOWED,
	WAYS_STOPPED, /* by the visitor */
	WAYS_TOO_MANY
} WaysOutcome;

extern Ways *ways_create(Fare *fare);

/* Calls the visitor at least once for each end that some way has, until it returns false. */
extern WaysOutcome follow_ways(const Ways *ways, const WayRequest *request,
                               bool (*visitor)(void *argument, const WayEnd *end), void *argument);

static inline bool
share_station(const Timetable *timetable, StopLink link)
{
	StopIndex parent = timetable->stops.items[link.from].parent;

	return link.from == link.to ||
	       (parent != NONE && parent == timetable->stops.items[link.to].parent);
}

#endif
