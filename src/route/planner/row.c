/*
 * row.c
 *		One row of a matrix: from one place to many, or from many to one, in one search.
 *
 * A relaxed or a backward fare may promise too little. Each of its findings is priced in the
 * order of travel, and a pair for which one is not kept gets a search of its own.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "route/mcraptor/mcraptor.h"
#include "route/planner/planner.h"
#include "route/stats.h"
#include "support/settings.h"

typedef struct Row
{
	const Request *query;
	const Pair *pairs;
	const Exits *exits;
	const DayTimetable *days;
	StartTime start;
	Seconds horizon;
	Journeys *results;
	bool *unproven;
} Row;

static void
find_anchors(Row *row)
{
	const Request *query = row->query;
	Raptor *raptor = raptor_create(row->days, row->exits, query->max_trips, false);
	Journey walk;

	for (int32 target = 0; target < row->exits->ntargets; target++)
		if (walk_alone(query, &row->pairs[target], &walk))
			*vector_add(row->results[target]) = walk;
	raptor_run(raptor, &row->start, row->horizon, 0);
	for (int32 i = 0; i < raptor->target_labels.count; i++)
	{
		const TargetLabel *found = &raptor->target_labels.items[i];

		add_journey(query, row->days, &row->pairs[found->target], &raptor->traces, found, NULL,
		            &row->results[found->target]);
	}
}

/* Every journey is beaten in time and trips by a result, so it must be cheaper than one. */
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

static void
find_cheaper(Row *row, Fare *exact, Fare *fare)
{
	const Request *query = row->query;
	Criteria criteria = criteria_of(query);
	Money below = dearest_result(row, exact);
	SearchRegion region = {0};

	*vector_add(region.lower_bounds) = (Objectives){-NEVER, 0, MONEY_LEAST};
	region_add_box(&region,
	               (Objectives){row->horizon, query->max_trips, Min(below - 1, query->max_price)});
	begin_search(query, fare);

	McRaptor *search = mcraptor_create(&(McOptions){
	    row->days, row->exits, fare, bounds_create(row->days, NULL, 0, NULL), false, -NEVER});
	const TargetLabels *target_labels = mcraptor_target_labels(search);
	Journeys promises = {0};
	IntVector targets = {0};

	mcraptor_run(search, &row->start, &region);
	search_stats.candidates += target_labels->count;

	/* Within a round, a later finding may beat an earlier one, and never the other way. */
	for (int32 i = target_labels->count - 1; i >= 0; i--)
	{
		const TargetLabel *found = &target_labels->items[i];
		Journeys *set = &row->results[found->target];
		Journey promise = {-found->arrival, found->arrival, found->trips, found->price, exact};

		CHECK_FOR_INTERRUPTS();
		if (journeys_cover(set, criteria, &promise))
			continue;
		add_journey(query, row->days, &row->pairs[found->target], mcraptor_traces(search), found,
		            fare, set);
		*vector_add(promises) = promise;
		*vector_add(targets) = found->target;
	}
	for (int32 i = 0; i < promises.count && fare != exact; i++)
		row->unproven[targets.items[i]] |=
		    !journeys_cover(&row->results[targets.items[i]], criteria, &promises.items[i]);
}

/* The rides go with the memory of the search; a matrix does not show them. */
static void
plan_alone(const Request *query, const Pair *pair, Journeys *set)
{
	MemoryContext memory =
	    AllocSetContextCreate(CurrentMemoryContext, "cfare pair", ALLOCSET_DEFAULT_SIZES);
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

	const DayTimetable *days = query->arriving ? days_backward(query->days) : query->days;
	EdgeVector entries = entries_of(days, query->arriving ? pairs->destination : pairs->origin);
	Row row = {query,
	           pairs,
	           exits,
	           days,
	           {query->arriving ? -query->latest : query->earliest, &entries},
	           query->arriving ? -query->earliest : query->latest,
	           results,
	           new_array(bool, exits->ntargets)};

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
		{
			plan_alone(query, &pairs[target], &results[target]);
			continue;
		}
		drop_too_dear(query, &results[target]);
		journeys_sort(&results[target], query->arriving);
		search_stats.journeys += results[target].count;
	}
	return results;
}
