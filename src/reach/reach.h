/*
 * reach.h
 *		Where one can walk to after the journeys that keep to a budget of time and money.
 */
#ifndef CFARE_REACH_REACH_H
#define CFARE_REACH_REACH_H

#include "journey/call_site.h"

typedef struct WalkingCircle
{
	double lat, lon;
	double radius; /* metres */
} WalkingCircle;

typedef VECTOR(WalkingCircle) WalkingCircles;

/* Are there a feed, an origin and a time? */
extern bool reach_is_given(const CallSite *site);

/* One around the origin, and one around each stop where a last ride can end. */
extern WalkingCircles reach_circles(CallSite *site);

#endif
