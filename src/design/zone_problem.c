/*
 * zone_problem.c
 *		Turns demand into the flows of an instance of zone design.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "design/calls.h"
#include "design/zone_problem.h"
#include "sql/results.h"

/* So that a stop's visits on a path, and a count of zones, fit 16 bits. */
#define MAX_PATH_STOPS 10000

typedef struct FlowRow
{
	int64 price, elasticity, weight;
	const DemandStop *stops;
	int32 length;
} FlowRow;

/* Gives all paths that count alike under any zones the same form, and returns its length. */
static int32
normalise_path(DemandStop *stops, int32 length, Counting counting)
{
	int32 kept = 1;

	if (counting == COUNT_SINGLE)
		sort_items(stops, length, sizeof(int32), compare_int32);
	for (int32 i = 1; i < length; i++)
		if (stops[i] != stops[kept - 1])
			stops[kept++] = stops[i];
	if (stops[0] > stops[kept - 1])
		for (int32 i = 0, j = kept - 1; i < j; i++, j--)
		{
			DemandStop stop = stops[i];

			stops[i] = stops[j];
			stops[j] = stop;
		}
	return kept;
}

static int
compare_rows(const void *left, const void *right)
{
	const FlowRow *a = left, *b = right;

	ORDER_BY(a->price, b->price);
	ORDER_BY(a->elasticity, b->elasticity);
	ORDER_BY(a->length, b->length);
	for (int32 i = 0; i < a->length; i++)
		ORDER_BY(a->stops[i], b->stops[i]);
	return 0;
}

/* Fills `rows` with those that have passengers, so ordered that the rows of a flow are adjacent. */
static int32
sorted_rows(const Demand *demand, Counting counting, FlowRow *rows, DemandStop *stops)
{
	int32 count = 0;

	for (int32 row = 0; row < demand->count; row++)
	{
		int32 length;
		const int32 *path = demand_path(demand, row, &length);

		CHECK_FOR_INTERRUPTS();
		if (length > MAX_PATH_STOPS)
			ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			        errmsg("the path of demand row %d has %d stops; the limit is %d",
			               demand->rows.items[row], length, MAX_PATH_STOPS));
		if (demand->passengers.units.items[row] == 0)
			continue;
		memcpy(stops, path, sizeof(int32) * length);
		length = normalise_path(stops, length, counting);
		rows[count++] = (FlowRow){.price = demand->prices.units.items[row],
		                          .elasticity = demand_elasticity(demand, row),
		                          .weight = demand->passengers.units.items[row],
		                          .stops = stops,
		                          .length = length};
		stops += length;
	}
	sort_items(rows, count, sizeof(FlowRow), compare_rows);
	return count;
}

/* The rows come from one array, in its order. */
static void
add_flow(ZoneProblem *problem, const FlowRow *row)
{
	FlowIndex flow = problem->nflows++;

	if (flow == 0 || row->price != row[-1].price || row->elasticity != row[-1].elasticity)
		problem->level_prices[problem->nlevels++] = row->price;
	problem->prices[flow] = row->price;
	problem->levels[flow] = problem->nlevels - 1;
	memcpy(problem->stops + problem->stop_starts[flow], row->stops, sizeof(int32) * row->length);
	problem->stop_starts[flow + 1] = problem->stop_starts[flow] + row->length;
	problem->max_count = Max(problem->max_count, row->length);
}

/* Merges the rows of demand into flows, in the order of their prices. */
static void
make_flows(ZoneProblem *problem)
{
	const Demand *demand = problem->demand;
	FlowRow *rows = raw_array(FlowRow, demand->count);
	DemandStop *stops = raw_array(int32, demand->path_stops.count);
	int32 count = sorted_rows(demand, problem->rules.counting, rows, stops);

	problem->prices = raw_array(int64, count);
	problem->weights = new_array(int64, count);
	problem->levels = raw_array(int32, count);
	problem->level_prices = raw_array(int64, count);
	problem->stop_starts = new_array(int32, count + 1);
	problem->stops = raw_array(int32, demand->path_stops.count);
	for (int32 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (i == 0 || compare_rows(&rows[i - 1], &rows[i]) != 0)
			add_flow(problem, &rows[i]);
		problem->weights[problem->nflows - 1] += rows[i].weight;
	}
	pfree(rows);
	pfree(stops);
}

/* A flow is listed once for a stop, however often it calls there. */
static void
index_flows(ZoneProblem *problem)
{
	int32 nvisits = problem->stop_starts[problem->nflows], count = 0;
	int32 *flows = raw_array(int32, nvisits), *owners = raw_array(int32, nvisits);
	FlowIndex *last_flow = filled_array(problem->nstops, NONE);
	IntVector index;

	for (FlowIndex flow = 0; flow < problem->nflows; flow++)
	{
		CHECK_FOR_INTERRUPTS();
		foreach_owned (at, problem->stop_starts, flow)
			if (last_flow[problem->stops[at]] != flow)
			{
				flows[count] = last_flow[problem->stops[at]] = flow;
				owners[count++] = problem->stops[at];
			}
	}
	problem->flows_through =
	    group_items(flows, owners, count, sizeof(int32), problem->nstops, &index);
	problem->flow_starts = index.items;
	pfree(flows);
	pfree(owners);
}

void
zone_problem_prepare(ZoneProblem *problem)
{
	const Demand *demand = problem->demand;

	design_check_memory(64.0 * demand->count + 16.0 * demand->path_stops.count);
	problem->nstops = problem->graph.nstops;
	problem->max_zones = Min(problem->max_zones, problem->nstops);
	make_flows(problem);
	index_flows(problem);
	if (problem->rules.counting == COUNT_SINGLE || problem->max_zones == 1)
		problem->max_count = Min(problem->max_count, problem->max_zones);
	if (problem->rules.no_stopover && problem->given.count == 0)
		require_checkable(problem->max_count);
}

Datum
zone_numbers_datum(const ZoneProblem *problem, const ZoneNumber *zone_of)
{
	int32 *number_of = new_array(int32, problem->max_zones), nzones = 0;
	int32 *numbers = raw_array(int32, problem->nstops);

	for (DemandStop stop = 0; stop < problem->nstops; stop++)
	{
		int32 *number = &number_of[zone_of[stop]];

		if (*number == 0)
			*number = ++nzones;
		numbers[stop] = *number;
	}
	return int_array(numbers, problem->nstops);
}
