/*
 * dominance.h
 *		Whether the holder of one ticket can ever pay more than the holder of another.
 */
#ifndef CFARE_FARE_GRAPH_DOMINANCE_H
#define CFARE_FARE_GRAPH_DOMINANCE_H

#include "fare/graph/analysis.h"

/*
 * The quantities in which one rider may be below, or above, another, now or after the same
 * further steps. Values count only up to the lower of their tickets' caps. A set is below
 * another if it lacks one of its members, so it can be both.
 */
typedef struct Difference
{
	uint64 below, above;
} Difference;

/* For a plain model: "not dearer now, and still so after any step". margins.h serves the others. */
extern bool never_dearer(Analysis *analysis, TicketIndex a, TicketIndex b, Difference difference);

/* Can one step put riders with that difference into these cases? NULL caps are unlimited. */
extern bool cases_coincide(const Model *model, const Case *a, const int64 *a_caps, const Case *b,
                           const int64 *b_caps, Difference difference);

static inline void
note_difference(Difference *difference, int32 quantity, bool below, bool above)
{
	difference->below |= below ? quantity_bit(quantity) : 0;
	difference->above |= above ? quantity_bit(quantity) : 0;
}

static inline void
compare_capped(Difference *difference, int32 quantity, int64 a, int64 b, int64 cap)
{
	note_difference(difference, quantity, Min(a, cap) < Min(b, cap), Min(a, cap) > Min(b, cap));
}

/* Riders whose last zones differ need not both cross a border next. NONE is no zone yet. */
static inline void
compare_borders(Difference *difference, int64 a, int64 a_zone, int64 b, int64 b_zone, int64 cap)
{
	int64 a_next = a + (a_zone != b_zone && a_zone != NONE);
	int64 b_next = b + (a_zone != b_zone && b_zone != NONE);

	note_difference(difference, Q_BORDERS, Min(b_next, cap) > a, Min(a_next, cap) > b);
}

#endif
