/*
 * trace.c
 *		Turns what a search left behind into rides.
 */
#include "postgres.h"

#include "route/network/trace.h"

void
trace_path(const Traces *traces, int32 last, Traces *path)
{
	int32 count = 0;

	for (int32 at = last; at != NONE; at = traces->items[at].parent)
		count++;
	path->count = 0;
	vector_reserve(*path, count);
	path->count = count;
	for (int32 at = last; at != NONE; at = traces->items[at].parent)
		path->items[--count] = traces->items[at];
}

static Seconds
change_time(const Network *network, const Trace *ride, const Trace *next)
{
	const LineCall *calls = network->calls.items;
	int32 from = calls[network->lines.items[ride->line].first_call + ride->to].arrival;
	int32 to = calls[network->lines.items[next->line].first_call + next->from].departure;

	for (int32 i = network->change_index[from]; i < network->change_index[from + 1]; i++)
		if (network->changes[i].to == to)
			return network->changes[i].duration;
	elog(ERROR, "a journey changes where it cannot");
}

void
delay_path(const Network *network, Traces *path)
{
	for (int32 i = path->count - 2; i >= 0; i--)
	{
		Trace *ride = &path->items[i], *next = ride + 1;

		if (ride->seated || next->seated)
			continue;

		int32 end = line_end(&network->lines.items[ride->line]);
		Seconds latest =
		    departure_at(network, next->run, next->from) - change_time(network, ride, next);

		while (ride->run + 1 < end && arrival_at(network, ride->run + 1, ride->to) <= latest)
			ride->run++;
	}
}

Ride *
path_rides(const Network *network, const Traces *path)
{
	Ride *rides = palloc(sizeof(Ride) * path->count);

	for (int32 i = 0; i < path->count; i++)
	{
		const Trace *ride = &path->items[i];
		const Line *line = &network->lines.items[ride->line];
		const Run *run = forward_run(network, line, ride->run);

		if (network->backward)
			rides[path->count - 1 - i] = (Ride){*run, forward_call(network, line, ride->to),
			                                    forward_call(network, line, ride->from),
			                                    i + 1 < path->count && ride[1].seated};
		else
			rides[i] = (Ride){*run, ride->from, ride->to, ride->seated};
	}
	return rides;
}
