/*
 * mcraptor.h
 *		McRAPTOR over arrival, trips and fare state. It finds journeys whose price is known.
 */
#ifndef CFARE_ROUTE_MCRAPTOR_MCRAPTOR_H
#define CFARE_ROUTE_MCRAPTOR_MCRAPTOR_H

#include "fare/fare.h"
#include "route/mcraptor/region.h"
#include "route/mcraptor/backward_bounds.h"

typedef struct McOptions
{
	const DayTimetable *days;
	const Exits *exits;
	Fare *fare; /* after `begin`, and `set_endpoints` if it is aimed */
	BackwardBounds *bounds;

	/* Several launches, the latest first: what an earlier one did prunes the later ones. */
	bool is_range;

	/* With one target. Arriving before this does not count, so later runs must be tried. */
	Seconds not_before;
} McOptions;

typedef struct McRaptor McRaptor;

extern McRaptor *mcraptor_create(const McOptions *options);

/* Adds findings that dominate every journey in the goal. With one target they narrow it. */
extern void mcraptor_run(McRaptor *search, const StartTime *start, SearchRegion *region);

extern const TargetLabels *mcraptor_target_labels(const McRaptor *search);
extern const Traces *mcraptor_traces(const McRaptor *search);

#endif
