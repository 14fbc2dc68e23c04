/*
 * reach.h
 *		Where one can walk to after the journeys that keep to a budget of time and money.
 */
#ifndef CFARE_REACH_REACH_H
#define CFARE_REACH_REACH_H

#include "journey/call_site.h"
#include "streets/area.h"

/* Are there a feed, an origin and a time? */
extern bool reach_is_given(const CallSite *site);

/* Around the origin, and around each stop where a last ride can end. */
extern WalkingArea reach_walking_area(CallSite *site);

#endif
