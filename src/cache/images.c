/*
 * images.c
 *		Compiled objects stored beside their rows.
 *
 * The table is read and written directly and grants nothing, since an image is trusted
 * binary data. Callers check the rights on the rows that it was made from.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/indexing.h"
#include "fmgr.h"
#include "utils/fmgroids.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "cache/images.h"
#include "support/large_pages.h"
#include "cache/stamps.h"

enum
{
	COLUMN_KEY = 1,
	COLUMN_STAMP,
	COLUMN_ID,
	COLUMN_IMAGE
};

/* An image says nothing that its stamp does not, so reading one must take no predicate lock. */
static SysScanDesc
scan_images(Relation table, const char *scope, const char *name)
{
	ScanKeyData condition;

	ScanKeyInit(&condition, COLUMN_KEY, BTEqualStrategyNumber, F_INT8EQ,
	            Int64GetDatum(stamp_key(scope, name, strlen(name))));
	return systable_beginscan(table, own_relation("_images_pkey"), true,
	                          IsolationIsSerializable() ? SnapshotSelf : GetActiveSnapshot(), 1,
	                          &condition);
}

static bytea *
copy_image(Datum stored)
{
	MemoryContext caller = MemoryContextSwitchTo(large_pages_context(
	    CurrentMemoryContext, toast_raw_datum_size(stored) + toast_datum_size(stored)));
	bytea *image = DatumGetByteaPCopy(stored);

	MemoryContextSwitchTo(caller);
	return image;
}

bytea *
image_load(const char *scope, const char *name, pg_uuid_t version)
{
	Relation table = table_open(own_relation("_images"), AccessShareLock);
	SysScanDesc scan = scan_images(table, scope, name);
	bytea *image = NULL;
	HeapTuple row;

	while (image == NULL && (row = systable_getnext(scan)) != NULL)
	{
		Datum values[COLUMN_IMAGE];
		bool nulls[COLUMN_IMAGE];

		heap_deform_tuple(row, RelationGetDescr(table), values, nulls);
		if (memcmp(DatumGetUUIDP(values[COLUMN_STAMP - 1]), &version, sizeof(version)) == 0)
			image = copy_image(values[COLUMN_IMAGE - 1]);
	}
	systable_endscan(scan);
	table_close(table, AccessShareLock);
	return image;
}

void
image_drop(const char *scope, const char *name)
{
	Relation table = table_open(own_relation("_images"), RowExclusiveLock);
	SysScanDesc scan = scan_images(table, scope, name);
	HeapTuple row;

	while ((row = systable_getnext(scan)) != NULL)
		(void) delete_without_waiting(table, &row->t_self);
	systable_endscan(scan);
	table_close(table, NoLock);
}

void
image_save(const char *scope, const char *name, pg_uuid_t version, const bytea *image)
{
	Relation table = table_open(own_relation("_images"), RowExclusiveLock);
	Datum values[] = {Int64GetDatum(stamp_key(scope, name, strlen(name))), UUIDPGetDatum(&version),
	                  OidFunctionCall0(F_GEN_RANDOM_UUID), PointerGetDatum(image)};
	bool nulls[lengthof(values)] = {false};

	image_drop(scope, name);
	/* See stamps.c for why this bypasses the executor. */
	CatalogTupleInsert(table, heap_form_tuple(RelationGetDescr(table), values, nulls));
	table_close(table, NoLock);
}
