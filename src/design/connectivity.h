/*
 * connectivity.h
 *		Whether zones that are partly chosen can still become connected.
 */
#ifndef CFARE_DESIGN_CONNECTIVITY_H
#define CFARE_DESIGN_CONNECTIVITY_H

#include "design/zone_problem.h"

typedef struct Connectivity Connectivity;

extern Connectivity *connectivity_create(ZoneSearch *search);

/*
 * Can each zone, taken alone, be connected through the stops that have no zone yet? Each of the
 * `nzones` must have a stop.
 */
extern bool zones_can_connect(Connectivity *connectivity, const ZoneNumber *zone_of, int32 nzones);

#endif
