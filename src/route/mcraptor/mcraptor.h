/*
 * mcraptor.h
 *		McRAPTOR over arrival, trips and fare state. It finds journeys whose price is known.
 */
#ifndef CFARE_ROUTE_MCRAPTOR_MCRAPTOR_H
#define CFARE_ROUTE_MCRAPTOR_MCRAPTOR_H

#include "fare/fare.h"
#include "route/mcraptor/backward_bounds.h"

typedef struct McOptions
{
	const DayTimetable *days;
	const Exits *exits;
	Fare *fare; /* after `begin`, and `set_endpoints` if there is one target */
	BackwardBounds *bounds;

	/* Several start times, the latest first: the labels of one prune those of the next. */
	bool is_range;

	/* Some pattern is not FARE_ANY_RUN. */
	bool tries_later_runs;
} McOptions;

typedef struct McRaptor McRaptor;

extern McRaptor *mcraptor_create(const McOptions *options);

/*
 * Adds target labels that weakly dominate every journey in the region. With one target, each of
 * them is also cut out of the region.
 */
extern void mcraptor_run(McRaptor *search, const StartTime *start, SearchRegion *region);

extern const TargetLabels *mcraptor_target_labels(const McRaptor *search);
extern const Traces *mcraptor_traces(const McRaptor *search);

#endif
