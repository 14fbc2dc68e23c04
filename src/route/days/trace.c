/*
 * trace.c
 *		Turns what a search left behind into rides.
 */
#include "postgres.h"

#include "route/days/trace.h"

void
trace_path(const Traces *traces, TraceIndex last, Traces *path)
{
	int32 count = 0;

	for (TraceIndex at = last; at != NONE; at = traces->items[at].parent)
		count++;
	path->count = 0;
	vector_reserve(*path, count);
	path->count = count;
	for (TraceIndex at = last; at != NONE; at = traces->items[at].parent)
		path->items[--count] = traces->items[at];
}

Seconds
change_time(const int32 *change_index, const Edge *changes, NodeIndex from, NodeIndex to)
{
	foreach_owned (i, change_index, from)
		if (changes[i].to == to)
			return changes[i].duration;
	elog(ERROR, "a journey changes where it cannot");
}

void
delay_path(const DayTimetable *days, Traces *path)
{
	for (int32 i = path->count - 2; i >= 0; i--)
	{
		Trace *ride = &path->items[i], *next = ride + 1;

		if (ride->seated || next->seated)
			continue;

		const RaptorRoute *route = &days->routes.items[ride->route];
		NodeIndex from = days->calls.items[route->first_call + ride->to].arrival;
		NodeIndex to =
		    days->calls.items[days->routes.items[next->route].first_call + next->from].departure;
		Seconds latest = departure_at(days, next->run, next->from) -
		                 change_time(days->change_index, days->changes, from, to);

		Assert(arrival_at(days, ride->run, ride->to) <= latest);
		while (ride->run + 1 < route_end(route) &&
		       arrival_at(days, ride->run + 1, ride->to) <= latest)
			ride->run++;
	}
}

Ride *
path_rides(const DayTimetable *days, const Traces *path)
{
	Ride *rides = palloc(sizeof(Ride) * path->count);

	for (int32 i = 0; i < path->count; i++)
	{
		const Trace *ride = &path->items[i];
		const RaptorRoute *route = &days->routes.items[ride->route];
		const Run *run = forward_run(days, route, ride->run);

		if (days->backward)
			rides[path->count - 1 - i] = (Ride){*run, forward_call(days, route, ride->to),
			                                    forward_call(days, route, ride->from),
			                                    i + 1 < path->count && ride[1].seated};
		else
			rides[i] = (Ride){*run, ride->from, ride->to, ride->seated};
	}
	return rides;
}
