/*
 * merge.c
 *		cfare.merge_feeds.
 *
 * All rows are copied with plain SQL under the caller's rights. No member's prefix starts with
 * another's, so ids cannot collide, and each id tells its member.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/snapmgr.h"

#include "gtfs/claim.h"
#include "gtfs/footpaths.h"
#include "gtfs/member_rows.h"
#include "gtfs/member_walks.h"
#include "gtfs/spec.h"
#include "gtfs/writer.h"
#include "sql/arguments.h"
#include "sql/results.h"
#include "sql/rows.h"
#include "support/work_memory.h"

enum
{
	MERGE_FEED,
	MERGE_MEMBERS,
	MERGE_REPLACE,
	MERGE_WALK_RADIUS,
	MERGE_WALK_SPEED
};

/* A row of the result. */
typedef struct MergedTable
{
	const char *name;
	int64 rows;
	VECTOR(Datum) warnings;
} MergedTable;

typedef struct Merging
{
	FeedClaim claim;
	Datum member_array;
	Names names;
	MergedMember *members; /* by name */
	VECTOR(MergedTable) tables;
} Merging;

static void
refuse_ambiguous_names(const char *name, const char *other)
{
	Size length = strlen(name);

	if (strncmp(other, name, length) == 0 && other[length] == ':')
		ereport(ERROR, errcode(ERRCODE_AMBIGUOUS_ALIAS),
		        errmsg("the ids of members \"%s\" and \"%s\" could not be told apart", name, other),
		        errhint("Import the second under a name without a colon."));
}

static void
read_member_names(Merging *merging)
{
	Datum *items;
	bool *nulls;
	int count;

	deconstruct_array(DatumGetArrayTypeP(merging->member_array), TEXTOID, -1, false, TYPALIGN_INT,
	                  &items, &nulls, &count);
	if (count == 0 || memchr(nulls, true, count) != NULL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("members must name at least one feed, and hold no NULL"));
	for (int i = 0; i < count; i++)
	{
		const char *name = TextDatumGetCString(items[i]);

		CHECK_FOR_INTERRUPTS();
		if (strcmp(name, merging->claim.feed) == 0)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			        errmsg("feed \"%s\" cannot be a member of itself", name));
		if (names_add(&merging->names, name) < i)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			        errmsg("member \"%s\" is named twice", name));
		for (int j = 0; j < i; j++)
		{
			refuse_ambiguous_names(name, name_of(&merging->names, j));
			refuse_ambiguous_names(name_of(&merging->names, j), name);
		}
	}
}

static MergedMember
read_member(const char *name, bool *links_blocks)
{
	MergedMember member = {.name = name};

	push_fresh_snapshot();

	Rows *rows = rows_open("SELECT (SELECT link_blocks FROM cfare.feeds WHERE feed = $1), "
	                       "(SELECT min(id) FROM (SELECT coalesce(agency_id, '') FROM cfare.agency "
	                       " WHERE feed = $1) agencies (id) HAVING count(DISTINCT id) = 1) "
	                       "WHERE cfare._require_feed($1)",
	                       name);

	while (rows_next(rows))
	{
		*links_blocks = rows_bool(rows, 0, true);
		member.sole_agency = rows->nulls[1] ? NULL : pstrdup(rows_text(rows, 1));
	}
	PopActiveSnapshot();
	return member;
}

/* A feed links all its blocks or none. */
static void
read_members(Merging *merging)
{
	int32 count = names_count(&merging->names);
	bool *links_blocks = new_array(bool, count);

	merging->members = raw_array(MergedMember, count);
	for (int32 i = 0; i < count; i++)
	{
		merging->members[i] = read_member(name_of(&merging->names, i), &links_blocks[i]);
		merging->claim.link_blocks |= links_blocks[i];
	}
	for (int32 i = 0; i < count; i++)
		merging->members[i].drops_blocks = merging->claim.link_blocks && !links_blocks[i];
}

static MergedTable *
merged_table(Merging *merging, const char *name)
{
	for (int32 i = 0; i < merging->tables.count; i++)
		if (strcmp(merging->tables.items[i].name, name) == 0)
			return &merging->tables.items[i];
	*vector_add(merging->tables) = (MergedTable){.name = pstrdup(name)};
	return &merging->tables.items[merging->tables.count - 1];
}

/* As in the result of an import, `label` is the name of the file if the table has one. */
static void
copy_table(Merging *merging, const char *name, const char *label)
{
	MergedTable *table = merged_table(merging, label);

	for (int32 i = 0; i < names_count(&merging->names); i++)
		table->rows += copy_member_rows(name, merging->claim.feed, &merging->members[i]);
}

/* Runs a statement with the merged feed as $1 and its members as $2. */
static uint64
run_for_members(const Merging *merging, const char *statement)
{
	return run_for_feed(statement, merging->claim.feed, 1, &(Oid){TEXTARRAYOID},
	                    &merging->member_array);
}

/* A member that is merged itself is listed as its own members, whose fares stay apart. */
static void
list_members(const Merging *merging)
{
	run_for_members(
	    merging,
	    "INSERT INTO cfare.feed_members "
	    "(feed, member, split_tickets, fare_media, draft_fare_columns, walk_radius, walk_speed) "
	    "SELECT $1, concat_ws(':', name, o.member), o.split_tickets, "
	    "CASE WHEN o.fare_media IS NOT NULL THEN ARRAY("
	    "  SELECT name || ':' || medium FROM unnest(o.fare_media) medium) END, "
	    "o.draft_fare_columns, coalesce(m.walk_radius, f.walk_radius), "
	    "coalesce(m.walk_speed, f.walk_speed) "
	    "FROM unnest($2) name JOIN cfare.feeds f ON f.feed = name "
	    "CROSS JOIN cfare._member_options(name) o "
	    "LEFT JOIN cfare.feed_members m ON (m.feed, m.member) = (name, o.member)");
}

static void
copy_traits(Merging *merging)
{
	const char *const tables[] = {"train_classes", "trip_attributes"};

	for (int i = 0; i < lengthof(tables); i++)
	{
		run_for_members(merging, psprintf("DELETE FROM cfare.%s WHERE feed = $1", tables[i]));
		copy_table(merging, tables[i], tables[i]);
	}
}

/* Streets stay when a feed is replaced. One that has none yet gets those of its members. */
static bool
provide_streets(Merging *merging)
{
	if (run_for_members(merging, "SELECT FROM cfare.streets WHERE feed = $1 LIMIT 1") > 0)
		return true;

	MergedTable *streets = merged_table(merging, "streets");

	streets->rows = run_for_members(
	    merging, "INSERT INTO cfare.streets (feed, geom) SELECT DISTINCT ON (geom::bytea) "
	             "$1, geom FROM cfare.streets WHERE feed = ANY ($2) ORDER BY geom::bytea");
	return streets->rows > 0;
}

static void
join_members(Merging *merging)
{
	const char *feed = merging->claim.feed;

	if (!provide_streets(merging))
		copy_table(merging, "footpaths", "footpaths");
	else
		for (int32 i = 0; i < names_count(&merging->names); i++)
			merged_table(merging, "footpaths")->rows +=
			    copy_member_walks(feed, merging->members[i].name);
	merged_table(merging, "footpaths")->rows += make_footpaths_between(feed, &merging->names);
}

static void
return_tables(Merging *merging, FunctionCallInfo fcinfo)
{
	static KeptQuery warnings = {"SELECT file, warning FROM cfare._merge_warnings($1, $2) "
	                             "ORDER BY warning COLLATE \"C\"",
	                             2,
	                             {TEXTOID, TEXTARRAYOID}};

	push_fresh_snapshot();

	Rows *rows = rows_open_kept(
	    &warnings, (Datum[]){CStringGetTextDatum(merging->claim.feed), merging->member_array});

	while (rows_next(rows))
	{
		MergedTable *table = merged_table(merging, rows_text(rows, 0));

		*vector_add(table->warnings) = CStringGetTextDatum(rows_text(rows, 1));
	}
	PopActiveSnapshot();
	for (int32 i = 0; i < merging->tables.count; i++)
	{
		const MergedTable *table = &merging->tables.items[i];

		if (table->rows > 0 || table->warnings.count > 0)
			put_row(fcinfo,
			        ROW_OF(CStringGetTextDatum(table->name), Int64GetDatum(table->rows),
			               array_of(TEXTOID, table->warnings.items, table->warnings.count)));
	}
}

static void
name_the_merge(void *feed)
{
	errcontext("merge into feed \"%s\"", (const char *) feed);
}

PG_FUNCTION_INFO_V1(cfare_merge_feeds);
Datum
cfare_merge_feeds(PG_FUNCTION_ARGS)
{
	const char *const names[] = {"feed", "members", "replace", "walk_radius", "walk_speed"};

	for (int i = 0; i < lengthof(names); i++)
		required_argument(fcinfo, i, names[i]);
	InitMaterializedSRF(fcinfo, 0);

	MemoryContext caller = enter_work_memory("cfare merge");
	char *feed = text_to_cstring(PG_GETARG_TEXT_PP(MERGE_FEED));
	ErrorContextCallback context = {error_context_stack, name_the_merge, feed};
	Merging merging = {.claim = {.feed = feed,
	                             .replace = PG_GETARG_BOOL(MERGE_REPLACE),
	                             .walk_radius = PG_GETARG_FLOAT8(MERGE_WALK_RADIUS),
	                             .walk_speed = PG_GETARG_FLOAT8(MERGE_WALK_SPEED)},
	                   .member_array = PointerGetDatum(PG_GETARG_ARRAYTYPE_P(MERGE_MEMBERS))};

	error_context_stack = &context;
	check_claim(&merging.claim);
	read_member_names(&merging);
	run_for_members(&merging, "SELECT cfare._lock_for_merge($1, $2)");
	read_members(&merging);
	claim_feed(&merging.claim);
	list_members(&merging);
	for (int i = 0; i < gtfs_file_count; i++)
		copy_table(&merging, gtfs_files[i].table, psprintf("%s.txt", gtfs_files[i].table));
	copy_traits(&merging);
	join_members(&merging);
	run_for_members(&merging, "SELECT cfare.compile_feed($1)");
	return_tables(&merging, fcinfo);
	error_context_stack = context.previous;
	leave_work_memory(caller);
	return (Datum) 0;
}
