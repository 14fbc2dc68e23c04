/*
 * feed_files.c
 *		Finds the files of a feed in its source and loads them in turn.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "gtfs/import_limits.h"
#include "gtfs/loader.h"
#include "gtfs/losses.h"

#define MOST_NAMES_IN_HINT 12

/* Spreadsheets save as .csv, and Windows hides the extension that a name has already. */
static int
find_file(const Source *source, const char *table)
{
	static const char *const extensions[] = {".txt", ".csv", ".txt.txt", ".txt.csv"};
	int found = NONE;

	for (int i = 0; i < lengthof(extensions) && found == NONE; i++)
		for (int file = 0; file < source->files.count; file++)
		{
			const char *name = source->files.items[file];

			if (!has_stem(name, table) || pg_strcasecmp(name + strlen(table), extensions[i]) != 0)
				continue;
			if (found != NONE)
				ereport(ERROR, errcode(ERRCODE_DUPLICATE_FILE),
				        errmsg("the feed has both %s and %s", source->files.items[found], name));
			found = file;
		}
	return found;
}

static void
report_missing(const Source *source, const char *what, bool needed_for_fares)
{
	StringInfoData held;

	initStringInfo(&held);
	for (int i = 0; i < Min(source->files.count, MOST_NAMES_IN_HINT); i++)
		appendStringInfo(&held, "%s%s", i > 0 ? ", " : "", excerpt(source->files.items[i]));
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_FILE), errmsg("the feed has no %s", what),
	        held.len > 0 ? errdetail("It has %s%s.", held.data,
	                                 source->files.count > MOST_NAMES_IN_HINT ? " and more" : "")
	                     : errdetail("It is empty."),
	        needed_for_fares ? 0 : errhint("To load only its fares, give fares_only => true."));
}

static bool
is_required(const Import *import, const FileSpec *spec)
{
	return spec->role == REQUIRED_FILE || (spec->role == REQUIRED_FOR_TRIPS && !import->fares_only);
}

/* Whatever can be refused without reading a row is refused first. */
static int *
find_files(const Import *import)
{
	const Source *source = import->source;
	int *files = new_array(int, gtfs_file_count);

	for (int i = 0; i < gtfs_file_count; i++)
	{
		const FileSpec *spec = &gtfs_files[i];

		files[i] = find_file(source, spec->table);
		if (files[i] == NONE && is_required(import, spec))
			report_missing(source, psprintf("%s.txt", spec->table), spec->role == REQUIRED_FILE);
		if (files[i] != NONE && source->archive != NULL)
			archive_reserve(source->archive, files[i]);
	}
	if (!import->fares_only && find_file(source, "calendar") == NONE &&
	    find_file(source, "calendar_dates") == NONE)
		report_missing(source, id_homes[SERVICE_IDS], false);
	return files;
}

static void
load_in_own_memory(Import *import, const FileSpec *spec, int file)
{
	Report *report = report_for(import, psprintf("%s.txt", spec->table));
	MemoryContext memory =
	    AllocSetContextCreate(import->memory, "cfare file", ALLOCSET_DEFAULT_SIZES);

	report->tolerant = import_limits.tolerance > 0;
	report->problems = import->problems;
	report->place = import->source->files.items[file];
	MemoryContextSwitchTo(memory);
	load_records(import, spec, import->source->open(import->source, file, report), file, report);
	MemoryContextSwitchTo(import->memory);
	MemoryContextDelete(memory);

	report->line = 0;
	if (strcmp(spec->table, "trips") == 0)
		import->lost_trips += report->flaws;
	if (strcmp(spec->table, "stop_times") == 0 ||
	    (report->rows == 0 && spec->role == REQUIRED_FOR_TRIPS))
		check_lost_trips(import);
	if (report->rows == 0 && is_required(import, spec))
		report_error(report, ERRCODE_BAD_COPY_FILE_FORMAT, NULL, "there are no rows to import%s",
		             report->warnings.count == 0
		                 ? ""
		                 : psprintf("; %s", warning_text(report, report->warnings.items)));
}

void
read_feed(Import *import)
{
	const Source *source = import->source;
	const int *files = find_files(import);
	bool *used = new_array(bool, source->files.count);

	import->memory = CurrentMemoryContext;
	import->last_notice = GetCurrentTimestamp();

	/* These outlast the files that fill them, so they start in this context. */
	vector_reserve(import->periods, 1);
	vector_reserve(import->mended_calls, 1);
	vector_reserve(import->skipped_calls, 1);
	for (int i = 0; i < gtfs_file_count; i++)
		if (files[i] != NONE)
		{
			load_in_own_memory(import, &gtfs_files[i], files[i]);
			used[files[i]] = true;
		}
	if (!import->fares_only && names_count(&import->ids[SERVICE_IDS]) == 0)
		ereport(ERROR, errcode(ERRCODE_BAD_COPY_FILE_FORMAT),
		        errmsg("there are no rows in %s", id_homes[SERVICE_IDS]));

	/* A schema's other tables are none of the feed's business. */
	for (int file = 0; file < source->files.count && source->archive != NULL; file++)
		if (!used[file])
			report_warning(*vector_add(import->reports) = report_create(source->files.items[file]),
			               NULL, "not a file that cfare reads; ignored");
}
