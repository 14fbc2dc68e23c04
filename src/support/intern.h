/*
 * intern.h
 *		Tables that keep one copy of each distinct value, and number the values from 0.
 *
 * A value is any string of bytes, so a struct must have no padding. Values are equal exactly if
 * their numbers are, which lets a small fare state stand for a large one.
 */
#ifndef CFARE_SUPPORT_INTERN_H
#define CFARE_SUPPORT_INTERN_H

#include "support/vector.h"

typedef struct InternedValue
{
	const void *bytes;
	Size size;
} InternedValue;

typedef struct InternTable
{
	VECTOR(InternedValue) values;
	struct intern_slots_hash *slots;
	MemoryContext home;
	int32 added_between_checks; /* of cfare.search_memory; 0 for no checks */
	VECTOR(char *) blocks;      /* hold the copies, without palloc's overhead for each */
	char *room;                 /* the unused end of the last block */
	Size room_size;
} InternTable;

/* An empty table. It grows in the memory context that is current now. */
extern InternTable *intern_table_create(void);

/* The same for a search: as it grows, that context is held to cfare.search_memory. */
extern InternTable *intern_table_for_search(int32 added_between_checks);

/* Empties a table that has grown large. One that serves many searches calls this between them. */
extern void intern_table_trim(InternTable *table);

/* The number of the value, which is copied and added if it is new. */
extern int32 intern(InternTable *table, const void *bytes, Size size);

static inline int32
interned_count(const InternTable *table)
{
	return table->values.count;
}

/* The copy is aligned as by palloc, and never moves. `size` may be NULL. */
static inline const void *
interned(const InternTable *table, int32 number, Size *size)
{
	Assert(number >= 0 && number < table->values.count);
	if (size != NULL)
		*size = table->values.items[number].size;
	return table->values.items[number].bytes;
}

/* The same for values that are lists of integers. */
static inline int32
intern_ints(InternTable *table, const int32 *items, int32 count)
{
	return intern(table, items, sizeof(int32) * count);
}

static inline const int32 *
interned_ints(const InternTable *table, int32 number)
{
	return interned(table, number, NULL);
}

static inline int32
interned_length(const InternTable *table, int32 number)
{
	return table->values.items[number].size / sizeof(int32);
}

#endif
