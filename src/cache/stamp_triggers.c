/*
 * stamp_triggers.c
 *		Notices when writes to a table may have left no stamp.
 *
 * A trigger may be off now, or it may have been switched off and on again since an object was
 * compiled. Each switch makes a new version of its row in pg_trigger, and waits for all writers
 * of the table. So a snapshot that sees the present version sees every write without a stamp.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/parallel.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_class.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "common/hashfn.h"
#include "utils/fmgroids.h"
#include "utils/hsearch.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "cache/stamp_triggers.h"
#include "cache/stamps.h"

/* As cfare._register_table names them. */
static const char *const trigger_names[] = {"~stamp_row", "stamp_truncate"};

typedef struct TriggerSwitch
{
	TransactionId transaction;
	CommandId command; /* if the transaction was ours */
} TriggerSwitch;

typedef struct WatchedTable
{
	Oid table;
	Oid file;
	bool has_children;
	bool always_fire;
	uint64 trigger_rows; /* a hash of their versions */
	TriggerSwitch switches[lengthof(trigger_names)];
} WatchedTable;

static HTAB *watched;
static uint64 invalidations;

static void
forget_table(Datum argument, Oid table)
{
	HASH_SEQ_STATUS all;
	WatchedTable *known;

	invalidations++;
	if (OidIsValid(table) && table != TriggerRelationId)
		hash_search(watched, &table, HASH_REMOVE, NULL);
	else
		for (hash_seq_init(&all, watched); (known = hash_seq_search(&all)) != NULL;)
			hash_search(watched, &known->table, HASH_REMOVE, NULL);
}

void
stamp_triggers_init(void)
{
	HASHCTL layout = {.keysize = sizeof(Oid), .entrysize = sizeof(WatchedTable)};

	watched = hash_create("cfare stamp triggers", 64, &layout, HASH_ELEM | HASH_BLOBS);
	CacheRegisterRelcacheCallback(forget_table, (Datum) 0);
}

static void
note_trigger(WatchedTable *state, int number, HeapTuple row)
{
	TransactionId writer = HeapTupleHeaderGetXmin(row->t_data);
	uint32 version[] = {HeapTupleHeaderGetRawXmin(row->t_data),
	                    ItemPointerGetBlockNumber(&row->t_self),
	                    ItemPointerGetOffsetNumber(&row->t_self)};

	state->always_fire &= ((Form_pg_trigger) GETSTRUCT(row))->tgenabled == TRIGGER_FIRES_ALWAYS;
	state->trigger_rows ^= hash_bytes_extended((unsigned char *) version, sizeof(version), 0);
	state->switches[number] = (TriggerSwitch){writer, TransactionIdIsCurrentTransactionId(writer)
	                                                      ? HeapTupleHeaderGetCmin(row->t_data)
	                                                      : InvalidCommandId};
}

static WatchedTable
read_catalogue(Oid table)
{
	WatchedTable state = {.table = table, .always_fire = true};
	Relation triggers = table_open(TriggerRelationId, AccessShareLock);
	ScanKeyData condition;
	HeapTuple row;
	int found = 0;

	ScanKeyInit(&condition, Anum_pg_trigger_tgrelid, BTEqualStrategyNumber, F_OIDEQ,
	            ObjectIdGetDatum(table));

	SysScanDesc scan =
	    systable_beginscan(triggers, TriggerRelidNameIndexId, true, NULL, 1, &condition);

	while ((row = systable_getnext(scan)) != NULL)
		for (int i = 0; i < lengthof(trigger_names); i++)
			if (strcmp(NameStr(((Form_pg_trigger) GETSTRUCT(row))->tgname), trigger_names[i]) == 0)
			{
				note_trigger(&state, i, row);
				found++;
			}
	systable_endscan(scan);
	table_close(triggers, AccessShareLock);

	/* Release 1.0 put no triggers on the tables that only later releases compile. */
	if (found < lengthof(trigger_names) && (found > 0 || !has_schema_of_release_1_0()))
		state.always_fire = false;
	if ((row = SearchSysCache1(RELOID, ObjectIdGetDatum(table))) != NULL)
	{
		state.file = ((Form_pg_class) GETSTRUCT(row))->relfilenode;
		state.has_children = ((Form_pg_class) GETSTRUCT(row))->relhassubclass;
		ReleaseSysCache(row);
	}
	return state;
}

static WatchedTable *
watch(Oid table)
{
	WatchedTable *known = hash_search(watched, &table, HASH_FIND, NULL);

	while (known == NULL)
	{
		uint64 before = invalidations;
		WatchedTable state = read_catalogue(table);

		if (invalidations == before)
		{
			known = hash_search(watched, &table, HASH_ENTER, NULL);
			*known = state;
		}
	}
	return known;
}

static bool
snapshot_sees(TriggerSwitch *last)
{
	/* Forgetting a transaction that every snapshot sees keeps this right past a wraparound. */
	if (TransactionIdPrecedes(last->transaction, TransactionXmin))
	{
		last->transaction = FrozenTransactionId;
		return true;
	}
	if (TransactionIdIsCurrentTransactionId(last->transaction))
		return last->command < GetActiveSnapshot()->curcid;
	return !XidInMVCCSnapshot(last->transaction, GetActiveSnapshot());
}

static void
warn_once(Oid table, bool has_children)
{
	static bool warned;

	if (warned || IsParallelWorker())
		return;
	warned = true;
	ereport(WARNING, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
	        errmsg("the cache cannot follow the writes to cfare.%s", get_rel_name(table)),
	        errdetail("Answers stay right, but each statement compiles its rows again."),
	        has_children ? errhint("Drop or detach its child tables, and then ANALYZE it.")
	                     : errhint("Its stamp triggers must be enabled ALWAYS. Have its owner run "
	                               "SELECT cfare.restore_triggers()."));
}

bool
stamp_triggers_vouch(Oid table, pg_uuid_t *version)
{
	WatchedTable *state = watch(table);
	uint64 first_half;

	memcpy(&first_half, version->data, sizeof(first_half));
	first_half = hash_combine64(first_half, state->trigger_rows);
	/* TRUNCATE renews only the stamps that exist, but it also gives the table a new file. */
	if (stamp_is_blank(*version))
		first_half = hash_combine64(first_half, state->file);
	memcpy(version->data, &first_half, sizeof(first_half));

	if (!state->always_fire || state->has_children)
	{
		warn_once(table, state->has_children);
		return false;
	}
	for (int i = 0; i < lengthof(state->switches); i++)
		if (!snapshot_sees(&state->switches[i]))
			return false;
	return true;
}
