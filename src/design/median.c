/*
 * median.c
 *		Weighted medians of exact fractions, in expected linear time.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"

#include "design/median.h"

#define PIVOT_SAMPLE 127

/* The weight of a term as a point value / factor on the line. */
static inline int128
mass_of(const AbsTerm *term)
{
	return (int128) term->weight * term->factor;
}

static int128
total_mass(const AbsTerm *terms, int32 count)
{
	int128 total = 0;

	for (int32 i = 0; i < count; i++)
		total += mass_of(&terms[i]);
	return total;
}

/*
 * Moves the terms below the pivot, or up to it, to the front, and returns their count. There is
 * no branch on the comparison, which would be mispredicted half the time.
 */
static inline int32
move_to_front(AbsTerm *terms, int32 count, AbsTerm pivot, bool or_equal)
{
	int32 front = 0;

	for (int32 i = 0; i < count; i++)
	{
		AbsTerm term = terms[i];

		terms[i] = terms[front];
		terms[front] = term;
		front += (int128) term.value * pivot.factor - or_equal < (int128) pivot.value * term.factor;
	}
	return front;
}

static AbsTerm term_at_mass(AbsTerm *terms, int32 count, int128 wanted);

/* In a long array, the middle of a sample, so that each round halves it. */
static AbsTerm
choose_pivot(const AbsTerm *terms, int32 count)
{
	AbsTerm sample[PIVOT_SAMPLE];

	if (count < 16 * PIVOT_SAMPLE)
		return terms[murmurhash32(count) % Max(count, 1)];
	for (int32 i = 0; i < PIVOT_SAMPLE; i++)
		sample[i] = terms[murmurhash32((uint32) count * PIVOT_SAMPLE + i) % count];
	return lower_median(sample, PIVOT_SAMPLE);
}

/* The first term, in rising order, with which the masses add up to `wanted`. */
static AbsTerm
term_at_mass(AbsTerm *terms, int32 count, int128 wanted)
{
	for (;;)
	{
		Assert(count > 0 && wanted > 0);

		AbsTerm pivot = choose_pivot(terms, count);
		int32 below = move_to_front(terms, count, pivot, false);
		int128 mass = total_mass(terms, below);

		CHECK_FOR_INTERRUPTS();
		if (mass >= wanted)
		{
			count = below;
			continue;
		}

		int32 equal = move_to_front(terms + below, count - below, pivot, true);

		mass += total_mass(terms + below, equal);
		if (mass >= wanted)
			return pivot;
		wanted -= mass;
		terms += below + equal;
		count -= below + equal;
	}
}

AbsTerm
lower_median(AbsTerm *terms, int32 count)
{
	return term_at_mass(terms, count, (total_mass(terms, count) + 1) / 2);
}

static int
compare_values(const void *left, const void *right)
{
	ORDER_BY(((const AbsTerm *) left)->value, ((const AbsTerm *) right)->value);
	return 0;
}

void
sort_by_value(AbsTerm *terms, int32 count)
{
	sort_items(terms, count, sizeof(AbsTerm), compare_values);
}
