/*
 * indexing.c
 *		Derives what a search looks up from a day timetable's routes and links.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/days/day_timetable.h"

/* Ends the comparison of chains that are cycles; calling them different is always safe. */
#define LONGEST_CHAIN_COMPARED 1000

/*
 * Groups the calls by departure node; those without boarding end up last, under no_node(). This
 * counting sort needs no arrays of its own, while those for group_items showed in the benchmark of
 * a connection's first query.
 */
static void
index_boardings(DayTimetable *days)
{
	const RouteCall *calls = days->calls.items;
	int32 *starts = new_array(int32, days->nnodes + 3);

	for (RouteCallIndex i = 0; i < days->calls.count; i++)
		starts[calls[i].departure + 2]++;
	for (NodeIndex node = 0; node <= no_node(days); node++)
		starts[node + 2] += starts[node + 1];
	vector_reserve(days->boardings, days->calls.count);
	days->boardings.count = days->calls.count;
	for (RaptorRouteIndex number = 0; number < days->routes.count; number++)
	{
		const RaptorRoute *route = &days->routes.items[number];

		CHECK_FOR_INTERRUPTS();
		for (CallPosition call = 0; call < route->ncalls; call++)
			days->boardings.items[starts[calls[route->first_call + call].departure + 1]++] =
			    (RoutePosition){number, call};
	}
	days->boarding_index = (IntVector){starts, days->nnodes + 1, days->nnodes + 3};
}

/* Sets DayTimetable.under_way, in slots that start with the first run. */
static void
index_slots(DayTimetable *days)
{
	days->slots_start = days->routes.count > 0 ? departure_at(days, 0, 0) : 0;
	for (RaptorRouteIndex number = 0; number < days->routes.count; number++)
		days->slots_start =
		    Min(days->slots_start, departure_at(days, days->routes.items[number].first_run, 0));
	days->under_way = raw_array(TimeSlots, days->routes.count);
	for (RaptorRouteIndex number = 0; number < days->routes.count; number++)
	{
		const RaptorRoute *route = &days->routes.items[number];
		TimeSlots slots = 0;

		/* Runs are in order, so those after one that reaches the last slot add nothing. */
		CHECK_FOR_INTERRUPTS();
		for (RunIndex run = route->first_run; run < route_end(route) && slots >> LAST_SLOT == 0;
		     run++)
			slots |= slots_between(days, departure_at(days, run, 0),
			                       arrival_at(days, run, route->ncalls - 1));
		days->under_way[number] = slots;
	}
}

/*
 * Does the chain of `run` take every route that the chain of `later` takes, on the same run or an
 * earlier one? Then nobody gains by waiting for `later`.
 */
static bool
chain_covers(const DayTimetable *days, RunIndex run, RunIndex later)
{
	const int32 *index = days->link_index.items;

	for (int step = 0; step < LONGEST_CHAIN_COMPARED; step++)
	{
		if (run == later || index[later] == index[later + 1])
			return true;
		if (index[run + 1] - index[run] != 1 || index[later + 1] - index[later] != 1)
			return false;

		RouteRun ours = days->links.items[index[run]], theirs = days->links.items[index[later]];

		if (ours.route != theirs.route || ours.run > theirs.run)
			return false;
		run = ours.run;
		later = theirs.run;
	}
	return false;
}

/* Sets RaptorRoute.linked and DayTimetable.next_chain. */
static void
index_chains(DayTimetable *days)
{
	const int32 *index = days->link_index.items;

	days->next_chain = new_array(RunIndex, days->schedules.count);
	for (RaptorRouteIndex number = 0; number < days->routes.count; number++)
	{
		RaptorRoute *route = &days->routes.items[number];

		route->linked = index[route_end(route)] > index[route->first_run];
		for (RunIndex run = route_end(route) - 1; run >= route->first_run; run--)
		{
			RunIndex later = run + 1;

			CHECK_FOR_INTERRUPTS();
			while (later < route_end(route) && chain_covers(days, run, later))
				later = days->next_chain[later];
			days->next_chain[run] = later;
		}
	}
}

void
days_index(DayTimetable *days)
{
	index_boardings(days);
	index_slots(days);
	if (days->links.count > 0)
		index_chains(days);
}
