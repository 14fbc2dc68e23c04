/*
 * bounds.c
 *		Lower bounds on the price: the cheapest ticket that a state can still end on.
 *
 * That ticket is in the reach of the present one, a ride to a target can end on it, and its
 * extent has room for the least that the journey's counters will come to.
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
	if (last_zone != NONE)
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

/* Tickets are numbered by price, so the first that qualifies is the cheapest. */
static Money
bound_by_extents(const GraphFare *fare, const FareState *state, FarePlace place, StopIndex stop,
                 int boardings)
{
	const TicketState *ticket_state = ticket_state_of(fare->machine, state);
	const Analysis *analysis = fare->machine->analysis;
	const uint64 *reach = analysis->of_ticket[ticket_state->ticket].reach;
	int64 least[NCOUNTERS];

	memcpy(least, ticket_state->row, sizeof(least));
	least[Q_DISTANCE] = Max(least[Q_DISTANCE], state->amount);
	least[Q_TRANSFERS] += Max(boardings - (state->id == 0), 0);
	if (fare->has_endpoints && !add_way_ahead(fare, state, place, stop, least))
		return MONEY_UNKNOWN;
	for (int32 word = 0; word < analysis->words; word++)
		for (uint64 left =
		         reach[word] & (fare->has_endpoints ? fare->endings[word] : PG_UINT64_MAX);
		     left != 0; left &= left - 1)
		{
			TicketIndex ticket = word * 64 + pg_rightmost_one_pos64(left);
			const Range *extent = analysis->of_ticket[ticket].extent;
			bool has_room = true;

			for (int q = 0; q < NCOUNTERS; q++)
				has_room &= least[q] <= extent[q].high;
			if (has_room)
				return analysis->model->tickets[ticket].price;
		}
	return MONEY_UNKNOWN;
}

/* The first boarding rules out most tickets, and often depends on nothing but the stop. */
static Money
bound_after_first_boarding(GraphFare *fare, const FareState *start, StopIndex stop, int boardings)
{
	MachineStep step = {.kind = MACHINE_FIRST_BOARDING};
	Money cheapest = MONEY_UNKNOWN;

	if (ticket_state_of(fare->machine, start)->needs & NEEDS_MARKS)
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
	    !(ticket_state_of(fare->machine, state)->needs & (NEEDS_ELAPSED | NEEDS_CLOCK)))
		return bound_after_first_boarding(fare, state, stop, boardings);
	return bound_by_extents(fare, state, place, stop, boardings);
}
