/*
 * tuples.c
 *		Dictionaries that number lists of integers.
 */
#include "postgres.h"

#include "common/hashfn.h"

#include "fare/gtfs/tuples.h"
#include "support/settings.h"

#define KEPT_WHEN_TRIMMED 1024
#define ADDED_BETWEEN_CHECKS 65536

typedef struct TupleEntry
{
	int32 number;
	uint32 hash;
	char status;
} TupleEntry;

static inline uint32
hash_tuple(const Tuples *tuples, int32 number)
{
	return hash_bytes((const unsigned char *) tuple_of(tuples, number),
	                  sizeof(int32) * tuple_length(tuples, number));
}

static inline bool
same_tuples(const Tuples *tuples, int32 a, int32 b)
{
	return tuple_length(tuples, a) == tuple_length(tuples, b) &&
	       memcmp(tuple_of(tuples, a), tuple_of(tuples, b),
	              sizeof(int32) * tuple_length(tuples, a)) == 0;
}

#define SH_PREFIX tuple
#define SH_ELEMENT_TYPE TupleEntry
#define SH_KEY_TYPE int32
#define SH_KEY number
#define SH_HASH_KEY(table, key) hash_tuple((table)->private_data, key)
#define SH_EQUAL(table, a, b) same_tuples((table)->private_data, a, b)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) (entry)->hash
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

Tuples *
tuples_create(void)
{
	Tuples *tuples = palloc0(sizeof(Tuples));

	tuples->home = CurrentMemoryContext;
	tuples->numbers = tuple_create(tuples->home, 16, tuples);
	*vector_add(tuples->ends) = 0;
	vector_reserve(tuples->values, 1);
	return tuples;
}

int32
tuples_add(Tuples *tuples, const int32 *values, int32 length)
{
	int32 number = tuples_count(tuples);
	bool found;

	/* The list is written past the end first, so an error leaves the dictionary as it was. */
	vector_reserve(tuples->ends, 1);
	vector_reserve(tuples->values, length);
	for (int32 i = 0; i < length; i++)
		tuples->values.items[tuples->values.count + i] = values[i];
	tuples->ends.items[number + 1] = tuples->values.count + length;

	const TupleEntry *entry = tuple_insert(tuples->numbers, number, &found);

	if (found)
		return entry->number;
	tuples->ends.count++;
	tuples->values.count += length;
	if (unlikely((number + 1) % ADDED_BETWEEN_CHECKS == 0))
		check_search_memory(tuples->home, 0);
	return number;
}

void
tuples_trim(Tuples *tuples)
{
	if (likely(tuples_count(tuples) <= KEPT_WHEN_TRIMMED))
		return;

	tuple_hash *full = tuples->numbers;

	tuples->numbers = tuple_create(tuples->home, KEPT_WHEN_TRIMMED, tuples);
	tuples->ends.count = 1;
	tuples->values.count = 0;
	tuple_destroy(full);
}
