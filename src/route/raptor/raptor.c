/*
 * raptor.c
 *		RAPTOR (Delling, Pajor and Werneck), on nodes and with staying seated.
 *
 * Times of alighting and times of being ready to board are kept apart, so that one change, and
 * with it one footpath, lies between two rides and footpaths need not be transitively closed.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/raptor/raptor.h"
#include "route/stats.h"
#include "support/settings.h"

/* The first and the last call of a line at a fresh node. */
typedef struct Stretch
{
	uint16 first, last;
} Stretch;

static const Stretch no_stretch = {PG_UINT16_MAX, 0};

typedef struct RaptorWork
{
	int trips;
	RaptorRound now;
	Seconds bound; /* arrivals from this on are of no use */
	bool one_target;

	/* The nodes that became ready in the round before; elsewhere `fresh` is NEVER. */
	Seconds *fresh;
	int32 *fresh_trace, *fresh_nodes;
	int32 nfresh;

	/* The nodes that this round arrived at sooner, and how. */
	Trace *how;
	bool *is_improved;
	int32 *improved;
	int32 nimproved;

	Stretch *stretches; /* by line */
	int32 *queue;
	int32 *finding_of; /* by target */

	Traces seated;    /* rides still to take */
	uint8 *seated_in; /* by run: the first round that stayed seated for it, or 0 */
} RaptorWork;

SearchStats search_stats;

typedef Seconds Lanes __attribute__((vector_size(16), aligned(4), may_alias));

#define LANES ((int) (sizeof(Lanes) / sizeof(Seconds)))

static Size
round_size(const Raptor *raptor)
{
	return TYPEALIGN(LANES, 2 * ((Size) raptor->network->nowhere + 1) +
	                            (raptor->exits != NULL ? raptor->exits->ntargets : 0));
}

RaptorRound *
raptor_round(Raptor *raptor, int trips)
{
	RaptorRound *round = &raptor->rounds[raptor->by_round ? trips : 0];
	Size size = round_size(raptor);
	int32 width = raptor->network->nowhere + 1;

	if (round->arrived == NULL)
	{
		if (trips > 0)
			check_search_memory(CurrentMemoryContext, size * sizeof(Seconds));
		round->arrived = filled_array(size, NEVER);
		round->ready = round->arrived + width;
		round->reached = round->ready + width;
		round->arrived[width - 1] = -NEVER;
	}
	if (round > raptor->rounds && round[-1].arrived != NULL)
		for (Size i = 0; i < size / LANES; i++)
		{
			Lanes ours = ((Lanes *) round->arrived)[i], before = ((Lanes *) round[-1].arrived)[i];

			((Lanes *) round->arrived)[i] = ours ^ ((ours ^ before) & (before < ours));
		}
	return round;
}

Raptor *
raptor_create(const Network *network, const Exits *exits, int max_trips, bool by_round)
{
	Raptor *raptor = palloc(sizeof(Raptor));
	RaptorWork *work = palloc(sizeof(RaptorWork));
	Size width = network->nowhere + 1;

	*work = (RaptorWork){
	    .one_target = exits != NULL && exits->ntargets == 1,
	    .fresh = filled_array(width, NEVER),
	    .fresh_trace = raw_array(int32, width),
	    .fresh_nodes = raw_array(int32, width),
	    .how = raw_array(Trace, width),
	    .is_improved = new_array(bool, width),
	    .improved = raw_array(int32, width),
	    .stretches = raw_array(Stretch, network->lines.count),
	    .queue = raw_array(int32, network->lines.count + 1),
	    .finding_of = filled_array(exits != NULL ? exits->ntargets : 0, NONE),
	    .seated_in = network->links.count > 0 ? new_array(uint8, network->schedules.count) : NULL};
	for (int32 line = 0; line < network->lines.count; line++)
		work->stretches[line] = no_stretch;
	*raptor = (Raptor){.network = network,
	                   .exits = exits,
	                   .max_trips = max_trips,
	                   .by_round = by_round,
	                   .rounds = new_array(RaptorRound, max_trips + 1),
	                   .complete_until = NEVER,
	                   .work = work};
	return raptor;
}

static inline void
improve(Raptor *raptor, RaptorWork *work, int32 node, Seconds time, Trace how)
{
	work->now.arrived[node] = time;
	work->how[node] = how;
	work->improved[work->nimproved] = node;
	work->nimproved += !work->is_improved[node];
	work->is_improved[node] = true;
	if (work->one_target && unlikely(raptor->exits->first[node] != NONE))
		work->bound =
		    Min(work->bound, time + raptor->exits->list.items[raptor->exits->first[node]].walk);
}

/* Queues the runs that the riders of this one may stay seated for. */
static void
follow_links(Raptor *raptor, Trace ride)
{
	const Network *network = raptor->network;
	RaptorWork *work = raptor->work;
	int32 parent = NONE;

	ride.to = network->lines.items[ride.line].ncalls - 1;
	for (int32 i = network->link_index.items[ride.run]; i < network->link_index.items[ride.run + 1];
	     i++)
	{
		LineRun next = network->links.items[i];

		if ((work->seated_in[next.run] != 0 && work->seated_in[next.run] <= work->trips) ||
		    departure_at(network, next.run, 0) >= work->bound)
			continue;
		if (parent == NONE)
		{
			parent = raptor->traces.count;
			*vector_add(raptor->traces) = ride;
		}
		work->seated_in[next.run] = work->trips;
		*vector_add(work->seated) = (Trace){parent, next.line, next.run, 0, 0, true};
	}
}

/* Rides on from a call, with no more boarding. */
static inline void
ride_on(Raptor *raptor, Trace ride, int32 call)
{
	const Network *network = raptor->network;
	RaptorWork *work = raptor->work;
	const Line *line = &network->lines.items[ride.line];
	const LineCall *calls = network->calls.items + line->first_call;
	Schedule schedule = network->schedules.items[ride.run];
	const CallTime *times = network->times + schedule.times;

	for (int32 end = line->ncalls; call < end && schedule.start + times[call].arrival < work->bound;
	     call++)
		if (schedule.start + times[call].arrival < work->now.arrived[calls[call].arrival])
		{
			ride.to = call;
			improve(raptor, work, calls[call].arrival, schedule.start + times[call].arrival, ride);
		}
}

/* Rides one given run to its end. */
static void
ride_run(Raptor *raptor, Trace ride)
{
	search_stats.plain_routes++;
	ride_on(raptor, ride, ride.from + 1);
	if (raptor->network->lines.items[ride.line].linked)
		follow_links(raptor, ride);
}

/* For the first run, one that nobody can catch. */
static inline Schedule
run_ahead(const Network *network, const Line *line, int32 run)
{
	return run > line->first_run ? network->schedules.items[run - 1]
	                             : (Schedule){-2 * NEVER, network->schedules.items[run].times};
}

static void
scan_line(Raptor *raptor, int32 number, int32 call, int32 last_fresh)
{
	const Network *network = raptor->network;
	RaptorWork *work = raptor->work;
	const Line *line = &network->lines.items[number];
	const LineCall *calls = network->calls.items + line->first_call;
	const Seconds *fresh = work->fresh, *arrived = work->now.arrived;
	const CallTime *times = network->times;
	int32 run = line_end(line);

	for (; call <= last_fresh && run == line_end(line); call++)
		if (fresh[calls[call].departure] < work->bound)
			run = earliest_run(network, line, call, fresh[calls[call].departure]);
	if (run == line_end(line))
		return;

	Trace ride = {work->fresh_trace[calls[call - 1].departure], number, run, call - 1};
	Schedule ours = network->schedules.items[run], ahead = run_ahead(network, line, run);

	for (; call <= last_fresh; call++)
	{
		Seconds time = ours.start + times[ours.times + call].arrival;
		Seconds ready = fresh[calls[call].departure];

		if (time < Min(arrived[calls[call].arrival], work->bound))
		{
			ride.to = call;
			improve(raptor, work, calls[call].arrival, time, ride);
		}
		while (unlikely(ready <= ahead.start + times[ahead.times + call].departure))
		{
			ride = (Trace){work->fresh_trace[calls[call].departure], number, --run, call};
			ours = ahead;
			ahead = run_ahead(network, line, run);
		}
	}
	ride_on(raptor, ride, call);

	/* Waiting for a later run pays if its vehicle goes on to somewhere else. */
	for (; line->linked && ride.run < line_end(line) &&
	       arrival_at(network, ride.run, line->ncalls - 1) < work->bound;
	     ride.run = network->next_chain[ride.run])
		follow_links(raptor, ride);
}

static void
scan_fresh_lines(Raptor *raptor)
{
	const Network *network = raptor->network;
	RaptorWork *work = raptor->work;
	const LinePosition *boardings = network->boardings.items;
	Stretch *stretches = work->stretches;
	int32 *queue = work->queue, nqueued = 0;

	/* Marking first and collecting the lines afterwards keeps the inner loop short. */
	for (int32 i = 0; i < work->nfresh; i++)
	{
		const int32 *index = network->boarding_index.items + work->fresh_nodes[i];

		for (const LinePosition *at = boardings + index[0], *end = boardings + index[1]; at < end;
		     at++)
		{
			Stretch known = stretches[at->line];

			stretches[at->line] = (Stretch){Min(known.first, at->call), Max(known.last, at->call)};
		}
	}
	for (int32 line = 0, nlines = work->nfresh > 0 ? network->lines.count : 0; line < nlines;
	     line++)
	{
		queue[nqueued] = line;
		nqueued += stretches[line].first != no_stretch.first;
	}
	search_stats.plain_routes += nqueued;
	for (int32 i = 0; i < nqueued; i++)
	{
		CHECK_FOR_INTERRUPTS();
		scan_line(raptor, queue[i], stretches[queue[i]].first, stretches[queue[i]].last);
		stretches[queue[i]] = no_stretch;
	}
}

static void
forget_fresh(RaptorWork *work)
{
	for (int32 i = 0; i < work->nfresh; i++)
		work->fresh[work->fresh_nodes[i]] = NEVER;
	work->nfresh = 0;
}

static inline void
get_ready(RaptorWork *work, int32 node, Seconds time, int32 trace)
{
	if (time >= Min(work->now.ready[node], work->bound))
		return;
	work->fresh_nodes[work->nfresh] = node;
	work->nfresh += work->fresh[node] == NEVER;
	work->now.ready[node] = work->fresh[node] = time;
	work->fresh_trace[node] = trace;
}

static void
reach_targets(Raptor *raptor, int32 node, int32 trace, Seconds horizon, int32 first_of_round)
{
	RaptorWork *work = raptor->work;

	for (int32 at = raptor->exits->first[node]; at != NONE; at = raptor->exits->list.items[at].next)
	{
		const Exit *exit = &raptor->exits->list.items[at];
		Seconds time = work->now.arrived[node] + exit->walk;

		if (time > horizon || time >= work->now.reached[exit->target])
			continue;
		work->now.reached[exit->target] = time;
		if (work->finding_of[exit->target] < first_of_round)
		{
			work->finding_of[exit->target] = raptor->findings.count;
			(void) vector_add(raptor->findings);
		}
		raptor->findings.items[work->finding_of[exit->target]] =
		    (Finding){exit->target, time, work->trips, trace, MONEY_UNKNOWN};
	}
}

/* Few edges improve anything, so the loop tests just that. */
static inline void
change_from(const Network *network, RaptorWork *work, int32 node, Seconds time, int32 trace)
{
	const Edge *change = network->changes + network->change_index[node];
	const Edge *end = network->changes + network->change_index[node + 1];
	const Seconds *ready = work->now.ready;

	if (time >= work->bound)
		return;
	for (; change < end; change++)
		if (unlikely(time + change->duration < ready[change->to]))
			get_ready(work, change->to, time + change->duration, trace);
}

static void
leave_vehicles(Raptor *raptor, Seconds horizon)
{
	const Network *network = raptor->network;
	RaptorWork *work = raptor->work;
	int32 first_of_round = raptor->findings.count;

	vector_reserve(raptor->traces, work->nimproved);
	for (int32 i = 0; i < work->nimproved; i++)
	{
		int32 node = work->improved[i], trace = raptor->traces.count++;
		Seconds time = work->now.arrived[node];

		work->is_improved[node] = false;
		raptor->traces.items[trace] = work->how[node];
		if (raptor->exits != NULL && raptor->exits->first[node] != NONE)
			reach_targets(raptor, node, trace, horizon, first_of_round);
		if (work->trips < raptor->max_trips)
			change_from(network, work, node, time, trace);
	}
	work->nimproved = 0;
}

static void
start_round(Raptor *raptor, int trips, Seconds horizon)
{
	RaptorWork *work = raptor->work;

	work->trips = trips;
	work->now = *raptor_round(raptor, trips);
	work->bound = work->one_target ? Min(work->now.reached[0], horizon + 1) : horizon + 1;
}

void
raptor_run(Raptor *raptor, const Launch *launch, Seconds horizon, int trips_used)
{
	RaptorWork *work = raptor->work;
	int32 nopenings = launch->nopenings;

	start_round(raptor, trips_used, horizon);
	for (int32 i = 0; launch->entries != NULL && i < launch->entries->count; i++)
		get_ready(work, launch->entries->items[i].to,
		          launch->time + launch->entries->items[i].duration, NONE);
	while (work->trips < raptor->max_trips && (work->nfresh > 0 || nopenings > 0))
	{
		search_stats.plain_rounds++;
		start_round(raptor, work->trips + 1, horizon);
		for (; nopenings > 0; nopenings--)
		{
			const Opening *opening = &launch->openings[nopenings - 1];

			ride_run(raptor, (Trace){NONE, opening->line, opening->run, opening->call});
		}
		scan_fresh_lines(raptor);
		for (int32 i = 0; i < work->seated.count; i++)
		{
			CHECK_FOR_INTERRUPTS();
			ride_run(raptor, work->seated.items[i]);
		}
		work->seated.count = 0;
		forget_fresh(work);
		leave_vehicles(raptor, horizon);
		raptor->complete_until = Min(raptor->complete_until, work->bound);
		if (raptor->by_round)
			check_search_memory(CurrentMemoryContext, 0);
	}
	raptor->complete_until = Min(raptor->complete_until, work->bound);
	forget_fresh(work);
}
