/*
 * changing.c
 *		The labels of a scan while they are off the vehicle: arriving, changing and waiting.
 */
#include "postgres.h"

#include "route/scan/labels.h"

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

/*
 * A label that has just got to the node, or whose ticket has expired, may now dominate others or be
 * dominated. So it leaves the bag and is inserted anew.
 */
void
review_bag(Scan *scan, ScanBag *bag, NodeIndex node, FarePlace place)
{
	Fare *fare = scan->given.fare;

	for (int32 i = 0; i < bag->count; i++)
	{
		if (bag->items[i].review > scan->now)
			continue;

		ScanLabel label = bag->items[i];

		bag->items[i] = bag->items[--bag->count];
		label.review =
		    fare->ops->age != NULL ? fare->ops->age(fare, &label.state, scan->now) : NEVER;
		Assert(label.review > scan->now);
		if (is_of_use(scan, &label, node, place) && !scan_bag_dominates(scan, bag, &label))
			scan_bag_insert(scan, bag, &label);

		/* The labels have moved. */
		i = -1;
	}
}

static inline void
wait_at(Scan *scan, NodeIndex node, const ScanLabel *label)
{
	ScanBag *bag = &scan->waiting[node];

	if (!is_of_use(scan, label, node, FARE_WAITING))
		return;
	review_bag(scan, bag, node, FARE_WAITING);
	if (scan_bag_dominates(scan, bag, label))
		return;
	scan_bag_insert(scan, bag, label);
	scan->node_in_use[node] = true;
	scan->ready_now |= label->time == scan->now;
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
	ScanBag *bag = &scan->arrived[node];
	Seconds time = label->time;

	if (scan_bag_dominates(scan, bag, label))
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
	label->review = time;
	review_bag(scan, bag, node, FARE_ALIGHTED);
	scan_bag_insert(scan, bag, label);
	if (scan->given.exits->first[node] != NONE)
		reach_exit(scan, node, label);
	if (label->trips < scan->hull.worst.trips)
		for (int32 i = days->change_index[node]; i < days->change_index[node + 1]; i++)
		{
			label->time = label->review = time + days->changes[i].duration;
			wait_at(scan, days->changes[i].to, label);
		}
}
