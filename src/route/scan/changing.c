/*
 * changing.c
 *		The labels of a scan while they are off the vehicle: arriving, changing and waiting.
 */
#include "postgres.h"

#include "route/scan/labels.h"

/*
 * A bag is reviewed before each departure; where those are rare, also once it has this many labels.
 */
#define LABELS_BEFORE_REVIEW 8

/* Can a label that has alighted at the node, or waits there, still lead to something new? */
static inline bool
is_of_use(const Scan *scan, const ScanLabel *label, NodeIndex node, FarePlace place)
{
	const BackwardBounds *bounds = scan->given.bounds;
	Seconds time = Max(label->time, scan->now);
	int boardings = place == FARE_WAITING;

	if (bounds != NULL)
	{
		const Deadlines *deadlines = &scan->deadlines[label->trips];
		const Seconds *latest = place == FARE_WAITING ? deadlines->board : deadlines->alight;

		if (latest != NULL && -time < latest[node])
		{
			search_stats.pruned_by_deadline++;
			return false;
		}
		boardings = place == FARE_WAITING
		                ? Max(bounds->trips_from[node], 1)
		                : Max(bounds->trips_after[node], scan->given.exits->first[node] == NONE);
	}
	return can_end_in_region(scan, label, place, scan->given.days->node_stops[node], time,
	                         boardings);
}

/* Simplifies the state as of that time, and notes when that can be done again. */
static inline void
age_label(const Scan *scan, ScanLabel *label, Seconds time)
{
	Fare *fare = scan->given.fare;

	label->review = fare->ops->age != NULL ? fare->ops->age(fare, &label->state, time) : NEVER;
	Assert(label->review > time);
}

/*
 * A label that has just got to the node, or whose ticket has expired, may now dominate others or be
 * dominated. So it leaves the bag and is added anew.
 */
void
review_bag(Scan *scan, NodeBag *bag, NodeIndex node, FarePlace place)
{
	ScanBag *labels = &bag->labels, *due = &scan->due;

	due->count = 0;
	for (int32 i = labels->count - 1; i >= 0; i--)
		if (labels->items[i].review <= scan->now)
		{
			*vector_add(*due) = labels->items[i];
			labels->items[i] = labels->items[--labels->count];
		}
	for (ScanLabel *label = due->items; label < due->items + due->count; label++)
	{
		age_label(scan, label, scan->now);
		if (is_of_use(scan, label, node, place))
			scan_bag_add(scan, labels, label, Max(bag->present, scan->now));
	}
	bag->review = NEVER;
	for (int32 i = 0; i < labels->count; i++)
		bag->review = Min(bag->review, labels->items[i].review);
}

/* `label` has alighted; it takes the change. */
static inline void
wait_at(Scan *scan, ScanLabel label, Edge change)
{
	NodeBag *bag = &scan->waiting[change.to];
	Seconds present = Max(bag->present, scan->now);

	label.time += change.duration;
	if (label.time > present)
		label.review = label.time;
	if (scan->given.bounds != NULL && !is_of_use(scan, &label, change.to, FARE_WAITING))
		return;
	if (bag->labels.count >= LABELS_BEFORE_REVIEW && bag->review <= scan->now)
		review_bag(scan, bag, change.to, FARE_WAITING);
	if (!scan_bag_add(scan, &bag->labels, &label, present))
		return;
	bag->review = Min(bag->review, label.review);
	scan->node_in_use[change.to] = true;
	scan->ready_now |= label.time == scan->now;
}

static void
reach_exit(Scan *scan, NodeIndex node, const ScanLabel *label)
{
	Fare *fare = scan->given.fare;
	ScanArrival arrival = {
	    .node = node,
	    .time = label->time,
	    .start = label->start,
	    .trips = label->trips,
	    .trace = label->trace,
	    .price = fare->ops->price(fare, &label->state, scan->given.days->node_stops[node])};

	Assert(label->bound <= arrival.price);
	if (arrival.price < MONEY_UNKNOWN && scan->given.arrive(scan->given.caller, &arrival))
		region_unite(&scan->hull, scan->given.regions, scan->given.nstarts);
}

void
arrive_at(Scan *scan, NodeIndex node, ScanLabel *label, const Trace *ride)
{
	const DayTimetable *days = scan->given.days;
	Fare *fare = scan->given.fare;
	NodeBag *bag = &scan->arrived[node];

	if (bag->review <= scan->now)
		review_bag(scan, bag, node, FARE_ALIGHTED);
	age_label(scan, label, label->time);
	if (scan_bag_dominates(scan, &bag->labels, label, scan->now))
		return;
	if (fare->ops->alight != NULL || fare->ops->ride != NULL)
	{
		int boardings = scan->given.bounds != NULL ? scan->given.bounds->trips_after[node] : 0;
		Money bound = fare->ops->bound(fare, &label->state, FARE_ALIGHTED, days->node_stops[node],
		                               NONE, boardings);

		label->bound = Max(label->bound, bound);
	}
	if (!is_of_use(scan, label, node, FARE_ALIGHTED))
		return;
	search_stats.labels++;
	label->trace = scan->traces->count;
	*vector_add(*scan->traces) = *ride;

	/* This bag only turns labels away, so an earlier one may give way to a better one too. */
	scan_bag_insert(scan, &bag->labels, label, label->time);
	bag->review = Min(bag->review, label->review);
	if (scan->given.exits->first[node] != NONE)
		reach_exit(scan, node, label);
	if (scan->given.bounds != NULL || is_of_use(scan, label, node, FARE_WAITING))
		foreach_owned (i, days->change_index, node)
			wait_at(scan, *label, days->changes[i]);
}
