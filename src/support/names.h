/*
 * names.h
 *		Dictionaries that number text ids from 0, in the order in which they were added.
 *
 * They hold no pointers into themselves, so a compiled image can store them as they are.
 */
#ifndef CFARE_SUPPORT_NAMES_H
#define CFARE_SUPPORT_NAMES_H

#include "support/vector.h"

#define NONE (-1)

/* All zeros is an empty dictionary. It grows in the memory context of its first name. */
typedef struct Names
{
	IntVector starts; /* where each name begins in `text` */
	VECTOR(char) text;
	IntVector slots; /* open addressing; the count is a power of two */
} Names;

/* The number of a name, which is added if it is new. NULL gives NONE. */
extern int32 names_add(Names *names, const char *name);

/* The number of a name, or NONE. NULL gives NONE. */
extern int32 names_find(const Names *names, const char *name);
extern int32 names_find_bytes(const Names *names, const char *name, int length);

static inline int32
names_count(const Names *names)
{
	return names->starts.count;
}

static inline const char *
name_of(const Names *names, int32 number)
{
	return names->text.items + names->starts.items[number];
}

static inline int
name_length(const Names *names, int32 number)
{
	int32 end =
	    number + 1 < names->starts.count ? names->starts.items[number + 1] : names->text.count;

	return end - names->starts.items[number] - 1;
}

static inline bool
name_equals(const Names *names, int32 number, const char *name, int length)
{
	return name_length(names, number) == length &&
	       memcmp(name_of(names, number), name, length) == 0;
}

#endif
