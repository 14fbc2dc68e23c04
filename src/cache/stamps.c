/*
 * stamps.c
 *		Versions of the rows that belong to one feed, model or network.
 *
 * Each command that writes such rows adds a row with a unique stamp to cfare._stamps, and
 * removes the earlier stamps that are committed or its own. A snapshot that sees the new stamp
 * also sees the writes behind the removed ones, so the visible stamps name exactly the writes
 * that a snapshot sees. That holds through savepoints, on standbys and in parallel workers,
 * and since nothing is updated in place, no writer waits for another's transaction.
 *
 * Stamps and images are written with CatalogTupleInsert, which fires no triggers and checks no
 * rights, so that an editor needs no grant on them. It assumes that the table is a heap, and that
 * its indexes have no expressions, predicates or deferred constraints.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/indexing.h"
#include "catalog/pg_type.h"
#include "commands/trigger.h"
#include "common/hashfn.h"
#include "storage/lmgr.h"
#include "storage/predicate.h"
#include "utils/builtins.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "cache/stamp_scan.h"
#include "cache/stamps.h"

enum
{
	COLUMN_SCOPE = 1,
	COLUMN_KEY,
	COLUMN_STAMP
};

/* Reusing a rank spares a writer the scan, but readers pass all the stamps of one serial. */
#define USES_OF_A_RANK 8

/* Our last stamp for a key; `file` is InvalidOid if we have none. */
typedef struct OwnStamp
{
	int64 key;
	CommandId command;
	SubTransactionId subtransaction;
	Oid file;
	ItemPointerData row;
	StampRank rank;
	int uses; /* of that rank */
} OwnStamp;

/* What an OwnStamp was before a subtransaction replaced it. */
typedef struct Replaced
{
	struct Replaced *earlier;
	SubTransactionId by;
	OwnStamp *place;
	OwnStamp before;
} Replaced;

static HTAB *own_stamps;
static OwnStamp *latest;
static Replaced *last_replaced;

static void
end_transaction(XactEvent event, void *arg)
{
	if (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE)
		return;
	own_stamps = NULL;
	latest = NULL;
	last_replaced = NULL;
}

/* Subtransactions are numbered as they start, so all from `id` on lie within this one. */
static void
end_subtransaction(SubXactEvent event, SubTransactionId id, SubTransactionId parent, void *arg)
{
	while (event == SUBXACT_EVENT_ABORT_SUB && last_replaced != NULL && last_replaced->by >= id)
	{
		Replaced *undone = last_replaced;

		*undone->place = undone->before;
		last_replaced = undone->earlier;
		pfree(undone);
	}
}

void
stamps_init(void)
{
	RegisterXactCallback(end_transaction, NULL);
	RegisterSubXactCallback(end_subtransaction, NULL);
}

bool
stamps_written(void)
{
	return own_stamps != NULL;
}

/* Two names with one key only rebuild each other's caches needlessly. */
int64
stamp_key(const char *scope, const char *name, int length)
{
	uint64 seed = hash_bytes_extended((const unsigned char *) scope, strlen(scope), 0);

	return (int64) hash_bytes_extended((const unsigned char *) name, length, seed);
}

/*
 * Locks on a key are taken on a page far beyond the table's end. Real pages hold the stamps of
 * many keys, so serializable transactions on different feeds would conflict there.
 */
static BlockNumber
page_for_locks(int64 key)
{
	return 0x80000000 | (key & 0x3FFFFFFF);
}

pg_uuid_t
stamp_read(const char *scope, const char *name)
{
	Relation table = table_open(own_relation("_stamps"), AccessShareLock);
	int64 key = stamp_key(scope, name, strlen(name));
	Oid identity[] = {RelationGetRelid(table), table->rd_rel->relfilenode};
	pg_uuid_t version = {{0}};
	bool stamped = false;
	StampScan scan;

	PredicateLockPage(table, page_for_locks(key), GetActiveSnapshot());
	stamp_scan_begin(&scan, table, key);
	while (stamp_scan_next(&scan, GetActiveSnapshot()))
	{
		for (int i = 0; i < UUID_LEN; i++)
			version.data[i] ^= scan.stamp.data[i];
		stamped = true;
		stamp_scan_skip_covered(&scan);
	}
	/* Tells a name without stamps from the same before DROP EXTENSION or a TRUNCATE of them. */
	if (!stamped)
		memcpy(version.data, identity, sizeof(identity));
	stamp_scan_end(&scan);
	table_close(table, AccessShareLock);
	return version;
}

/* Without stamps, stamp_read leaves the second half of the version empty. */
bool
stamp_is_blank(pg_uuid_t version)
{
	return memcmp(version.data + UUID_LEN / 2, (char[UUID_LEN / 2]){0}, UUID_LEN / 2) == 0;
}

bool
delete_without_waiting(Relation table, ItemPointer row)
{
	TM_FailureData failure;

	/* Any failure means that another transaction deletes it; if that aborts, a later write does. */
	return table_tuple_delete(table, row, GetCurrentCommandId(true), InvalidSnapshot,
	                          InvalidSnapshot, false, &failure, false) == TM_Ok;
}

/* Our stamp may stand for another only if every snapshot that will see ours sees its writes. */
static bool
is_earlier(HeapTupleHeader stamp, CommandId command)
{
	TransactionId writer = HeapTupleHeaderGetXmin(stamp);

	if (TransactionIdIsCurrentTransactionId(writer))
		return HeapTupleHeaderGetCmin(stamp) < command;
	return !IsolationUsesXactSnapshot() || !XidInMVCCSnapshot(writer, GetTransactionSnapshot());
}

/* Returns the rank for a new stamp. A dirty snapshot also sees the stamps of running writers. */
static StampRank
remove_earlier_stamps(Relation table, int64 key, CommandId command)
{
	uint64 lowest_left = PG_UINT64_MAX;
	SnapshotData dirty;
	StampScan scan;

	InitDirtySnapshot(dirty);
	stamp_scan_begin(&scan, table, key);
	while (stamp_scan_next(&scan, &dirty))
	{
		bool earlier = !TransactionIdIsValid(dirty.xmin) && is_earlier(scan.row->t_data, command);

		if (earlier)
			stamp_scan_skip_covered(&scan);
		if (!earlier || !delete_without_waiting(table, &scan.row->t_self))
			lowest_left = Min(lowest_left, scan.rank.serial);
	}
	stamp_scan_end(&scan);
	return (StampRank){scan.highest + 1, Min(lowest_left, scan.highest + 1)};
}

static OwnStamp *
own_stamp(int64 key)
{
	bool found;

	if (own_stamps == NULL)
	{
		HASHCTL layout = {
		    .keysize = sizeof(int64), .entrysize = sizeof(OwnStamp), .hcxt = TopTransactionContext};

		own_stamps = hash_create("cfare stamps", 8, &layout, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
	}

	OwnStamp *own = hash_search(own_stamps, &key, HASH_ENTER, &found);

	if (!found)
		*own = (OwnStamp){.key = key, .command = InvalidCommandId};
	return own;
}

static void
keep_for_rollback(OwnStamp *own)
{
	if (!IsSubTransaction() || own->subtransaction == GetCurrentSubTransactionId())
		return;

	Replaced *replaced = MemoryContextAlloc(TopTransactionContext, sizeof(Replaced));

	*replaced = (Replaced){last_replaced, GetCurrentSubTransactionId(), own, *own};
	last_replaced = replaced;
}

static void
write_stamp(const char *scope, int64 key)
{
	CommandId command = GetCurrentCommandId(true);

	if (latest == NULL || latest->key != key)
		latest = own_stamp(key);
	/* No snapshot can have seen a stamp of the current command, so one is enough. */
	if (latest->command == command)
		return;

	Relation table = table_open(own_relation("_stamps"), RowExclusiveLock);
	StampRank rank = latest->rank;
	ItemPointerData turn;

	keep_for_rollback(latest);

	/* Held only until the stamp is in the index, so that no writer overlooks a lower serial. */
	ItemPointerSet(&turn, page_for_locks(key), FirstOffsetNumber);
	LockTuple(table, &turn, ExclusiveLock);

	/* While another writer holds the floor down, each scan would pass all our stamps again. */
	bool reuse = latest->file == table->rd_rel->relfilenode &&
	             (latest->uses < USES_OF_A_RANK || rank.floor < rank.serial);

	if (reuse)
		(void) delete_without_waiting(table, &latest->row);
	else
		rank = remove_earlier_stamps(table, key, command);

	pg_uuid_t stamp = stamp_of_rank(rank);
	Datum values[] = {CStringGetTextDatum(scope), Int64GetDatum(key), UUIDPGetDatum(&stamp)};
	bool nulls[lengthof(values)] = {false};
	HeapTuple row = heap_form_tuple(RelationGetDescr(table), values, nulls);

	CatalogTupleInsert(table, row);
	UnlockTuple(table, &turn, ExclusiveLock);
	CheckForSerializableConflictIn(table, NULL, page_for_locks(key));
	*latest = (OwnStamp){.key = key,
	                     .command = command,
	                     .subtransaction = GetCurrentSubTransactionId(),
	                     .file = table->rd_rel->relfilenode,
	                     .row = row->t_self,
	                     .rank = rank,
	                     .uses = reuse ? Min(latest->uses + 1, USES_OF_A_RANK) : 1};
	table_close(table, NoLock);
}

void
stamp_write(const char *scope, const char *name)
{
	write_stamp(scope, stamp_key(scope, name, strlen(name)));
}

static void
stamp_whole_scope(const char *scope)
{
	Relation table = table_open(own_relation("_stamps"), RowExclusiveLock);
	SysScanDesc scan = systable_beginscan(table, InvalidOid, false, SnapshotSelf, 0, NULL);
	HeapTuple row;

	while ((row = systable_getnext(scan)) != NULL)
	{
		Datum values[COLUMN_STAMP];
		bool nulls[COLUMN_STAMP];

		heap_deform_tuple(row, RelationGetDescr(table), values, nulls);
		if (strcmp(TextDatumGetCString(values[COLUMN_SCOPE - 1]), scope) == 0)
			write_stamp(scope, DatumGetInt64(values[COLUMN_KEY - 1]));
	}
	systable_endscan(scan);
	table_close(table, NoLock);
}

static void
stamp_owner_of(const char *scope, HeapTuple row, TupleDesc columns)
{
	bool isnull;
	Datum owner = heap_getattr(row, 1, columns, &isnull);

	if (!isnull)
	{
		text *name = DatumGetTextPP(owner);

		write_stamp(scope, stamp_key(scope, VARDATA_ANY(name), VARSIZE_ANY_EXHDR(name)));
	}
}

PG_FUNCTION_INFO_V1(cfare_stamp);
Datum
cfare_stamp(PG_FUNCTION_ARGS)
{
	TriggerData *event = (TriggerData *) fcinfo->context;

	if (!CALLED_AS_TRIGGER(fcinfo) || event->tg_trigger->tgnargs != 1 ||
	    RelationGetDescr(event->tg_relation)->natts == 0 ||
	    TupleDescAttr(RelationGetDescr(event->tg_relation), 0)->atttypid != TEXTOID)
		ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
		        errmsg("cfare._stamp must be a trigger with a scope, on a table that starts with "
		               "a text column"));

	const char *scope = event->tg_trigger->tgargs[0];

	if (!TRIGGER_FIRED_FOR_ROW(event->tg_event))
	{
		stamp_whole_scope(scope);
		return PointerGetDatum(NULL);
	}
	stamp_owner_of(scope, event->tg_trigtuple, RelationGetDescr(event->tg_relation));
	if (!TRIGGER_FIRED_BY_UPDATE(event->tg_event))
		return PointerGetDatum(event->tg_trigtuple);
	stamp_owner_of(scope, event->tg_newtuple, RelationGetDescr(event->tg_relation));
	return PointerGetDatum(event->tg_newtuple);
}
