/*
 * stamps.c
 *		Versions of the rows that belong to one feed, model or network.
 *
 * Each command that writes such rows adds a row with a random stamp to cfare._stamps, and
 * removes the earlier stamps that are committed or its own. A snapshot that sees the new stamp
 * also sees the writes behind the removed ones, so the visible stamps name exactly the writes
 * that a snapshot sees. That holds through savepoints, on standbys and in parallel workers,
 * and since nothing is updated in place, writers never wait for each other.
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
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "cache/stamps.h"

enum
{
	COLUMN_SCOPE = 1,
	COLUMN_KEY,
	COLUMN_STAMP
};

/* Our last stamp for a key. Finding it again by index would be quadratic in a transaction. */
typedef struct OwnStamp
{
	int64 key;
	CommandId command;
	Oid file;
	ItemPointerData row;
} OwnStamp;

static HTAB *own_stamps;
static OwnStamp *latest;
static bool written;

static void
end_transaction(XactEvent event, void *arg)
{
	if (event == XACT_EVENT_PRE_COMMIT || event == XACT_EVENT_PRE_PREPARE)
		return;
	own_stamps = NULL;
	latest = NULL;
	written = false;
}

static void
end_subtransaction(SubXactEvent event, SubTransactionId id, SubTransactionId parent, void *arg)
{
	if (event != SUBXACT_EVENT_ABORT_SUB || own_stamps == NULL)
		return;
	hash_destroy(own_stamps);
	own_stamps = NULL;
	latest = NULL;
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
	return written;
}

/* Two names with one key only rebuild each other's caches needlessly. */
int64
stamp_key(const char *scope, const char *name, int length)
{
	uint64 seed = hash_bytes_extended((const unsigned char *) scope, strlen(scope), 0);

	return (int64) hash_bytes_extended((const unsigned char *) name, length, seed);
}

static SysScanDesc
scan_stamps(Relation table, int64 key, Snapshot snapshot)
{
	ScanKeyData condition;

	ScanKeyInit(&condition, COLUMN_KEY, BTEqualStrategyNumber, F_INT8EQ, Int64GetDatum(key));
	return systable_beginscan(table, own_relation("_stamps_pkey"), true, snapshot, 1, &condition);
}

pg_uuid_t
stamp_read(const char *scope, const char *name)
{
	Relation table = table_open(own_relation("_stamps"), AccessShareLock);
	SysScanDesc scan =
	    scan_stamps(table, stamp_key(scope, name, strlen(name)), GetActiveSnapshot());
	Oid identity[] = {RelationGetRelid(table), table->rd_rel->relfilenode};
	pg_uuid_t version = {{0}};
	bool stamped = false;
	HeapTuple row;

	while ((row = systable_getnext(scan)) != NULL)
	{
		bool isnull;
		pg_uuid_t *stamp =
		    DatumGetUUIDP(heap_getattr(row, COLUMN_STAMP, RelationGetDescr(table), &isnull));

		for (int i = 0; i < UUID_LEN; i++)
			version.data[i] ^= stamp->data[i];
		stamped = true;
	}
	/* Tells a name without stamps from the same before DROP EXTENSION or a TRUNCATE of them. */
	if (!stamped)
		memcpy(version.data, identity, sizeof(identity));
	systable_endscan(scan);
	table_close(table, AccessShareLock);
	return version;
}

/* Without stamps, stamp_read leaves the second half of the version empty. */
bool
stamp_is_blank(pg_uuid_t version)
{
	return memcmp(version.data + UUID_LEN / 2, (char[UUID_LEN / 2]){0}, UUID_LEN / 2) == 0;
}

void
delete_without_waiting(Relation table, ItemPointer row)
{
	TM_FailureData failure;

	/* Any failure means that another transaction deletes it; if that aborts, a later write does. */
	(void) table_tuple_delete(table, row, GetCurrentCommandId(true), InvalidSnapshot,
	                          InvalidSnapshot, false, &failure, false);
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

/* SnapshotSelf sees what is committed by now, and takes no predicate locks. */
static void
remove_earlier_stamps(Relation table, int64 key, CommandId command)
{
	SysScanDesc scan = scan_stamps(table, key, SnapshotSelf);
	HeapTuple row;

	while ((row = systable_getnext(scan)) != NULL)
		if (is_earlier(row->t_data, command))
			delete_without_waiting(table, &row->t_self);
	systable_endscan(scan);
}

static void
write_stamp(const char *scope, int64 key)
{
	CommandId command = GetCurrentCommandId(true);

	/* No snapshot can have seen a stamp of the current command, so one is enough. */
	if (latest != NULL && latest->key == key && latest->command == command)
		return;
	if (own_stamps == NULL)
	{
		HASHCTL layout = {
		    .keysize = sizeof(int64), .entrysize = sizeof(OwnStamp), .hcxt = TopTransactionContext};

		own_stamps = hash_create("cfare stamps", 8, &layout, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
	}
	latest = hash_search(own_stamps, &key, HASH_FIND, NULL);
	if (latest != NULL && latest->command == command)
		return;

	Relation table = table_open(own_relation("_stamps"), RowExclusiveLock);
	Datum values[] = {CStringGetTextDatum(scope), Int64GetDatum(key),
	                  OidFunctionCall0(F_GEN_RANDOM_UUID)};
	bool nulls[lengthof(values)] = {false};
	HeapTuple row = heap_form_tuple(RelationGetDescr(table), values, nulls);

	written = true;
	if (latest != NULL && latest->file == table->rd_rel->relfilenode)
		delete_without_waiting(table, &latest->row);
	else
		remove_earlier_stamps(table, key, command);
	CatalogTupleInsert(table, row);
	latest = hash_search(own_stamps, &key, HASH_ENTER, NULL);
	*latest = (OwnStamp){key, command, table->rd_rel->relfilenode, row->t_self};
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
