/*
 * later_tables.c
 *		The tables that came after release 1.0, and when a call may do without them.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "sql/catalog.h"
#include "sql/later_tables.h"
#include "sql/rows.h"

/* Each starts with the column `feed` or `model`, and its owners are in cfare.feeds or models. */
static const struct
{
	const char *name, *owner;
} later_tables[] = {{"feed_members", "feed"},
                    {"feed_options", "feed"},
                    {"streets", "feed"},
                    {"hop_zones", "model"},
                    {"model_parts", "model"}};

/* With the role's own rights, so that it learns nothing of a feed or model that is hidden. */
static bool
sees_owner(const char *column, const char *owner)
{
	Rows *rows = rows_open(psprintf("SELECT FROM cfare.%ss WHERE %s = $1", column, column), owner);
	bool found = false;

	while (rows_next(rows))
		found = true;
	return found;
}

/* Whatever the role's rights. True too if the table was altered so that a scan cannot tell. */
static bool
may_have_rows(Oid relation, const char *owner)
{
	Relation table = table_open(relation, AccessShareLock);
	bool found = table->rd_rel->relkind != RELKIND_RELATION || table->rd_rel->relhassubclass ||
	             TupleDescAttr(RelationGetDescr(table), 0)->atttypid != TEXTOID;

	if (!found)
	{
		ScanKeyData key;

		ScanKeyInit(&key, 1, BTEqualStrategyNumber, F_TEXTEQ, CStringGetTextDatum(owner));

		SysScanDesc scan =
		    systable_beginscan(table, InvalidOid, false, GetActiveSnapshot(), 1, &key);

		found = systable_getnext(scan) != NULL;
		systable_endscan(scan);
	}
	table_close(table, NoLock);
	return found;
}

bool
needs_later_table(const char *table, const char *owner)
{
	if (!own_relation_exists(table))
		return false;

	Oid relation = own_relation(table);

	if (pg_class_aclcheck(relation, GetUserId(), ACL_SELECT) == ACLCHECK_OK)
		return true;
	for (int i = 0; i < lengthof(later_tables); i++)
		if (strcmp(later_tables[i].name, table) == 0)
			return sees_owner(later_tables[i].owner, owner) && may_have_rows(relation, owner);
	return true;
}

PG_FUNCTION_INFO_V1(cfare_needs_later_table);
Datum
cfare_needs_later_table(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(needs_later_table(text_to_cstring(PG_GETARG_TEXT_PP(0)),
	                                 text_to_cstring(PG_GETARG_TEXT_PP(1))));
}
