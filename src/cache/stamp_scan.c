/*
 * stamp_scan.c
 *		Reads the stamps of one key, the newest first, without wading through the removed ones.
 *
 * A removed stamp stays in the index while any snapshot on the server could see it. So a stamp
 * starts with a serial number, which orders the index, and says how far below it a stamp can
 * still matter. Without concurrent writers, a scan ends after one stamp.
 *
 *		bytes 0 to 5	the serial
 *		bytes 6 to 8	the version of the UUID in 4 bits, then serial less floor in 20
 *		bytes 9 to 15	random
 *
 * The stamps of release 1.0 are random UUIDs of version 4. They sort above all serials in use, so
 * every scan meets them.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/itup.h"
#include "access/relscan.h"
#include "miscadmin.h"
#include "storage/bufmgr.h"
#include "utils/fmgroids.h"
#include "utils/snapmgr.h"

#include "cache/stamp_scan.h"
#include "sql/catalog.h"

#define SERIAL_BYTES 6
#define DEPTH_BYTES 3
#define DEPTH_BITS 20
#define UNKNOWN_DEPTH ((1 << DEPTH_BITS) - 1)
#define RANKED_VERSION 8

/* Above every serial, and with a floor that ends no scan. */
#define UNRANKED ((StampRank){PG_UINT64_MAX, 0})

enum
{
	INDEXED_KEY = 1,
	INDEXED_STAMP
};

static void
put_number(unsigned char *bytes, int length, uint64 number)
{
	for (int i = length - 1; i >= 0; i--, number >>= BITS_PER_BYTE)
		bytes[i] = (unsigned char) number;
}

static uint64
get_number(const unsigned char *bytes, int length)
{
	uint64 number = 0;

	for (int i = 0; i < length; i++)
		number = number << BITS_PER_BYTE | bytes[i];
	return number;
}

pg_uuid_t
stamp_of_rank(StampRank rank)
{
	pg_uuid_t stamp = *DatumGetUUIDP(OidFunctionCall0(F_GEN_RANDOM_UUID));

	put_number(stamp.data, SERIAL_BYTES, rank.serial);
	put_number(stamp.data + SERIAL_BYTES, DEPTH_BYTES,
	           RANKED_VERSION << DEPTH_BITS | Min(rank.serial - rank.floor, UNKNOWN_DEPTH));
	return stamp;
}

static StampRank
rank_of_stamp(const pg_uuid_t *stamp)
{
	uint64 serial = get_number(stamp->data, SERIAL_BYTES);
	uint64 tagged = get_number(stamp->data + SERIAL_BYTES, DEPTH_BYTES);
	uint64 depth = tagged & UNKNOWN_DEPTH;

	if (tagged >> DEPTH_BITS != RANKED_VERSION)
		return UNRANKED;
	return (StampRank){serial, depth == UNKNOWN_DEPTH ? 0 : serial - depth};
}

void
stamp_scan_begin(StampScan *scan, Relation table, int64 key)
{
	ScanKeyData condition;

	*scan = (StampScan){.index = index_open(own_relation("_stamps_pkey"), AccessShareLock),
	                    .slot = table_slot_create(table, NULL)};
	InitNonVacuumableSnapshot(scan->unvacuumed, GlobalVisTestFor(table));
	ScanKeyInit(&condition, INDEXED_KEY, BTEqualStrategyNumber, F_INT8EQ, Int64GetDatum(key));
	scan->entries = index_beginscan(table, scan->index, &scan->unvacuumed, 1, 0);
	scan->entries->xs_want_itup = true;
	index_rescan(scan->entries, &condition, 1, NULL, 0);
}

/* A serializable reader that passes the stamp of a concurrent writer depends on that writer. */
static bool
is_visible(StampScan *scan, Snapshot snapshot)
{
	Buffer buffer = ((BufferHeapTupleTableSlot *) scan->slot)->buffer;

	scan->row = ExecFetchSlotHeapTuple(scan->slot, false, NULL);
	LockBuffer(buffer, BUFFER_LOCK_SHARE);

	bool visible = HeapTupleSatisfiesVisibility(scan->row, snapshot, buffer);

	HeapCheckForSerializableConflictOut(visible, scan->entries->heapRelation, scan->row, buffer,
	                                    snapshot);
	LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
	return visible;
}

bool
stamp_scan_next(StampScan *scan, Snapshot snapshot)
{
	while (index_getnext_tid(scan->entries, BackwardScanDirection) != NULL)
	{
		Datum values[INDEX_MAX_KEYS];
		bool nulls[INDEX_MAX_KEYS];

		CHECK_FOR_INTERRUPTS();
		index_deform_tuple(scan->entries->xs_itup, scan->entries->xs_itupdesc, values, nulls);
		scan->stamp = *DatumGetUUIDP(values[INDEXED_STAMP - 1]);
		scan->rank = rank_of_stamp(&scan->stamp);
		if (scan->rank.serial < scan->floor)
			return false;
		if (scan->rank.serial != UNRANKED.serial)
			scan->highest = Max(scan->highest, scan->rank.serial);

		/* Stamps are never updated, so an entry leads to one row. */
		scan->entries->xs_heap_continue = false;
		if (index_fetch_heap(scan->entries, scan->slot) && is_visible(scan, snapshot))
			return true;
	}
	return false;
}

void
stamp_scan_skip_covered(StampScan *scan)
{
	scan->floor = Max(scan->floor, scan->rank.floor);
}

void
stamp_scan_end(StampScan *scan)
{
	ExecDropSingleTupleTableSlot(scan->slot);
	index_endscan(scan->entries);
	index_close(scan->index, AccessShareLock);
}
