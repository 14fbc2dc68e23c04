/*
 * area.h
 *		The land that lies within a walk of any of several places.
 */
#ifndef CFARE_STREETS_AREA_H
#define CFARE_STREETS_AREA_H

#include "utils/geo_decls.h"

#include "streets/streets.h"

typedef struct WalkingArea
{
	Streets *streets;
	WalkingRanges ranges; /* ordered by latitude */
	double band;          /* no radius spans more degrees of latitude */
} WalkingArea;

typedef VECTOR(BOX) AreaStrips;

/* It takes over the ranges. */
extern WalkingArea walking_area(Streets *streets, WalkingRanges ranges);

/* Exactly as streets_distance would have it. */
extern bool walking_area_covers(const WalkingArea *area, double lat, double lon);

/*
 * The cells of a grid whose centres it covers, with neighbours in a row joined to one box in
 * degrees. `cell_degrees` gets the height of a cell.
 */
extern AreaStrips walking_area_strips(const WalkingArea *area, double *cell_degrees);

#endif
