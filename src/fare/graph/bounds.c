/*
 * bounds.c
 *		Lower bounds on the price: the cheapest ticket that a state can still end on.
 *
 * That ticket is in the reach of the present one, a ride to a target can end on it, and its
 * extent has room for the least that the journey's counters will come to. Or else a renewal comes
 * first, and the rider pays for at least two stretches.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "fare/graph/graph_fare.h"
#include "support/work_memory.h"

/* The counters that are looked ahead for are the first quantities. */
#define NCOUNTERS (Q_TRANSFERS + 1)

/* The range of each fact in a journey's last step; the other quantities are left open. */
static Range *
last_step_at(const GraphFare *fare, const IntVector *targets)
{
	const Model *model = fare->compiled->model;
	const Overlay *overlay = fare->compiled->overlay;
	Range *ranges = raw_array(Range, model->quantities.count);
	bool *can_be_true = new_array(bool, 2 * model->quantities.count);
	bool *can_be_false = can_be_true + model->quantities.count;

	for (int32 i = 0; i < targets->count; i++)
		events_at(overlay, targets->items[i], can_be_true, can_be_false);
	can_be_false[Q_BOARD] = can_be_false[Q_TRANSFER] = true;
	for (int32 q = 0; q < model->quantities.count; q++)
		ranges[q] = model->quantities.items[q].kind == QUANTITY_EVENT
		                ? (Range){!can_be_false[q], can_be_true[q]}
		                : (Range){0, UNLIMITED};
	return ranges;
}

/* Finds the tickets that a ride step to one of the targets can lead to. */
static void
find_endings(GraphFare *fare, const IntVector *targets)
{
	const Analysis *analysis = fare->compiled->analysis;
	const Model *model = analysis->model;
	Range *last = last_step_at(fare, targets);

	if (fare->endings == NULL)
		fare->endings = MemoryContextAlloc(fare->memory, sizeof(uint64) * analysis->words);
	memset(fare->endings, 0, sizeof(uint64) * analysis->words);
	for (TicketIndex ticket = 0; ticket < model->ntickets; ticket++)
		for (int32 i = 0; i < analysis->of_ticket[ticket].cases.count; i++)
		{
			const Case *step = &analysis->of_ticket[ticket].cases.items[i];
			bool possible = !has_ticket(fare->endings, step->to);

			for (int32 q = Q_BOARD; possible && q < names_count(&model->variable_names); q++)
				possible = ranges_meet(step->ranges[q], last[q]);
			if (possible)
				add_ticket(fare->endings, step->to);
		}
}

/* The fewest metres, or hops, from each stop to a target. */
static void
find_lengths(GraphFare *fare, const IntVector *targets, bool count_hops, int32 **lengths)
{
	BoundArcs seeds = {0};

	for (int32 i = 0; i < targets->count; i++)
		*vector_add(seeds) = (BoundArc){.node = stop_node(targets->items[i], false)};
	find_distances(stop_graph_of(&fare->compiled->graphs, fare->compiled->overlay), &seeds,
	               count_hops, lengths, fare->memory);
}

void
graph_set_endpoints(Fare *base, const IntVector *origins, const IntVector *targets)
{
	GraphFare *fare = (GraphFare *) base;
	BoundGraphs *graphs = &fare->compiled->graphs;
	const Overlay *overlay = fare->compiled->overlay;
	MemoryContext caller = enter_work_memory("cfare fare bounds");

	find_endings(fare, targets);
	if (graphs->counts_zones)
		find_zones_ahead(&fare->zones_ahead, zone_graphs(graphs, overlay), overlay, origins,
		                 targets, fare->memory);
	if (graphs->counts_metres)
		find_lengths(fare, targets, false, &fare->metres_ahead);
	if (graphs->counts_hops)
		find_lengths(fare, targets, true, &fare->hops_ahead);
	leave_work_memory(caller);
	fare->has_endpoints = true;
}

/* The zones held, and one for each of the first `count` rings in which there is none of them. */
static inline int32
fewest_by_rings(const GraphFare *fare, const FareState *state, const TicketState *ticket_state,
                int32 count)
{
	const Rings *rings = &fare->zones_ahead.to_targets;

	if (fare->machine->inline_zones)
		return ticket_state->row[Q_ZONES] + rings_without(rings, count, state->bits);

	const int32 *zones = set_members(fare->machine, ticket_state->row, Q_ZONES);
	uint64 met = 0;

	count = Min(count, MOST_RINGS);
	for (int32 i = 0; i < ticket_state->row[Q_ZONES]; i++)
		if (rings->distances[zones[i]] <= count)
			met |= UINT64CONST(1) << (rings->distances[zones[i]] - 1);
	return ticket_state->row[Q_ZONES] + count - pg_popcount64(met);
}

/* The better of the bounds by rings and by corridors. Each part remembers its last answer. */
static inline int32
fewest_zones(const GraphFare *fare, const FareState *state, const TicketState *ticket_state,
             int32 part, int32 rings)
{
	PartAhead *last = &fare->zones_ahead.parts[part];

	/* Corridors start at the origins, which a later stretch does not. */
	if (model_renews(fare->machine->model))
		return fewest_by_rings(fare, state, ticket_state, rings);
	if (last->fewest == NONE || last->held != state->bits || !fare->machine->inline_zones)
	{
		last->held = state->bits;
		last->fewest = fewest_by_corridors(&fare->zones_ahead, part, state->bits,
		                                   fewest_by_rings(fare, state, ticket_state, rings));
	}
	return last->fewest;
}

/* Raises the zones and borders to what they will be; false if no way leads to a target. */
static inline bool
add_zones_ahead(const GraphFare *fare, const FareState *state, FarePlace place, StopIndex stop,
                int64 *least)
{
	const ZonesAhead *ahead = &fare->zones_ahead;
	const Overlay *overlay = fare->machine->overlay;
	const TicketState *ticket_state = ticket_state_of(fare->machine, state);
	int32 last_zone = ticket_state->row[LAST_ZONE_CELL(fare->machine->model)];
	int32 nearest = OUT_OF_REACH, fewest = OUT_OF_REACH;

	/* A rider who stayed seated into a trip from elsewhere has had no step at this stop. */
	bool passing = place == FARE_ABOARD && ahead->graphs->seated_from_elsewhere;

	foreach_owned (i, overlay->zone_index.items, stop)
	{
		int32 part = ahead->graphs->item_parts[i];
		int32 rings = ahead->to_targets.distances[zone_node(ahead->graphs, overlay, part)];

		if (rings == OUT_OF_REACH)
			continue;
		rings -= passing && rings > 0;
		nearest = Min(nearest, rings);

		int32 zones = !(ticket_state->needs & NEEDS_ZONES) ? least[Q_ZONES]
		              : passing ? fewest_by_rings(fare, state, ticket_state, rings)
		                        : fewest_zones(fare, state, ticket_state, part, rings);

		fewest = Min(fewest, zones);
	}
	/* A zone that was only passed is not in the graphs. */
	if (last_zone != NONE && overlay->hop_rows == NULL)
		nearest = Max(nearest, ahead->to_targets.distances[last_zone]);
	least[Q_ZONES] = fewest;
	least[Q_BORDERS] += Max(nearest - 1, 0);
	return nearest != OUT_OF_REACH;
}

/* Raises `least` by what any way to a target adds; false if there is no way. */
static inline bool
add_way_ahead(const GraphFare *fare, const FareState *state, FarePlace place, StopIndex stop,
              int64 *least)
{
	int32 node = stop_node(stop, place == FARE_WAITING);

	if (fare->metres_ahead != NULL)
		least[Q_DISTANCE] += fare->metres_ahead[node];
	if (fare->hops_ahead != NULL)
		least[Q_STOPS] += fare->hops_ahead[node];
	return fare->zones_ahead.graphs == NULL ||
	       !(ticket_state_of(fare->machine, state)->needs & (NEEDS_ZONES | NEEDS_ZONE)) ||
	       add_zones_ahead(fare, state, place, stop, least);
}

/*
 * The least price of a ticket in the reach that has room for the counters. NULL `endings` are all.
 */
static inline Money
cheapest_with_room(const Analysis *analysis, TicketIndex held, const uint64 *endings,
                   const int64 *least)
{
	const uint64 *reach = analysis->of_ticket[held].reach;
	Money cheapest = MONEY_UNKNOWN;

	for (int32 word = 0; word < analysis->words; word++)
		for (uint64 left = reach[word] & (endings != NULL ? endings[word] : PG_UINT64_MAX);
		     left != 0; left &= left - 1)
		{
			TicketIndex ticket = word * 64 + pg_rightmost_one_pos64(left);
			const Range *extent = analysis->of_ticket[ticket].extent;
			bool has_room = true;

			for (int q = 0; q < NCOUNTERS; q++)
				has_room &= least[q] <= extent[q].high;
			if (!has_room)
				continue;

			/* Without rates, tickets are numbered by what they cost. */
			if (likely(!analysis->model->has_rates))
				return analysis->model->tickets[ticket].price;

			Money price = lowest_price(analysis, ticket, least[Q_DISTANCE]);

			cheapest = Min(cheapest, price);
		}
	return cheapest;
}

static inline void
counters_of(const Machine *machine, const FareState *state, int64 *counters)
{
	memcpy(counters, ticket_state_of(machine, state)->row, sizeof(int64) * NCOUNTERS);
	counters[Q_DISTANCE] = Max(counters[Q_DISTANCE], metres_of(state));
}

/* For the present stretch, if it is the last. */
static Money
bound_by_extents(const GraphFare *fare, const FareState *state, FarePlace place, StopIndex stop,
                 int boardings)
{
	const Machine *machine = fare->machine;
	int64 least[NCOUNTERS];

	counters_of(machine, state, least);
	least[Q_TRANSFERS] += Max(boardings - is_blank_state(machine, state), 0);
	if (fare->has_endpoints && !add_way_ahead(fare, state, place, stop, least))
		return MONEY_UNKNOWN;
	return cheapest_with_room(machine->analysis, ticket_state_of(machine, state)->ticket,
	                          fare->has_endpoints ? fare->endings : NULL, least);
}

/* For the present stretch and those after it, if there are any, with so many metres to go. */
static Money
bound_with_renewal(const Machine *machine, const FareState *state, int64 metres)
{
	const Analysis *analysis = machine->analysis;
	const Model *model = machine->model;
	TicketIndex ticket = ticket_state_of(machine, state)->ticket;
	int64 counters[NCOUNTERS];

	if (!analysis->of_ticket[ticket].may_renew)
		return MONEY_UNKNOWN;

	/* If a stretch can lower the total, so can any number of them. */
	if (analysis->cheapest_renewal < 0)
		return MONEY_LEAST;
	counters_of(machine, state, counters);

	Money present = cheapest_with_room(analysis, ticket, NULL, counters);

	if (present == MONEY_LEAST || present == MONEY_UNKNOWN ||
	    analysis->cheapest_renewal == MONEY_UNKNOWN)
		return present == MONEY_LEAST ? MONEY_LEAST : MONEY_UNKNOWN;
	if (metres == 0 || analysis->lowest_rate <= 0 || analysis->cheapest_renewal < 2 * model->cent)
		return present + analysis->cheapest_renewal;

	/*
	 * Rounding saves the first two stretches up to a cent each, and any other less than its base.
	 */
	Ticket by_metre = {.rate = analysis->lowest_rate};

	return present + analysis->cheapest_renewal +
	       Max(price_by_rate(model, &by_metre, metres) - 3 * model->cent, 0);
}

/* The first boarding rules out most tickets, and often depends on nothing but the stop. */
static Money
bound_after_first_boarding(GraphFare *fare, const FareState *start, StopIndex stop, int boardings)
{
	MachineStep step = {.kind = FIRST_STEP};
	Money cheapest = MONEY_UNKNOWN;

	if (ticket_state_of(fare->machine, start)->told[FIRST_STEP] & NEEDS_MARKS)
		step.effects = find_effects(fare->machine->overlay, true, NONE, NONE, NONE, stop);

	int count = graph_take_step(fare, start, &step, stop, fare->outcomes);

	for (int i = 0; i < count; i++)
	{
		Money bound =
		    bound_by_extents(fare, &fare->outcomes[i], FARE_ABOARD, stop, Max(boardings - 1, 0));

		cheapest = Min(cheapest, bound);
	}
	return cheapest;
}

Money
graph_bound(Fare *base, const FareState *state, FarePlace place, StopIndex stop, CallIndex call,
            int boardings)
{
	GraphFare *fare = (GraphFare *) base;

	if (unlikely(state->id == 0) && place == FARE_WAITING &&
	    fare->machine->overlay->marks_only_stops &&
	    !(ticket_state_of(fare->machine, state)->told[FIRST_STEP] & NEEDS_TIME))
		return bound_after_first_boarding(fare, state, stop, boardings);
	return bound_by_extents(fare, state, place, stop, boardings);
}

static inline Money
with_paid(const GraphFare *fare, const FareState *state, Money bound)
{
	return bound == MONEY_LEAST || bound == MONEY_UNKNOWN ? bound
	                                                      : bound + paid_of(&fare->ledger, state);
}

Money
ledger_bound(Fare *base, const FareState *state, FarePlace place, StopIndex stop, CallIndex call,
             int boardings)
{
	GraphFare *fare = (GraphFare *) base;
	int64 metres = fare->has_endpoints && fare->metres_ahead != NULL
	                   ? fare->metres_ahead[stop_node(stop, place == FARE_WAITING)]
	                   : 0;

	if (metres == OUT_OF_REACH)
		return MONEY_UNKNOWN;

	Money last = graph_bound(base, state, place, stop, call, boardings);
	Money renewed = bound_with_renewal(fare->machine, state, metres);
	Money least = Min(last, renewed);

	/* Whose ticket has expired may end the journey without another. */
	if (is_blank_state(fare->machine, state) && place != FARE_WAITING && boardings == 0)
		least = Min(least, 0);
	return with_paid(fare, state, least);
}

/* Can a stretch end on the ticket after a transfer and an arrival with so much time elapsed? */
static inline bool
lasts_that_long(const Analysis *analysis, TicketIndex ticket, int64 to_transfer, int64 to_arrival)
{
	const Spans *longest = &analysis->of_ticket[ticket].longest;

	return to_transfer <= longest->to_transfer && to_arrival <= longest->to_arrival;
}

Money
graph_bound_in_time(Fare *base, const FareState *state, FarePlace place, Seconds last_boarding,
                    Seconds last_alighting)
{
	GraphFare *fare = (GraphFare *) base;
	const Machine *machine = fare->machine;
	const Analysis *analysis = machine->analysis;
	const TicketState *ticket_state = ticket_state_of(machine, state);

	if (!(ticket_state->needs & NEEDS_ELAPSED) || is_blank_state(machine, state))
		return MONEY_LEAST;

	int64 first = times_of(&fare->ledger, ticket_state, state).first_boarding;
	int64 to_transfer = last_boarding == -NEVER ? NONE : last_boarding - first;

	/* Unless a hop must follow, the last one may have been before the state lost its time. */
	int64 to_arrival = first == LONG_AGO && last_boarding == -NEVER ? NONE : last_alighting - first;

	if (likely(lasts_that_long(analysis, ticket_state->ticket, to_transfer, to_arrival)))
		return MONEY_LEAST;

	const uint64 *reach = analysis->of_ticket[ticket_state->ticket].reach;
	Money least = bound_with_renewal(machine, state, 0);

	for (int32 word = 0; word < analysis->words; word++)
		for (uint64 left = reach[word]; left != 0; left &= left - 1)
		{
			TicketIndex ticket = word * 64 + pg_rightmost_one_pos64(left);

			if (lasts_that_long(analysis, ticket, to_transfer, to_arrival))
				least = Min(least, analysis->of_ticket[ticket].lowest);
		}
	return with_paid(fare, state, least);
}
