/*
 * lane_scan.c
 *		Sets up a scan in lanes, and feeds it the hops.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "route/lanes/bags.h"
#include "route/lanes/lane_scan.h"
#include "route/stats.h"
#include "support/memory_limit.h"
#include "support/processor.h"

#define MOST_CALL_BITS 9

/* Lists the sums of tickets that the region allows; false if they are too many. */
static bool
list_levels(LaneScan *scan)
{
	const TimeTicket *ticket = &scan->ticket;
	const Objectives *worst = &scan->given.regions->worst;
	Money dearest = ticket->prices[ticket->nprices - 1];
	Money most = Min(worst->price, worst->trips * dearest);
	int next[MOST_TICKET_PRICES] = {
	    0}; /* by price: the first level that it has not been added to */

	memset(scan->after_buying, MOST_LEVELS, sizeof(scan->after_buying));
	for (scan->nlevels = 1;; scan->nlevels++)
	{
		Money total = MONEY_UNKNOWN;

		for (int i = 0; i < ticket->nprices; i++)
			total = Min(total, scan->totals[next[i]] + ticket->prices[i]);
		if (total > most)
			break;
		if (scan->nlevels == MOST_LEVELS)
			return false;
		scan->totals[scan->nlevels] = total;
		for (int i = 0; i < ticket->nprices; i++)
			if (scan->totals[next[i]] + ticket->prices[i] == total)
				scan->after_buying[i][next[i]++] = scan->nlevels;
	}
	for (int level = 0; level < scan->nlevels; level++)
		scan->far_cheaper[level] =
		    FIRST_NOT(0, level, scan->totals[at] + dearest <= scan->totals[level]) - 1;
	return true;
}

/* The fewer bits the calls take, the more arrivals there can be. False if that would be few. */
static bool
fit_calls_in_lanes(LaneScan *scan)
{
	const DayTimetable *days = scan->given.days;
	uint32 longest = 1;

	for (int32 i = 0; i < days->routes.count; i++)
		longest = Max(longest, days->routes.items[i].ncalls);
	scan->call_bits = pg_leftmost_one_pos32(longest) + 1;
	scan->stayed_seated = (1 << scan->call_bits) - 1;
	return scan->call_bits <= MOST_CALL_BITS;
}

/* A bag that lies in one cache line is read in half the time. */
static TripLanes *
empty_lanes(Size count)
{
	return (TripLanes *) TYPEALIGN(sizeof(LaneLabels), filled_array((count + 2) * LANES, NO_LABEL));
}

static void
make_bags(LaneScan *scan)
{
	const DayTimetable *days = scan->given.days;
	Size nbags = ((Size) days->nnodes + 1) * scan->nlevels;

	check_search_memory(CurrentMemoryContext, nbags * (sizeof(TripLanes) + sizeof(LaneLabels)));
	scan->nodes = raw_array(LaneNode, days->nnodes + 1);
	for (NodeIndex node = 0; node <= days->nnodes; node++)
		scan->nodes[node] = (LaneNode){.last_arrival = -NEVER};
	scan->node_in_use = new_array(int32, days->nnodes + 1);
	scan->arrived = empty_lanes(nbags);
	scan->waiting = (LaneLabels *) empty_lanes(2 * nbags);
	scan->run_slots = new_array(int32, days->schedules.count);
	scan->seated_slots = days->links.count > 0 ? new_array(int32, days->schedules.count) : NULL;
	new_slot(scan);
}

static void
enter_origin(LaneScan *scan)
{
	const EdgeVector *entries = scan->given.entries;
	Seconds no_ticket = scan->given.days->backward ? TICKET_PAID : TICKET_EXPIRED;

	add_chunk(scan);
	scan->narrivals = 1;
	for (const Edge *entry = entries->items; entry < entries->items + entries->count; entry++)
	{
		*vector_add(scan->nodes[entry->to].later) = (OnTheWay){
		    .time = scan->given.starts[0] + entry->duration, .times = (TripLanes){0} + no_ticket};
		scan->node_in_use[entry->to] = scan->nodes[entry->to].is_entry = true;
	}
}

bool
scan_in_lanes(const ScanOptions *options, const TimeTicket *ticket, Traces *traces)
{
	const Objectives *worst = &options->regions->worst;
	LaneScan scan = {.given = *options, .ticket = *ticket, .traces = traces};
	void (*scan_slice)(LaneScan *, const HopSlice *, Seconds) = scan_slice_portable;

	Assert(options->nstarts == 1 && ticket->prices[0] > 0);
	if (options->regions->upper_bounds.count == 0)
		return true;
	if (worst->trips >= LANES || !list_levels(&scan) || !fit_calls_in_lanes(&scan))
		return false;
#ifdef HAVE_AVX2_TARGET
	if (may_use_avx2())
		scan_slice = scan_slice_avx2;
#endif

	SliceCursor cursor = open_slices(options->days, options->starts[0]);

	scan.run_routes = cursor.table->run_routes;
	if (options->exits->ntargets == 1 && settings.prune_by_deadline)
		scan.ahead = time_ahead_of(options->days, options->exits);
	make_bags(&scan);
	fit_to_region(&scan);
	enter_origin(&scan);
	for (const HopSlice *slice; (slice = next_slice(&cursor, worst->arrival)) != NULL;)
	{
		for (NodeIndex node = 0; node <= options->days->nnodes; node++)
			scan.nodes[node].next_departure = slice->first_departures[node];
		scan_slice(&scan, slice, options->starts[0]);
	}
	search_stats.labels += scan.narrivals;
	return true;
}
