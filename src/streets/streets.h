/*
 * streets.h
 *		How far it is to walk between two places.
 *
 * A place joins the nearest line by a straight walk, and the way between two places follows the
 * lines. If either is too far from any line, the way is straight. So is every way of a feed
 * without streets, which callers need not tell apart. No way is shorter than the straight one.
 */
#ifndef CFARE_STREETS_STREETS_H
#define CFARE_STREETS_STREETS_H

#include "streets/globe.h"
#include "support/names.h"

/* A place that is more metres than this from any line walks straight. */
#define FARTHEST_JOIN 300

typedef int32 Millimetres;
typedef struct Streets Streets;

/* A place, and where it joins the streets. */
typedef struct Spot
{
	double lat, lon;
	int32 segment;     /* or NONE */
	Millimetres along; /* from the start of the segment */
	Millimetres aside; /* from there to the place */
} Spot;

typedef VECTOR(Spot) Spots;

extern void streets_init(void);

/* Cached, and valid until the current memory context is reset. */
extern Streets *streets_get(const char *feed);
extern bool streets_exist(const Streets *streets);

/* Stores the compiled streets for new connections, or drops what is stored if there are none. */
extern void streets_store_image(const char *feed);

/* For objects that are cached along with the streets. */
#define STREETS_SCOPE "streets"
extern const char *const street_tables[];

/* A coordinate may be NaN; such a place joins no line. */
extern Spot streets_spot(Streets *streets, double lat, double lon);

/*
 * The metres between two spots; infinite if that is more than `limit`, or if no way joins them.
 * The search is kept, so calls that share `from` cost little more than the farthest of them.
 */
extern double streets_distance(Streets *streets, const Spot *from, const Spot *to, double limit);

/* The corners of that way, both ends included. Without a way, only the ends. */
extern Spots streets_way(Streets *streets, const Spot *from, const Spot *to);

/* All that lies within a walk of `radius` metres. */
typedef struct WalkingRange
{
	Spot centre;
	double radius;
} WalkingRange;

typedef struct WalkingRanges
{
	WalkingRange *items;
	int32 count, capacity; /* as in a VECTOR */
	uint64 id;             /* from walking_ranges_id, once they are complete */
} WalkingRanges;

extern uint64 walking_ranges_id(void);

/*
 * Do the streets lead to the spot from any centre, within its radius? One search from all centres
 * serves the calls that follow each other with the same ranges.
 */
extern bool streets_cover(Streets *streets, const WalkingRanges *ranges, const Spot *spot);

#endif
