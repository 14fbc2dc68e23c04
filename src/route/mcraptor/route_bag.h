/*
 * route_bag.h
 *		What boarding and riding both do with a route label. Inline, since it is the inner loop.
 */
#ifndef CFARE_ROUTE_MCRAPTOR_ROUTE_BAG_H
#define CFARE_ROUTE_MCRAPTOR_ROUTE_BAG_H

#include "miscadmin.h"

#include "route/days/quiet.h"
#include "route/mcraptor/state.h"
#include "support/pareto.h"
#include "support/memory_limit.h"
#include "support/settings.h"

#define STEPS_BETWEEN_CHECKS 4096

/* Counts work towards the backward bounds, and checks for memory and interrupts. */
static inline void
count_step(McRaptor *search)
{
	if (unlikely(++search->work % STEPS_BETWEEN_CHECKS == 0))
		check_search_memory(CurrentMemoryContext, 0);
	CHECK_FOR_INTERRUPTS();
}

/* The fare's board step, for a run and a call in the terms of the day timetable. */
static inline int
board_step(McRaptor *search, const FareState *from, const RaptorRoute *route, RunIndex run,
           CallPosition call, bool seated)
{
	const DayTimetable *days = search->given.days;
	Fare *fare = search->given.fare;
	int count = fare->ops->board(fare, from, forward_run(days, route, run),
	                             forward_call(days, route, call), seated, search->outcomes);

	Assert(from != search->outcomes && count <= fare->most_outcomes);
	return count;
}

static inline BoardingMode
mode_of(McRaptor *search, RaptorRouteIndex route)
{
	if (unlikely(search->routes[route].mode == BOARD_UNKNOWN))
		search->routes[route].mode = choose_mode(search, &search->given.days->routes.items[route]);
	return search->routes[route].mode;
}

/* Can `a` do all that `b` can? Both are at the same call of one route. */
static inline bool
route_label_dominates(const McRaptor *search, BoardingMode mode, const RouteLabel *a,
                      const RouteLabel *b)
{
	if (a->run > b->run || (mode >= BOARD_RUNS_APART && a->run != b->run))
		return false;
	/* Unless `a` stands for the later runs too, one of those may have a chain that it lacks. */
	if (mode == BOARD_CHAINS && !a->flexible &&
	    (b->flexible || b->run >= search->given.days->next_chain[a->run]))
		return false;
	return fare_dominates(search->given.fare, &a->state, &b->state);
}

/*
 * Bounds the price of a label whose state is new at this call; false if it is outside the region.
 */
static inline bool
bound_route_label(McRaptor *search, const RaptorRoute *route, CallPosition call, RouteLabel *label,
                  Seconds time)
{
	const DayTimetable *days = search->given.days;
	Fare *fare = search->given.fare;
	const BackwardBounds *bounds = search->given.bounds;
	RouteCall nodes = days->calls.items[route->first_call + call];
	CallIndex at = days->timetable->patterns.items[route->pattern].first_call +
	               forward_call(days, route, call);

	/*
	 * Riding on needs at most one boarding fewer than boarding here does. Alighting may need fewer
	 * still.
	 */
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
	label->quiet_until = quiet_until(fare, days, route, label->run, call, &label->state);
	return true;
}

static inline bool
route_bag_dominates(const McRaptor *search, BoardingMode mode, const RouteLabel *label)
{
	if (!pareto_any(search->route_bag, route_label_dominates(search, mode, member, label)))
		return false;
	search_stats.pruned_by_dominance++;
	return true;
}

/*
 * Adds a label that is not dominated, in place of those that it dominates. The last label fills
 * each gap; pareto_remove would copy every label that stays.
 */
static inline void
route_bag_insert(McRaptor *search, BoardingMode mode, const RouteLabel *label)
{
	RouteBag *route_bag = &search->route_bag;

	for (int32 i = route_bag->count - 1; i >= 0; i--)
		if (route_label_dominates(search, mode, label, &route_bag->items[i]))
			route_bag->items[i] = route_bag->items[--route_bag->count];
	*vector_add(*route_bag) = *label;
}

#endif
