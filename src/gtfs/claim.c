/*
 * claim.c
 *		Makes room for a feed that is imported or merged.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/acl.h"

#include "gtfs/claim.h"
#include "gtfs/footpaths.h"
#include "gtfs/import_limits.h"
#include "gtfs/spec.h"
#include "gtfs/writer.h"
#include "sql/catalog.h"

void
check_claim(const FeedClaim *claim)
{
	if (claim->feed[0] == '\0' || strlen(claim->feed) > LONGEST_ID)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("the name of a feed must have from 1 to %d bytes", LONGEST_ID));
	check_walking(claim->walk_radius, claim->walk_speed);
}

bool
may_rewrite_table(const char *table)
{
	AclMode rights = ACL_SELECT | ACL_INSERT | ACL_DELETE;

	return own_relation_exists(table) &&
	       pg_class_aclmask(own_relation(table), GetUserId(), rights, ACLMASK_ALL) == rights;
}

static uint64
delete_from(const char *table, const char *feed)
{
	return run_for_feed(psprintf("DELETE FROM cfare.%s WHERE feed = $1", table), feed, 0, NULL,
	                    NULL);
}

uint64
delete_feed_rows(const char *feed)
{
	uint64 rows = 0;

	if (may_rewrite_table("import_problems"))
		delete_from("import_problems", feed);
	if (may_rewrite_table("feed_members"))
		rows += delete_from("feed_members", feed);
	for (int i = 0; i < gtfs_file_count; i++)
		rows += delete_from(gtfs_files[i].table, feed);
	return rows + delete_from("footpaths", feed);
}

static void
lock_imported_rows(const char *feed)
{
	StringInfoData tables;

	if (has_schema_of_release_1_0())
		return;
	initStringInfo(&tables);
	for (int i = 0; i < gtfs_file_count; i++)
		appendStringInfo(&tables, "cfare.%s, ", gtfs_files[i].table);
	run_for_feed(psprintf("SELECT cfare._lock_rows($1, 'cfare.feeds', "
	                      "'{%s cfare.footpaths, cfare.import_problems, cfare.feed_members}')",
	                      tables.data),
	             feed, 0, NULL, NULL);
}

void
claim_feed(const FeedClaim *claim)
{
	Oid types[] = {FLOAT8OID, FLOAT8OID, BOOLOID};
	Datum options[] = {Float8GetDatum(claim->walk_radius), Float8GetDatum(claim->walk_speed),
	                   BoolGetDatum(claim->link_blocks)};
	const char *statement = psprintf(
	    "INSERT INTO cfare.feeds (feed, walk_radius, walk_speed, link_blocks, imported_at) "
	    "VALUES ($1, $2, $3, $4, now()) ON CONFLICT (feed) DO %s",
	    claim->replace ? "UPDATE SET walk_radius = $2, walk_speed = $3, link_blocks = $4, "
	                     "imported_at = now(), draft_fare_columns = NULL"
	                   : "NOTHING");

	if (claim->replace)
		lock_imported_rows(claim->feed);

	/* Rows that a user wrote without listing the feed are not ours to drop either. */
	if (run_for_feed(statement, claim->feed, lengthof(types), types, options) == 0 ||
	    (delete_feed_rows(claim->feed) > 0 && !claim->replace))
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
		        errmsg("feed \"%s\" already exists", claim->feed),
		        errhint("To swap in a new version, give replace => true."));
}
