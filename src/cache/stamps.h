/*
 * stamps.h
 *		Versions of the rows that belong to one feed, model or network.
 */
#ifndef CFARE_CACHE_STAMPS_H
#define CFARE_CACHE_STAMPS_H

#include "storage/itemptr.h"
#include "utils/relcache.h"
#include "utils/uuid.h"

#include "sql/catalog.h"

extern void stamps_init(void);

extern int64 stamp_key(const char *scope, const char *name, int length);

/* Equal for two snapshots only if both see the same rows of that scope and name. */
extern pg_uuid_t stamp_read(const char *scope, const char *name);

/* Has no row of that version's scope and name ever been written? */
extern bool stamp_is_blank(pg_uuid_t version);

/* What the triggers do; for code that writes a table without firing them. */
extern void stamp_write(const char *scope, const char *name);

/* Has this transaction written any stamp? */
extern bool stamps_written(void);

/* Deletes a row of a private table, or returns false if another transaction is at it. */
extern bool delete_without_waiting(Relation table, ItemPointer row);

#endif
