/*
 * pair_scan.c
 *		Scans for one pair of endpoints, where a later run can be cheaper.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/lanes/lane_scan.h"
#include "route/planner/pair_scan.h"
#include "route/stats.h"
#include "support/settings.h"

/*
 * An arriving query that must scan forward takes its departures in spans, the latest first, so that
 * what it finds prunes the earlier ones. The first span is this long, and each further one longer.
 */
#define FIRST_SPAN SECS_PER_HOUR
#define SPAN_GROWTH 4

typedef struct PairScan
{
	Planning *planning;
	FareSearch *stage;
	IntVector starts;
	SearchRegion *regions; /* by start */
	TargetLabels labels;
	Traces traces;
} PairScan;

/* A journey also beats those with an earlier start. */
static bool
reach_target(void *caller, const ScanArrival *arrival)
{
	PairScan *scan = caller;
	const Exits *exits = &scan->planning->exits;
	Journey journey = {.arrival =
	                       arrival->time + exits->list.items[exits->first[arrival->node]].walk,
	                   .trips = arrival->trips,
	                   .price = arrival->price};

	if (journey.arrival >
	    region_deadline(&scan->regions[arrival->start], journey.trips, journey.price))
		return false;
	*vector_add(scan->labels) = (TargetLabel){.arrival = journey.arrival,
	                                          .trips = journey.trips,
	                                          .trace = arrival->trace,
	                                          .price = journey.price};
	journey = clamped_to_window(scan->planning->query, journey);
	for (int32 start = 0; start <= arrival->start && settings.prune_by_target; start++)
		region_exclude(&scan->regions[start], point_of(scan->planning, &journey));
	return true;
}

/* Scans from PairScan.starts, of which only the first `nopen` get a region. */
static void
scan_starts(PairScan *scan, int32 nopen)
{
	Planning *planning = scan->planning;

	scan->regions = new_array(SearchRegion, scan->starts.count);
	for (int32 i = 0; i < nopen; i++)
	{
		CHECK_FOR_INTERRUPTS();
		set_region(planning, scan->stage,
		           scan->stage->by_departure ? scan->starts.items[i] : -NEVER, &scan->regions[i]);
	}

	ScanOptions options = {.days = planning->query->days,
	                       .entries = &planning->entries,
	                       .exits = &planning->exits,
	                       .fare = scan->stage->fare,
	                       .starts = scan->starts.items,
	                       .regions = scan->regions,
	                       .nstarts = scan->starts.count,
	                       .arrive = reach_target,
	                       .caller = scan};

	scan->labels.count = 0;
	search_stats.second_searches++;
	if (scan->stage->ticket != NULL)
		scan->stage->gave_up = !scan_in_lanes(&options, scan->stage->ticket, &scan->traces);
	else
	{
		options.bounds = bounds_of(planning);
		scan_hops(&options, &scan->traces);
	}
}

/* Makes a start of each departure from `first` to before `end`, and then of `end` itself. */
static void
list_starts(PairScan *scan, Seconds first, Seconds end)
{
	const FirstDepartures *departures = &scan->planning->departures;

	scan->starts.count = 0;
	for (int32 i = departures->count - 1; i >= 0 && departures->items[i].departure < end; i--)
		if (departures->items[i].departure >= first)
		{
			*vector_add(scan->starts) = departures->items[i].departure;
			first = departures->items[i].departure + 1;
		}
	*vector_add(scan->starts) = end;
}

/* The scan of a departing query, whose last start takes all that leave after its window. */
static void
scan_departing(PairScan *scan)
{
	const Request *query = scan->planning->query;

	list_starts(scan, query->earliest,
	            query->earliest + (scan->stage->by_departure ? query->window + 1 : 0));
	scan_starts(scan, scan->starts.count);
}

/* `planning` and `stage` are in the order of travel, whichever way the scan went. */
static void
take_labels(const PairScan *scan, Planning *planning, FareSearch *stage)
{
	const DayTimetable *days = scan->planning->query->days;

	for (int32 i = 0; i < scan->labels.count; i++)
	{
		const TargetLabel *label = &scan->labels.items[i];
		Journey journey = journey_of(days, planning->pair, &scan->traces, label, false);

		journey.fare = stage->exact;
		*vector_add(stage->found) = clamped_to_window(planning->query, journey);
		if (journey.arrival <=
		    window_horizon(planning->query, planning->pair, journey.departure, NEVER))
			add_journey(planning->query, days, planning->pair, &scan->traces, label, stage->fare,
			            &planning->results);
	}
}

void
scan_forward(Planning *planning, FareSearch *stage)
{
	PairScan scan = {.planning = planning, .stage = stage};
	Seconds end = -NEVER;

	if (!stage->by_departure || !planning->query->arriving)
	{
		scan_departing(&scan);
		take_labels(&scan, planning, stage);
		return;
	}
	for (int32 i = 0; i < stage->lower_bounds.count; i++)
		end = Max(end, stage->lower_bounds.items[i].departure + 1);
	for (Seconds span = FIRST_SPAN; end > planning->query->earliest; span *= SPAN_GROWTH)
	{
		list_starts(&scan, end - span, end);
		scan_starts(&scan, scan.starts.count - 1);
		take_labels(&scan, planning, stage);
		end -= span;
	}
}

static Journeys
mirrored_journeys(const Journeys *journeys)
{
	Journeys mirrored = {0};

	for (int32 i = 0; i < journeys->count; i++)
	{
		Journey *journey = vector_add(mirrored);

		*journey = journeys->items[i];
		journey->departure = -journeys->items[i].arrival;
		journey->arrival = -journeys->items[i].departure;
	}
	return mirrored;
}

/* With time negated, an arriving query is a departing one from the other end. */
void
scan_backward(Planning *planning, FareSearch *stage)
{
	const Request *query = planning->query;
	Pair pair = {planning->pair->destination, planning->pair->origin, planning->pair->walk};
	Direction way = direction_of(query, planning->pair);
	Request mirrored = *query;

	mirrored.days = way.days;
	mirrored.earliest = way.start;
	mirrored.latest = way.horizon;
	mirrored.arriving = false;

	Planning mirror = {.query = &mirrored,
	                   .pair = &pair,
	                   .criteria = criteria_of(&mirrored),
	                   .entries = way.entries,
	                   .exits = planning->backward_exits,
	                   .plain = planning->plain,
	                   .anchors = mirrored_journeys(&planning->anchors),
	                   .results = mirrored_journeys(&planning->results)};
	FareSearch mirror_stage = {.exact = stage->exact,
	                           .fare = stage->fare,
	                           .ticket = stage->ticket,
	                           .lower_bounds = mirrored_journeys(&stage->lower_bounds),
	                           .by_departure = query->window != NONE};
	PairScan scan = {.planning = &mirror, .stage = &mirror_stage};

	if (query->window != NONE)
		mirror.departures = departures_between(way.days, &way.entries, way.start,
		                                       Min(way.start + query->window, way.horizon));
	scan_departing(&scan);
	stage->gave_up = mirror_stage.gave_up;
	take_labels(&scan, planning, stage);
}
