/*
 * circumstances.h
 *		What decides which rows a build sees, where their stamps alone do not.
 */
#ifndef CFARE_CACHE_CIRCUMSTANCES_H
#define CFARE_CACHE_CIRCUMSTANCES_H

#include "datatype/timestamp.h"
#include "nodes/pg_list.h"

#include "cache/snapshot_mark.h"

/* What the rows may depend on besides the role and its rights. Each includes those before it. */
typedef enum PolicyReach
{
	REACH_SETTINGS,  /* the settings that policies name */
	REACH_STATEMENT, /* any setting, any table, the statement's time */
	REACH_ANYTHING   /* a volatile function */
} PolicyReach;

typedef struct Circumstances
{
	PolicyReach reach;
	List *rights; /* nodes: the role, its grants, and the conditions of its policies */
	List *setting_names;

	/* Set by circumstances_keep. */
	char *settings;
	bool row_security;
	SnapshotMark snapshot;
	TimestampTz statement;
} Circumstances;

/* Both give NULL as long as the role may read every row, and every write leaves a stamp. */
extern Circumstances *circumstances_of_schema(Oid schema);
extern Circumstances *circumstances_add_table(Circumstances *so_far, Oid table, bool is_stamped);

/* A copy that also notes the present values of what they depend on. */
extern Circumstances *circumstances_keep(const Circumstances *present, MemoryContext home);

/* Would a build see the same rows now? Either may be NULL. */
extern bool circumstances_match(const Circumstances *kept, const Circumstances *present);

/* The same, but quicker, for a caller who knows that the role and the snapshot are unchanged. */
extern bool circumstances_persist(const Circumstances *kept);

/* Did they belong to an earlier statement? */
extern bool circumstances_are_past(const Circumstances *kept);

#endif
