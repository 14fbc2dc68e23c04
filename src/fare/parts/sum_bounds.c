/*
 * sum_bounds.c
 *		Lower bounds on a sum of stretches.
 *
 * A stretch starts at an origin or a junction and ends at a target or a junction, so each part
 * bounds its stretch with those as its endpoints. Either that stretch is the last, or others
 * follow. They cost at least the cheapest chain of neighbouring parts that leads to one with a
 * target.
 *
 * If all parts can take tolls at their targets, the bound is much tighter: the toll at a junction
 * is the bound of a new stretch beyond it.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/parts/sum.h"

static inline Money
add_bounds(Money a, Money b)
{
	if (Max(a, b) >= MONEY_UNKNOWN)
		return MONEY_UNKNOWN;
	return Min(a, b) <= MONEY_LEAST ? MONEY_LEAST : a + b;
}

static inline Money
scaled_bound(const SumPart *part, Money bound)
{
	if (bound >= MONEY_UNKNOWN)
		return MONEY_UNKNOWN;
	return bound < -part->largest ? MONEY_LEAST : Min(bound, part->largest) * part->unit;
}

static inline Money
part_bound(const SumPart *part, const FareState *state, FarePlace place, StopIndex stop,
           CallIndex call, int boardings)
{
	return scaled_bound(part,
	                    part->fare->ops->bound(part->fare, state, place, stop, call, boardings));
}

/* Those of the stops that the part serves, and then its junctions. */
static IntVector
ends_of_stretches(const Territories *land, PartIndex part, const IntVector *stops)
{
	IntVector ends = {0};

	for (int32 i = 0; i < stops->count; i++)
		foreach_owned (j, land->stop_index.items, stops->items[i])
			if (land->stop_parts.items[j] == part)
				*vector_add(ends) = stops->items[i];
	for (int32 i = 0; i < land->junctions[part].count; i++)
		*vector_add(ends) = land->junctions[part].items[i];
	return ends;
}

/* Where a part's stretches can end: its targets, and then its junctions. */
typedef struct PartExits
{
	IntVector stops;
	Money *tolls;   /* by stop, in the units of the part */
	bool is_stale;  /* the part has not been told of these tolls */
	bool is_solved; /* it has been told in this round */
} PartExits;

static PartExits
first_exits(SumFare *sum, PartIndex number, const IntVector *targets)
{
	PartExits exits = {.stops = ends_of_stretches(sum->land, number, targets)};
	int32 ntargets = exits.stops.count - sum->land->junctions[number].count;

	exits.tolls = raw_array(Money, exits.stops.count);
	for (int32 i = 0; i < exits.stops.count; i++)
		exits.tolls[i] = i < ntargets ? 0 : MONEY_UNKNOWN;
	exits.is_stale = sum->parts[number].serves_a_target = ntargets > 0;
	sum->parts[number].least_after = MONEY_UNKNOWN;
	return exits;
}

/* Lowers the toll before a crossing to the bound after it. False if that is negative. */
static bool
lower_toll(SumFare *sum, const PartCrossing *crossing, PartExits *exits)
{
	SumPart *from = &sum->parts[crossing->from];
	const SumPart *to = &sum->parts[crossing->to];
	const IntVector *junctions = &sum->land->junctions[crossing->from];
	Money bound = part_bound(to, &to->fare->start, FARE_WAITING, crossing->to_stop, NONE, 1);
	Money *toll = exits->tolls + exits->stops.count - junctions->count +
	              FIRST_NOT(0, junctions->count, junctions->items[at] < crossing->from_stop);

	if (bound >= 0 && bound < MONEY_UNKNOWN && bound / from->unit < *toll)
	{
		*toll = bound / from->unit;
		from->least_after = Min(from->least_after, bound);
		exits->is_stale = true;
	}
	return bound >= 0;
}

/* Each round allows for one more stretch, until no toll falls. False if a stretch can pay back. */
static bool
settle_tolls(SumFare *sum, PartExits *exits)
{
	const Territories *land = sum->land;

	for (bool changed = true; changed;)
	{
		CHECK_FOR_INTERRUPTS();
		changed = false;
		for (PartIndex part = 0; part < land->nparts; part++)
		{
			Fare *fare = sum->parts[part].fare;

			exits[part].is_solved = exits[part].is_stale && fare != NULL;
			exits[part].is_stale = false;
			if (exits[part].is_solved)
				fare->ops->set_targets(fare, &exits[part].stops, exits[part].tolls);
			changed |= exits[part].is_solved;
		}
		for (const PartCrossing *crossing = land->crossings.items;
		     changed && crossing < land->crossings.items + land->crossings.count; crossing++)
			if (exits[crossing->to].is_solved && sum->parts[crossing->from].fare != NULL &&
			    !lower_toll(sum, crossing, &exits[crossing->from]))
				return false;
	}
	return true;
}

/* A part that no chain of stretches leads from to a target is told so too. */
static bool
set_tolls(SumFare *sum, const IntVector *targets)
{
	const Territories *land = sum->land;

	for (PartIndex part = 0; part < land->nparts; part++)
		if (sum->parts[part].fare != NULL && sum->parts[part].fare->ops->set_targets == NULL)
			return false;

	PartExits *exits = raw_array(PartExits, land->nparts);

	for (PartIndex part = 0; part < land->nparts; part++)
		exits[part] = first_exits(sum, part, targets);
	if (!settle_tolls(sum, exits))
		return false;
	for (SumPart *part = sum->parts; part < sum->parts + land->nparts; part++)
		if (part->fare != NULL && !part->serves_a_target && part->least_after == MONEY_UNKNOWN)
			part->fare->ops->set_targets(part->fare, &(IntVector){0}, NULL);
	return true;
}

void
sum_set_endpoints(Fare *base, const IntVector *origins, const IntVector *targets)
{
	SumFare *sum = (SumFare *) base;

	sum->knows_least_after = sum->bounds_have_tolls = set_tolls(sum, targets);
	if (sum->bounds_have_tolls)
		return;
	for (PartIndex number = 0; number < sum->land->nparts; number++)
	{
		SumPart *part = &sum->parts[number];
		IntVector starts = ends_of_stretches(sum->land, number, origins);
		IntVector ends = ends_of_stretches(sum->land, number, targets);

		part->serves_a_target = ends.count > sum->land->junctions[number].count;
		sort_distinct(&starts);
		sort_distinct(&ends);
		if (part->fare != NULL && part->fare->ops->set_endpoints != NULL && starts.count > 0 &&
		    ends.count > 0)
			part->fare->ops->set_endpoints(part->fare, &starts, &ends);
	}
}

/* The least that a stretch of the part costs if it is not the journey's first. */
static Money
least_later_stretch(const SumFare *sum, PartIndex number)
{
	const SumPart *part = &sum->parts[number];
	const IntVector *junctions = &sum->land->junctions[number];
	Money least = MONEY_UNKNOWN;

	for (int32 i = 0; i < junctions->count && part->fare != NULL; i++)
	{
		Money bound =
		    part_bound(part, &part->fare->start, FARE_WAITING, junctions->items[i], NONE, 1);

		least = Min(least, bound);
	}

	/* If a stretch can lower the total, so can any number of them. */
	return least < 0 ? MONEY_LEAST : least;
}

/* Parts are few, so Bellman and Ford's algorithm will do. */
static pg_noinline void
find_least_after(SumFare *sum)
{
	const Territories *land = sum->land;
	Money *least = raw_array(Money, land->nparts);

	for (PartIndex part = 0; part < land->nparts; part++)
	{
		least[part] = least_later_stretch(sum, part);
		sum->parts[part].least_after = MONEY_UNKNOWN;
	}
	for (bool changed = true; changed;)
	{
		CHECK_FOR_INTERRUPTS();
		changed = false;
		for (PartIndex part = 0; part < land->nparts; part++)
			for (int32 i = 0; i < land->neighbours[part].count; i++)
			{
				PartIndex number = land->neighbours[part].items[i];
				const SumPart *next = &sum->parts[number];
				Money rest =
				    add_bounds(least[number], next->serves_a_target ? Min(next->least_after, 0)
				                                                    : next->least_after);

				changed |= rest < sum->parts[part].least_after;
				sum->parts[part].least_after = Min(sum->parts[part].least_after, rest);
			}
	}
	pfree(least);
	sum->knows_least_after = true;
}

/* For a stretch that goes on from this state, and all that follow it. */
static inline Money
bound_from_stretch(const SumFare *sum, const SumPart *part, const FareState *state, FarePlace place,
                   StopIndex stop, CallIndex call, int boardings)
{
	int certain = place == FARE_WAITING; /* boardings within this stretch */
	Money stretch = part_bound(part, state, place, stop, call, certain);
	Money with_others = sum->bounds_have_tolls ? stretch : add_bounds(stretch, part->least_after);

	/* Without a neighbour that leads to a target, all boardings are in this stretch. */
	if (part->least_after == MONEY_UNKNOWN)
		with_others = MONEY_UNKNOWN;
	if (!part->serves_a_target || with_others <= stretch)
		return with_others;

	Money alone =
	    boardings > certain ? part_bound(part, state, place, stop, call, boardings) : stretch;

	return Min(alone, with_others);
}

/* The next boarding continues the stretch, or ends it and starts one of another part. */
static Money
bound_before_boarding(SumFare *sum, const FareState *state, StopIndex stop, int boardings)
{
	const SumFrame *frame = frame_of(sum, state);
	Money least = MONEY_UNKNOWN;

	foreach_owned (i, sum->land->stop_index.items, stop)
	{
		PartIndex number = sum->land->stop_parts.items[i];
		const SumPart *part = &sum->parts[number];

		if (part->fare == NULL)
			continue;

		bool continues = number == frame->part;
		FareState inner = continues ? stretch_state(frame, state) : part->fare->start;
		Money paid = continues ? frame->paid : sum->ops.price(&sum->fare, state, frame->stop);
		Money bound = add_bounds(
		    paid, bound_from_stretch(sum, part, &inner, FARE_WAITING, stop, NONE, boardings));

		least = Min(least, bound);
	}
	return least;
}

Money
sum_bound(Fare *base, const FareState *state, FarePlace place, StopIndex stop, CallIndex call,
          int boardings)
{
	SumFare *sum = (SumFare *) base;
	const SumFrame *frame = frame_of(sum, state);

	if (unlikely(!sum->knows_least_after))
		find_least_after(sum);
	if (place == FARE_WAITING)
		return bound_before_boarding(sum, state, stop, boardings);
	if (frame->part == NONE)
		return MONEY_LEAST;

	FareState inner = stretch_state(frame, state);

	return add_bounds(frame->paid, bound_from_stretch(sum, &sum->parts[frame->part], &inner, place,
	                                                  stop, call, boardings));
}

/* The times are those of the present stretch only if it is the last. Otherwise it may end now. */
Money
sum_bound_in_time(Fare *base, const FareState *state, FarePlace place, Seconds last_boarding,
                  Seconds last_alighting)
{
	SumFare *sum = (SumFare *) base;
	const SumFrame *frame = frame_of(sum, state);
	const SumPart *part = frame->part != NONE ? &sum->parts[frame->part] : NULL;

	if (part == NULL || part->fare->ops->bound_in_time == NULL || !part->serves_a_target ||
	    !sum->knows_least_after)
		return MONEY_LEAST;

	Fare *fare = part->fare;
	FareState inner = stretch_state(frame, state);
	Money alone = fare->ops->bound_in_time(fare, &inner, place, last_boarding, last_alighting);
	Money so_far = fare->ops->bound_in_time(
	    fare, &inner, place == FARE_WAITING ? FARE_ALIGHTED : place, -NEVER, -NEVER);
	Money with_others = add_bounds(scaled_bound(part, so_far), part->least_after);

	return add_bounds(frame->paid, Min(scaled_bound(part, alone), with_others));
}
