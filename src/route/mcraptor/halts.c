/*
 * halts.c
 *		Finds the halts: calls at which no change is of use, under a fare whose detours never pay.
 *
 * At most stops of a railway one can only wait for the next run or turn back. Staying aboard beats
 * the first. The second is beaten by changing at the stop before, or, for a rider who boarded
 * there, by boarding the other way at once.
 */
#include "postgres.h"

#include "route/mcraptor/route_bag.h"

/*
 * Is the only thing to do after alighting at this call to board there again, and does that change
 * take at most `time`? Then a rider who comes back to it gains no walk and no shorter change.
 */
static bool
only_changes_in_place(const McRaptor *search, RouteCall call, Seconds time)
{
	const DayTimetable *days = search->given.days;
	const int32 *index = days->change_index + call.arrival;

	return call.arrival != no_node(days) && search->given.exits->first[call.arrival] == NONE &&
	       index[1] == index[0] + 1 && days->changes[index[0]].to == call.departure &&
	       days->changes[index[0]].duration <= time;
}

/* Does boarding at `at` lead straight back to `before`, where that route can be boarded too? */
static bool
leads_back_to(McRaptor *search, RoutePosition at, RouteCall before)
{
	const DayTimetable *days = search->given.days;
	const RaptorRoute *route = &days->routes.items[at.route];
	RouteCall next = days->calls.items[route->first_call + at.call + 1];

	return next.arrival == before.arrival &&
	       (next.departure == before.departure || at.call + 2 == route->ncalls) &&
	       mode_of(search, at.route) == BOARD_EARLIEST;
}

/* Is there no target here, and is every change one to this same route, or one that turns back? */
static bool
is_halt(McRaptor *search, RaptorRouteIndex route, CallPosition call)
{
	const DayTimetable *days = search->given.days;
	const RouteCall *calls = days->calls.items + days->routes.items[route].first_call;
	NodeIndex node = calls[call].arrival;

	if (node == no_node(days))
		return true;
	if (search->given.exits->first[node] != NONE)
		return false;
	foreach_owned (i, days->change_index, node)
	{
		Edge change = days->changes[i];

		foreach_owned (j, days->boarding_index.items, change.to)
		{
			RoutePosition at = days->boardings.items[j];

			if ((at.route != route || at.call != call) &&
			    !(leads_back_to(search, at, calls[call - 1]) &&
			      only_changes_in_place(search, calls[call - 1], change.duration)))
				return false;
		}
	}
	return true;
}

/* Looks at a route's calls when it is first scanned. */
const bool *
halts_of(McRaptor *search, RaptorRouteIndex number)
{
	const RaptorRoute *route = &search->given.days->routes.items[number];
	RouteScan *work = &search->routes[number];

	if (search->halts == NULL || work->mode != BOARD_EARLIEST)
		return NULL;
	for (CallPosition call = 1; call < route->ncalls && !work->has_halts; call++)
		search->halts[route->first_call + call] = is_halt(search, number, call);
	work->has_halts = true;
	return search->halts + route->first_call;
}
