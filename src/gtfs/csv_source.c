/*
 * csv_source.c
 *		The files of an archive as records.
 *
 * libcsv gets one line at a time, which gives each record its line number.
 */
#include "postgres.h"

#include <csv.h>

#include "lib/stringinfo.h"

#include "gtfs/import_limits.h"
#include "gtfs/lines.h"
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

/*
 * A stray quote would swallow the following rows up to the next one. So a value may span lines
 * only if all else about its record is well-formed.
 */
static bool
read_further_lines(CsvRecords *csv, Size length)
{
	Report *report = csv->report;
	int64 first_line = report->line;
	const char *line;

	csv_set_opts(&csv->parser, USUAL_OPTIONS | CSV_STRICT);
	while (!csv->complete && (line = lines_next(csv->lines)) != NULL)
		if ((length += strlen(line) + 1) > LONGEST_ROW || !parse(csv, line) || !parse(csv, "\n"))
			break;
	csv_set_opts(&csv->parser, USUAL_OPTIONS);
	report->line = first_line;
	if (!csv->complete)
		return report_dead_end(report, ERRCODE_BAD_COPY_FILE_FORMAT,
		                       "Enclose the whole value in quotes, and double each quote within.",
		                       "a quote is not closed");
	report_warning(report, NULL, "a quoted value holds a line break");
	return true;
}

static bool
next_record(Records *records)
{
	CsvRecords *csv = (CsvRecords *) records;
	const char *line = lines_next(csv->lines);

	if (line == NULL)
		return false;
	if (!records->in_body)
		csv_set_delim(&csv->parser,
		              records->delimiter = likeliest_delimiter(line, records->usual_delimiter));
	resetStringInfo(&csv->text);
	csv->starts.count = records->values.count = 0;
	csv->complete = false;
	parse(csv, line);
	parse(csv, "\n");
	if (!csv->complete && !read_further_lines(csv, strlen(line)))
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
