/*
 * intern.c
 *		Numbers series of bytes.
 */
#include "postgres.h"

#include "common/hashfn.h"

#include "support/intern.h"
#include "support/vector.h"

typedef struct Bytes
{
	const void *start;
	Size size;
} Bytes;

typedef struct Slot
{
	Bytes key;
	int32 number;
	uint32 hash;
	char status;
} Slot;

#define SH_PREFIX slots
#define SH_ELEMENT_TYPE Slot
#define SH_KEY_TYPE Bytes
#define SH_KEY key
#define SH_HASH_KEY(table, key) hash_bytes((key).start, (key).size)
#define SH_EQUAL(table, a, b) ((a).size == (b).size && memcmp((a).start, (b).start, (a).size) == 0)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) (entry)->hash
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

struct InternTable
{
	slots_hash *slots;
	VECTOR(Bytes) all;
};

InternTable *
intern_table_create(void)
{
	InternTable *table = palloc0(sizeof(InternTable));

	table->slots = slots_create(CurrentMemoryContext, 64, NULL);
	return table;
}

int32
intern(InternTable *table, const void *bytes, Size size)
{
	uint32 hash = hash_bytes(bytes, size);
	Slot *slot = slots_lookup_hash(table->slots, (Bytes){bytes, size}, hash);
	bool found;

	if (slot != NULL)
		return slot->number;

	/* All that can fail comes first, since a cached table outlives an error. */
	Bytes copy = {memcpy(palloc(size), bytes, size), size};

	vector_reserve(table->all, 1);
	slot = slots_insert_hash(table->slots, copy, hash, &found);
	slot->number = table->all.count;
	*vector_add(table->all) = copy;
	return slot->number;
}

int32
interned_count(const InternTable *table)
{
	return table->all.count;
}

const void *
interned(const InternTable *table, int32 number, Size *size)
{
	*size = table->all.items[number].size;
	return table->all.items[number].start;
}
