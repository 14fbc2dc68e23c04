/*
 * statistics.c
 *		Tells the planner about a new feed.
 *
 * The planner takes a feed that its statistics lack for one row, and then joins by nested loops.
 * Autovacuum mends that only if the feed is a large part of its table.
 */
#include "postgres.h"

#include "access/relation.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/rel.h"

#include "gtfs/spec.h"
#include "gtfs/statistics.h"
#include "gtfs/writer.h"
#include "sql/catalog.h"
#include "sql/rows.h"

/* So few rows are as good as one to any plan. */
#define FEWEST_ROWS_TO_COUNT 4

/* Below this the other columns' statistics hardly move, and they take most of the time. */
#define FEWEST_ROWS_TO_STUDY 1000

/* Only a table's owner may analyse it, and editors own none. An error restores the role. */
static void
run_as_owner(Oid table, const char *statement)
{
	Relation relation = relation_open(table, NoLock);
	Oid owner = relation->rd_rel->relowner, user;
	int security;

	relation_close(relation, NoLock);
	GetUserIdAndSecContext(&user, &security);
	SetUserIdAndSecContext(owner, security | SECURITY_LOCAL_USERID_CHANGE);
	SPI_connect();
	if (SPI_execute(statement, false, 0) != SPI_OK_UTILITY)
		elog(ERROR, "could not run \"%s\"", statement);
	SPI_finish();
	SetUserIdAndSecContext(user, security);
}

static void
analyze_table(const char *table, const char *feed)
{
	Oid relation = own_relation(table);
	AclMode rights = ACL_SELECT | ACL_INSERT;

	if (pg_class_aclmask(relation, GetUserId(), rights, ACLMASK_ALL) != rights)
		return;

	uint64 rows = run_for_feed(
	    psprintf("SELECT FROM cfare.%s WHERE feed = $1 LIMIT %d", table, FEWEST_ROWS_TO_STUDY),
	    feed, 0, NULL, NULL);

	if (rows < FEWEST_ROWS_TO_COUNT)
		return;

	/* The lock lasts until the commit, so imports that waited for it would queue or deadlock. */
	if (ConditionalLockRelationOid(relation, ShareUpdateExclusiveLock))
		run_as_owner(relation, psprintf("ANALYZE cfare.%s%s", table,
		                                rows < FEWEST_ROWS_TO_STUDY ? " (feed)" : ""));
	else if (rows >= FEWEST_ROWS_TO_STUDY)
		ereport(
		    NOTICE,
		    errmsg("cfare.%s was not analysed, since another import or a vacuum is at work on "
		           "it",
		           table),
		    errhint("For quick joins on this feed, have its owner run ANALYZE cfare.%s.", table));
}

void
analyze_feed(const char *feed)
{
	int level = use_own_search_path();

	for (int i = 0; i < gtfs_file_count; i++)
		analyze_table(gtfs_files[i].table, feed);
	analyze_table("footpaths", feed);
	if (own_relation_exists("streets"))
		analyze_table("streets", feed);
	AtEOXact_GUC(true, level);
}

PG_FUNCTION_INFO_V1(cfare_analyze_feed);
Datum
cfare_analyze_feed(PG_FUNCTION_ARGS)
{
	analyze_feed(text_to_cstring(PG_GETARG_TEXT_PP(0)));
	PG_RETURN_VOID();
}
