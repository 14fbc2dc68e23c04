/*
 * stamp_triggers.h
 *		Notices when writes to a table may have left no stamp.
 */
#ifndef CFARE_CACHE_STAMP_TRIGGERS_H
#define CFARE_CACHE_STAMP_TRIGGERS_H

#include "utils/uuid.h"

extern void stamp_triggers_init(void);

/*
 * Do stamps tell of every write to the table, from the active snapshot on? Also mixes the state
 * of its triggers into a version from stamp_read, so that no version outlasts a time without them.
 */
extern bool stamp_triggers_vouch(Oid table, pg_uuid_t *version);

#endif
