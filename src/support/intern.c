/*
 * intern.c
 *		Tables that keep one copy of each distinct value.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "port/pg_crc32c.h"

#include "support/intern.h"
#include "support/memory_limit.h"

#define FIRST_SLOTS 32
#define KEPT_WHEN_TRIMMED 1024
#define FIRST_BLOCK_SIZE 256
#define BLOCK_DOUBLINGS 8

/* A slot holds only a number, which keeps the hash table small. */
typedef struct InternSlot
{
	int32 number;
	uint32 hash;
	char status;
} InternSlot;

/* Processors have an instruction for this, so long values take a fraction of hash_bytes's time. */
static inline uint32
hash_value(InternedValue value)
{
	pg_crc32c crc;

	INIT_CRC32C(crc);
	COMP_CRC32C(crc, value.bytes, value.size);
	return murmurhash32(crc);
}

#define VALUE(slots, number) (((const InternTable *) (slots)->private_data)->values.items[number])

#define SH_PREFIX intern_slots
#define SH_ELEMENT_TYPE InternSlot
#define SH_KEY_TYPE int32
#define SH_KEY number
#define SH_HASH_KEY(slots, key) hash_value(VALUE(slots, key))
#define SH_EQUAL(slots, a, b)                                                                      \
	(VALUE(slots, a).size == VALUE(slots, b).size &&                                               \
	 memcmp(VALUE(slots, a).bytes, VALUE(slots, b).bytes, VALUE(slots, a).size) == 0)
#define SH_STORE_HASH
#define SH_GET_HASH(slots, entry) (entry)->hash
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

InternTable *
intern_table_create(void)
{
	return intern_table_for_search(0);
}

InternTable *
intern_table_for_search(int32 added_between_checks)
{
	InternTable *table = palloc(sizeof(InternTable));

	*table = (InternTable){.slots = intern_slots_create(CurrentMemoryContext, FIRST_SLOTS, table),
	                       .home = CurrentMemoryContext,
	                       .added_between_checks = added_between_checks};
	vector_reserve(table->values, 1);
	vector_reserve(table->blocks, 1);
	return table;
}

void
intern_table_trim(InternTable *table)
{
	if (likely(table->values.count <= KEPT_WHEN_TRIMMED))
		return;

	intern_slots_hash *full = table->slots;

	table->slots = intern_slots_create(table->home, KEPT_WHEN_TRIMMED, table);
	intern_slots_destroy(full);
	while (table->blocks.count > 0)
		pfree(table->blocks.items[--table->blocks.count]);
	table->values.count = 0;
	table->room_size = 0;
}

/* Starts a block with room for more than `needed` bytes. */
static pg_noinline void
add_block(InternTable *table, Size needed)
{
	Size size = needed + ((Size) FIRST_BLOCK_SIZE << Min(table->blocks.count, BLOCK_DOUBLINGS));

	vector_reserve(table->blocks, 1);
	table->room = MemoryContextAllocHuge(table->home, size);
	table->room_size = size;
	*vector_add(table->blocks) = table->room;
}

int32
intern(InternTable *table, const void *bytes, Size size)
{
	int32 number = table->values.count;
	bool found;

	/* Room is made first, since a cached table outlives an error and must stay whole. */
	vector_reserve(table->values, 1);
	if (unlikely(table->room_size <= MAXALIGN(size)))
		add_block(table, MAXALIGN(size));

	/* The value stands in under the next number while it is looked up. */
	table->values.items[number] = (InternedValue){bytes, size};

	const InternSlot *slot = intern_slots_insert(table->slots, number, &found);

	if (found)
		return slot->number;
	table->values.items[table->values.count++].bytes = memcpy(table->room, bytes, size);
	table->room += MAXALIGN(size);
	table->room_size -= MAXALIGN(size);
	if (table->added_between_checks > 0 && (number + 1) % table->added_between_checks == 0)
		check_search_memory(table->home, 0);
	return number;
}
