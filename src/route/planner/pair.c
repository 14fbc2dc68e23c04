/*
 * pair.c
 *		The stages of a query between two endpoints, as numbered in src/route/README.md.
 *
 * Plain RAPTOR finds the anchors: the optima by time and trips. They are priced and seed the
 * result, and only their prices can be unknown. McRAPTOR then looks for what is cheaper. If the
 * price depends on time, it searches with a relaxation that ignores time, and a scan follows only
 * where that was too optimistic.
 *
 * Prices are defined in the order of travel, so an arriving query searches forward too: once to
 * learn which prices can be had at all, and then from each departure, the latest first.
 *
 * A window is searched together with the journeys beyond it. They beat others like any journey,
 * and are dropped at the very end.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/mcraptor/mcraptor.h"
#include "route/planner/pair_scan.h"
#include "route/stats.h"
#include "support/pareto.h"
#include "support/settings.h"

/* Stage 1. The anchors keep their times as found; the results get them priced. */
static void
find_anchors(Planning *planning)
{
	const Request *query = planning->query;
	const Pair *pair = planning->pair;
	Direction way = direction_of(query, pair);

	if (query->arriving)
		planning->backward_exits = exits_of(way.days, pair->origin, 1);

	Raptor *raptor =
	    raptor_create(way.days, query->arriving ? &planning->backward_exits : &planning->exits,
	                  query->max_trips, query->window != NONE);
	Journey walk;

	if (query->window != NONE)
	{
		StartTime beyond = {.time = way.start + query->window + 1, .entries = &way.entries};

		raptor_run(raptor, &beyond, window_horizon(query, pair, beyond.time, way.horizon), 0);
		planning->departures = departures_between(way.days, &way.entries, way.start,
		                                          Min(way.start + query->window, way.horizon));
		for (StartTime start = {0}; next_start_time(&planning->departures, &start);)
			raptor_run(raptor, &start, window_horizon(query, pair, start.time, way.horizon), 0);
	}
	else
	{
		if (walk_alone(query, pair, &walk))
		{
			*vector_add(planning->anchors) = walk;
			journeys_add(&planning->results, planning->criteria, &walk);
			way.horizon = way.start + pair->walk - 1;
		}
		raptor_run(raptor, &(StartTime){.time = way.start, .entries = &way.entries}, way.horizon,
		           0);
	}
	for (int32 i = 0; i < raptor->target_labels.count; i++)
	{
		const TargetLabel *found = &raptor->target_labels.items[i];

		*vector_add(planning->anchors) =
		    clamped_to_window(query, journey_of(way.days, pair, &raptor->traces, found, false));
		add_journey(query, way.days, pair, &raptor->traces, found, NULL, &planning->results);
	}
	planning->plain = raptor;
}

/* How much later `journey` arrives than `other`, or for an arriving query how much sooner it
 * leaves. */
static Seconds
time_lost(const Request *query, const Journey *journey, const Journey *other)
{
	return query->arriving ? other->departure - journey->departure
	                       : journey->arrival - other->arrival;
}

/* Could a rider of `journey` take `other` instead? In a window, it must not have gone yet. */
static bool
is_at_hand(const Request *query, const Journey *journey, const Journey *other)
{
	return query->window == NONE || (query->arriving ? other->arrival <= journey->arrival
	                                                 : other->departure >= journey->departure);
}

/*
 * Is the journey within both slacks of some anchor? In a window, the anchors that count are those
 * of a single query at the journey's own time, the walk alone included.
 */
static bool
within_slacks(const Planning *planning, const Journey *journey)
{
	const Request *query = planning->query;

	/* No journey of a window is as slow as the walk. */
	if (query->window != NONE && planning->pair->walk != NONE &&
	    journey->trips <= query->trip_slack)
		return true;
	for (int32 i = 0; i < planning->anchors.count; i++)
	{
		const Journey *anchor = &planning->anchors.items[i];

		if (journey->trips <= anchor->trips + query->trip_slack &&
		    time_lost(query, journey, anchor) <= query->arrival_slack &&
		    is_at_hand(query, journey, anchor) &&
		    !pareto_any(planning->anchors, member != anchor && is_at_hand(query, journey, member) &&
		                                       member->trips <= anchor->trips &&
		                                       time_lost(query, member, anchor) <= 0))
			return true;
	}
	return false;
}

/* A search in rounds, which is made when a start time first has a region. */
typedef struct RoundSearch
{
	McRaptor *search;
	SearchRegion region;
} RoundSearch;

static void
search_from(Planning *planning, FareSearch *stage, RoundSearch *rounds, const StartTime *start)
{
	const Request *query = planning->query;

	CHECK_FOR_INTERRUPTS();
	set_region(planning, stage, stage->by_departure ? start->time : -NEVER, &rounds->region);
	if (rounds->region.upper_bounds.count == 0)
		return;
	if (rounds->search == NULL)
		rounds->search = mcraptor_create(
		    &(McOptions){.days = query->days,
		                 .exits = &planning->exits,
		                 .fare = stage->fare,
		                 .bounds = bounds_of(planning),
		                 .is_range = stage->by_departure,
		                 .tries_later_runs = depends_on_the_run(stage->fare, query->days)});

	const TargetLabels *target_labels = mcraptor_target_labels(rounds->search);
	int32 first = target_labels->count;

	mcraptor_run(rounds->search, start, &rounds->region);
	for (int32 i = first; i < target_labels->count; i++)
	{
		Journey journey = clamped_to_window(query, journey_of(query->days, planning->pair,
		                                                      mcraptor_traces(rounds->search),
		                                                      &target_labels->items[i], false));

		journey.fare = stage->exact;
		*vector_add(stage->found) = journey;
	}
}

static void
search_in_rounds(Planning *planning, FareSearch *stage)
{
	const Request *query = planning->query;
	RoundSearch rounds = {0};

	if (!stage->by_departure)
		search_from(planning, stage, &rounds,
		            &(StartTime){.time = query->earliest, .entries = &planning->entries});
	else if (!query->arriving)
		search_from(planning, stage, &rounds,
		            &(StartTime){.time = query->earliest + query->window + 1,
		                         .entries = &planning->entries});
	for (StartTime start = {0};
	     stage->by_departure && next_start_time(&planning->departures, &start);)
		search_from(planning, stage, &rounds, &start);
	for (int32 i = 0; i < stage->found.count; i++)
	{
		const Journey *journey = &stage->found.items[i];

		if (journey->arrival <=
		    window_horizon(query, planning->pair, journey->departure, query->latest))
			add_journey(query, query->days, planning->pair, mcraptor_traces(rounds.search),
			            &mcraptor_target_labels(rounds.search)->items[i], stage->fare,
			            &planning->results);
	}
}

/* The lower bounds, each raised to the least price that the fare can charge for so many trips. */
static Journeys
raise_lower_bounds(const Planning *planning, Fare *fare, const Journeys *lower_bounds)
{
	const Endpoint *origin = planning->pair->origin;
	Journeys raised = {0};
	Money least = MONEY_LEAST;
	int least_for = NONE;

	for (int32 i = 0; i < lower_bounds->count; i++)
	{
		Journey lower = lower_bounds->items[i];

		if (lower.trips != least_for && settings.prune_by_bound)
		{
			least_for = lower.trips;
			least = MONEY_UNKNOWN;
			for (int32 j = 0; j < origin->count; j++)
			{
				Money bound = fare->ops->bound(fare, &fare->start, FARE_WAITING,
				                               origin->items[j].to, NONE, Max(lower.trips, 1));

				least = Min(least, bound);
			}
		}
		lower.price = Max(lower.price, least);
		*vector_add(raised) = lower;
	}
	return raised;
}

/*
 * Searches with `fare`, which is `exact` or a relaxation. Adds what it finds to the results at true
 * prices, and returns it at the prices of `fare`.
 */
static Journeys
search_with(Planning *planning, Fare *exact, Fare *fare, const Journeys *lower_bounds,
            bool by_departure)
{
	begin_pair_search(planning->query, planning->pair, fare);

	FareSearch stage = {.exact = exact,
	                    .fare = fare,
	                    .lower_bounds = raise_lower_bounds(planning, fare, lower_bounds),
	                    .by_departure = by_departure};

	if (needs_scan(fare, planning->query->days))
		scan_forward(planning, &stage);
	else
		search_in_rounds(planning, &stage);
	search_stats.candidates += stage.found.count;
	return stage.found;
}

/*
 * Lower bounds that spare an arriving query most of its start times. Every journey leaves no later
 * than some anchor with as few trips, and is weakly dominated in arrival, trips and price by a
 * result of one search from the earliest time. So each pair of those two gives a bound.
 */
static Journeys
lower_bounds_for_arriving(Planning *planning, Fare *exact, const Journeys *anchors)
{
	Journeys prices = search_with(planning, exact, optimistic_fare(exact), anchors, false);
	Journeys lower_bounds = {0};

	for (int32 i = 0; i < planning->results.count; i++)
		if (planning->results.items[i].fare == exact || planning->results.items[i].nrides == 0)
			*vector_add(prices) = planning->results.items[i];
	for (int32 i = 0; i < anchors->count; i++)
		for (int32 j = 0; j < prices.count; j++)
			journeys_add(
			    &lower_bounds, planning->criteria,
			    &(Journey){.departure = anchors->items[i].departure,
			               .arrival = Max(anchors->items[i].arrival, prices.items[j].arrival),
			               .trips = Max(anchors->items[i].trips, prices.items[j].trips),
			               .price = prices.items[j].price});
	return lower_bounds;
}

/* Drops the points that a true result is as good as. With none left, the result is proven. */
static bool
some_are_missed(const Planning *planning, Journeys *promised)
{
	pareto_remove(*promised, journeys_cover(&planning->results, planning->criteria, member));
	return promised->count > 0;
}

/* An arriving query scans backward, and so reaches the latest departures first. */
static Journeys
search_backward(Planning *planning, Fare *exact, Fare *loosest, Journeys lower_bounds)
{
	for (Fare *fare = loosest; fare != NULL && some_are_missed(planning, &lower_bounds);
	     fare = tighter_fare(exact->backward, fare))
	{
		begin_search(planning->query, fare);
		if (needs_scan(fare, planning->query->days))
		{
			FareSearch stage = {.exact = exact, .fare = fare, .lower_bounds = lower_bounds};

			scan_backward(planning, &stage);
			lower_bounds = stage.found;
		}
	}
	return lower_bounds;
}

/* For a time ticket: raises the lower bounds by a scan in lanes. False if there was none. */
static bool
search_in_lanes(Planning *planning, Fare *exact, Journeys *lower_bounds)
{
	TimeTicket ticket;

	if (!begin_time_ticket(planning->query, exact, &ticket))
		return false;
	for (int32 i = 0; i < lower_bounds->count; i++)
		if (lower_bounds->items[i].nrides > 0)
			lower_bounds->items[i].price = ticket.prices[0];

	FareSearch stage = {.exact = exact, .ticket = &ticket, .lower_bounds = *lower_bounds};

	(planning->query->arriving ? scan_backward : scan_forward)(planning, &stage);
	if (!stage.gave_up)
		*lower_bounds = stage.found;
	return !stage.gave_up;
}

/* Stages 2 to 5 for one currency: from the loosest relaxation towards `exact`, until no miss. */
static void
find_cheaper(Planning *planning, Fare *exact)
{
	Fare *optimist = optimistic_fare(exact), *next;
	bool by_departure = planning->criteria.departure;
	Journeys lower_bounds = {0};

	for (int32 i = 0; i < planning->anchors.count; i++)
	{
		*vector_add(lower_bounds) = planning->anchors.items[i];
		lower_bounds.items[i].price = MONEY_LEAST;
	}
	if (search_in_lanes(planning, exact, &lower_bounds))
	{
		if (planning->query->arriving && exact->backward != NULL)
			lower_bounds = search_backward(planning, exact, exact->backward, lower_bounds);
		next = fare_after_lanes(exact);
	}
	else
	{
		if (planning->query->arriving)
			lower_bounds = lower_bounds_for_arriving(planning, exact, &lower_bounds);
		lower_bounds = search_with(planning, exact, optimist, &lower_bounds, by_departure);
		if (optimist != exact && planning->query->arriving && exact->backward != NULL)
			lower_bounds =
			    search_backward(planning, exact, optimistic_fare(exact->backward), lower_bounds);
		next = tighter_fare(exact, optimist);
	}
	for (; next != NULL && some_are_missed(planning, &lower_bounds);
	     next = tighter_fare(exact, next))
		lower_bounds = search_with(planning, exact, next, &lower_bounds, by_departure);
}

Journeys
plan_window(const Request *query, const Pair *pair, Journeys *beyond)
{
	Planning planning = {.query = query,
	                     .pair = pair,
	                     .criteria = criteria_of(query),
	                     .entries = entries_of(query->days, pair->origin),
	                     .exits = exits_of(query->days, pair->destination, 1)};
	Journeys *results = &planning.results;
	Journey walk;

	search_stats.searches++;
	find_anchors(&planning);
	if (query->arriving && query->fare != NULL)
		planning.departures =
		    departures_between(query->days, &planning.entries, query->earliest, query->latest);
	for (Fare *fare = query->fare; fare != NULL && planning.anchors.count > 0;
	     fare = fare->next_currency)
		find_cheaper(&planning, fare);

	for (int32 i = 0; i < results->count; i++)
		if (is_beyond_window(query, &results->items[i]))
			*vector_add(*beyond) = results->items[i];
	pareto_remove(*results, is_beyond_window(query, member) || !within_slacks(&planning, member));
	if (query->window != NONE && walk_alone(query, pair, &walk))
		*vector_add(*results) = walk;
	finish_results(query, results);
	return *results;
}

Journeys
plan_pair(const Request *query, const Pair *pair)
{
	return plan_window(query, pair, &(Journeys){0});
}
