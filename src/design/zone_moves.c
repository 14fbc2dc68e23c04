/*
 * zone_moves.c
 *		Zones in which a stop can be moved, and what a move does to the deviation at fixed prices.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "design/calls.h"
#include "design/zone_moves.h"

#define WORK_PER_FLOW 3

typedef struct FlowCall
{
	FlowIndex flow;
	int32 before, after; /* nstops at an end */
} FlowCall;

/* Lists for each stop the calls of flows there, with their neighbours on the path. */
static void
index_calls(ZoneMoves *moves)
{
	const ZoneProblem *problem = moves->problem;
	int32 ncalls = problem->stop_starts[problem->nflows];
	IntVector index;

	design_check_memory(2.0 * sizeof(FlowCall) * ncalls);

	FlowCall *calls = raw_array(FlowCall, ncalls);

	for (FlowIndex flow = 0; flow < problem->nflows; flow++)
	{
		int32 first = problem->stop_starts[flow], last = problem->stop_starts[flow + 1] - 1;

		CHECK_FOR_INTERRUPTS();
		for (int32 at = first; at <= last; at++)
			calls[at] = (FlowCall){flow, at > first ? problem->stops[at - 1] : problem->nstops,
			                       at < last ? problem->stops[at + 1] : problem->nstops};
	}
	moves->calls =
	    group_items(calls, problem->stops, ncalls, sizeof(FlowCall), problem->nstops, &index);
	moves->call_starts = index.items;
	pfree(calls);
}

ZoneMoves *
moves_create(ZoneSearch *search)
{
	const ZoneProblem *problem = search->problem;
	ZoneMoves *moves = palloc(sizeof(ZoneMoves));
	Size ncharges = (Size) problem->nlevels * problem->max_count;

	design_check_memory((double) sizeof(float) * (double) ncharges);
	*moves = (ZoneMoves){.search = search,
	                     .problem = problem,
	                     .zone_of = filled_array(problem->nstops + 1, NONE),
	                     .sizes = raw_array(int32, problem->max_zones),
	                     .counts = raw_array(int32, problem->nflows),
	                     .flows = raw_array(MovingFlow, problem->nflows),
	                     .charges = raw_array(float, ncharges)};
	for (FlowIndex flow = 0; flow < problem->nflows; flow++)
		moves->flows[flow] =
		    (MovingFlow){moves->charges + (Size) problem->levels[flow] * problem->max_count,
		                 (float) problem->weights[flow]};
	if (problem->rules.counting == COUNT_MULTIPLE)
		index_calls(moves);
	else
	{
		design_check_memory(2.0 * problem->max_zones * problem->nflows);
		moves->stops_in = raw_array(uint16, (Size) problem->max_zones * problem->nflows);
	}
	return moves;
}

static inline uint16 *
stops_in_zone(const ZoneMoves *moves, ZoneNumber zone)
{
	return moves->stops_in + (Size) zone * moves->problem->nflows;
}

void
moves_load(ZoneMoves *moves, const ZoneNumber *zone_of)
{
	const ZoneProblem *problem = moves->problem;

	memcpy(moves->zone_of, zone_of, sizeof(int32) * problem->nstops);
	memset(moves->sizes, 0, sizeof(int32) * problem->max_zones);
	for (DemandStop stop = 0; stop < problem->nstops; stop++)
		moves->sizes[zone_of[stop]]++;
	zone_search_offer(moves->search, zone_of);
	memcpy(moves->counts, moves->search->counts, sizeof(int32) * problem->nflows);
	moves_reprice(moves);
	if (moves->stops_in == NULL)
		return;
	memset(moves->stops_in, 0, sizeof(uint16) * problem->max_zones * problem->nflows);
	for (DemandStop stop = 0; stop < problem->nstops; stop++)
	{
		CHECK_FOR_INTERRUPTS();
		for_flows_through (at, problem, stop)
			stops_in_zone(moves, zone_of[stop])[problem->flows_through[at]]++;
	}
}

Total
moves_reprice(ZoneMoves *moves)
{
	return zone_search_charges(moves->search, moves->counts, moves->charges);
}

/* The change of deviation if a flow counts `change` more zones. */
static inline float
recount(const ZoneMoves *moves, FlowIndex flow, int32 change, bool apply)
{
	if (change == 0)
		return 0;

	MovingFlow moving = moves->flows[flow];
	int32 count = moves->counts[flow];

	if (apply)
		moves->counts[flow] += change;
	return moving.weight * (moving.charges[count + change - 1] - moving.charges[count - 1]);
}

/*
 * With single counting, a flow gains the new zone if it had no stop there, and loses the old one if
 * this was its only stop there.
 */
static pg_attribute_always_inline double
move_counted_once(const ZoneMoves *moves, DemandStop stop, ZoneNumber zone, bool apply)
{
	uint16 *in_old = stops_in_zone(moves, moves->zone_of[stop]);
	uint16 *in_new = stops_in_zone(moves, zone);
	const FlowIndex *flows = moves->problem->flows_through;
	int32 end = moves->problem->flow_starts[stop + 1];
	double difference = 0;

	for (int32 at = moves->problem->flow_starts[stop]; at < end; at++)
	{
		FlowIndex flow = flows[at];

		difference += recount(moves, flow, (in_new[flow] == 0) - (in_old[flow] == 1), apply);
		if (apply)
		{
			in_old[flow]--;
			in_new[flow]++;
		}
	}
	return difference;
}

/*
 * With multiple counting, the count changes by the borders that appear and vanish next to the stop.
 */
static pg_attribute_always_inline double
move_counted_each_time(const ZoneMoves *moves, DemandStop stop, ZoneNumber zone, bool apply)
{
	const FlowCall *end = moves->calls + moves->call_starts[stop + 1];
	int32 old = moves->zone_of[stop], change = 0;
	double difference = 0;

	for (const FlowCall *call = moves->calls + moves->call_starts[stop]; call < end; call++)
	{
		int32 before = moves->zone_of[call->before], after = moves->zone_of[call->after];

		change += (before == old) + (after == old) - (before == zone) - (after == zone);
		if (call + 1 < end && call[1].flow == call->flow)
			continue;
		difference += recount(moves, call->flow, change, apply);
		change = 0;
	}
	return difference;
}

/* The change of deviation from moving a stop. With `apply`, the counts of its flows follow. */
static pg_attribute_always_inline double
move(ZoneMoves *moves, DemandStop stop, ZoneNumber zone, bool apply)
{
	const int32 *starts = moves->problem->flow_starts;

	Assert(zone != moves->zone_of[stop]);
	zone_search_go_on(moves->search, WORK_PER_FLOW * (int64) (starts[stop + 1] - starts[stop]));
	return moves->stops_in != NULL ? move_counted_once(moves, stop, zone, apply)
	                               : move_counted_each_time(moves, stop, zone, apply);
}

double
moves_try(ZoneMoves *moves, DemandStop stop, ZoneNumber zone)
{
	return move(moves, stop, zone, false);
}

double
moves_apply(ZoneMoves *moves, DemandStop stop, ZoneNumber zone)
{
	double difference = move(moves, stop, zone, true);

	moves->sizes[moves->zone_of[stop]]--;
	moves->sizes[zone]++;
	moves->zone_of[stop] = zone;
	return difference;
}
