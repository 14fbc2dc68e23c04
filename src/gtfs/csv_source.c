/*
 * csv_source.c
 *		The files of an archive as records.
 *
 * libcsv gets one line at a time, which gives each record its line number.
 */
#include "postgres.h"

#include <csv.h>

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "gtfs/import_limits.h"
#include "gtfs/lines.h"
#include "gtfs/quotes.h"
#include "gtfs/source.h"

/* Real feeds have bare quotes in unquoted values, which libcsv accepts unless it is strict. */
#define USUAL_OPTIONS CSV_REPALL_NL
#define BUFFER_STEP 16384

typedef struct CsvSource
{
	Source source;
	const char *encoding;
} CsvSource;

typedef struct CsvRecords
{
	Records records;
	Report *report;
	Lines *lines;
	struct csv_parser parser;
	StringInfoData text; /* the values of the record, each ending in a zero */
	IntVector starts;
	bool complete;

	/* Lines that were read in search of a closing quote, each ending in a zero. */
	StringInfoData ahead; /* its cursor is where the next one starts */
	int64 line;           /* the number of the last line that was taken */
	bool exhausted;
} CsvRecords;

static void *
grow_buffer(void *buffer, size_t size)
{
	return repalloc(buffer, size);
}

static void
end_value(void *value, size_t length, void *argument)
{
	CsvRecords *csv = argument;

	*vector_add(csv->starts) = csv->text.len;
	appendBinaryStringInfo(&csv->text, value, length);
	appendStringInfoCharMacro(&csv->text, '\0');
}

static void
end_record(int terminator, void *argument)
{
	((CsvRecords *) argument)->complete = true;
}

static char
likeliest_delimiter(const char *line, char usual)
{
	int counts[256] = {0};
	unsigned char best = ',';

	for (const char *at = line; *at != '\0'; at++)
	{
		if (*at == usual && counts['"'] % 2 == 0)
			return usual;
		counts[(unsigned char) *at]++;
	}
	for (const char *other = ";|"; *other != '\0'; other++)
		if (counts[(unsigned char) *other] > counts[best])
			best = *other;

	/* Beside another delimiter, tabs are padding. */
	return counts[best] == 0 && counts['\t'] > 0 ? '\t' : best;
}

static bool
parse(CsvRecords *csv, const char *text)
{
	size_t length = strlen(text);

	return csv_parse(&csv->parser, text, length, end_value, end_record, csv) == length;
}

static const char *
read_line(CsvRecords *csv)
{
	const char *line = csv->exhausted ? NULL : lines_next(csv->lines);

	csv->exhausted = line == NULL;
	return line;
}

/* With `keep`, the line can be taken again by moving the cursor back. */
static const char *
take_line(CsvRecords *csv, bool keep)
{
	StringInfo ahead = &csv->ahead;
	const char *line;

	CHECK_FOR_INTERRUPTS();
	csv->line++;
	if (ahead->cursor == ahead->len)
	{
		if (!keep)
			resetStringInfo(ahead);
		if ((line = read_line(csv)) == NULL || !keep)
			return line;
		appendBinaryStringInfo(ahead, line, strlen(line) + 1);
	}
	line = ahead->data + ahead->cursor;
	ahead->cursor += strlen(line) + 1;
	return line;
}

static void
start_record(CsvRecords *csv, const char *line)
{
	if (!csv->complete)
		csv_fini(&csv->parser, NULL, NULL, NULL);
	resetStringInfo(&csv->text);
	csv->starts.count = 0;
	csv->complete = false;
	parse(csv, line);
	parse(csv, "\n");
}

/*
 * A stray quote would swallow the following rows up to the next one. So a value may span lines
 * only if all else about its record is well-formed. If not, the lines are put back.
 */
static bool
read_further_lines(CsvRecords *csv, Size length)
{
	int64 first_line = csv->line;
	int cursor = csv->ahead.cursor;
	const char *line;

	csv_set_opts(&csv->parser, USUAL_OPTIONS | CSV_STRICT);
	while (!csv->complete && (line = take_line(csv, true)) != NULL)
		if ((length += strlen(line) + 1) > LONGEST_ROW || !parse(csv, line) || !parse(csv, "\n"))
			break;
	csv_set_opts(&csv->parser, USUAL_OPTIONS);
	csv->report->line = first_line;
	if (csv->complete)
		report_warning(csv->report, NULL, "a quoted value holds a line break");
	else
	{
		csv->line = first_line;
		csv->ahead.cursor = cursor;
	}
	return csv->complete;
}

/* For a line that is not well-formed on its own. False if the file cannot be read on. */
static bool
settle_quotes(CsvRecords *csv, const char *line, bool undoubled)
{
	static const char *const problem = "a quote is not closed";
	static const char *const hint =
	    "Enclose the whole value in quotes, and double each quote within.";
	Records *records = &csv->records;
	Report *report = csv->report;
	bool closed = csv->complete;
	const char *mended = mend_quotes(line, records->delimiter);

	if (!closed && (!undoubled || mended == NULL) && read_further_lines(csv, strlen(line)))
		return true;
	if (!closed)
		report_if_strict(report, ERRCODE_BAD_COPY_FILE_FORMAT, hint, problem);
	if (mended != NULL)
	{
		start_record(csv, mended);
		if (records->in_body)
			report_mend(report, NULL, "quotes inside a quoted value are not doubled");
		return true;
	}
	if (!records->in_body)
		return closed || report_dead_end(report, ERRCODE_BAD_COPY_FILE_FORMAT, hint, problem);

	/* The values before the quote may still tell whose row this is. */
	start_record(csv, line);
	if (!csv->complete)
		csv_fini(&csv->parser, end_value, end_record, csv);
	records->has_open_quote = true;
	return true;
}

static bool
next_record(Records *records)
{
	CsvRecords *csv = (CsvRecords *) records;
	const char *line = take_line(csv, false);

	csv->report->line = csv->line;
	if (line == NULL)
		return false;
	if (!records->in_body)
		csv_set_delim(&csv->parser,
		              records->delimiter = likeliest_delimiter(line, records->usual_delimiter));
	records->values.count = 0;
	records->has_open_quote = false;
	start_record(csv, line);

	bool undoubled = strchr(line, '"') != NULL && has_undoubled_quote(line, records->delimiter);

	if ((undoubled || !csv->complete) && !settle_quotes(csv, pstrdup(line), undoubled))
		return false;
	for (int i = 0; i < csv->starts.count; i++)
		*vector_add(records->values) = csv->text.data + csv->starts.items[i];
	return true;
}

static Records *
open_file(Source *source, int file, Report *report)
{
	CsvRecords *csv = palloc0(sizeof(CsvRecords));

	csv->records.next = next_record;
	csv->report = report;
	csv->lines = lines_open(source->archive, file, ((CsvSource *) source)->encoding, report);
	initStringInfo(&csv->text);
	initStringInfo(&csv->ahead);

	/* Each buffer starts here, so that it grows in this context and an error leaks nothing. */
	vector_reserve(csv->starts, 1);
	vector_reserve(csv->records.values, 1);
	csv_init(&csv->parser, USUAL_OPTIONS);
	csv_set_realloc_func(&csv->parser, grow_buffer);
	csv_set_blk_size(&csv->parser, BUFFER_STEP);
	csv->parser.entry_buf = palloc(BUFFER_STEP);
	csv->parser.entry_size = BUFFER_STEP;
	return &csv->records;
}

Source *
csv_source(Archive *archive, const char *encoding)
{
	CsvSource *csv = palloc0(sizeof(CsvSource));

	if (encoding != NULL)
		check_encoding(encoding);
	csv->encoding = encoding;
	csv->source.archive = archive;
	csv->source.open = open_file;
	for (int file = 0; file < archive_count(archive); file++)
		*vector_add(csv->source.files) = archive_name(archive, file);
	return &csv->source;
}
