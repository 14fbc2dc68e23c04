/*
 * pair.c
 *		The stages of a query between two endpoints, as numbered in src/route/README.md.
 *
 * Plain RAPTOR finds the anchors: the optima by time and trips. They are priced and seed the
 * result, and only their prices can be unknown. McRAPTOR then looks for what is cheaper. If the
 * price depends on time, it first searches with the fare's relaxation, and tries later runs only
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
#include "route/planner/stages.h"
#include "route/stats.h"
#include "support/pareto.h"
#include "support/settings.h"

/* The searches for later runs end this long after the first miss, and then ever later. */
#define FIRST_HORIZON (15 * SECS_PER_MINUTE)
#define HORIZON_GROWTH 4

/* The state of one query. Its entries, exits and departures are those of the forward direction. */
typedef struct Planning
{
	const Request *query;
	const Pair *pair;
	Criteria criteria;
	EdgeVector entries;
	Exits exits;
	FirstDepartures departures;
	Raptor *plain; /* forward; NULL for an arriving query */
	BackwardBounds *bounds;
	SearchRegion region;
	Journeys anchors, results;
	Seconds horizon; /* no arrival after this is looked for at present */
} Planning;

/* Stage 1. The anchors keep their times as found; the results get them priced. */
static void
find_anchors(Planning *planning)
{
	const Request *query = planning->query;
	const Pair *pair = planning->pair;
	Direction way = direction_of(query, pair);
	Exits backward_exits = query->arriving ? exits_of(way.days, pair->origin, 1) : (Exits){0};
	Raptor *raptor = raptor_create(way.days, query->arriving ? &backward_exits : &planning->exits,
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
	planning->plain = query->arriving ? NULL : raptor;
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

/*
 * Adds a box for each anchor: the query's limits, narrowed to the slacks around that anchor. A box
 * may be too large, since within_slacks filters the results. An arriving query's slack is on the
 * departure, so there it decides whether the anchor has a box at all.
 */
static void
add_boxes(Planning *planning, Seconds departure)
{
	const Request *query = planning->query;
	Objectives box = {departure == -NEVER
	                      ? query->latest
	                      : window_horizon(query, planning->pair, departure, query->latest),
	                  query->max_trips, Min(query->max_price, MONEY_UNKNOWN - 1)};

	box.arrival = Min(box.arrival, planning->horizon);
	for (int32 i = 0; i < planning->anchors.count; i++)
	{
		const Journey *anchor = &planning->anchors.items[i];
		Objectives near = box;

		near.trips = Min(box.trips, anchor->trips + query->trip_slack);
		if (!query->arriving && query->window == NONE)
			near.arrival = Min(box.arrival, anchor->arrival + query->arrival_slack);
		if (!query->arriving || query->window != NONE || departure == -NEVER ||
		    anchor->departure - departure <= query->arrival_slack)
			region_add_box(&planning->region, near);
	}
}

/* Where arrival is no criterion, all journeys count as equal in it. */
static Objectives
objectives_of(const Planning *planning, const Journey *journey)
{
	return (Objectives){planning->criteria.arrival ? journey->arrival : -NEVER, journey->trips,
	                    journey->price};
}

/* One McRAPTOR search with one fare. */
typedef struct FareSearch
{
	Fare *exact;                  /* the query's fare in one currency */
	Fare *fare;                   /* that one, or a relaxation of it */
	const Journeys *lower_bounds; /* every journey is weakly dominated by one of these points */
	bool by_departure;            /* a range search, with a start time for each departure */
	McRaptor *search;
	Journeys found; /* at the prices of `fare` */
} FareSearch;

/* Sets the search region for the journeys that leave at `departure`, or with -NEVER at any time. */
static void
set_region(Planning *planning, const FareSearch *stage, Seconds departure)
{
	SearchRegion *region = &planning->region;
	const Journeys *known[] = {&planning->results, &stage->found};

	region_clear(region);
	for (int32 i = 0; i < stage->lower_bounds->count; i++)
		if (stage->lower_bounds->items[i].departure >= departure)
			*vector_add(region->lower_bounds) =
			    objectives_of(planning, &stage->lower_bounds->items[i]);
	add_boxes(planning, departure);
	for (int list = 0; list < lengthof(known) && settings.prune_by_target; list++)
		for (int32 i = 0; i < known[list]->count && region->upper_bounds.count > 0; i++)
		{
			const Journey *journey = &known[list]->items[i];

			if (journey->departure >= departure &&
			    (journey->fare == stage->exact || journey->nrides == 0))
				region_exclude(region, objectives_of(planning, journey));
		}
}

/* Runs McRAPTOR from one start time, unless the region is empty. */
static void
search_from(Planning *planning, FareSearch *stage, const StartTime *start)
{
	const Request *query = planning->query;

	CHECK_FOR_INTERRUPTS();
	set_region(planning, stage, stage->by_departure ? start->time : -NEVER);
	if (planning->region.upper_bounds.count == 0)
		return;
	if (planning->bounds == NULL)
		planning->bounds = bounds_create(query->days, planning->pair->destination, query->earliest,
		                                 planning->plain);
	if (stage->search == NULL)
		stage->search = mcraptor_create(&(McOptions){.days = query->days,
		                                             .exits = &planning->exits,
		                                             .fare = stage->fare,
		                                             .bounds = planning->bounds,
		                                             .is_range = stage->by_departure});

	const TargetLabels *target_labels = mcraptor_target_labels(stage->search);
	int32 first = target_labels->count;

	mcraptor_run(stage->search, start, &planning->region);
	for (int32 i = first; i < target_labels->count; i++)
	{
		Journey journey = clamped_to_window(query, journey_of(query->days, planning->pair,
		                                                      mcraptor_traces(stage->search),
		                                                      &target_labels->items[i], false));

		journey.fare = stage->exact;
		*vector_add(stage->found) = journey;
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
	const Request *query = planning->query;

	begin_pair_search(query, planning->pair, fare);

	Journeys raised = raise_lower_bounds(planning, fare, lower_bounds);
	FareSearch stage = {
	    .exact = exact, .fare = fare, .lower_bounds = &raised, .by_departure = by_departure};

	if (!by_departure)
		search_from(planning, &stage,
		            &(StartTime){.time = query->earliest, .entries = &planning->entries});
	else if (!query->arriving)
		search_from(planning, &stage,
		            &(StartTime){.time = query->earliest + query->window + 1,
		                         .entries = &planning->entries});
	for (StartTime start = {0}; by_departure && next_start_time(&planning->departures, &start);)
		search_from(planning, &stage, &start);
	for (int32 i = 0; i < stage.found.count; i++)
	{
		const Journey *journey = &stage.found.items[i];

		if (journey->arrival <=
		    window_horizon(query, planning->pair, journey->departure, query->latest))
			add_journey(query, query->days, planning->pair, mcraptor_traces(stage.search),
			            &mcraptor_target_labels(stage.search)->items[i], fare, &planning->results);
	}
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

/*
 * Searches with a fare that has `timing`, and returns the lower bounds for the next tighter one.
 * Trying every run of a day is dear, so searches with a near horizon come first, and what they find
 * shrinks the region of the last one, which has none.
 */
static Journeys
search_later_runs(Planning *planning, Fare *exact, Fare *fare, const Journeys *lower_bounds,
                  Seconds missed)
{
	bool by_departure = planning->criteria.departure;

	search_stats.second_searches++;
	for (Seconds more = FIRST_HORIZON; !by_departure && missed + more < planning->query->latest;
	     more *= HORIZON_GROWTH)
	{
		planning->horizon = missed + more;
		search_with(planning, exact, fare, lower_bounds, by_departure);
	}
	planning->horizon = NEVER;
	return search_with(planning, exact, fare, lower_bounds, by_departure);
}

/*
 * A relaxed search's points are proven where a true result is as good. Gives the earliest arrival
 * among those that are not, or NEVER if the result is complete.
 */
static Seconds
first_missed(const Planning *planning, const Journeys *lower_bounds)
{
	Seconds missed = NEVER;

	for (int32 i = 0; i < lower_bounds->count; i++)
		if (!journeys_cover(&planning->results, planning->criteria, &lower_bounds->items[i]))
			missed = Min(missed, lower_bounds->items[i].arrival);
	return missed;
}

/* Stages 2 to 5 for one currency: from the loosest relaxation towards `exact`, until no miss. */
static void
find_cheaper(Planning *planning, Fare *exact)
{
	Fare *optimist = optimistic_fare(exact);
	bool by_departure = planning->criteria.departure;
	Journeys lower_bounds = {0};

	for (int32 i = 0; i < planning->anchors.count; i++)
	{
		*vector_add(lower_bounds) = planning->anchors.items[i];
		lower_bounds.items[i].price = MONEY_LEAST;
	}
	if (planning->query->arriving)
		lower_bounds = lower_bounds_for_arriving(planning, exact, &lower_bounds);
	lower_bounds = search_with(planning, exact, optimist, &lower_bounds, by_departure);
	while (optimist != exact && first_missed(planning, &lower_bounds) != NEVER)
	{
		Fare *tighter = exact;

		while (tighter->relaxed != optimist)
			tighter = tighter->relaxed;
		optimist = tighter;
		lower_bounds = search_later_runs(planning, exact, tighter, &lower_bounds,
		                                 first_missed(planning, &lower_bounds));
	}
}

Journeys
plan_window(const Request *query, const Pair *pair, Journeys *beyond)
{
	Planning planning = {.query = query,
	                     .pair = pair,
	                     .horizon = NEVER,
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
