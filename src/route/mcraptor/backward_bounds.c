/*
 * backward_bounds.c
 *		Lower bounds on the trips, and upper bounds on the time, from each node to one target.
 *
 * The deadlines are those of Tight-BMRAP (Delling, Dibbelt and Pajor). They are taken from the
 * search region, so they serve slacks and the exact search alike.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "route/mcraptor/backward_bounds.h"
#include "support/pareto.h"
#include "support/settings.h"

#define UNREACHABLE 255

/*
 * How many steps the forward search must have taken before a bound is computed: for each node of
 * the day timetable before trips are counted at all, for each node of that count's next level, and
 * for each call before deadlines are found. Measured so that bounds cost the median query nothing.
 */
#define STEPS_TO_START_COUNTING 4
#define STEPS_FOR_COUNTED_NODE 8
#define STEPS_FOR_DEADLINES 2

/* In a window the first bounds serve about this many start times, so they pay off sooner. */
#define START_TIMES_EXPECTED 16

BackwardBounds *
bounds_create(const DayTimetable *days, const Endpoint *destination, Seconds earliest,
              Raptor *plain)
{
	BackwardBounds *bounds = palloc(sizeof(BackwardBounds));
	uint8 *zeros = new_array(uint8, 2 * ((Size) days->nnodes + 1));

	*bounds = (BackwardBounds){.days = days,
	                           .destination = destination,
	                           .earliest = earliest,
	                           .plain = plain,
	                           .trips_after = zeros,
	                           .trips_from = zeros + days->nnodes + 1,
	                           .home = CurrentMemoryContext};
	return bounds;
}

static const DayTimetable *
mirror_of(BackwardBounds *bounds)
{
	if (bounds->mirror == NULL)
		bounds->mirror = days_mirrored(bounds->days);
	return bounds->mirror;
}

/*
 * A breadth-first search over the routes of the mirror, whatever their times; each level is one
 * trip. Arrivals and departures are named as a forward rider sees them.
 */
typedef struct TripCounter
{
	const DayTimetable *mirror;
	int depth;
	uint8 *after, *from;        /* as trips_after and trips_from, but UNREACHABLE past that depth */
	CallPosition *counted_from; /* by route: calls past this one are done; NEVER at first */
	IntVector arrivals, departures; /* the nodes that were reached last */
	IntVector routes;               /* those whose links are still to follow */
} TripCounter;

/* Gives `trips` to the nodes that a route reaches after call `first`, unless they have fewer. */
static void
count_route(TripCounter *counter, RaptorRouteIndex number, CallPosition first, int trips)
{
	const DayTimetable *mirror = counter->mirror;
	const RaptorRoute *route = &mirror->routes.items[number];
	const RouteCall *calls = mirror->calls.items + route->first_call;
	CallPosition last = Min(counter->counted_from[number], route->ncalls - 1);

	if (route->linked && counter->counted_from[number] == NEVER)
		*vector_add(counter->routes) = number;
	counter->counted_from[number] = first;
	for (CallPosition call = first + 1; call <= last; call++)
		if (counter->from[calls[call].arrival] == UNREACHABLE)
		{
			counter->from[calls[call].arrival] = trips;
			counter->departures.items[counter->departures.count++] = calls[call].arrival;
		}
}

/* One level: ride, stay seated, which is no trip, and change. */
static void
count_round(TripCounter *counter, int trips)
{
	const DayTimetable *mirror = counter->mirror;

	for (int32 i = 0; i < counter->arrivals.count; i++)
	{
		const int32 *index = mirror->boarding_index.items + counter->arrivals.items[i];

		for (int32 j = index[0]; j < index[1]; j++)
		{
			RoutePosition at = mirror->boardings.items[j];

			if (at.call < counter->counted_from[at.route])
				count_route(counter, at.route, at.call, trips);
		}
	}
	while (counter->routes.count > 0)
	{
		const RaptorRoute *route =
		    &mirror->routes.items[counter->routes.items[--counter->routes.count]];

		for (int32 i = mirror->link_index.items[route->first_run];
		     i < mirror->link_index.items[route_end(route)]; i++)
			if (counter->counted_from[mirror->links.items[i].route] > 0)
				count_route(counter, mirror->links.items[i].route, 0, trips);
	}
	counter->arrivals.count = 0;
	for (int32 i = 0; i < counter->departures.count; i++)
	{
		foreach_owned (j, mirror->change_index, counter->departures.items[i])
			if (counter->after[mirror->changes[j].to] == UNREACHABLE)
			{
				counter->after[mirror->changes[j].to] = trips;
				counter->arrivals.items[counter->arrivals.count++] = mirror->changes[j].to;
			}
	}
	counter->departures.count = 0;
}

static TripCounter *
start_counting(BackwardBounds *bounds)
{
	const DayTimetable *mirror = mirror_of(bounds);
	EdgeVector entries = entries_of(mirror, bounds->destination);
	Size width = (Size) mirror->nnodes + 1;
	uint8 *trips = memset(raw_array(uint8, 2 * width), UNREACHABLE, 2 * width);
	TripCounter *counter = palloc(sizeof(TripCounter));

	*counter = (TripCounter){.mirror = mirror,
	                         .after = trips,
	                         .from = trips + width,
	                         .counted_from = filled_array(mirror->routes.count, NEVER)};
	counter->after[no_node(mirror)] = counter->from[no_node(mirror)] = 0;
	vector_reserve(counter->arrivals, mirror->nnodes);
	vector_reserve(counter->departures, mirror->nnodes);
	for (int32 i = 0; i < entries.count; i++)
	{
		counter->after[entries.items[i].to] = 0;
		*vector_add(counter->arrivals) = entries.items[i].to;
	}
	return counter;
}

/* Goes as deep as the search's work has paid for; each level costs several times the last. */
static void
count_trips(BackwardBounds *bounds, int max_trips)
{
	if (bounds->counter == NULL)
		bounds->counter = start_counting(bounds);

	TripCounter *counter = bounds->counter;
	int before = counter->depth;

	while (counter->depth < max_trips && counter->arrivals.count > 0 &&
	       counter->arrivals.count * (int64) STEPS_FOR_COUNTED_NODE <= bounds->all_work)
	{
		CHECK_FOR_INTERRUPTS();
		count_round(counter, ++counter->depth);
	}

	/* A node that is not reached yet needs more trips than the depth. */
	uint8 beyond = counter->arrivals.count > 0 ? counter->depth + 1 : UNREACHABLE;

	/* trips_from follows trips_after in memory, as `from` follows `after`. */
	for (Size i = 0, end = 2 * ((Size) bounds->days->nnodes + 1);
	     i < end && counter->depth > before; i++)
		bounds->trips_after[i] = Min(counter->after[i], beyond);
}

/*
 * No rider is at a node sooner than plain RAPTOR was, so the backward search need not go on from an
 * earlier time. It is stopped by starting it with those times as if it had found them.
 */
static void
stop_at_earliest_times(Raptor *backward, Raptor *plain)
{
	RaptorRound *cutoff = raptor_round(backward, 0), *earliest = raptor_round(plain, 0);

	for (int trips = 1;
	     plain->by_round && trips <= plain->max_trips && plain->rounds[trips].arrived != NULL;
	     trips++)
		earliest = raptor_round(plain, trips);
	for (NodeIndex node = 0; node < plain->days->nnodes; node++)
	{
		cutoff->arrived[node] = 1 - Min(earliest->ready[node], plain->complete_until);
		cutoff->ready[node] = 1 - Min(earliest->arrived[node], plain->complete_until);
	}
}

/*
 * Searches backward from each deadline of the region. One that allows `trips` of the most trips
 * starts in round most - trips. Round most - k then holds the latest times for a rider who has used
 * k trips, whichever box that rider is heading for.
 */
static void
find_deadlines(BackwardBounds *bounds, const SearchRegion *region)
{
	const DayTimetable *mirror = mirror_of(bounds);
	int most = region->worst.trips;

	if (bounds->tables == NULL)
		bounds->tables =
		    AllocSetContextCreate(bounds->home, "cfare deadlines", ALLOCSET_DEFAULT_SIZES);
	MemoryContextReset(bounds->tables);

	MemoryContext caller = MemoryContextSwitchTo(bounds->tables);
	EdgeVector entries = entries_of(mirror, bounds->destination);

	bounds->backward = raptor_create(mirror, NULL, most, true);
	bounds->upper_bounds = (ObjectiveSet){0};
	if (bounds->plain != NULL)
		stop_at_earliest_times(bounds->backward, bounds->plain);
	for (int32 i = 0; i < region->upper_bounds.count; i++)
		*vector_add(bounds->upper_bounds) = region->upper_bounds.items[i];
	for (int trips = most; trips > 0; trips--)
	{
		Seconds deadline = region_deadline(region, trips, MONEY_LEAST);
		StartTime start = {.time = -deadline, .entries = &entries};

		raptor_round(bounds->backward, most - trips);
		if (deadline > region_deadline(region, trips + 1, MONEY_LEAST))
			raptor_run(bounds->backward, &start, -bounds->earliest, most - trips);
	}
	for (int trips = 1; trips <= most; trips++)
		raptor_round(bounds->backward, trips);
	MemoryContextSwitchTo(caller);
}

/* Is each box of `inner` within one of `outer`, whatever the price? */
static bool
boxes_within(const ObjectiveSet *inner, const ObjectiveSet *outer)
{
	SearchRegion wider = {.upper_bounds = *outer};

	return !pareto_any(*inner,
	                   member->arrival > region_deadline(&wider, member->trips, MONEY_LEAST));
}

void
bounds_update(BackwardBounds *bounds, const SearchRegion *region, int64 work)
{
	/* Without bounds on the price every search is large, so the first deadlines come at once. */
	bool at_once = !settings.prune_by_bound && bounds->backward == NULL;
	int64 size = at_once ? 0 : bounds->days->calls.count;

	if (bounds->plain != NULL && bounds->plain->by_round && bounds->backward == NULL)
		work *= START_TIMES_EXPECTED;
	bounds->work += work;
	bounds->all_work += work;
	if (bounds->destination == NULL || region->upper_bounds.count == 0)
		return;

	MemoryContext caller = MemoryContextSwitchTo(bounds->home);

	/* Deadlines for a larger region stay true. Those for a smaller one would prune too much. */
	if (bounds->backward != NULL && !boxes_within(&region->upper_bounds, &bounds->upper_bounds))
		bounds->backward = NULL;
	if (settings.prune_by_trips &&
	    bounds->all_work >= STEPS_TO_START_COUNTING * (int64) bounds->days->nnodes)
		count_trips(bounds, region->worst.trips);
	if (settings.prune_by_deadline && bounds->work >= size * STEPS_FOR_DEADLINES &&
	    (bounds->backward == NULL || !boxes_within(&bounds->upper_bounds, &region->upper_bounds)))
	{
		find_deadlines(bounds, region);
		bounds->work = 0;
	}
	MemoryContextSwitchTo(caller);
}

void
bounds_compute_now(BackwardBounds *bounds, const SearchRegion *region)
{
	bounds_update(bounds, region,
	              STEPS_FOR_COUNTED_NODE *
	                  ((int64) bounds->days->calls.count + bounds->days->nnodes));
}

Deadlines
bounds_deadlines(const BackwardBounds *bounds, int trips)
{
	if (bounds->backward == NULL || trips > bounds->backward->max_trips)
		return (Deadlines){0};

	const RaptorRound *round = &bounds->backward->rounds[bounds->backward->max_trips - trips];

	return (Deadlines){.alight = round->ready,
	                   .board = round->arrived,
	                   .stay = trips > 0 ? round[1].arrived : NULL};
}
