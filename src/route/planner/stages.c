/*
 * stages.c
 *		What every kind of query does before and after its searches.
 */
#include "postgres.h"

#include "route/planner/stages.h"
#include "route/stats.h"
#include "support/pareto.h"
#include "support/settings.h"

Criteria
criteria_of(const Request *query)
{
	bool both = query->window != NONE;

	return (Criteria){.departure = both || query->arriving, .arrival = both || !query->arriving};
}

Direction
direction_of(const Request *query, const Pair *pair)
{
	const DayTimetable *days = query->arriving ? days_mirrored(query->days) : query->days;

	return (Direction){.days = days,
	                   .entries =
	                       entries_of(days, query->arriving ? pair->destination : pair->origin),
	                   .start = query->arriving ? -query->latest : query->earliest,
	                   .horizon = query->arriving ? -query->earliest : query->latest};
}

Fare *
optimistic_fare(Fare *fare)
{
	return fare->ops->timing != NULL && fare->relaxed != NULL && settings.relax_first
	           ? optimistic_fare(fare->relaxed)
	           : fare;
}

Fare *
tighter_fare(Fare *fare, Fare *relaxed)
{
	if (fare == relaxed)
		return NULL;
	return fare->relaxed == relaxed ? fare : tighter_fare(fare->relaxed, relaxed);
}

Fare *
fare_after_lanes(Fare *exact)
{
	Fare *loosest = optimistic_fare(exact);

	return loosest == exact ? exact : tighter_fare(exact, loosest);
}

bool
depends_on_the_run(Fare *fare, const DayTimetable *days)
{
	for (int32 i = 0; i < days->routes.count && fare->ops->timing != NULL; i++)
		if (fare->ops->timing(fare, days->routes.items[i].pattern) != FARE_ANY_RUN)
			return true;
	return false;
}

bool
needs_scan(Fare *fare, const DayTimetable *days)
{
	return fare->ops->worth_waiting == NULL && depends_on_the_run(fare, days);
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

bool
begin_time_ticket(const Request *query, Fare *fare, TimeTicket *ticket)
{
	if (fare->ops->as_time_ticket == NULL || !settings.relax_first || query->window != NONE)
		return false;
	begin_search(query, fare);
	return fare->ops->as_time_ticket(fare, ticket) &&
	       ticket->window < query->latest - query->earliest;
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

Journey
clamped_to_window(const Request *query, Journey journey)
{
	if (query->window != NONE && query->arriving)
		journey.arrival = Max(journey.arrival, earliest_arrival(query) - 1);
	else if (query->window != NONE)
		journey.departure = Min(journey.departure, query->earliest + query->window + 1);
	return journey;
}

bool
is_beyond_window(const Request *query, const Journey *journey)
{
	return query->window != NONE &&
	       (query->arriving ? query->latest - journey->arrival
	                        : journey->departure - query->earliest) > query->window;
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
finish_results(const Request *query, Journeys *set)
{
	pareto_remove(*set, member->price > query->max_price);
	journeys_sort(set, query->arriving);
	search_stats.journeys += set->count;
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

#ifdef USE_ASSERT_CHECKING
/* Does each relaxation of the journey's fare charge at most its true price? */
static bool
relaxations_are_no_dearer(int64 epoch, const Journey *journey)
{
	for (Fare *fare = journey->fare; fare != NULL && (fare = fare->relaxed) != NULL;)
	{
		fare->ops->begin(fare, epoch);
		if (fare_price_rides(fare, journey->rides, journey->nrides, NULL) > journey->price)
			return false;
	}
	return true;
}
#endif

/* Gives its price. */
static Money
price_and_add(const Request *query, Journey journey, bool has_true_price, Journeys *set)
{
	if (has_true_price)
		journey.fare = query->fare;
	else
		price_journey(query->fare, query->days->epoch, &journey);
	Assert(relaxations_are_no_dearer(query->days->epoch, &journey));
	journey = clamped_to_window(query, journey);
	journeys_add(set, criteria_of(query), &journey);
	return journey.price;
}

/*
 * Without a window, the journey is shown with its waits cut. Where the price depends on time,
 * that can raise it, and the journey as it was found then competes too.
 */
void
add_journey(const Request *query, const DayTimetable *days, const Pair *pair, const Traces *traces,
            const TargetLabel *found, Fare *searched, Journeys *set)
{
	bool timed = depends_on_time(query->fare);
	bool exact = searched != NULL && searched == query->fare;

	if (query->window != NONE || price_and_add(query, journey_of(days, pair, traces, found, true),
	                                           exact && !timed, set) > found->price)
		price_and_add(query, journey_of(days, pair, traces, found, false), exact, set);
}
