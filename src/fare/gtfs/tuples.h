/*
 * tuples.h
 *		Dictionaries that number lists of integers from 0, in the order in which they were added.
 */
#ifndef CFARE_FARE_GTFS_TUPLES_H
#define CFARE_FARE_GTFS_TUPLES_H

#include "store/names.h"

#define ANY NONE /* an empty column of a rule */

typedef struct Tuples
{
	MemoryContext home;
	struct tuple_hash *numbers;
	IntVector ends, values;
} Tuples;

/* An empty dictionary that grows in the current memory context. */
extern Tuples *tuples_create(void);

/* The number of a list, which is added if it is new. That may move the others. */
extern int32 tuples_add(Tuples *tuples, const int32 *values, int32 length);

/* Empties a dictionary that has grown large, so that it cannot grow for ever. */
extern void tuples_trim(Tuples *tuples);

/* Sorts the integers and drops repeats. */
extern void sort_distinct(IntVector *values);

static inline int32
tuples_count(const Tuples *tuples)
{
	return tuples->ends.count - 1;
}

static inline const int32 *
tuple_of(const Tuples *tuples, int32 number)
{
	return tuples->values.items + tuples->ends.items[number];
}

static inline int32
tuple_length(const Tuples *tuples, int32 number)
{
	return tuples->ends.items[number + 1] - tuples->ends.items[number];
}

/* The first index in [low, high) at which `before`, an expression in `at`, is false. */
#define FIRST_NOT(low, high, before)                                                               \
	({                                                                                             \
		int32 first_ = (low), end_ = (high);                                                       \
		while (first_ < end_)                                                                      \
		{                                                                                          \
			int32 at = first_ + (end_ - first_) / 2;                                               \
			if (before)                                                                            \
				first_ = at + 1;                                                                   \
			else                                                                                   \
				end_ = at;                                                                         \
		}                                                                                          \
		first_;                                                                                    \
	})

#endif
