/*
 * import.c
 *		cfare.import_gtfs and cfare.drop_feed.
 *
 * Both begin by locking the rows that they will delete, so two writers of one feed take turns.
 * Readers wait for nobody, and see the old feed until the transaction commits.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/snapmgr.h"

#include "gtfs/claim.h"
#include "gtfs/feed.h"
#include "gtfs/footpaths.h"
#include "gtfs/repairs.h"
#include "gtfs/writer.h"
#include "sql/arguments.h"
#include "sql/catalog.h"
#include "sql/later_tables.h"
#include "sql/results.h"
#include "sql/rows.h"
#include "support/work_memory.h"

enum
{
	ARG_FEED,
	ARG_SOURCE,
	ARG_REPLACE,
	ARG_WALK_RADIUS,
	ARG_WALK_SPEED,
	ARG_LINK_BLOCKS,
	ARG_FARES_ONLY,
	ARG_ENCODING
};

static FeedClaim
read_claim(FunctionCallInfo fcinfo, const char *source_name)
{
	const char *const names[] = {"feed",       source_name,   "replace",   "walk_radius",
	                             "walk_speed", "link_blocks", "fares_only"};

	for (int i = 0; i < lengthof(names); i++)
		required_argument(fcinfo, i, names[i]);

	FeedClaim claim = {.feed = text_to_cstring(PG_GETARG_TEXT_PP(ARG_FEED)),
	                   .replace = PG_GETARG_BOOL(ARG_REPLACE),
	                   .walk_radius = PG_GETARG_FLOAT8(ARG_WALK_RADIUS),
	                   .walk_speed = PG_GETARG_FLOAT8(ARG_WALK_SPEED),
	                   .link_blocks = PG_GETARG_BOOL(ARG_LINK_BLOCKS)};

	check_claim(&claim);
	return claim;
}

static Datum
text_array(char *const *texts, int count)
{
	Datum *items = new_array(Datum, count);

	for (int i = 0; i < count; i++)
		items[i] = CStringGetTextDatum(texts[i]);
	return array_of(TEXTOID, items, count);
}

static void
add_fare_warnings(Import *import)
{
	push_fresh_snapshot();

	Rows *rows = rows_open("SELECT file, warning FROM cfare._fare_warnings($1)", import->feed);

	while (rows_next(rows))
	{
		char *warning = pstrdup(rows_text(rows, 1));

		report_warning(report_for(import, rows_text(rows, 0)), warning, "%s", warning);
	}
	PopActiveSnapshot();
}

static void
finish_feed(Import *import)
{
	Oid type = TEXTARRAYOID;
	Datum draft = text_array(import->draft_columns.items, import->draft_columns.count);

	if (import->draft_columns.count > 0)
		run_for_feed("UPDATE cfare.feeds SET draft_fare_columns = $2 WHERE feed = $1", import->feed,
		             1, &type, &draft);
	if (progress_is_due(import))
		ereport(NOTICE, errmsg("importing: making footpaths"));
	report_for(import, "footpaths")->rows = make_footpaths(import->feed);
	if (progress_is_due(import))
		ereport(NOTICE, errmsg("importing: compiling the timetable"));
	run_for_feed("SELECT cfare.compile_feed($1)", import->feed, 0, NULL, NULL);
}

static void
return_reports(const Import *import, FunctionCallInfo fcinfo)
{
	for (int i = 0; i < import->reports.count; i++)
	{
		const Report *report = import->reports.items[i];
		char **texts = new_array(char *, report->warnings.count);

		for (int j = 0; j < report->warnings.count; j++)
			texts[j] = warning_text(report, &report->warnings.items[j]);
		put_row(fcinfo, ROW_OF(CStringGetTextDatum(report->file), Int64GetDatum(report->rows),
		                       text_array(texts, report->warnings.count)));
	}
}

static Source *
open_source(FunctionCallInfo fcinfo, Oid type)
{
	if (type == NAMEOID)
		return schema_source(NameStr(*PG_GETARG_NAME(ARG_SOURCE)));

	const char *encoding =
	    PG_ARGISNULL(ARG_ENCODING) ? NULL : text_to_cstring(PG_GETARG_TEXT_PP(ARG_ENCODING));
	const struct varlena *source = PG_DETOAST_DATUM_PACKED(PG_GETARG_DATUM(ARG_SOURCE));

	return csv_source(type == TEXTOID ? archive_open_path(text_to_cstring(source), FEED_MARKER)
	                                  : archive_open_bytes(VARDATA_ANY(source),
	                                                       VARSIZE_ANY_EXHDR(source), FEED_MARKER),
	                  encoding);
}

/* Whoever imports many feeds in one statement must learn which one failed. */
static void
name_the_feed(void *feed)
{
	errcontext("import of feed \"%s\"", (const char *) feed);
}

static Datum
import_from(FunctionCallInfo fcinfo, Oid source_type, const char *source_name)
{
	required_argument(fcinfo, ARG_FEED, "feed");

	char *feed = text_to_cstring(PG_GETARG_TEXT_PP(ARG_FEED));
	ErrorContextCallback context = {error_context_stack, name_the_feed, feed};

	error_context_stack = &context;

	FeedClaim claim = read_claim(fcinfo, source_name);

	InitMaterializedSRF(fcinfo, 0);

	MemoryContext caller = enter_work_memory("cfare import");
	Import import = {.feed = feed,
	                 .fares_only = PG_GETARG_BOOL(ARG_FARES_ONLY),
	                 .source = open_source(fcinfo, source_type),
	                 .problems = may_rewrite_table("import_problems") ? problems_open(feed) : NULL};

	claim_feed(&claim);
	read_feed(&import);
	if (import.source->archive != NULL)
		archive_close(import.source->archive);
	if (import.problems != NULL)
		writer_close(import.problems);
	apply_repairs(&import);
	finish_feed(&import);
	add_fare_warnings(&import);
	return_reports(&import, fcinfo);
	leave_work_memory(caller);
	error_context_stack = context.previous;
	return (Datum) 0;
}

PG_FUNCTION_INFO_V1(cfare_import_gtfs_path);
Datum
cfare_import_gtfs_path(PG_FUNCTION_ARGS)
{
	return import_from(fcinfo, TEXTOID, "path");
}

PG_FUNCTION_INFO_V1(cfare_import_gtfs_archive);
Datum
cfare_import_gtfs_archive(PG_FUNCTION_ARGS)
{
	return import_from(fcinfo, BYTEAOID, "archive");
}

PG_FUNCTION_INFO_V1(cfare_import_gtfs_schema);
Datum
cfare_import_gtfs_schema(PG_FUNCTION_ARGS)
{
	return import_from(fcinfo, NAMEOID, "schema");
}

PG_FUNCTION_INFO_V1(cfare_drop_feed);
Datum
cfare_drop_feed(PG_FUNCTION_ARGS)
{
	required_argument(fcinfo, ARG_FEED, "feed");

	const char *feed = text_to_cstring(PG_GETARG_TEXT_PP(ARG_FEED));

	if (!has_schema_of_release_1_0())
		run_for_feed("SELECT cfare._lock_rows($1, 'cfare.feeds')", feed, 0, NULL, NULL);

	uint64 rows = 0;

	if (needs_later_table("feed_options", feed))
		rows += run_for_feed("DELETE FROM cfare.feed_options WHERE feed = $1", feed, 0, NULL, NULL);
	if (needs_later_table("streets", feed))
		rows += run_for_feed("DELETE FROM cfare.streets WHERE feed = $1", feed, 0, NULL, NULL);
	rows += run_for_feed("DELETE FROM cfare.feeds WHERE feed = $1", feed, 0, NULL, NULL);
	if (rows + delete_feed_rows(feed) == 0)
		run_for_feed("SELECT cfare._require_feed($1)", feed, 0, NULL, NULL);
	run_for_feed("SELECT cfare._drop_image($1)", feed, 0, NULL, NULL);
	PG_RETURN_VOID();
}
