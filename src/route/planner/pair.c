/*
 * pair.c
 *		The stages of a query between two places.
 *
 * 1. Plain RAPTOR finds the anchors: the optima by time and trips. They are priced and seed
 *    the result; they are also the only journeys of it whose price can be unknown.
 * 2. McRAPTOR looks for what is cheaper. If the price depends on time, it first searches with
 *    the fare's relaxation, and tries later runs only where that was too optimistic.
 *
 * Prices are defined in the order of travel, so an arriving query searches forward too: once
 * to learn which prices can be had at all, and then from each departure, the latest first.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/mcraptor/mcraptor.h"
#include "route/planner/planner.h"
#include "route/stats.h"
#include "support/settings.h"

typedef struct Planning
{
	const Request *query;
	const Pair *pair;
	Criteria criteria;
	EdgeVector entries;
	Exits exits;
	Openings openings;
	Raptor *plain; /* forward; NULL for an arriving query */
	Guide *guide;
	Goal goal;
	Journeys anchors, results;
	Seconds horizon; /* of the present pass */
} Planning;

static void
find_anchors(Planning *planning)
{
	const Request *query = planning->query;
	const Pair *pair = planning->pair;
	const Network *network = query->arriving ? network_backward(query->network) : query->network;
	EdgeVector entries =
	    query->arriving ? entries_of(network, pair->destination) : planning->entries;
	Exits exits = query->arriving ? exits_of(network, pair->origin, 1) : planning->exits;
	Seconds start = query->arriving ? -query->latest : query->earliest;
	Seconds horizon = query->arriving ? -query->earliest : query->latest;
	Raptor *raptor = raptor_create(network, &exits, query->max_trips, query->window != NONE);
	Launch launch = {start, &entries};
	Journey walk;

	if (query->window != NONE)
	{
		planning->openings =
		    openings_between(network, &entries, start, Min(start + query->window, horizon));
		for (launch = (Launch){0}; next_launch(&planning->openings, &launch);)
			raptor_run(raptor, &launch, window_horizon(query, planning->pair, launch.time, horizon),
			           0);
	}
	else
	{
		if (walk_alone(query, pair, &walk))
		{
			*vector_add(planning->anchors) = walk;
			journeys_add(&planning->results, planning->criteria, &walk);
			horizon = start + pair->walk - 1;
		}
		raptor_run(raptor, &launch, horizon, 0);
	}
	for (int32 i = 0; i < raptor->findings.count; i++)
	{
		const Finding *finding = &raptor->findings.items[i];

		*vector_add(planning->anchors) = journey_of(network, pair, &raptor->traces, finding, false);
		add_finding(query, network, pair, &raptor->traces, finding, NULL, &planning->results);
	}
	raptor->exits = &planning->exits;
	planning->plain = query->arriving ? NULL : raptor;
}

static bool
within_slacks(const Planning *planning, const Journey *journey)
{
	const Request *query = planning->query;

	for (int32 i = 0; i < planning->anchors.count; i++)
	{
		const Journey *anchor = &planning->anchors.items[i];
		Seconds later = journey->arrival - anchor->arrival;
		Seconds sooner = anchor->departure - journey->departure;

		if (journey->trips <= anchor->trips + query->trip_slack &&
		    (query->arriving ? sooner : later) <= query->arrival_slack &&
		    (query->window == NONE || (query->arriving ? later : sooner) >= 0))
			return true;
	}
	return false;
}

static void
add_boxes(Planning *planning, Seconds departure)
{
	const Request *query = planning->query;
	Outcome box = {departure == -NEVER
	                   ? query->latest
	                   : window_horizon(query, planning->pair, departure, query->latest),
	               query->max_trips, Min(query->max_price, MONEY_UNKNOWN - 1)};

	box.arrival = Min(box.arrival, planning->horizon);
	for (int32 i = 0; i < planning->anchors.count; i++)
	{
		const Journey *anchor = &planning->anchors.items[i];
		Outcome near = box;

		near.trips = Min(box.trips, anchor->trips + query->trip_slack);
		if (!query->arriving && query->window == NONE)
			near.arrival = Min(box.arrival, anchor->arrival + query->arrival_slack);
		if (!query->arriving || query->window != NONE || departure == -NEVER ||
		    anchor->departure - departure <= query->arrival_slack)
			goal_add_box(&planning->goal, near);
	}
}

static Outcome
outcome_of(const Planning *planning, const Journey *journey)
{
	return (Outcome){planning->criteria.arrival ? journey->arrival : -NEVER, journey->trips,
	                 journey->price};
}

/* One McRAPTOR search, with one launch or with one for each departure. */
typedef struct Pass
{
	Fare *currency; /* the member of the query's chain that it is for */
	Fare *fare;     /* that one, or its relaxation */
	const Journeys *floors;
	bool by_departure;
	McRaptor *search;
	Journeys found; /* at the prices of `fare` */
} Pass;

/* For journeys that leave at `departure`; -NEVER for any. */
static void
set_goal(Planning *planning, const Pass *pass, Seconds departure)
{
	Goal *goal = &planning->goal;
	const Journeys *known[] = {&planning->results, &pass->found};

	goal_clear(goal);
	for (int32 i = 0; i < pass->floors->count; i++)
		if (pass->floors->items[i].departure >= departure)
			*vector_add(goal->floors) = outcome_of(planning, &pass->floors->items[i]);
	add_boxes(planning, departure);
	for (int list = 0; list < lengthof(known) && settings.prune_by_target; list++)
		for (int32 i = 0; i < known[list]->count && goal->corners.count > 0; i++)
		{
			const Journey *journey = &known[list]->items[i];

			if (journey->departure >= departure &&
			    (journey->fare == pass->currency || journey->nrides == 0))
				goal_exclude(goal, outcome_of(planning, journey));
		}
}

static void
launch_pass(Planning *planning, Pass *pass, const Launch *launch)
{
	const Request *query = planning->query;

	CHECK_FOR_INTERRUPTS();
	set_goal(planning, pass, pass->by_departure ? launch->time : -NEVER);
	if (planning->goal.corners.count == 0)
		return;
	if (planning->guide == NULL)
		planning->guide = guide_create(query->network, planning->pair->destination, query->earliest,
		                               planning->plain);
	if (pass->search == NULL)
		pass->search = mcraptor_create(&(McOptions){query->network, &planning->exits, pass->fare,
		                                            planning->guide, pass->by_departure,
		                                            earliest_arrival(query)});

	const Findings *findings = mcraptor_findings(pass->search);
	int32 first = findings->count;

	mcraptor_run(pass->search, launch, &planning->goal);
	for (int32 i = first; i < findings->count; i++)
	{
		Journey journey = journey_of(query->network, planning->pair, mcraptor_traces(pass->search),
		                             &findings->items[i], false);

		journey.fare = pass->currency;
		*vector_add(pass->found) = journey;
	}
}

/* The floors, each with at least the price that the fare promises for so many trips. */
static Journeys
raise_floors(const Planning *planning, Fare *fare, const Journeys *floors)
{
	const Place *origin = planning->pair->origin;
	Journeys raised = {0};
	Money least = MONEY_LEAST;
	int least_for = NONE;

	for (int32 i = 0; i < floors->count; i++)
	{
		Journey floor = floors->items[i];

		if (floor.trips != least_for && settings.prune_by_bound)
		{
			least_for = floor.trips;
			least = MONEY_UNKNOWN;
			for (int32 j = 0; j < origin->count; j++)
			{
				Money bound = fare->ops->bound(fare, &fare->start, FARE_WAITING,
				                               origin->items[j].to, NONE, Max(floor.trips, 1));

				least = Min(least, bound);
			}
		}
		floor.price = Max(floor.price, least);
		*vector_add(raised) = floor;
	}
	return raised;
}

/* Adds what it finds to the results, and returns it at the prices of `fare`. */
static Journeys
run_pass(Planning *planning, Fare *currency, Fare *fare, const Journeys *floors, bool by_departure)
{
	const Request *query = planning->query;

	aim_fare(query, planning->pair, fare);

	Journeys raised = raise_floors(planning, fare, floors);
	Pass pass = {currency, fare, &raised, by_departure};

	if (!by_departure)
		launch_pass(planning, &pass, &(Launch){query->earliest, &planning->entries});
	else
		for (Launch launch = {0}; next_launch(&planning->openings, &launch);)
			launch_pass(planning, &pass, &launch);
	for (int32 i = 0; i < pass.found.count; i++)
	{
		const Journey *journey = &pass.found.items[i];

		if (journey->arrival <=
		    window_horizon(query, planning->pair, journey->departure, query->latest))
			add_finding(query, query->network, planning->pair, mcraptor_traces(pass.search),
			            &mcraptor_findings(pass.search)->items[i], fare, &planning->results);
	}
	search_stats.candidates += pass.found.count;
	return pass.found;
}

/* No journey is better than an anchor in time and trips, nor than one of `prices` in the rest. */
static Journeys
floors_for_arriving(Planning *planning, Fare *currency, const Journeys *anchors)
{
	Journeys prices = run_pass(planning, currency, optimistic_fare(currency), anchors, false);
	Journeys floors = {0};

	for (int32 i = 0; i < planning->results.count; i++)
		if (planning->results.items[i].fare == currency || planning->results.items[i].nrides == 0)
			*vector_add(prices) = planning->results.items[i];
	for (int32 i = 0; i < anchors->count; i++)
		for (int32 j = 0; j < prices.count; j++)
			journeys_add(&floors, planning->criteria,
			             &(Journey){anchors->items[i].departure,
			                        Max(anchors->items[i].arrival, prices.items[j].arrival),
			                        Max(anchors->items[i].trips, prices.items[j].trips),
			                        prices.items[j].price});
	return floors;
}

/*
 * Searches with a fare that has `timing`, and returns the floors for the next. Trying every run
 * of a day is dear, and what a short search finds prunes the longer ones.
 */
static Journeys
search_later_runs(Planning *planning, Fare *currency, Fare *fare, const Journeys *floors,
                  Seconds missed)
{
	bool by_departure = planning->criteria.departure;

	search_stats.second_searches++;
	for (Seconds more = SECS_PER_HOUR / 4; !by_departure && missed + more < planning->query->latest;
	     more *= 4)
	{
		planning->horizon = missed + more;
		run_pass(planning, currency, fare, floors, by_departure);
	}
	planning->horizon = NEVER;
	return run_pass(planning, currency, fare, floors, by_departure);
}

/* The earliest arrival of a floor that no result makes good, or NEVER. */
static Seconds
first_missed(const Planning *planning, const Journeys *floors)
{
	Seconds missed = NEVER;

	for (int32 i = 0; i < floors->count; i++)
		if (!journeys_cover(&planning->results, planning->criteria, &floors->items[i]))
			missed = Min(missed, floors->items[i].arrival);
	return missed;
}

static void
find_cheaper(Planning *planning, Fare *currency)
{
	Fare *optimist = optimistic_fare(currency);
	bool by_departure = planning->criteria.departure;
	Journeys floors = {0};

	for (int32 i = 0; i < planning->anchors.count; i++)
	{
		*vector_add(floors) = planning->anchors.items[i];
		floors.items[i].price = MONEY_LEAST;
	}
	if (planning->query->arriving)
		floors = floors_for_arriving(planning, currency, &floors);
	floors = run_pass(planning, currency, optimist, &floors, by_departure);
	while (optimist != currency && first_missed(planning, &floors) != NEVER)
	{
		Fare *tighter = currency;

		while (tighter->relaxed != optimist)
			tighter = tighter->relaxed;
		optimist = tighter;
		floors = search_later_runs(planning, currency, tighter, &floors,
		                           first_missed(planning, &floors));
	}
}

Journeys
plan_pair(const Request *query, const Pair *pair)
{
	Planning planning = {.query = query,
	                     .pair = pair,
	                     .horizon = NEVER,
	                     .criteria = criteria_of(query),
	                     .entries = entries_of(query->network, pair->origin),
	                     .exits = exits_of(query->network, pair->destination, 1)};
	Journeys *results = &planning.results;
	Journey walk;
	int32 kept = 0;

	search_stats.searches++;
	find_anchors(&planning);
	if (query->arriving && query->fare != NULL)
		planning.openings =
		    openings_between(query->network, &planning.entries, query->earliest, query->latest);
	for (Fare *fare = query->fare; fare != NULL && planning.anchors.count > 0;
	     fare = fare->next_currency)
		find_cheaper(&planning, fare);

	for (int32 i = 0; i < results->count; i++)
		if (within_slacks(&planning, &results->items[i]))
			results->items[kept++] = results->items[i];
	results->count = kept;
	if (query->window != NONE && walk_alone(query, pair, &walk))
		*vector_add(*results) = walk;
	drop_too_dear(query, results);
	journeys_sort(results, query->arriving);
	search_stats.journeys += results->count;
	return *results;
}
