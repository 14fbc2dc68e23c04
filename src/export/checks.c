/*
 * checks.c
 *		What a feed means here, but would not mean to a reader of its zip.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "export/export.h"
#include "sql/rows.h"

static bool
feed_has(const Export *export, const char *query)
{
	Rows *rows = rows_open(psprintf("SELECT EXISTS (%s)", query), export->timetable->feed);

	rows_next(rows);

	bool exists = rows_bool(rows, 0, false);

	rows_close(rows);
	return exists;
}

void
check_own_fares(const Export *export, const char *model)
{
	const char *feed = export->timetable->feed;
	Rows *rows = rows_open(psprintf("SELECT reason, hint FROM cfare._member_fare_conflict($1, %s)",
	                                model != NULL ? quote_literal_cstr(model) : "NULL"),
	                       feed);

	if (rows_next(rows))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("GTFS cannot keep apart the fares of the members of feed \"%s\"", feed),
		        errdetail("%s", rows_text(rows, 0)), errhint("%s", rows_text(rows, 1)));
	if (feed_has(export, "SELECT FROM cfare._member_options($1) "
	                     "WHERE split_tickets OR fare_media IS NOT NULL"))
		ereport(WARNING, errmsg("the export of feed \"%s\" lacks the options of its fares", feed),
		        errdetail("GTFS has no place for split_tickets and fare_media, so the zip may give "
		                  "other prices."));
}

void
check_conformance(const Export *export)
{
	const char *feed = export->timetable->feed;

	if (export->timetable->agency_timezones > 1)
		ereport(WARNING, errmsg("the agencies of feed \"%s\" are in several time zones", feed),
		        errdetail("GTFS allows only one. cfare reads the zip rightly, but other programs "
		                  "may shift trips or refuse it."));
	if (feed_has(export, "SELECT FROM cfare.feed_info WHERE feed = $1 OFFSET 1"))
		ereport(WARNING, errmsg("feed \"%s\" has several rows of feed_info", feed),
		        errhint("GTFS allows only one. Delete the others before you publish it."));
}
