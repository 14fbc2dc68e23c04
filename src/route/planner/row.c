/*
 * row.c
 *		One row of a matrix: from one endpoint to many, or from many to one, in one search.
 *
 * A relaxed or a backward fare may charge less than the true one. Each journey found with it is
 * priced truly, and a pair whose results then fall short of what was found gets its own search.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/mcraptor/mcraptor.h"
#include "route/planner/stages.h"
#include "route/stats.h"
#include "support/settings.h"
#include "support/work_memory.h"

typedef struct Row
{
	const Request *query;
	const Pair *pairs;
	const Exits *exits;
	Direction way;
	StartTime start;
	Journeys *results; /* by target */
	bool *unproven;    /* by target: its results may be incomplete */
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

/* Searches with `fare`, which charges at most what `exact` does, and notes what stays unproven. */
static void
find_cheaper(Row *row, Fare *exact, Fare *fare)
{
	const Request *query = row->query;
	Criteria criteria = criteria_of(query);
	Money below = dearest_result(row, exact);
	SearchRegion region = {0};

	*vector_add(region.lower_bounds) = (Objectives){-NEVER, 0, MONEY_LEAST};
	region_add_box(&region, (Objectives){row->way.horizon, query->max_trips,
	                                     Min(below - 1, query->max_price)});
	begin_search(query, fare);

	McRaptor *search =
	    mcraptor_create(&(McOptions){.days = row->way.days,
	                                 .exits = row->exits,
	                                 .fare = fare,
	                                 .bounds = bounds_create(row->way.days, NULL, 0, NULL)});
	const TargetLabels *target_labels = mcraptor_target_labels(search);
	Journeys promises = {0};
	IntVector targets = {0};

	mcraptor_run(search, &row->start, &region);
	search_stats.candidates += target_labels->count;

	/*
	 * Last to first: within a round a label can only be beaten by a later one, and then needs no
	 * pricing.
	 */
	for (int32 i = target_labels->count - 1; i >= 0; i--)
	{
		const TargetLabel *found = &target_labels->items[i];
		Journeys *set = &row->results[found->target];

		/* Only one time is a criterion. A backward search's arrival is a negated departure. */
		Journey promise = {.departure = -found->arrival,
		                   .arrival = found->arrival,
		                   .trips = found->trips,
		                   .price = found->price,
		                   .fare = exact};

		CHECK_FOR_INTERRUPTS();
		if (journeys_cover(set, criteria, &promise))
			continue;
		add_journey(query, row->way.days, &row->pairs[found->target], mcraptor_traces(search),
		            found, fare, set);
		*vector_add(promises) = promise;
		*vector_add(targets) = found->target;
	}
	for (int32 i = 0; i < promises.count && fare != exact; i++)
		row->unproven[targets.items[i]] |=
		    !journeys_cover(&row->results[targets.items[i]], criteria, &promises.items[i]);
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
	           .unproven = new_array(bool, exits->ntargets)};

	row.start = (StartTime){.time = row.way.start, .entries = &row.way.entries};
	search_stats.searches++;
	find_anchors(&row);
	for (Fare *exact = query->fare; exact != NULL; exact = exact->next_currency)
	{
		Fare *fare = query->arriving ? exact->backward : exact;

		if (fare != NULL)
			find_cheaper(&row, exact, optimistic_fare(fare));
		else
			memset(row.unproven, true, exits->ntargets);
	}
	for (int32 target = 0; target < exits->ntargets; target++)
	{
		if (row.unproven[target] && results[target].count > 0)
			plan_alone(query, &pairs[target], &results[target]);
		else
			finish_results(query, &results[target]);
	}
	return results;
}
