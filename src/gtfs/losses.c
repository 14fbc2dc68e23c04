/*
 * losses.c
 *		What a skipped row takes with it, and how many trips a feed may lose.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "gtfs/import_limits.h"
#include "gtfs/losses.h"

/* A small feed would pass any share with its first bad trip. */
#define TRIPS_ALWAYS_TOLERATED 20
#define MOST_CAUSES_NAMED 8

void
withdraw_row(Report *report, int64 line, const char *noun, const char *id, const char *problem)
{
	report->line = line;
	report_skip(report, NULL, "%s \"%s\" %s", noun, id, problem);
	report->rows--;
}

void
withdraw_id(Import *import, IdKind kind, int32 number, const char *problem)
{
	IdState *state = id_state(import, kind, number);

	Assert(!state->withdrawn && (kind == TRIP_IDS || kind == FARE_IDS));
	state->withdrawn = true;
	import->lost_trips += kind == TRIP_IDS && state->has_flaw;
	withdraw_row(report_for(import, id_homes[kind]), state->line,
	             kind == TRIP_IDS ? "trip" : "fare", name_of(&import->ids[kind], number), problem);
}

void
withdraw_periods_of_lost_trips(Import *import)
{
	for (int32 i = 0; i < import->periods.count; i++)
	{
		const PeriodRow *period = &import->periods.items[i];

		if (id_state(import, TRIP_IDS, period->trip)->withdrawn)
			withdraw_row(report_for(import, "frequencies.txt"), period->line, "trip",
			             name_of(&import->ids[TRIP_IDS], period->trip), "was skipped");
	}
}

/* The import is rolled back with its problems, so the error has to name them. */
static char *
describe_skips(const Import *import)
{
	StringInfoData text;
	int named = 0;

	initStringInfo(&text);
	for (int i = 0; i < import->reports.count; i++)
	{
		const Report *report = import->reports.items[i];

		for (int j = 0; j < report->warnings.count && !report->lenient; j++)
			if (report->warnings.items[j].outcome == ROW_SKIPPED && named++ < MOST_CAUSES_NAMED)
				appendStringInfo(&text, "%s%s: %s", named > 1 ? "\n" : "", report->place,
				                 warning_text(report, &report->warnings.items[j]));
	}
	return text.data;
}

void
check_lost_trips(const Import *import)
{
	int64 lost = import->lost_trips, all = lost;

	if (lost == 0 || import->fares_only)
		return;
	for (int32 trip = 0; trip < names_count(&import->ids[TRIP_IDS]); trip++)
	{
		const IdState *state = id_state(import, TRIP_IDS, trip);

		all += !(state->withdrawn && state->has_flaw);
	}
	if (import->usable_trips == 0)
		ereport(
		    ERROR, errcode(ERRCODE_BAD_COPY_FILE_FORMAT),
		    errmsg("no trip of feed \"%s\" is left once its flawed rows are skipped", import->feed),
		    errdetail("%s", describe_skips(import)));
	if (lost > TRIPS_ALWAYS_TOLERATED && (double) lost / (double) all > import_limits.tolerance)
		ereport(ERROR, errcode(ERRCODE_BAD_COPY_FILE_FORMAT),
		        errmsg("feed \"%s\" would lose %lld of its %lld trips, which is more than "
		               "cfare.import_tolerance (%g) allows",
		               import->feed, (long long) lost, (long long) all, import_limits.tolerance),
		        errdetail("%s", describe_skips(import)),
		        errhint("To import the rest, SET cfare.import_tolerance = 1. The table "
		                "cfare.import_problems then lists each skipped row."));
}
