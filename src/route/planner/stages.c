/*
 * stages.c
 *		What every kind of query does around its searches: aim the fare, and price the findings.
 */
#include "postgres.h"

#include "route/planner/planner.h"
#include "support/settings.h"

Criteria
criteria_of(const Request *query)
{
	bool both = query->window != NONE;

	return (Criteria){.departure = both || query->arriving, .arrival = both || !query->arriving};
}

Fare *
optimistic_fare(Fare *fare)
{
	return fare->ops->timing != NULL && fare->relaxed != NULL && settings.relax_first
	           ? optimistic_fare(fare->relaxed)
	           : fare;
}

static IntVector
stops_of(const Endpoint *endpoint)
{
	IntVector stops = {0};

	for (int32 i = 0; i < endpoint->count; i++)
		*vector_add(stops) = endpoint->items[i].to;
	return stops;
}

void
begin_search(const Request *query, Fare *fare)
{
	fare->ops->begin(fare, query->days->epoch);
	if (fare->ops->set_time_range != NULL)
		fare->ops->set_time_range(fare, query->earliest, query->latest);
}

void
begin_pair_search(const Request *query, const Pair *pair, Fare *fare)
{
	IntVector origins = stops_of(pair->origin), targets = stops_of(pair->destination);

	begin_search(query, fare);
	if (fare->ops->set_endpoints != NULL && settings.prune_by_bound)
		fare->ops->set_endpoints(fare, &origins, &targets);
}

Seconds
window_horizon(const Request *query, const Pair *pair, Seconds departure, Seconds horizon)
{
	return query->window == NONE || pair->walk == NONE ? horizon
	                                                   : Min(horizon, departure + pair->walk - 1);
}

Seconds
earliest_arrival(const Request *query)
{
	return query->arriving && query->window != NONE ? query->latest - query->window : -NEVER;
}

bool
walk_alone(const Request *query, const Pair *pair, Journey *walk)
{
	if (pair->walk == NONE || pair->walk > query->latest - query->earliest)
		return false;
	*walk = (Journey){.departure = query->arriving ? query->latest - pair->walk : query->earliest};
	walk->arrival = walk->departure + pair->walk;
	price_journey(query->fare, query->days->epoch, walk);
	return true;
}

void
drop_too_dear(const Request *query, Journeys *set)
{
	int32 kept = 0;

	for (int32 i = 0; i < set->count; i++)
		if (set->items[i].price <= query->max_price)
			set->items[kept++] = set->items[i];
	set->count = kept;
}

Journey
journey_of(const DayTimetable *days, const Pair *pair, const Traces *traces,
           const TargetLabel *found, bool delay)
{
	const Timetable *timetable = days->timetable;
	Traces path = {0};

	trace_path(traces, found->trace, &path);
	if (delay)
		delay_path(days, &path);

	Journey journey = {.trips = found->trips,
	                   .price = found->price,
	                   .rides = path_rides(days, &path),
	                   .nrides = path.count};
	const Ride *first = journey.rides, *last = first + path.count - 1;

	journey.departure =
	    run_departure(timetable, &first->run, first->from) -
	    walk_to_stop(pair->origin, pattern_calls(timetable, first->run.pattern)[first->from].stop);
	journey.arrival =
	    run_arrival(timetable, &last->run, last->to) +
	    walk_to_stop(pair->destination, pattern_calls(timetable, last->run.pattern)[last->to].stop);
	pfree(path.items);
	return journey;
}

static bool
depends_on_time(const Fare *fare)
{
	return fare != NULL && (fare->ops->timing != NULL || depends_on_time(fare->next_currency));
}

void
add_journey(const Request *query, const DayTimetable *days, const Pair *pair, const Traces *traces,
            const TargetLabel *found, Fare *searched, Journeys *set)
{
	bool timed = depends_on_time(query->fare), may_delay = query->window == NONE;

	/* Where time matters, cutting the waits can change the price either way, so try both. */
	for (int delay = may_delay; delay >= (may_delay && !timed); delay--)
	{
		Journey journey = journey_of(days, pair, traces, found, delay);

		if (searched != NULL && searched == query->fare && !(delay && timed))
			journey.fare = searched;
		else
			price_journey(query->fare, days->epoch, &journey);
		journeys_add(set, criteria_of(query), &journey);
	}
}
