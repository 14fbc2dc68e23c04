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
	const Network *network;
	Launch launch;
	Seconds horizon;
	Journeys *results;
	bool *unproven;
} Row;

static void
find_anchors(Row *row)
{
	const Request *query = row->query;
	Raptor *raptor = raptor_create(row->network, row->exits, query->max_trips, false);
	Journey walk;

	for (int32 target = 0; target < row->exits->ntargets; target++)
		if (walk_alone(query, &row->pairs[target], &walk))
			*vector_add(row->results[target]) = walk;
	raptor_run(raptor, &row->launch, row->horizon, 0);
	for (int32 i = 0; i < raptor->findings.count; i++)
	{
		const Finding *finding = &raptor->findings.items[i];

		add_finding(query, row->network, &row->pairs[finding->target], &raptor->traces, finding,
		            NULL, &row->results[finding->target]);
	}
}

/* Every journey is beaten in time and trips by a result, so it must be cheaper than one. */
static Money
dearest_result(const Row *row, const Fare *currency)
{
	Money dearest = MONEY_LEAST;

	for (int32 target = 0; target < row->exits->ntargets; target++)
		for (int32 i = 0; i < row->results[target].count; i++)
		{
			const Journey *journey = &row->results[target].items[i];

			dearest = Max(dearest, journey->fare == currency ? journey->price : MONEY_UNKNOWN);
		}
	return settings.prune_by_target ? dearest : MONEY_UNKNOWN;
}

static void
find_cheaper(Row *row, Fare *currency, Fare *fare)
{
	const Request *query = row->query;
	Criteria criteria = criteria_of(query);
	Money below = dearest_result(row, currency);
	Goal goal = {0};

	*vector_add(goal.floors) = (Outcome){-NEVER, 0, MONEY_LEAST};
	goal_add_box(&goal,
	             (Outcome){row->horizon, query->max_trips, Min(below - 1, query->max_price)});
	begin_search(query, fare);

	McRaptor *search = mcraptor_create(&(McOptions){
	    row->network, row->exits, fare, guide_create(row->network, NULL, 0, NULL), false, -NEVER});
	const Findings *findings = mcraptor_findings(search);
	Journeys promises = {0};
	IntVector targets = {0};

	mcraptor_run(search, &row->launch, &goal);
	search_stats.candidates += findings->count;

	/* Within a round, a later finding may beat an earlier one, and never the other way. */
	for (int32 i = findings->count - 1; i >= 0; i--)
	{
		const Finding *finding = &findings->items[i];
		Journeys *set = &row->results[finding->target];
		Journey promise = {-finding->arrival, finding->arrival, finding->trips, finding->price,
		                   currency};

		CHECK_FOR_INTERRUPTS();
		if (journeys_cover(set, criteria, &promise))
			continue;
		add_finding(query, row->network, &row->pairs[finding->target], mcraptor_traces(search),
		            finding, fare, set);
		*vector_add(promises) = promise;
		*vector_add(targets) = finding->target;
	}
	for (int32 i = 0; i < promises.count && fare != currency; i++)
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

	const Network *network = query->arriving ? network_backward(query->network) : query->network;
	EdgeVector entries = entries_of(network, query->arriving ? pairs->destination : pairs->origin);
	Row row = {query,
	           pairs,
	           exits,
	           network,
	           {query->arriving ? -query->latest : query->earliest, &entries},
	           query->arriving ? -query->earliest : query->latest,
	           results,
	           new_array(bool, exits->ntargets)};

	search_stats.searches++;
	find_anchors(&row);
	for (Fare *currency = query->fare; currency != NULL; currency = currency->next_currency)
	{
		Fare *fare = query->arriving ? currency->backward : currency;

		if (fare != NULL)
			find_cheaper(&row, currency, optimistic_fare(fare));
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
