/*
 * rider_steps.h
 *		What boarding and riding both do with a rider. Inline, since it is the inner loop.
 */
#ifndef CFARE_ROUTE_MCRAPTOR_RIDER_STEPS_H
#define CFARE_ROUTE_MCRAPTOR_RIDER_STEPS_H

#include "miscadmin.h"

#include "route/mcraptor/labels.h"
#include "support/settings.h"

#define STEPS_BETWEEN_CHECKS 4096

static inline void
count_step(McRaptor *search)
{
	if (unlikely(++search->work % STEPS_BETWEEN_CHECKS == 0))
		check_search_memory(CurrentMemoryContext, 0);
	CHECK_FOR_INTERRUPTS();
}

static inline LineMode
mode_of(McRaptor *search, int32 line)
{
	if (unlikely(search->lines[line].mode == LINE_UNKNOWN))
		search->lines[line].mode = choose_mode(search, &search->given.network->lines.items[line]);
	return search->lines[line].mode;
}

static inline bool
rider_dominates(const McRaptor *search, LineMode mode, const Rider *a, const Rider *b)
{
	if (a->run > b->run || (mode >= LINE_BY_RUN && a->run != b->run))
		return false;
	if (mode == LINE_CHAINS && !a->flexible &&
	    (b->flexible || b->run >= search->given.network->next_chain[a->run]))
		return false;
	return fare_dominates(search->given.fare, &a->state, &b->state);
}

static inline void
find_quiet(McRaptor *search, const Line *line, int32 call, Rider *rider)
{
	const Network *network = search->given.network;
	Fare *fare = search->given.fare;

	if (fare->ops->ride == NULL)
		rider->quiet_until = line->ncalls - 1;
	else if (fare->ops->quiet_until != NULL && !network->backward && call < line->ncalls - 1)
	{
		int32 quiet = fare->ops->quiet_until(fare, &rider->state, &network->runs[rider->run], call);

		rider->quiet_until = Min(quiet, line->ncalls - 1);
	}
	else
		rider->quiet_until = call;
}

/* Bounds a rider whose state is new at this call; false if it is of no use any more. */
static inline bool
settle_rider(McRaptor *search, const Line *line, int32 call, Rider *rider, Seconds time)
{
	const Network *network = search->given.network;
	Fare *fare = search->given.fare;
	const Guide *guide = search->given.guide;
	LineCall nodes = network->calls.items[line->first_call + call];
	int32 at = network->timetable->patterns.items[line->pattern].first_call +
	           forward_call(network, line, call);

	/* Whoever boards here can do all that this rider can, bar alighting here. */
	int boardings = Max(guide->trips_from[nodes.departure] - 1, 0);

	if (call > rider->from)
		boardings = Min(boardings, guide->trips_after[nodes.arrival]);

	Money bound = fare->ops->bound(fare, &rider->state, FARE_ABOARD,
	                               network->timetable->calls.items[at].stop, at, boardings);

	rider->bound = Max(rider->bound, bound);
	rider->deadline = goal_deadline(search->goal, search->trips + boardings, rider->bound);
	if (time > rider->deadline)
	{
		search_stats.pruned_by_target++;
		return false;
	}
	find_quiet(search, line, call, rider);
	return true;
}

static inline bool
is_outridden(const McRaptor *search, LineMode mode, const Rider *rider)
{
	for (int32 i = 0; i < search->riders.count; i++)
		if (rider_dominates(search, mode, &search->riders.items[i], rider))
		{
			search_stats.pruned_by_dominance++;
			return true;
		}
	return false;
}

/* Adds a rider that is not outridden, in place of those that it dominates. */
static inline void
take_aboard(McRaptor *search, LineMode mode, const Rider *rider)
{
	Riders *riders = &search->riders;

	for (int32 i = riders->count - 1; i >= 0; i--)
		if (rider_dominates(search, mode, rider, &riders->items[i]))
			riders->items[i] = riders->items[--riders->count];
	*vector_add(*riders) = *rider;
}

#endif
