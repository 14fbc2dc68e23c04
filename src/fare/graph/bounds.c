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
	pfree(can_be_true);
	return ranges;
}

static void
find_endings(GraphFare *fare, const IntVector *targets)
{
	const Analysis *analysis = fare->compiled->analysis;
	const Model *model = analysis->model;
	Range *last = last_step_at(fare, targets);

	if (fare->endings == NULL)
		fare->endings = MemoryContextAlloc(fare->memory, sizeof(uint64) * analysis->words);
	memset(fare->endings, 0, sizeof(uint64) * analysis->words);
	for (int32 ticket = 0; ticket < model->ntickets; ticket++)
		for (int32 i = 0; i < analysis->outlooks[ticket].cases.count; i++)
		{
			const Case *step = &analysis->outlooks[ticket].cases.items[i];
			bool possible = !has_ticket(fare->endings, step->to);

			for (int32 q = Q_BOARD; possible && q < names_count(&model->variable_names); q++)
				possible = ranges_meet(step->ranges[q], last[q]);
			if (possible)
				add_ticket(fare->endings, step->to);
		}
	pfree(last);
}

void
graph_aim(Fare *base, const IntVector *origins, const IntVector *targets)
{
	GraphFare *fare = (GraphFare *) base;

	find_endings(fare, targets);
	find_remaining(&fare->remaining, &fare->compiled->ways, fare->compiled->overlay, targets,
	               fare->memory);
	fare->aimed = true;
}

/* Of the first `count` rings, those in which the state holds no zone. */
static inline int32
new_rings(const GraphFare *fare, const FareState *state, const Core *core, int32 count)
{
	int32 unheld = 0;

	count = Min(count, MOST_RINGS);
	if (fare->machine->inline_zones)
	{
		for (int32 ring = 0; ring < count; ring++)
			unheld += (fare->remaining.rings[ring] & state->bits) == 0;
		return unheld;
	}

	const int32 *zones = set_members(fare->machine, core->row, Q_ZONES);
	uint64 held = 0;

	for (int32 i = 0; i < core->row[Q_ZONES]; i++)
		if (fare->remaining.zones[zones[i]] <= count)
			held |= UINT64CONST(1) << (fare->remaining.zones[zones[i]] - 1);
	return count - pg_popcount64(held);
}

/* Adds the way to the targets; false if there is none. */
static inline bool
add_remaining(const GraphFare *fare, const FareState *state, FarePlace place, int32 stop,
              int64 *least)
{
	const Remaining *remaining = &fare->remaining;
	const Core *core = core_of(fare->machine, state);
	int32 node = 2 * stop + (place == FARE_WAITING);

	if (remaining->metres != NULL)
		least[Q_DISTANCE] += remaining->metres[node];
	if (remaining->hops != NULL)
		least[Q_STOPS] += remaining->hops[node];
	if (remaining->zones == NULL || !(core->needs & (NEEDS_ZONES | NEEDS_ZONE)))
		return true;

	int32 zones = zones_from_stop(remaining, &fare->compiled->ways, fare->machine->overlay, stop);
	int32 last_zone = core->row[LAST_ZONE_CELL(fare->machine->model)];

	if (zones == OUT_OF_REACH)
		return false;

	/* A rider who stayed seated into a trip from elsewhere has had no step at this stop. */
	if (place == FARE_ABOARD && fare->fare.timetable->seat_rules.count > 0 && zones > 0)
		zones--;
	if (core->needs & NEEDS_ZONES)
		least[Q_ZONES] += new_rings(fare, state, core, zones);
	if (last_zone != NONE)
		zones = Max(zones, remaining->zones[last_zone]);
	least[Q_BORDERS] += Max(zones - 1, 0);
	return true;
}

static Money
bound_by_extents(const GraphFare *fare, const FareState *state, FarePlace place, int32 stop,
                 int boardings)
{
	const Core *core = core_of(fare->machine, state);
	const Analysis *analysis = fare->machine->analysis;
	const uint64 *reach = analysis->outlooks[core->ticket].reach;
	int64 least[NCOUNTERS];

	memcpy(least, core->row, sizeof(least));
	least[Q_DISTANCE] = Max(least[Q_DISTANCE], state->amount);
	least[Q_TRANSFERS] += Max(boardings - (state->id == 0), 0);
	if (fare->aimed && !add_remaining(fare, state, place, stop, least))
		return MONEY_UNKNOWN;
	for (int32 word = 0; word < analysis->words; word++)
		for (uint64 left = reach[word] & (fare->aimed ? fare->endings[word] : PG_UINT64_MAX);
		     left != 0; left &= left - 1)
		{
			int32 ticket = word * 64 + pg_rightmost_one_pos64(left);
			const Range *extent = analysis->outlooks[ticket].extent;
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
bound_after_first_boarding(GraphFare *fare, const FareState *start, int32 stop, int boardings)
{
	Step step = {A_FIRST_BOARDING};
	Money cheapest = MONEY_UNKNOWN;

	if (core_of(fare->machine, start)->needs & NEEDS_MARKS)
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
graph_bound(Fare *base, const FareState *state, FarePlace place, int32 stop, int32 call,
            int boardings)
{
	GraphFare *fare = (GraphFare *) base;

	if (unlikely(state->id == 0) && place == FARE_WAITING &&
	    fare->machine->overlay->marks_only_stops &&
	    !(core_of(fare->machine, state)->needs & (NEEDS_ELAPSED | NEEDS_CLOCK)))
		return bound_after_first_boarding(fare, state, stop, boardings);
	return bound_by_extents(fare, state, place, stop, boardings);
}
