/*
 * comparison.c
 *		Dominance between the states of a machine.
 */
#include "postgres.h"

#include "fare/graph/machine.h"

/* The quantities that a FareState holds itself are among the first few. */
#define INLINE_BITS (Q_ELAPSED + 1)

/* A memo packs, from the bottom: the answer, the two Differences, the two ids, and a mark. */
#define ANSWER_BIT UINT64CONST(1)
#define ABOVE_SHIFT 1
#define BELOW_SHIFT (ABOVE_SHIFT + INLINE_BITS)
#define SECOND_ID_SHIFT (BELOW_SHIFT + INLINE_BITS)
#define FIRST_ID_SHIFT (SECOND_ID_SHIFT + ID_BITS)
#define IN_USE_BIT (UINT64CONST(1) << 63)

StaticAssertDecl(FIRST_ID_SHIFT + ID_BITS <= 63, "a comparison must fit its memo");

/* Both are in rising order. */
static bool
is_subset(const int32 *a, int32 a_count, const int32 *b, int32 b_count)
{
	int32 found = 0;

	for (int32 i = 0; i < b_count && found < a_count; i++)
		found += a[found] == b[i];
	return found == a_count;
}

/* Adds the differences that lie in the ticket states. */
static Difference
compare_ticket_states(const Machine *machine, const TicketState *a, const TicketState *b,
                      Difference difference)
{
	const Model *model = machine->model;
	const int64 *a_caps = machine_caps(machine, a->ticket);
	const int64 *b_caps = machine_caps(machine, b->ticket);

	for (int32 q = 0; q < model->quantities.count; q++)
	{
		int64 x = a->row[q], y = b->row[q], cap = Min(a_caps[q], b_caps[q]);

		if (q == Q_BORDERS)
			compare_borders(&difference, x, a->row[LAST_ZONE_CELL(model)], y,
			                b->row[LAST_ZONE_CELL(model)], cap);
		else if (model->quantities.items[q].kind == QUANTITY_SET && x < cap && y < cap &&
		         !(q == Q_ZONES && machine->inline_zones))
		{
			const int32 *xs = set_members(machine, a->row, q),
			            *ys = set_members(machine, b->row, q);

			note_difference(&difference, q, !is_subset(ys, y, xs, x), !is_subset(xs, x, ys, y));
		}
		else
			compare_capped(&difference, q, x, y, cap);
	}
	return difference;
}

/* The answer that machine_dominates memoises. */
static bool
decide(Machine *machine, const TicketState *a, const TicketState *b, Difference in_states)
{
	Difference difference = compare_ticket_states(machine, a, b, in_states);

	/* The backward price never falls as totals grow. */
	if (machine->backward)
		return difference.above == 0 && a->ticket == b->ticket;

	/* cfare.prune_by_fare is off, so even what no longer matters must be in order. */
	if (machine->fixed_caps != NULL && difference.above != 0)
		return false;
	return never_dearer(machine->analysis, a->ticket, b->ticket, difference);
}

Margin
machine_margin(Machine *machine, const TicketState *a, const TicketState *b, Difference in_states,
               MarginTerms terms)
{
	Difference difference = compare_ticket_states(machine, a, b, in_states);

	if (machine->fixed_caps != NULL && difference.above != 0)
		return (Margin){.whole = MONEY_UNKNOWN, .beside_metres = MONEY_UNKNOWN};
	return price_margin(machine->analysis, a->ticket, b->ticket, difference, terms);
}

bool
machine_dominates(Machine *machine, const FareState *a, const FareState *b)
{
	const TicketState *x = ticket_state_of(machine, a), *y = ticket_state_of(machine, b);
	uint16 needs = x->needs & y->needs;
	Difference difference = {0};

	if (x->price > y->price)
		return false;
	if (needs & NEEDS_ZONES)
		note_difference(&difference, Q_ZONES, (b->bits & ~a->bits) != 0, (a->bits & ~b->bits) != 0);
	if (needs & NEEDS_DISTANCE)
		compare_capped(&difference, Q_DISTANCE, metres_of(a), metres_of(b), UNLIMITED);
	if (needs & NEEDS_ELAPSED)
		compare_capped(&difference, Q_ELAPSED, b->time, a->time, UNLIMITED);

	uint64 question = IN_USE_BIT | (uint64) a->id << FIRST_ID_SHIFT |
	                  (uint64) b->id << SECOND_ID_SHIFT | difference.below << BELOW_SHIFT |
	                  difference.above << ABOVE_SHIFT;
	uint64 *memo = &machine->comparisons[memo_slot(question)];

	if (unlikely((*memo & ~ANSWER_BIT) != question))
		*memo = question | decide(machine, x, y, difference);
	return *memo & ANSWER_BIT;
}
