/*
 * row.c
 *		One row of a matrix: from one endpoint to many, or from many to one, in one search.
 *
 * A relaxed or a backward fare may charge less than the true one. Each journey found with it is
 * priced truly. The targets whose results then fall short of what was found are searched again with
 * the next tighter fare, or one by one if they are few or there is no such fare.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/lanes/lane_scan.h"
#include "route/mcraptor/mcraptor.h"
#include "route/planner/stages.h"
#include "route/stats.h"
#include "support/settings.h"
#include "support/work_memory.h"

/* A search for one pair is aimed at its target, and costs at most this share of a scan for all. */
#define PAIRS_FOR_A_SCAN 8

/* The union of the targets' regions is found again when this share of them has changed. */
#define CHANGES_FOR_A_UNION 16

typedef struct Row
{
	const Request *query;
	const Pair *pairs;
	const Exits *exits;
	Direction way;
	StartTime start;
	Journeys *results; /* by target */

	/*
	 * By target: the points at which a search's fare promised a journey that no result is as good
	 * as. Every journey that the results lack is weakly dominated by one of them.
	 */
	ObjectiveSet *missed;
	bool *unproven; /* by target: its results may be incomplete */
} Row;

/* Seeds each target's results with its optima by time and trips. */
static void
find_anchors(Row *row)
{
	const Request *query = row->query;
	Raptor *raptor = raptor_create(row->way.days, row->exits, query->max_trips, false);
	Journey walk;

	for (int32 target = 0; target < row->exits->ntargets; target++)
		if (walk_alone(query, &row->pairs[target], &walk))
			*vector_add(row->results[target]) = walk;
	raptor_run(raptor, &row->start, row->way.horizon, 0);
	for (int32 i = 0; i < raptor->target_labels.count; i++)
	{
		const TargetLabel *found = &raptor->target_labels.items[i];

		add_journey(query, row->way.days, &row->pairs[found->target], &raptor->traces, found, NULL,
		            &row->results[found->target]);
	}
}

/*
 * Every journey is matched in time and trips by a result for its target, so a new one must be
 * cheaper than the dearest result of the row.
 */
static Money
dearest_result(const Row *row, const Fare *exact)
{
	Money dearest = MONEY_LEAST;

	for (int32 target = 0; target < row->exits->ntargets; target++)
		for (int32 i = 0; i < row->results[target].count; i++)
		{
			const Journey *journey = &row->results[target].items[i];

			dearest = Max(dearest, journey->fare == exact ? journey->price : MONEY_UNKNOWN);
		}
	return settings.prune_by_target ? dearest : MONEY_UNKNOWN;
}

/* Only one time is a criterion. A backward search's arrival is a negated departure. */
static Objectives
objectives_of(const Row *row, const Journey *journey)
{
	return (Objectives){row->query->arriving ? -journey->departure : journey->arrival,
	                    journey->trips, journey->price};
}

static bool
is_matched(const Row *row, Fare *exact, const TargetLabel *found)
{
	Journey promise = {.departure = -found->arrival,
	                   .arrival = found->arrival,
	                   .trips = found->trips,
	                   .price = found->price,
	                   .fare = exact};

	return journeys_cover(&row->results[found->target], criteria_of(row->query), &promise);
}

/*
 * Adds what a search with `fare` found at true prices, and sets Row.missed. Counts those targets.
 */
static int32
take_found(Row *row, Fare *exact, Fare *fare, const TargetLabels *found, const Traces *traces)
{
	int32 open = 0;

	search_stats.candidates += found->count;
	for (int32 target = 0; target < row->exits->ntargets; target++)
		row->missed[target].count = 0;

	/* Last to first: a label that a later one beats needs no pricing. */
	for (int32 i = found->count - 1; i >= 0; i--)
	{
		const TargetLabel *label = &found->items[i];

		CHECK_FOR_INTERRUPTS();
		if (!is_matched(row, exact, label))
			add_journey(row->query, row->way.days, &row->pairs[label->target], traces, label, fare,
			            &row->results[label->target]);
	}
	for (const TargetLabel *label = found->items; label < found->items + found->count; label++)
		if (fare != exact && !is_matched(row, exact, label))
		{
			ObjectiveSet *missed = &row->missed[label->target];

			open += missed->count == 0;
			*vector_add(*missed) = (Objectives){label->arrival, label->trips, label->price};
		}
	return open;
}

static int32
search_in_rounds(Row *row, Fare *exact, Fare *fare)
{
	Money below = dearest_result(row, exact);
	SearchRegion region = {0};

	*vector_add(region.lower_bounds) = (Objectives){-NEVER, 0, MONEY_LEAST};
	region_add_box(&region, (Objectives){row->way.horizon, row->query->max_trips,
	                                     Min(below - 1, row->query->max_price)});

	McRaptor *search =
	    mcraptor_create(&(McOptions){.days = row->way.days,
	                                 .exits = row->exits,
	                                 .fare = fare,
	                                 .bounds = bounds_create(row->way.days, NULL, 0, NULL),
	                                 .tries_later_runs = depends_on_the_run(fare, row->way.days)});

	mcraptor_run(search, &row->start, &region);
	return take_found(row, exact, fare, mcraptor_target_labels(search), mcraptor_traces(search));
}

/* A scan for the targets that have missed points. */
typedef struct RowScan
{
	Exits exits;           /* to those alone */
	SearchRegion *regions; /* by target */
	SearchRegion all;      /* holds them all */
	int32 open, changes;   /* regions: those not empty, and cuts since `all` was found */
	TargetLabels found;
} RowScan;

static void
unite_regions(RowScan *scan)
{
	region_unite(&scan->all, scan->regions, scan->exits.ntargets);
	scan->changes = 0;
}

static bool
reach_targets(void *caller, const ScanArrival *arrival)
{
	RowScan *scan = caller;

	for (int32 at = scan->exits.first[arrival->node]; at != NONE;
	     at = scan->exits.list.items[at].next)
	{
		const Exit *exit = &scan->exits.list.items[at];
		SearchRegion *region = &scan->regions[exit->target];
		Objectives point = {arrival->time + exit->walk, arrival->trips, arrival->price};

		if (point.arrival > region_deadline(region, point.trips, point.price))
			continue;
		*vector_add(scan->found) = (TargetLabel){.target = exit->target,
		                                         .arrival = point.arrival,
		                                         .trips = point.trips,
		                                         .trace = arrival->trace,
		                                         .price = point.price};
		region_exclude(region, point);
		scan->changes++;
	}
	if (scan->changes == 0 || scan->changes < scan->open / CHANGES_FOR_A_UNION)
		return false;
	unite_regions(scan);
	return true;
}

static void
set_target_region(const Row *row, Fare *exact, int32 target, SearchRegion *region)
{
	const Request *query = row->query;
	const Journeys *results = &row->results[target];

	region->lower_bounds = row->missed[target];
	region_add_box(region, (Objectives){row->way.horizon, query->max_trips,
	                                    Min(query->max_price, MONEY_UNKNOWN - 1)});
	for (int32 i = 0; i < results->count && settings.prune_by_target; i++)
		if (results->items[i].fare == exact || results->items[i].nrides == 0)
			region_exclude(region, objectives_of(row, &results->items[i]));
}

/* With a `ticket` the scan is in lanes, and gives NONE if it cannot be. */
static int32
search_by_scan(Row *row, Fare *exact, Fare *fare, const TimeTicket *ticket)
{
	const Exits *exits = row->exits;
	RowScan scan = {.exits = {.ntargets = exits->ntargets,
	                          .first = filled_array(row->way.days->nnodes + 1, NONE)},
	                .regions = new_array(SearchRegion, exits->ntargets)};
	Traces traces = {0};

	for (int32 target = 0; target < exits->ntargets; target++)
		if (row->missed[target].count > 0)
		{
			CHECK_FOR_INTERRUPTS();
			set_target_region(row, exact, target, &scan.regions[target]);
			scan.open++;
		}
	for (NodeIndex node = 0; node < row->way.days->nnodes; node++)
		for (int32 at = exits->first[node]; at != NONE; at = exits->list.items[at].next)
			if (row->missed[exits->list.items[at].target].count > 0)
			{
				Exit *exit = vector_add(scan.exits.list);

				*exit = exits->list.items[at];
				exit->next = scan.exits.first[node];
				scan.exits.first[node] = scan.exits.list.count - 1;
			}
	unite_regions(&scan);

	ScanOptions options = {.days = row->way.days,
	                       .entries = &row->way.entries,
	                       .exits = &scan.exits,
	                       .fare = fare,
	                       .starts = &row->way.start,
	                       .regions = &scan.all,
	                       .nstarts = 1,
	                       .arrive = reach_targets,
	                       .caller = &scan};

	search_stats.second_searches++;
	if (ticket == NULL)
		scan_hops(&options, &traces);
	else if (!scan_in_lanes(&options, ticket, &traces))
		return NONE;
	return take_found(row, exact, fare, &scan.found, &traces);
}

/* Before any search, a price from `least` up may be had at the time and trips of each result. */
static void
doubt_all_prices(Row *row, Money least)
{
	for (int32 target = 0; target < row->exits->ntargets; target++)
	{
		row->missed[target].count = 0;
		for (int32 i = 0; i < row->results[target].count; i++)
		{
			Objectives point = objectives_of(row, &row->results[target].items[i]);

			if (point.price > least || row->query->fare->next_currency != NULL)
				*vector_add(row->missed[target]) = (Objectives){point.arrival, point.trips, least};
		}
	}
}

static bool
are_few(const Row *row, int32 ntargets)
{
	return ntargets <= Min(PAIRS_FOR_A_SCAN, row->exits->ntargets / PAIRS_FOR_A_SCAN);
}

/* Searches from `fare` towards `tightest`, while many targets are open. */
static void
search_ever_tighter(Row *row, Fare *exact, Fare *fare, Fare *tightest)
{
	for (;; fare = tighter_fare(tightest, fare))
	{
		begin_search(row->query, fare);

		int32 open = needs_scan(fare, row->way.days) ? search_by_scan(row, exact, fare, NULL)
		                                             : search_in_rounds(row, exact, fare);

		if (fare == tightest || are_few(row, open))
			return;
	}
}

/* Counts the targets that stay open, or gives NONE if there can be no scan in lanes. */
static int32
search_in_lanes(Row *row, Fare *exact)
{
	TimeTicket ticket;

	if (!begin_time_ticket(row->query, exact, &ticket))
		return NONE;
	doubt_all_prices(row, ticket.prices[0]);
	return search_by_scan(row, exact, NULL, &ticket);
}

static void
find_cheaper(Row *row, Fare *exact)
{
	Fare *tightest = row->query->arriving ? exact->backward : exact;
	int32 open = search_in_lanes(row, exact);

	if (open == NONE && (tightest == NULL || optimistic_fare(tightest)->ops->timing != NULL))
		doubt_all_prices(row, MONEY_LEAST);
	if (tightest != NULL && open == NONE)
		search_ever_tighter(row, exact, optimistic_fare(tightest), tightest);
	else if (tightest != NULL && open > 1)
		search_ever_tighter(row, exact, row->query->arriving ? tightest : fare_after_lanes(exact),
		                    tightest);
	for (int32 target = 0; target < row->exits->ntargets; target++)
		row->unproven[target] |= row->missed[target].count > 0;
}

/*
 * Searches one pair by itself. The rides are freed with that search; a matrix does not show them.
 */
static void
plan_alone(const Request *query, const Pair *pair, Journeys *set)
{
	MemoryContext memory = work_memory("cfare pair");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	Journeys found = plan_pair(query, pair);

	MemoryContextSwitchTo(caller);
	set->count = 0;
	for (int32 i = 0; i < found.count; i++)
	{
		found.items[i].rides = NULL;
		*vector_add(*set) = found.items[i];
	}
	MemoryContextDelete(memory);
}

Journeys *
plan_row(const Request *query, const Pair *pairs, const Exits *exits)
{
	Journeys *results = new_array(Journeys, exits->ntargets);

	if (exits->ntargets == 1)
	{
		plan_alone(query, pairs, results);
		return results;
	}

	Row row = {.query = query,
	           .pairs = pairs,
	           .exits = exits,
	           .way = direction_of(query, pairs),
	           .results = results,
	           .missed = new_array(ObjectiveSet, exits->ntargets),
	           .unproven = new_array(bool, exits->ntargets)};

	row.start = (StartTime){.time = row.way.start, .entries = &row.way.entries};
	search_stats.searches++;
	find_anchors(&row);
	for (Fare *exact = query->fare; exact != NULL; exact = exact->next_currency)
		find_cheaper(&row, exact);
	for (int32 target = 0; target < exits->ntargets; target++)
	{
		if (row.unproven[target] && results[target].count > 0)
			plan_alone(query, &pairs[target], &results[target]);
		else
			finish_results(query, &results[target]);
	}
	return results;
}
