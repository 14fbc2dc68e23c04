/*
 * cache.h
 *		Objects compiled from rows, kept in each backend while the rows stay the same.
 */
#ifndef CFARE_CACHE_CACHE_H
#define CFARE_CACHE_CACHE_H

#include "datatype/timestamp.h"
#include "utils/uuid.h"

#include "cache/snapshot_mark.h"

/* What a build function is asked for. */
typedef struct CacheRequest
{
	const char *name;
	const void *parent;
	const void *argument;
	pg_uuid_t version;
	bool restricted;    /* the role may not see every row, or the stamps cannot be trusted */
	MemoryContext keep; /* the object goes here; the current context is freed after the build */
} CacheRequest;

typedef struct CacheKind
{
	const char *label;         /* "timetable", as cfare.cache_contents() shows it */
	const char *scope;         /* as in cfare._register_table; NULL if the parent is all it reads */
	const char *const *tables; /* every table of schema cfare that it reads, ending in NULL */
	int most_per_parent;       /* 0 for no limit but memory */
	void *(*build)(const CacheRequest *request);
} CacheKind;

extern void cache_init(void);

/*
 * The object of this kind for `name`, as the active snapshot and the current role see it.
 *
 * `name` is the value in the first column of the kind's tables. `parent` is NULL, or an object
 * from this function that the new one may point into. `argument` is only passed to the build.
 * The object stays valid until the current memory context is reset.
 */
extern void *cache_get(const CacheKind *kind, const void *parent, const char *name,
                       const void *argument);

/* The version that a build would be asked for; false if its request would be restricted. */
extern bool cache_shared_version(const CacheKind *kind, const char *name, pg_uuid_t *version);

/* All that an answer of cache_get depends on, cheap enough to compare on every row. */
typedef struct CacheView
{
	uint64 generation;
	SnapshotMark snapshot;
	TimestampTz statement;
	Oid role;
	MemoryContext holder;
} CacheView;

/* Take this after the last cache_get of a call, in the memory context that holds the objects. */
extern CacheView cache_view(void);

/* Would cache_get give the same objects as when the view was taken? */
extern bool cache_view_holds(const CacheView *view);

#endif
