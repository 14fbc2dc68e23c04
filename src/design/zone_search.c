/*
 * zone_search.c
 *		The best tariff that is known, the clock and the reports of progress.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "utils/builtins.h"

#include "design/zone_problem.h"
#include "support/work_memory.h"

#define WORK_BETWEEN_CLOCK_CHECKS 200000

/* The rough work of pricing: for each flow, and for each round of the linear program. */
#define WORK_PER_FLOW 30
#define WORK_OF_PROGRAM 20000

void
zone_search_start(ZoneSearch *search, const ZoneProblem *problem)
{
	ZoneNumber *zone_of = new_array(int32, problem->nstops);

	search->problem = problem;
	search->best = search->solver_best = TOTAL_INFINITE;
	search->first_zones = zone_of;
	search->best_zones = raw_array(int32, problem->nstops);
	search->counter = zone_counter(problem->rules.counting, problem->max_zones);
	search->counts = raw_array(int32, problem->nflows);
	search->next_report = search->report_every;
	search->scratch = work_memory("cfare zone prices");

	int32 ncomponents =
	    problem->connected ? adjacency_components(&problem->graph, NULL, zone_of) : 1;

	if (ncomponents > problem->max_zones)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("the network has %d components, more than %d connected zones can cover",
		               ncomponents, problem->max_zones),
		        errhint("Raise max_zones, join the components by edges, or pass connected => "
		                "false."));
	memcpy(search->best_zones, zone_of, sizeof(int32) * problem->nstops);
	zone_search_offer(search, zone_of);
}

ZonePriceList
zone_search_prices(ZoneSearch *search, const int32 *counts, Total *deviation)
{
	const ZoneProblem *problem = search->problem;
	CountedDemand flows = {.count = problem->nflows,
	                       .prices = problem->prices,
	                       .weights = problem->weights,
	                       .zones = counts};

	MemoryContextReset(search->scratch);

	MemoryContext caller = MemoryContextSwitchTo(search->scratch);
	ZonePriceList list =
	    problem->given.count > 0 ? problem->given : best_prices(&flows, problem->rules);

	MemoryContextSwitchTo(caller);
	search->work += (int64) WORK_PER_FLOW * problem->nflows +
	                (problem->rules.no_stopover ? WORK_OF_PROGRAM : 0);
	*deviation = deviation_under(&flows, list);
	return list;
}

Total
zone_search_charges(ZoneSearch *search, const int32 *counts, float *charges)
{
	if (search->pricing != NULL)
		return search->pricing->charges(search, counts, charges);

	const ZoneProblem *problem = search->problem;
	Total deviation;
	ZonePriceList list = zone_search_prices(search, counts, &deviation);

	CHECK_FOR_INTERRUPTS();
	for (int32 level = 0; level < problem->nlevels; level++)
		for (int32 count = 1; count <= problem->max_count; count++)
			*charges++ =
			    fabsf((float) price_of_zones(list, count) - (float) problem->level_prices[level]);
	return deviation;
}

static bool
has_least_deviation(ZoneSearch *search)
{
	Total deviation, before = search->best;

	zone_search_prices(search, search->counts, &deviation);
	search->best = Min(before, deviation);
	return deviation < before;
}

void
zone_search_offer(ZoneSearch *search, const ZoneNumber *zone_of)
{
	const ZoneProblem *problem = search->problem;

	for (FlowIndex flow = 0; flow < problem->nflows; flow++)
	{
		int32 length;
		const DemandStop *stops = flow_stops(problem, flow, &length);

		CHECK_FOR_INTERRUPTS();
		search->counts[flow] = count_zones(&search->counter, zone_of, stops, length);
	}
	search->work += 2 * (int64) problem->stop_starts[problem->nflows];
	if (search->pricing != NULL ? search->pricing->offer(search) : has_least_deviation(search))
		memcpy(search->best_zones, zone_of, sizeof(int32) * problem->nstops);
}

static char *
total_text(const ZoneSearch *search, Total cost)
{
	Numeric number = demand_total_numeric(search->problem->demand, cost);

	return DatumGetCString(DirectFunctionCall1(numeric_out, NumericGetDatum(number)));
}

void
zone_search_check_clock(ZoneSearch *search)
{
	instr_time now;

	CHECK_FOR_INTERRUPTS();
	INSTR_TIME_SET_CURRENT(now);
	INSTR_TIME_SUBTRACT(now, search->started);

	double seconds = INSTR_TIME_GET_DOUBLE(now);

	search->next_clock_check = search->work + WORK_BETWEEN_CLOCK_CHECKS;
	search->out_of_time = seconds >= search->time_limit;
	if (seconds >= search->next_report)
	{
		MemoryContext caller = MemoryContextSwitchTo(search->scratch);

		search->next_report = seconds + search->report_every;
		ereport(NOTICE, errmsg("zone design after %.1f s: deviation %s, lower bound %s", seconds,
		                       total_text(search, Min(search->best, search->solver_best)),
		                       total_text(search, search->bound)));
		MemoryContextSwitchTo(caller);
	}
}
