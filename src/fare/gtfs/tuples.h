/*
 * tuples.h
 *		Dictionaries that number lists of integers from 0, in the order in which they were added.
 */
#ifndef CFARE_FARE_GTFS_TUPLES_H
#define CFARE_FARE_GTFS_TUPLES_H

#include "support/names.h"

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

#endif
