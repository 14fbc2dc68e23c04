/*
 * riders.c
 *		The rides of a McRAPTOR round: the scan of a line, alighting, and staying seated.
 */
#include "postgres.h"

#include "route/mcraptor/rider_steps.h"

static inline void
ride_to(McRaptor *search, const Line *line, LineMode mode, int32 call)
{
	const Network *network = search->given.network;
	Fare *fare = search->given.fare;
	Riders *riders = &search->riders;

	search->changed.count = 0;
	for (int32 i = 0; i < riders->count; i++)
	{
		Rider *rider = &riders->items[i];

		if (call <= rider->quiet_until)
			continue;

		/* A hop is named by the call at which it ends in the order of travel. */
		int count =
		    fare->ops->ride(fare, &rider->state, forward_run(network, line, rider->run),
		                    network->backward ? line->ncalls - call : call, search->outcomes);
		Seconds time = arrival_at(network, rider->run, call);

		if (count == 1 &&
		    (riders->count == 1 || fare_states_equal(&rider->state, search->outcomes)) &&
		    search->changed.count == 0)
		{
			rider->state = search->outcomes[0];
			if (settle_rider(search, line, call, rider, time))
				continue;
		}
		else
			for (int j = 0; j < count; j++)
			{
				Rider *next = vector_add(search->changed);

				*next = *rider;
				next->state = search->outcomes[j];
				search->changed.count -= !settle_rider(search, line, call, next, time);
			}
		riders->items[i--] = riders->items[--riders->count];
	}
	for (int32 i = 0; i < search->changed.count; i++)
		if (!is_outridden(search, mode, &search->changed.items[i]))
			take_aboard(search, mode, &search->changed.items[i]);
}

static inline Trace
trace_of(const Rider *rider, int32 line, int32 call)
{
	return (Trace){rider->parent, line, rider->run, rider->from, call, rider->seated};
}

static inline int
alight_step(McRaptor *search, const Line *line, int32 call, const Rider *rider, FareState *out)
{
	const Network *network = search->given.network;
	Fare *fare = search->given.fare;

	return fare->ops->alight(fare, &rider->state, forward_run(network, line, rider->run),
	                         forward_call(network, line, call), out);
}

static inline void
alight(McRaptor *search, int32 number, int32 call, const Rider *rider, int32 node, Seconds time)
{
	const Network *network = search->given.network;
	Fare *fare = search->given.fare;
	int boardings = search->given.guide->trips_after[node];
	const FareState *states = &rider->state;
	int count = 1;

	if (search->deadlines.alight != NULL && -time < search->deadlines.alight[node])
	{
		search_stats.pruned_by_deadline++;
		return;
	}
	if (boardings > 0 &&
	    time > goal_deadline(search->goal, search->trips + boardings, rider->bound))
	{
		search_stats.pruned_by_trips++;
		return;
	}
	if (fare->ops->alight != NULL)
	{
		count = alight_step(search, &network->lines.items[number], call, rider, search->outcomes);
		states = search->outcomes;
	}
	for (const FareState *state = states; state < states + count; state++)
	{
		Money bound = rider->bound;

		if (unlikely(search->given.exits->first[node] != NONE) &&
		    search->given.exits->ntargets == 1)
			reach_only_target(search, state, node, time, trace_of(rider, number, call),
			                  &rider->state);
		if (bag_dominates(search, search->arrived.items, search->arrived_bags[node], state, time))
			continue;
		if (fare->ops->alight != NULL)
		{
			Money ahead = fare->ops->bound(fare, state, FARE_ALIGHTED, network->node_stops[node],
			                               NONE, boardings);

			bound = Max(bound, ahead);
			if (time > goal_deadline(search->goal, search->trips + boardings, bound))
			{
				search_stats.pruned_by_target++;
				continue;
			}
		}
		bag_insert(search, &search->arrived, search->arrived_bags,
		           (Label){*state, bound, time, NONE,
		                   add_trace(search, trace_of(rider, number, call), &rider->state), node,
		                   search->trips});
	}
}

/* Even at a halt: the first hop of a journey, or after staying seated, has no boarding to undo. */
static inline bool
must_try_alighting(const Rider *rider, int32 call)
{
	return rider->from == call - 1 && (rider->parent == NONE || rider->seated);
}

/* Lets each rider alight at the call, and drops those for whom it is too late. */
static inline void
call_at(McRaptor *search, int32 number, int32 call, LineCall nodes, bool is_halt)
{
	const Network *network = search->given.network;
	Riders *riders = &search->riders;

	for (int32 i = 0; i < riders->count; i++)
	{
		const Rider *rider = &riders->items[i];
		Seconds time = arrival_at(network, rider->run, call);

		count_step(search);
		if (time > rider->deadline)
			search_stats.pruned_by_target++;
		else
		{
			if (nodes.arrival != network->nowhere && (!is_halt || must_try_alighting(rider, call)))
				alight(search, number, call, rider, nodes.arrival, time);
			if (search->deadlines.pass == NULL ||
			    -departure_at(network, rider->run, call) >= search->deadlines.pass[nodes.departure])
				continue;
			search_stats.pruned_by_deadline++;
		}
		riders->items[i--] = riders->items[--riders->count];
	}
}

static void
queue_seated(McRaptor *search, LineRun next, Rider rider)
{
	const Network *network = search->given.network;
	const Line *line = &network->lines.items[next.line];
	LineMode mode = mode_of(search, next.line);
	int32 *bag = &search->seated_bags[mode >= LINE_BY_RUN ? next.run : line->first_run];

	count_step(search);
	for (int32 at = *bag; at != NONE; at = search->seated.items[at].next)
		if (search->seated.items[at].trips <= rider.trips &&
		    rider_dominates(search, mode, &search->seated.items[at], &rider))
		{
			search_stats.pruned_by_dominance++;
			return;
		}
	if (!settle_rider(search, line, 0, &rider, departure_at(network, next.run, 0)))
		return;
	rider.next = *bag;
	*bag = search->seated.count;
	*vector_add(search->seated) = rider;
	*vector_add(search->seated_lines) = next.line;
}

static void
follow_links(McRaptor *search, int32 number, const Rider *rider)
{
	const Network *network = search->given.network;
	const Line *line = &network->lines.items[number];
	const int32 *index = network->link_index.items + rider->run;
	Fare *fare = search->given.fare;
	int nended = 1;

	if (index[0] == index[1])
		return;

	int32 parent = add_trace(search, trace_of(rider, number, line->ncalls - 1), &rider->state);

	search->more_outcomes[0] = rider->state;
	if (fare->ops->alight != NULL)
		nended = alight_step(search, line, line->ncalls - 1, rider, search->more_outcomes);
	for (int32 i = index[0]; i < index[1]; i++)
		for (int j = 0; j < nended; j++)
		{
			LineRun next = network->links.items[i];
			const Line *onward = &network->lines.items[next.line];
			int count = fare->ops->board(fare, &search->more_outcomes[j],
			                             forward_run(network, onward, next.run),
			                             forward_call(network, onward, 0), true, search->outcomes);

			for (int k = 0; k < count; k++)
				queue_seated(search, next,
				             (Rider){.state = search->outcomes[k],
				                     .bound = rider->bound,
				                     .run = next.run,
				                     .parent = parent,
				                     .trips = search->trips,
				                     .seated = true});
		}
}

static void
stay_seated(McRaptor *search, int32 number)
{
	const Network *network = search->given.network;
	const Line *line = &network->lines.items[number];

	for (int32 i = 0; i < search->riders.count; i++)
	{
		Rider rider = search->riders.items[i];

		do
		{
			follow_links(search, number, &rider);
			rider.run = network->next_chain[rider.run];
		} while (rider.flexible && rider.run < line_end(line) &&
		         arrival_at(network, rider.run, line->ncalls - 1) <= rider.deadline);
	}
}

/* Rides through the halts after `call` at which nobody boards, and gives the last of them. */
static inline int32
pass_halts(McRaptor *search, const Line *line, const bool *halts, int32 call)
{
	const Network *network = search->given.network;
	const LineCall *calls = network->calls.items + line->first_call;
	Fare *fare = search->given.fare;
	Riders *riders = &search->riders;
	int32 last = call;

	while (last + 2 < line->ncalls && halts[last + 1] &&
	       search->first_boarder[calls[last + 1].departure] == NONE)
		last++;
	for (int32 i = 0; i < riders->count && last > call; i++)
		if (must_try_alighting(&riders->items[i], call + 1))
			return call;
	for (int32 i = riders->count - 1; i >= 0; i--)
	{
		Rider *rider = &riders->items[i];
		const Run *run = forward_run(network, line, rider->run);

		for (int32 at = Max(call, rider->quiet_until) + 1; at <= last; at++)
		{
			if (fare->ops->ride(fare, &rider->state, run,
			                    network->backward ? line->ncalls - at : at, search->outcomes) == 0)
			{
				*rider = riders->items[--riders->count];
				break;
			}
			rider->state = search->outcomes[0];
		}
	}
	return last;
}

/* Rides on from `call` with search->riders, taking on boarders up to `last_boarding`. */
void
scan_line(McRaptor *search, int32 number, int32 call, int32 last_boarding)
{
	const Network *network = search->given.network;
	const Line *line = &network->lines.items[number];
	const LineCall *calls = network->calls.items + line->first_call;
	LineMode mode = mode_of(search, number);
	const bool *halts = halts_of(search, number);

	search_stats.routes++;
	while (call < line->ncalls - 1 && (call <= last_boarding || search->riders.count > 0))
	{
		if (call <= last_boarding && search->first_boarder[calls[call].departure] != NONE)
			board_at(search, number, call, search->first_boarder[calls[call].departure]);
		if (halts != NULL && search->riders.count > 0)
			call = pass_halts(search, line, halts, call);
		call++;
		if (search->riders.count == 0)
			continue;
		ride_to(search, line, mode, call);
		call_at(search, number, call, calls[call], halts != NULL && halts[call]);
	}
	if (line->linked)
		stay_seated(search, number);
	search->riders.count = 0;
}
