/*
 * names.c
 *		Dictionaries that number text ids.
 */
#include "postgres.h"

#include "common/hashfn.h"

#include "support/names.h"

/* The slot that holds the name, or the empty one where it belongs. */
static int32 *
slot_for(const Names *names, const char *name, int length)
{
	uint32 mask = names->slots.count - 1;

	for (uint32 at = hash_bytes((const unsigned char *) name, length);; at++)
	{
		int32 *slot = &names->slots.items[at & mask];

		if (*slot == NONE || name_equals(names, *slot, name, length))
			return slot;
	}
}

static void
double_slots(Names *names)
{
	int32 more = Max(names->slots.count, 16);

	vector_reserve(names->slots, more);
	names->slots.count += more;
	memset(names->slots.items, 0xFF, sizeof(int32) * names->slots.count);
	for (int32 number = 0; number < names_count(names); number++)
		*slot_for(names, name_of(names, number), name_length(names, number)) = number;
}

int32
names_add(Names *names, const char *name)
{
	if (name == NULL)
		return NONE;
	if (names_count(names) >= names->slots.count / 2)
		double_slots(names);

	int length = strlen(name);
	int32 *slot = slot_for(names, name, length);

	if (*slot == NONE)
	{
		vector_reserve(names->text, length + 1);
		*vector_add(names->starts) = names->text.count;
		memcpy(names->text.items + names->text.count, name, length + 1);
		names->text.count += length + 1;
		*slot = names_count(names) - 1;
	}
	return *slot;
}

int32
names_find_bytes(const Names *names, const char *name, int length)
{
	return names->slots.count == 0 ? NONE : *slot_for(names, name, length);
}

int32
names_find(const Names *names, const char *name)
{
	return name == NULL ? NONE : names_find_bytes(names, name, strlen(name));
}
