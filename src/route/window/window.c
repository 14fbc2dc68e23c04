/*
 * window.c
 *		From one origin at every minute of a window: how soon each stop is reached within a price.
 *
 * "No limit" needs no fare. Plain RAPTOR takes the minutes from the last to the first and keeps its
 * times, so each minute finds only what improves on waiting for the next. All other limits share
 * one scan; see priced.c.
 */
#include "postgres.h"

#include "route/raptor/raptor.h"
#include "route/stats.h"
#include "route/window/priced.h"
#include "route/window/window.h"

struct WindowSearch
{
	WindowRequest given;
	Exits exits;          /* a target is a stop */
	PricedWindow *priced; /* NULL if no limit is a price */
};

WindowSearch *
window_search_create(const WindowRequest *request)
{
	WindowSearch *search = palloc0(sizeof(WindowSearch));
	int32 nstops = request->query.days->timetable->stops.count;
	Edge *stops = raw_array(Edge, nstops);

	/* With just one target, RAPTOR would prune what does not lead there. */
	int32 ntargets = Max(nstops, 2);
	Endpoint *targets = new_array(Endpoint, ntargets);

	for (StopIndex stop = 0; stop < nstops; stop++)
	{
		stops[stop] = (Edge){stop, 0};
		targets[stop] = (Endpoint){&stops[stop], request->wanted[stop], 1};
	}
	search->given = *request;
	search->exits = exits_of(request->query.days, targets, ntargets);
	if (request->nlimits > 0 && request->limits[0] < MONEY_UNKNOWN)
		search->priced = priced_window_create(&search->given, &search->exits);
	pfree(targets);
	pfree(stops);
	return search;
}

/* The runs that one catches from this minute, but not from the next. */
static StartTime
departures_in_minute(const FirstDepartures *all, Seconds time)
{
	int32 first = FIRST_NOT(0, all->count, all->items[at].departure >= time + SECS_PER_MINUTE);
	int32 end = FIRST_NOT(first, all->count, all->items[at].departure >= time);

	return (StartTime){.time = time, .departures = all->items + first, .ndepartures = end - first};
}

static void
search_without_limit(const WindowSearch *search, const EdgeVector *entries, StopArrivals *arrivals)
{
	const WindowRequest *window = &search->given;
	const Request *query = &window->query;
	Raptor *raptor = raptor_create(query->days, &search->exits, query->max_trips, true);
	int32 last_minute = window->nminutes - 1, nlabels = 0;
	FirstDepartures departures = departures_between(query->days, entries, query->earliest,
	                                                minute_time(window, last_minute) - 1);

	for (int32 minute = last_minute; minute >= 0; minute--)
	{
		Seconds time = minute_time(window, minute);
		StartTime start = minute == last_minute ? (StartTime){.time = time, .entries = entries}
		                                        : departures_in_minute(&departures, time);

		if (start.entries != NULL || start.ndepartures > 0)
			raptor_run(raptor, &start, time + window->longest, 0);
		for (; nlabels < raptor->target_labels.count; nlabels++)
		{
			const TargetLabel *label = &raptor->target_labels.items[nlabels];

			*vector_add(*arrivals) =
			    (StopArrival){label->target, label->arrival - time, minute, window->nlimits - 1};
		}
	}
}

StopArrivals
window_search_run(WindowSearch *search, const Endpoint *origin)
{
	const WindowRequest *window = &search->given;
	EdgeVector entries = entries_of(window->query.days, origin);
	StopArrivals arrivals = {0};

	search_stats.searches++;
	if (entries.count == 0 || window->query.max_trips == 0 || window->nlimits == 0)
		return arrivals;
	if (search->priced != NULL)
		priced_window_run(search->priced, &entries, &arrivals);
	if (window->limits[window->nlimits - 1] == MONEY_UNKNOWN)
		search_without_limit(search, &entries, &arrivals);
	return arrivals;
}
