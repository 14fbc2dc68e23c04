/*
 * timpass_file.c
 *		The rows of one TimPassLib file, with checked values.
 *
 * A line that starts with # is a comment. The header is usually one and may be absent; with a
 * header, the columns may stand in any order.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/formatting.h"

#include "gtfs/import_limits.h"
#include "gtfs/values.h"
#include "paths/network.h"
#include "paths/timpass_file.h"
#include "support/work_memory.h"

#define MOST_TITLE_LINES 10

static int
find_file(const Source *source, const char *stem)
{
	int found = NONE;

	for (int file = 0; file < source->files.count; file++)
	{
		const char *name = source->files.items[file];

		if (!has_stem(name, stem))
			continue;
		if (found != NONE)
			ereport(ERROR, errcode(ERRCODE_DUPLICATE_FILE),
			        errmsg("both \"%s\" and \"%s\" could be %s.csv", source->files.items[found],
			               name, stem));
		found = file;
	}
	if (found == NONE)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_FILE), errmsg("%s.csv is missing", stem),
		        errhint("A TimPassLib instance has Config.csv, Events.csv, Activities.csv and "
		                "OD.csv."));
	return found;
}

/* Compares without regard to case, a leading #, or a space or hyphen in place of an underscore. */
static bool
names_column(const char *written, const char *column)
{
	written += strspn(written, "# ");
	for (; *column != '\0'; written++, column++)
		if ((*written == ' ' || *written == '-' ? '_' : pg_ascii_tolower(*written)) != *column)
			return false;
	return *written == '\0';
}

/* A record is a header if it names two of the columns, and must then name them all. */
static bool
read_header(TimpassFile *file)
{
	const Records *records = file->records;
	int positions[TIMPASS_MOST_COLUMNS], named = 0;
	const char *missing = NULL;

	for (int column = 0; column < file->ncolumns; column++)
	{
		int at = 0;

		while (at < records->values.count &&
		       !names_column(records->values.items[at], file->columns[column]))
			at++;
		if (at < records->values.count)
			positions[named++] = at;
		else
			missing = file->columns[column];
	}
	if (named < 2)
		return false;
	if (missing != NULL)
		report_error(file->report, ERRCODE_UNDEFINED_COLUMN, NULL, "the header has no column %s",
		             missing);
	memcpy(file->positions, positions, sizeof(int) * named);
	file->records->usual_delimiter = records->delimiter;
	return true;
}

/* A spreadsheet takes the quotes after "; " as text, and so writes them back inside its own. */
static char *
unquoted(char *value)
{
	Size length = strlen(value);

	if (length < 2 || value[0] != '"' || value[length - 1] != '"')
		return value;
	value[length - 1] = '\0';
	return trim(value + 1);
}

/* Trims the values of a record. False for an empty line, a header, a comment or a title. */
static bool
is_data(TimpassFile *file)
{
	Records *records = file->records;
	int filled = 0;

	for (int i = 0; i < records->values.count; i++)
	{
		records->values.items[i] = unquoted(trim(records->values.items[i]));
		filled += *records->values.items[i] != '\0';
	}
	if (filled == 0 || read_header(file) || *records->values.items[0] == '#')
		return false;
	/* A title, or a spreadsheet's "sep=;". */
	if (!records->in_body && filled == 1 && file->ntitles++ < MOST_TITLE_LINES &&
	    !isdigit((unsigned char) *records->values.items[0]))
		return false;
	records->in_body = true;
	return true;
}

Report *
timpass_read(Source *source, const char *stem, const char *const *columns,
             void (*read_row)(void *state, const TimpassFile *file), void *state)
{
	int number = find_file(source, stem);
	Report *report = report_create(source->files.items[number]);
	TimpassFile file = {.report = report,
	                    .records = source->open(source, number, report),
	                    .columns = columns,
	                    .caller = CurrentMemoryContext};

	/* Names may hold more commas than their line has semicolons. */
	file.records->usual_delimiter = ';';
	for (; columns[file.ncolumns] != NULL; file.ncolumns++)
		file.positions[file.ncolumns] = file.ncolumns;
	enter_work_memory("cfare row");
	for (; file.records->next(file.records); MemoryContextReset(CurrentMemoryContext))
	{
		CHECK_FOR_INTERRUPTS();
		if (report->line > import_limits.rows)
			report_error(report, ERRCODE_CONFIGURATION_LIMIT_EXCEEDED, NULL,
			             "there are more rows than cfare.max_import_rows (%d)", import_limits.rows);
		if (is_data(&file))
			read_row(state, &file);
	}
	leave_work_memory(file.caller);
	report->line = 0;
	for (int i = 0; i < report->warnings.count; i++)
		ereport(WARNING,
		        errmsg("%s, %s", report->place, warning_text(report, &report->warnings.items[i])));
	return report;
}

const char *
timpass_text(const TimpassFile *file, int column)
{
	const Records *records = file->records;
	int position = file->positions[column];

	if (position >= records->values.count || *records->values.items[position] == '\0')
		report_error(file->report, ERRCODE_BAD_COPY_FILE_FORMAT, NULL, "%s is missing",
		             file->columns[column]);
	if (strlen(records->values.items[position]) > LONGEST_ID)
		report_error(file->report, ERRCODE_PROGRAM_LIMIT_EXCEEDED, NULL,
		             "%s is longer than %d bytes", file->columns[column], LONGEST_ID);
	return records->values.items[position];
}

const char *
timpass_word(const TimpassFile *file, int column)
{
	const char *text = timpass_text(file, column);

	return asc_tolower(text, strlen(text));
}

const char *
timpass_id(const TimpassFile *file, int column)
{
	const char *text = timpass_text(file, column);
	int32 number;

	return parse_integer(text, &number) == NULL ? psprintf("%d", number) : text;
}

static void
check_value(const TimpassFile *file, int column, const char *problem)
{
	if (problem != NULL)
		report_error(file->report, ERRCODE_INVALID_TEXT_REPRESENTATION, NULL, "%s \"%s\" %s",
		             file->columns[column], excerpt(timpass_text(file, column)), problem);
}

int32
timpass_integer(const TimpassFile *file, int column, int32 least)
{
	int32 number = 0;

	check_value(file, column, parse_integer(timpass_text(file, column), &number));
	check_value(file, column, number < least ? psprintf("is less than %d", least) : NULL);
	return number;
}

Numeric
timpass_duration(const TimpassFile *file, int column)
{
	const char *digits = NULL;

	check_value(file, column,
	            parse_amount(timpass_text(file, column), file->records->delimiter, &digits));

	Numeric duration = DatumGetNumeric(DirectFunctionCall3(
	    numeric_in, CStringGetDatum(digits), ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));
	Decimal decimal = decimal_from_numeric(duration, 0, ROUND_FLOOR);

	check_value(file, column, decimal_is_length(decimal) ? NULL : "is negative");
	return duration;
}
