/*
 * boarding.c
 *		Turns the labels of the round before into riders, on each run that is worth trying.
 */
#include "postgres.h"

#include "route/mcraptor/rider_steps.h"

static bool
serves_target(const McRaptor *search, const Line *line)
{
	const LineCall *calls = search->given.network->calls.items + line->first_call;

	for (int32 call = 0; call < line->ncalls; call++)
		if (search->given.exits->first[calls[call].arrival] != NONE)
			return true;
	return false;
}

LineMode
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

static void
queue_lines(McRaptor *search, int32 node)
{
	const Network *network = search->given.network;

	for (int32 i = network->boarding_index.items[node]; i < network->boarding_index.items[node + 1];
	     i++)
	{
		LinePosition at = network->boardings.items[i];
		LineWork *work = &search->lines[at.line];

		search->queue.items[search->queue.count] = at.line;
		search->queue.count += work->first == NEVER;
		work->first = Min(work->first, at.call);
		work->last = Max(work->last, at.call);
	}
}

static inline void
list_boarder(McRaptor *search, const Label *label, const FareState *state, Money bound,
             int boardings)
{
	int32 *first = &search->first_boarder[label->node];
	Seconds deadline = goal_deadline(search->goal, label->trips + boardings, bound);

	if (search->deadlines.pass != NULL)
		deadline = Min(deadline, -search->deadlines.pass[label->node]);
	if (label->time > deadline)
	{
		search_stats.pruned_by_target++;
		return;
	}
	if (*first == NONE)
		queue_lines(search, label->node);
	*vector_add(search->boarders) =
	    (Boarder){*state, bound, label->time, deadline, label->trace, label->node, *first};
	*first = search->boarders.count - 1;
}

void
add_boarder(McRaptor *search, const Label *label)
{
	const Network *network = search->given.network;
	const int32 *index = network->boarding_index.items + label->node;
	Fare *fare = search->given.fare;
	int boardings = Max(search->given.guide->trips_from[label->node], 1);

	count_step(search);
	if (index[0] == index[1])
		return;
	if (!fare->boards_by_stop)
	{
		list_boarder(search, label, &label->state, label->bound, boardings);
		return;
	}

	LinePosition any = network->boardings.items[index[0]];
	const Line *line = &network->lines.items[any.line];
	int32 call = forward_call(network, line, any.call);
	int count = fare->ops->board(fare, &label->state, &network->runs[line->first_run], call, false,
	                             search->outcomes);

	for (int i = 0; i < count; i++)
	{
		Money bound = fare->ops->bound(
		    fare, &search->outcomes[i], FARE_ABOARD, network->node_stops[label->node],
		    network->timetable->patterns.items[line->pattern].first_call + call, boardings - 1);

		list_boarder(search, label, &search->outcomes[i], Max(bound, label->bound), boardings);
	}
}

/* The boarder came by this line, and would have been as well off had it stayed aboard. */
static inline bool
reboards_in_vain(const McRaptor *search, int32 line, LineMode mode, const Rider *rider)
{
	if (rider->parent == NONE || mode >= LINE_BY_RUN)
		return false;

	const Trace *came = &search->traces.items[rider->parent];

	if (came->line != line || came->to != rider->from)
		return false;

	Rider stayed = {.state = search->aboard.items[rider->parent],
	                .run = came->run,
	                .flexible =
	                    !came->seated && (came->parent != NONE || !search->given.relaunched)};

	return rider_dominates(search, mode, &stayed, rider);
}

static inline void
board_run(McRaptor *search, const Boarder *boarder, int32 number, int32 call, int32 run,
          bool is_opening)
{
	const Network *network = search->given.network;
	const Line *line = &network->lines.items[number];
	LineMode mode = search->lines[number].mode;
	Fare *fare = search->given.fare;
	bool has_boarded = fare->boards_by_stop && !is_opening;
	int count = has_boarded
	                ? 1
	                : fare->ops->board(fare, &boarder->state, forward_run(network, line, run),
	                                   forward_call(network, line, call), false, search->outcomes);

	count_step(search);
	for (int i = 0; i < count; i++)
	{
		Rider rider = {.state = has_boarded ? boarder->state : search->outcomes[i],
		               .bound = boarder->bound,
		               .deadline = NEVER,
		               .run = run,
		               .parent = boarder->trace,
		               .from = call,
		               .flexible = mode == LINE_CHAINS && !is_opening};

		if (is_outridden(search, mode, &rider) || reboards_in_vain(search, number, mode, &rider))
			continue;
		if (has_boarded)
		{
			rider.deadline = goal_deadline(search->goal, search->trips, rider.bound);
			find_quiet(search, line, call, &rider);
		}
		else if (!settle_rider(search, line, call, &rider, departure_at(network, run, call)))
			continue;
		take_aboard(search, mode, &rider);
	}
}

/* Most boarders catch the run that is being ridden, which saves the binary search. */
static inline int32
run_to_catch(const McRaptor *search, const Line *line, int32 call, Seconds time)
{
	const Network *network = search->given.network;

	if (search->riders.count > 0)
	{
		int32 run = search->riders.items[0].run;

		if (departure_at(network, run, call) >= time &&
		    (run == line->first_run || departure_at(network, run - 1, call) < time))
			return run;
	}
	return earliest_run(network, line, call, time);
}

/* For a boarder that has its state already: can it catch no earlier run than a better rider? */
static inline bool
is_behind_a_better_rider(const McRaptor *search, const Line *line, int32 call,
                         const Boarder *boarder)
{
	for (const Rider *rider = search->riders.items;
	     rider < search->riders.items + search->riders.count; rider++)
		if ((rider->run == line->first_run ||
		     departure_at(search->given.network, rider->run - 1, call) < boarder->time) &&
		    fare_dominates(search->given.fare, &rider->state, &boarder->state))
		{
			search_stats.pruned_by_dominance++;
			return true;
		}
	return false;
}

/* The latest that a boarder may be at the next call; that rules out lines the wrong way. */
static inline Seconds
deadline_by_line(const McRaptor *search, const Line *line, int32 call, const Boarder *boarder)
{
	const Guide *guide = search->given.guide;
	LineCall next = search->given.network->calls.items[line->first_call + call + 1];
	bool goes_on = call + 2 < line->ncalls || line->linked;
	int boardings = guide->trips_after[next.arrival];
	Seconds deadline = boarder->deadline;

	if (goes_on)
		boardings = Min(boardings, Max(guide->trips_from[next.departure] - 1, 0));
	if (search->deadlines.pass != NULL && next.arrival != search->given.network->nowhere &&
	    !line->linked)
		deadline = Min(deadline, -Min(search->deadlines.alight[next.arrival],
		                              goes_on ? search->deadlines.pass[next.departure] : NEVER));
	if (boardings >= guide->trips_from[boarder->node] && !line->linked)
	{
		Seconds by_trips = goal_deadline(search->goal, search->trips + boardings, boarder->bound);

		deadline = Min(deadline, by_trips);
	}
	return deadline;
}

void
board_at(McRaptor *search, int32 number, int32 call, int32 first_boarder)
{
	const Network *network = search->given.network;
	const Line *line = &network->lines.items[number];
	LineMode mode = search->lines[number].mode;
	Fare *fare = search->given.fare;

	for (int32 at = first_boarder; at != NONE; at = search->boarders.items[at].next)
	{
		const Boarder *boarder = &search->boarders.items[at];
		Seconds deadline = deadline_by_line(search, line, call, boarder);
		int32 tried = NONE;

		if (boarder->time > deadline)
			continue;
		if (fare->boards_by_stop && mode == LINE_EARLIEST &&
		    is_behind_a_better_rider(search, line, call, boarder))
			continue;
		for (int32 run = run_to_catch(search, line, call, boarder->time);
		     run < line_end(line) && departure_at(network, run, call) <= deadline; run++)
		{
			if (tried != NONE && mode != LINE_EVERY_RUN && fare->ops->worth_waiting != NULL &&
			    !fare->boards_by_stop &&
			    !fare->ops->worth_waiting(fare, &boarder->state, forward_run(network, line, tried),
			                              forward_run(network, line, run),
			                              forward_call(network, line, call)))
				continue;
			board_run(search, boarder, number, call, run, false);
			if (mode <= LINE_CHAINS)
				break;
			tried = run;
		}
	}
}

void
board_opening(McRaptor *search, const Opening *opening)
{
	Boarder start = {.state = search->given.fare->start, .bound = MONEY_LEAST, .trace = NONE};

	mode_of(search, opening->line);
	board_run(search, &start, opening->line, opening->call, opening->run, true);
}
