/*
 * pathways.h
 *		The quickest ways between platforms along cfare.pathways.
 */
#ifndef CFARE_GTFS_PATHWAYS_H
#define CFARE_GTFS_PATHWAYS_H

#include "support/names.h"
#include "support/vector.h"

typedef struct PathwayWalk
{
	int32 from, to; /* in the caller's stop_ids */
	int32 seconds;
} PathwayWalk;

/* Ordered by `from` and `to`. */
typedef VECTOR(PathwayWalk) PathwayWalks;

/*
 * One walk for each two platforms that pathways join. `stop_ids` has every stop of the feed.
 * `speeds`, by stop, take the place of `walk_speed` unless they are NULL.
 */
extern PathwayWalks pathway_walks(const char *feed, const Names *stop_ids, double walk_speed,
                                  const double *speeds);

/* The position of the first walk that is not before this pair of platforms. */
static inline int32
first_pathway_walk(const PathwayWalks *walks, int32 from, int32 to)
{
	return FIRST_NOT(0, walks->count,
	                 walks->items[at].from < from ||
	                     (walks->items[at].from == from && walks->items[at].to < to));
}

/* The time from one platform to another, or `otherwise` if no pathways lead there. */
static inline int32
pathway_seconds(const PathwayWalks *walks, int32 from, int32 to, int32 otherwise)
{
	int32 at = first_pathway_walk(walks, from, to);

	return at < walks->count && walks->items[at].from == from && walks->items[at].to == to
	           ? walks->items[at].seconds
	           : otherwise;
}

#endif
