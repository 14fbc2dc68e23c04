/*
 * stamp_scan.h
 *		Reads the stamps of one key, the newest first, without wading through the removed ones.
 */
#ifndef CFARE_CACHE_STAMP_SCAN_H
#define CFARE_CACHE_STAMP_SCAN_H

#include "access/genam.h"
#include "executor/tuptable.h"
#include "utils/uuid.h"

typedef struct StampRank
{
	uint64 serial; /* counts the writes of the key */
	uint64 floor;  /* whoever sees this stamp sees every write with a lower serial */
} StampRank;

typedef struct StampScan
{
	pg_uuid_t stamp; /* the current one */
	StampRank rank;
	HeapTuple row;
	uint64 highest; /* of all serials passed, visible or not */

	uint64 floor;
	Relation index;
	IndexScanDesc entries;
	TupleTableSlot *slot;
	SnapshotData unvacuumed;
} StampScan;

/* A new, unique stamp. */
extern pg_uuid_t stamp_of_rank(StampRank rank);

/* The scan takes no predicate locks. */
extern void stamp_scan_begin(StampScan *scan, Relation table, int64 key);
extern bool stamp_scan_next(StampScan *scan, Snapshot snapshot);
extern void stamp_scan_end(StampScan *scan);

/* Ends the scan at the floor of the current stamp. */
extern void stamp_scan_skip_covered(StampScan *scan);

#endif
