/*
 * riders.c
 *		The rides of a McRAPTOR round: boarding, the scan of a line, and staying seated.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/labels.h"
#include "store/settings.h"

#define STEPS_BETWEEN_CHECKS 4096

static inline void
count_step(McRaptor *search)
{
	if (unlikely(++search->work % STEPS_BETWEEN_CHECKS == 0))
		check_search_memory(CurrentMemoryContext, 0);
	CHECK_FOR_INTERRUPTS();
}

static bool
serves_target(const McRaptor *search, const Line *line)
{
	const LineCall *calls = search->given.network->calls.items + line->first_call;

	for (int32 call = 0; call < line->ncalls; call++)
		if (search->given.exits->first[calls[call].arrival] != NONE)
			return true;
	return false;
}

static LineMode
choose_mode(const McRaptor *search, const Line *line)
{
	Fare *fare = search->given.fare;

	if (search->given.not_before > -NEVER && (line->linked || serves_target(search, line)))
		return LINE_EVERY_RUN;
	if (fare->ops->timing == NULL)
		return line->linked ? LINE_CHAINS : LINE_EARLIEST;
	if (line->linked)
		return LINE_EVERY_RUN;

	FareTiming timing = fare->ops->timing(fare, line->pattern);

	return timing == FARE_ANY_RUN       ? LINE_EARLIEST
	       : timing == FARE_BY_BOARDING ? LINE_BY_BOARDING
	                                    : LINE_BY_RUN;
}

static inline LineMode
mode_of(McRaptor *search, int32 line)
{
	if (unlikely(search->lines[line].mode == LINE_UNKNOWN))
		search->lines[line].mode = choose_mode(search, &search->given.network->lines.items[line]);
	return search->lines[line].mode;
}

static inline bool
rider_dominates(const McRaptor *search, LineMode mode, const Rider *a, const Rider *b)
{
	if (a->run > b->run || (mode >= LINE_BY_RUN && a->run != b->run))
		return false;
	if (mode == LINE_CHAINS && !a->flexible &&
	    (b->flexible || b->run >= search->given.network->next_chain[a->run]))
		return false;
	return fare_dominates(search->given.fare, &a->state, &b->state);
}

/* Bounds a rider whose state is new at this call; false if it is of no use any more. */
static inline bool
settle_rider(McRaptor *search, const Line *line, int32 call, Rider *rider, Seconds time)
{
	const Network *network = search->given.network;
	Fare *fare = search->given.fare;
	const Guide *guide = search->given.guide;
	LineCall nodes = network->calls.items[line->first_call + call];
	int32 at = network->timetable->patterns.items[line->pattern].first_call +
	           forward_call(network, line, call);

	/* Whoever boards here can do all that this rider can, bar alighting here. */
	int boardings = Max(guide->trips_from[nodes.departure] - 1, 0);

	if (call > rider->from)
		boardings = Min(boardings, guide->trips_after[nodes.arrival]);

	Money bound = fare->ops->bound(fare, &rider->state, FARE_ABOARD,
	                               network->timetable->calls.items[at].stop, at, boardings);

	rider->bound = Max(rider->bound, bound);
	rider->deadline = goal_deadline(search->goal, search->trips + boardings, rider->bound);
	if (time > rider->deadline)
	{
		search_stats.pruned_by_target++;
		return false;
	}
	if (fare->ops->ride == NULL)
		rider->quiet_until = line->ncalls - 1;
	else if (fare->ops->quiet_until != NULL && !network->backward && call < line->ncalls - 1)
	{
		int32 quiet = fare->ops->quiet_until(fare, &rider->state, &network->runs[rider->run], call);

		rider->quiet_until = Min(quiet, line->ncalls - 1);
	}
	else
		rider->quiet_until = call;
	return true;
}

/* The label came by this line, and would have been as well off had it stayed aboard. */
static inline bool
reboards_in_vain(const McRaptor *search, const Label *label, LinePosition at, const Rider *rider)
{
	if (label->trace == NONE || search->lines[at.line].mode >= LINE_BY_RUN)
		return false;

	const Trace *came = &search->traces.items[label->trace];

	if (came->line != at.line || came->to != at.call)
		return false;

	Rider stayed = {
	    .state = search->aboard.count > 0 ? search->aboard.items[label->trace] : label->state,
	    .run = came->run,
	    .flexible = !came->seated && (came->parent != NONE || !search->given.relaunched)};

	return rider_dominates(search, search->lines[at.line].mode, &stayed, rider);
}

static inline void
board_run(McRaptor *search, const Label *label, LinePosition at, int32 run, bool flexible)
{
	const Network *network = search->given.network;
	const Line *line = &network->lines.items[at.line];
	LineWork *work = &search->lines[at.line];
	Fare *fare = search->given.fare;
	int count = fare->ops->board(fare, &label->state, forward_run(network, line, run),
	                             forward_call(network, line, at.call), false, search->outcomes);

	count_step(search);
	for (int i = 0; i < count; i++)
	{
		int32 *first = &search->first_boarder[line->first_call + at.call];
		Rider rider = {.state = search->outcomes[i],
		               .bound = label->bound,
		               .run = run,
		               .parent = label->trace,
		               .next = *first,
		               .from = at.call,
		               .flexible = flexible};

		/* Over the many runs of one label, most states are those of the run before. */
		if (reboards_in_vain(search, label, at, &rider) ||
		    (*first != NONE &&
		     rider_dominates(search, work->mode, &search->boarders.items[*first], &rider)))
		{
			search_stats.pruned_by_dominance++;
			continue;
		}
		if (!settle_rider(search, line, at.call, &rider, departure_at(network, run, at.call)))
			continue;
		*first = search->boarders.count;
		*vector_add(search->boarders) = rider;
		if (work->first == NEVER)
			*vector_add(search->queue) = at.line;
		work->first = Min(work->first, at.call);
		work->last = Max(work->last, at.call);
	}
}

void
board_lines_at(McRaptor *search, const Label *label)
{
	const Network *network = search->given.network;
	Fare *fare = search->given.fare;
	int boardings = Max(search->given.guide->trips_from[label->node], 1);
	Seconds deadline = goal_deadline(search->goal, label->trips + boardings, label->bound);

	if (search->deadlines.pass != NULL)
		deadline = Min(deadline, -search->deadlines.pass[label->node]);
	if (label->time > deadline)
		return;
	for (int32 i = network->boarding_index.items[label->node];
	     i < network->boarding_index.items[label->node + 1]; i++)
	{
		LinePosition at = network->boardings.items[i];
		const Line *line = &network->lines.items[at.line];
		LineMode mode = mode_of(search, at.line);
		int32 tried = NONE;

		for (int32 run = earliest_run(network, line, at.call, label->time);
		     run < line_end(line) && departure_at(network, run, at.call) <= deadline; run++)
		{
			if (tried != NONE && mode != LINE_EVERY_RUN && fare->ops->worth_waiting != NULL &&
			    !fare->ops->worth_waiting(fare, &label->state, forward_run(network, line, tried),
			                              forward_run(network, line, run),
			                              forward_call(network, line, at.call)))
				continue;
			board_run(search, label, at, run, mode == LINE_CHAINS);
			if (mode <= LINE_CHAINS)
				break;
			tried = run;
		}
	}
}

void
board_opening(McRaptor *search, const Opening *opening)
{
	Label start = {.state = search->given.fare->start, .bound = MONEY_LEAST, .trace = NONE};

	mode_of(search, opening->line);
	board_run(search, &start, (LinePosition){opening->line, opening->call}, opening->run, false);
}

static inline void
take_aboard(McRaptor *search, LineMode mode, const Rider *rider)
{
	Riders *riders = &search->riders;
	int32 kept = 0;

	for (int32 i = 0; i < riders->count; i++)
		if (rider_dominates(search, mode, &riders->items[i], rider))
		{
			search_stats.pruned_by_dominance++;
			return;
		}
	for (int32 i = 0; i < riders->count; i++)
		if (!rider_dominates(search, mode, rider, &riders->items[i]))
			riders->items[kept++] = riders->items[i];
	riders->count = kept;
	*vector_add(*riders) = *rider;
}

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

/* Lets each rider alight at the call, and drops those for whom it is too late. */
static inline void
call_at(McRaptor *search, int32 number, int32 call, LineCall nodes)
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
			if (nodes.arrival != network->nowhere)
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

/* Rides on from `call` with search->riders, taking on boarders up to `last_boarding`. */
static void
scan_line(McRaptor *search, int32 number, int32 call, int32 last_boarding)
{
	const Network *network = search->given.network;
	const Line *line = &network->lines.items[number];
	const LineCall *calls = network->calls.items + line->first_call;
	int32 *boarders = search->first_boarder + line->first_call;
	LineMode mode = search->lines[number].mode;

	search_stats.routes++;
	while (call < line->ncalls - 1 && (call <= last_boarding || search->riders.count > 0))
	{
		if (call <= last_boarding)
		{
			for (int32 at = boarders[call]; at != NONE; at = search->boarders.items[at].next)
			{
				CHECK_FOR_INTERRUPTS();
				take_aboard(search, mode, &search->boarders.items[at]);
			}
			boarders[call] = NONE;
		}
		call++;
		if (search->riders.count == 0)
			continue;
		ride_to(search, line, mode, call);
		call_at(search, number, call, calls[call]);
	}
	if (line->linked)
		stay_seated(search, number);
	search->riders.count = 0;
}

void
ride_boarded_lines(McRaptor *search)
{
	int32 next_seated = search->seated.count;

	for (int32 i = 0; i < search->queue.count; i++)
	{
		LineWork *work = &search->lines[search->queue.items[i]];

		scan_line(search, search->queue.items[i], work->first, work->last);
		work->first = NEVER;
		work->last = 0;
	}
	search->queue.count = 0;
	search->boarders.count = 0;
	for (; next_seated < search->seated.count; next_seated++)
	{
		*vector_add(search->riders) = search->seated.items[next_seated];
		scan_line(search, search->seated_lines.items[next_seated], 0, NONE);
	}
}
