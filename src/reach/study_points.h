/*
 * study_points.h
 *		The points that a query of the caller gives, and the walks between them and the stops.
 */
#ifndef CFARE_REACH_STUDY_POINTS_H
#define CFARE_REACH_STUDY_POINTS_H

#include "utils/geo_decls.h"

#include "journey/call_site.h"
#include "journey/point_walks.h"
#include "support/decimal.h"

typedef struct StudyPoints
{
	VECTOR(Point) positions; /* longitude as x */
	Names ids;               /* if they have ids */

	/* If they have amounts: in units of 10^-scale, which are shown with `shown` places. */
	VECTOR(int128) amounts;
	int scale, shown;
} StudyPoints;

/* The argument is a query with id and geom. */
extern StudyPoints read_named_points(const CallSite *site, const char *argument);

/* The argument is a query with geom and amount. Rows whose amount is NULL or 0 are left out. */
extern StudyPoints read_amounts(const CallSite *site, const char *argument);

/* The last walks to each of some points. */
typedef struct Destinations
{
	PlaceSet places;
	IntVector walk_index; /* by point */
	EdgeVector walks;     /* from stops */
} Destinations;

/*
 * Cached, since each chunk of a parallel run or a batch has the same ones. Valid until the current
 * memory context is reset.
 */
extern Destinations *destinations_of(const PointWalks *walks, const StudyPoints *points,
                                     double max_walk);

#endif
