/*
 * route_bag.h
 *		What boarding and riding both do with a rider. Inline, since it is the inner loop.
 */
#ifndef CFARE_ROUTE_MCRAPTOR_ROUTE_BAG_H
#define CFARE_ROUTE_MCRAPTOR_ROUTE_BAG_H

#include "miscadmin.h"

#include "route/mcraptor/state.h"
#include "support/settings.h"

#define STEPS_BETWEEN_CHECKS 4096

static inline void
count_step(McRaptor *search)
{
	if (unlikely(++search->work % STEPS_BETWEEN_CHECKS == 0))
		check_search_memory(CurrentMemoryContext, 0);
	CHECK_FOR_INTERRUPTS();
}

static inline ScanMode
mode_of(McRaptor *search, int32 route)
{
	if (unlikely(search->routes[route].mode == SCAN_UNKNOWN))
		search->routes[route].mode = choose_mode(search, &search->given.days->routes.items[route]);
	return search->routes[route].mode;
}

static inline bool
route_label_dominates(const McRaptor *search, ScanMode mode, const RouteLabel *a,
                      const RouteLabel *b)
{
	if (a->run > b->run || (mode >= SCAN_BY_RUN && a->run != b->run))
		return false;
	if (mode == SCAN_CHAINS && !a->flexible &&
	    (b->flexible || b->run >= search->given.days->next_chain[a->run]))
		return false;
	return fare_dominates(search->given.fare, &a->state, &b->state);
}

static inline void
find_quiet(McRaptor *search, const RaptorRoute *route, int32 call, RouteLabel *label)
{
	const DayTimetable *days = search->given.days;
	Fare *fare = search->given.fare;

	if (fare->ops->ride == NULL)
		label->quiet_until = route->ncalls - 1;
	else if (fare->ops->quiet_until != NULL && !days->backward && call < route->ncalls - 1)
	{
		int32 quiet = fare->ops->quiet_until(fare, &label->state, &days->runs[label->run], call);

		label->quiet_until = Min(quiet, route->ncalls - 1);
	}
	else
		label->quiet_until = call;
}

/* Bounds a rider whose state is new at this call; false if it is of no use any more. */
static inline bool
bound_route_label(McRaptor *search, const RaptorRoute *route, int32 call, RouteLabel *label,
                  Seconds time)
{
	const DayTimetable *days = search->given.days;
	Fare *fare = search->given.fare;
	const BackwardBounds *bounds = search->given.bounds;
	RouteCall nodes = days->calls.items[route->first_call + call];
	int32 at = days->timetable->patterns.items[route->pattern].first_call +
	           forward_call(days, route, call);

	/* Whoever boards here can do all that this rider can, bar alighting here. */
	int boardings = Max(bounds->trips_from[nodes.departure] - 1, 0);

	if (call > label->from)
		boardings = Min(boardings, bounds->trips_after[nodes.arrival]);

	Money bound = fare->ops->bound(fare, &label->state, FARE_ABOARD,
	                               days->timetable->calls.items[at].stop, at, boardings);

	label->bound = Max(label->bound, bound);
	label->deadline = region_deadline(search->region, search->trips + boardings, label->bound);
	if (time > label->deadline)
	{
		search_stats.pruned_by_target++;
		return false;
	}
	find_quiet(search, route, call, label);
	return true;
}

static inline bool
route_bag_dominates(const McRaptor *search, ScanMode mode, const RouteLabel *label)
{
	for (int32 i = 0; i < search->route_bag.count; i++)
		if (route_label_dominates(search, mode, &search->route_bag.items[i], label))
		{
			search_stats.pruned_by_dominance++;
			return true;
		}
	return false;
}

/* Adds a rider that is not outridden, in place of those that it dominates. */
static inline void
route_bag_insert(McRaptor *search, ScanMode mode, const RouteLabel *label)
{
	RouteBag *route_bag = &search->route_bag;

	for (int32 i = route_bag->count - 1; i >= 0; i--)
		if (route_label_dominates(search, mode, label, &route_bag->items[i]))
			route_bag->items[i] = route_bag->items[--route_bag->count];
	*vector_add(*route_bag) = *label;
}

#endif
