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
#include "utils/rel.h"

#include "gtfs/statistics.h"
#include "sql/catalog.h"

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

void
analyze_new_rows(const char *table, int64 rows)
{
	if (rows < FEWEST_ROWS_TO_COUNT)
		return;

	Oid relation = own_relation(table);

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
