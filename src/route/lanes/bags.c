/*
 * bags.c
 *		What a scan in lanes does outside its inner loop: making room, and tracing a label back.
 */
#include "postgres.h"

#include "route/lanes/bags.h"
#include "support/large_pages.h"
#include "support/memory_limit.h"

int32
new_slot(LaneScan *scan)
{
	if (scan->free_slots.count == 0)
	{
		vector_reserve(scan->slots, scan->nlevels);
		*vector_add(scan->free_slots) = scan->slots.count;
		scan->slots.count += scan->nlevels;
	}

	int32 slot = scan->free_slots.items[--scan->free_slots.count];

	for (int level = 0; level < scan->nlevels; level++)
		scan->slots.items[slot + level] = (LaneLabels){.times = (TripLanes){0} + NO_LABEL};
	return slot;
}

void
add_chunk(LaneScan *scan)
{
	Size size = sizeof(LaneArrival) * ARRIVALS_IN_CHUNK;

	check_search_memory(CurrentMemoryContext, size);
	if (scan->narrivals == 1 << (31 - scan->call_bits))
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("the search has more than %d arrivals", scan->narrivals),
		        errhint("Lower max_duration."));
	*vector_add(scan->chunks) = palloc(size);
}

/* Adds the rides behind one label to the traces, and gives the last. */
static TraceIndex
trace_label(LaneScan *scan, int32 number, int trips)
{
	TraceIndex last = scan->traces->count;

	while (number != 0)
	{
		const LaneArrival *arrival = arrival_of(scan, number);
		int32 source = arrival->sources[trips];
		bool seated = (source & scan->stayed_seated) == scan->stayed_seated;
		Trace *ride = vector_add(*scan->traces);

		number = source >> scan->call_bits;
		*ride = (Trace){.parent = number != 0 ? scan->traces->count : NONE,
		                .route = scan->run_routes[arrival->run],
		                .run = arrival->run,
		                .from = seated ? 0 : source & scan->stayed_seated,
		                .to = arrival->call,
		                .seated = seated};
		trips -= !seated;
	}
	Assert(trips == 0);
	return last;
}

void
report_arrival(LaneScan *scan, NodeIndex node, Seconds time, int32 arrival, int level, int trips)
{
	ScanArrival found = {.node = node, .time = time, .trips = trips, .price = scan->totals[level]};

	if (time > region_deadline(scan->given.regions, trips, found.price))
		return;
	found.trace = trace_label(scan, arrival, trips);
	if (scan->given.arrive(scan->given.caller, &found))
		fit_to_region(scan);
}

void
fit_to_region(LaneScan *scan)
{
	const Objectives *worst = &scan->given.regions->worst;

	scan->nuseful = FIRST_NOT(0, scan->nlevels, scan->totals[at] <= worst->price);

	/* Backward, the ticket held is not in the total yet. */
	Money next = scan->ticket.prices[0] * (1 + scan->given.days->backward);

	scan->last_ticket = FIRST_NOT(0, scan->nlevels, scan->totals[at] + next <= worst->price);
	for (int lane = 0; lane < LANES; lane++)
		scan->allowed[lane] = lane <= worst->trips ? NEVER : NO_LABEL;
}
