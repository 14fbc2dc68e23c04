/*
 * scanning.c
 *		Takes the hops in order of departure, until nothing is left to find.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/scan/labels.h"
#include "support/memory_limit.h"
#include "support/settings.h"

/* After this many steps of labels, the memory is checked and the backward bounds may improve. */
#define STEPS_BETWEEN_UPDATES 2048

/*
 * Takes one run's instant hops again, for the labels that came too late for the last pass. Those
 * who are aboard have ridden them already, so they stand aside and are merged back after.
 */
static void
repeat_stretch(Scan *scan, const HopSlice *slice, int32 first, int32 end, TraceIndex first_trace)
{
	RunIndex run = slice->runs[first];
	bool is_needed =
	    slice->hops[first].call == 0 && scan->runs.items[scan->run_slots[run]].seated.count > 0;

	for (int32 at = first; at < end && !is_needed; at++)
	{
		const ScanBag *waiting = &scan->waiting[slice->nodes[at]].labels;

		is_needed = pareto_any(*waiting, member->trace >= first_trace && member->time == scan->now);
	}
	if (!is_needed)
		return;

	ScanBag *aboard = &bags_of_run(scan, run)->aboard;
	ScanBag aside = *aboard;

	*aboard = scan->spare;
	for (int32 at = first; at < end; at++)
		take_hop(scan, slice, at, first_trace);
	aboard = &bags_of_run(scan, run)->aboard;
	for (int32 i = 0; i < aboard->count; i++)
		scan_bag_add(scan, &aside, &aboard->items[i], NEVER);
	scan->spare = *aboard;
	scan->spare.count = 0;
	*aboard = aside;
}

/*
 * Instant hops of one second can feed each other in any order, so they are repeated until no label
 * is new. `at` is the first of them that is in use. Gives the hop after them.
 */
static int32
take_instant_hops(Scan *scan, const HopSlice *slice, int32 at)
{
	HopRange instant = instant_hops_around(slice, at);
	TraceIndex first_trace = scan->traces->count;

	for (scan->ready_now = false; at < instant.end; at++)
		take_hop(scan, slice, at, NONE);
	while (scan->ready_now)
	{
		TraceIndex next_trace = scan->traces->count;

		CHECK_FOR_INTERRUPTS();
		check_search_memory(CurrentMemoryContext, 0);
		scan->ready_now = false;
		for (int32 from = instant.first, to; from < instant.end; from = to)
		{
			to = stretch_end(slice, from, instant.end);
			repeat_stretch(scan, slice, from, to, first_trace);
		}
		first_trace = next_trace;
	}
	return instant.end;
}

static void
update_bounds(Scan *scan)
{
	BackwardBounds *bounds = scan->given.bounds;

	check_search_memory(CurrentMemoryContext, 0);
	if (bounds != NULL)
	{
		bounds_update(bounds, &scan->hull, scan->work);
		for (int trips = 0; trips <= scan->most_trips; trips++)
			scan->deadlines[trips] = bounds_deadlines(bounds, trips);
	}
	scan->work = 0;
}

static void
scan_slice(Scan *scan, const HopSlice *slice, Seconds from)
{
	int32 hop = first_hop_from(slice, from);

	for (NodeIndex node = 0; node <= scan->given.days->nnodes; node++)
		scan->waiting[node].present = slice->first_departures[node];
	while ((hop = next_hop_in_use(slice, hop, scan->node_in_use, scan->run_slots)) < slice->count &&
	       slice->hops[hop].departure <= scan->hull.worst.arrival)
	{
		CHECK_FOR_INTERRUPTS();
		if (unlikely(scan->work >= STEPS_BETWEEN_UPDATES))
			update_bounds(scan);
		scan->now = slice->hops[hop].departure;
		if (is_instant(&slice->hops[hop]))
			hop = take_instant_hops(scan, slice, hop);
		else
		{
			take_hop(scan, slice, hop, NONE);
			hop++;
		}
	}
}

static Scan *
start_scan(const ScanOptions *options, const HopTable *table, Traces *traces)
{
	const DayTimetable *days = options->days;
	Scan *scan = palloc(sizeof(Scan));

	*scan = (Scan){.given = *options,
	               .run_routes = table->run_routes,
	               .traces = traces,
	               .deadlines = new_array(Deadlines, PG_UINT8_MAX + 1),
	               .arrived = new_array(NodeBag, days->nnodes + 1),
	               .waiting = new_array(NodeBag, days->nnodes + 1),
	               .entry_walks = filled_array(days->nnodes + 1, NONE),
	               .node_in_use = new_array(int32, days->nnodes + 1),
	               .run_slots = new_array(int32, days->schedules.count),
	               .timings = memset(palloc(days->routes.count), NONE, days->routes.count),
	               .outcomes = raw_array(FareState, options->fare->most_outcomes),
	               .more_outcomes = raw_array(FareState, options->fare->most_outcomes)};

	for (NodeIndex node = 0; node <= days->nnodes; node++)
		scan->arrived[node].present = -NEVER;

	/* Slot 0 stays empty, and stands for every run without labels. */
	*vector_add(scan->runs) = (RunBags){0};
	for (int32 i = 0; i < options->entries->count; i++)
	{
		scan->entry_walks[options->entries->items[i].to] = options->entries->items[i].duration;
		scan->node_in_use[options->entries->items[i].to] = true;
	}
	if (options->bounds != NULL && settings.prune_by_deadline)
		scan->ahead = time_ahead_of(days, options->exits);
	region_unite(&scan->hull, scan->given.regions, scan->given.nstarts);
	scan->most_trips = scan->hull.worst.trips;
	if (options->fare->ops->set_price_limit != NULL && settings.prune_by_bound)
		options->fare->ops->set_price_limit(options->fare, scan->hull.worst.price);
	update_bounds(scan);
	return scan;
}

void
scan_hops(const ScanOptions *options, Traces *traces)
{
	int32 first = 0;

	while (first < options->nstarts && options->regions[first].upper_bounds.count == 0)
		first++;
	if (first == options->nstarts)
		return;

	SliceCursor cursor = open_slices(options->days, options->starts[first]);
	Scan *scan = start_scan(options, cursor.table, traces);

	for (const HopSlice *slice; (slice = next_slice(&cursor, scan->hull.worst.arrival)) != NULL;)
		scan_slice(scan, slice, options->starts[first]);
}
