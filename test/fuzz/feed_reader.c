/*
 * feed_reader.c
 *		A libFuzzer target for the reader of feeds. It is linked into cfare; see feed_reader.py.
 *
 * An input is a kind, a byte of options, and data. The kind says whether the data is a zip, a
 * single value, or the content of one file of an otherwise sound feed in the folder "feed".
 * A fault is a sanitizer's report, an internal error, or text that is not valid in the database.
 */
#include "postgres.h"

#include <signal.h>
#include <unistd.h>

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/resowner.h"

#include "gtfs/feed.h"
#include "gtfs/import_limits.h"
#include "gtfs/values.h"
#include "gtfs/writer.h"

#define KIND_ZIP 'Z'
#define KIND_VALUE 'V'

extern int LLVMFuzzerRunDriver(int *count, char ***arguments, int (*run)(const uint8 *, size_t));
extern Datum cfare_name_score(PG_FUNCTION_ARGS);

static void
require_text(const char *text)
{
	if (!pg_verifymbstr(text, strlen(text), true))
		abort();
}

/* This writer replaces the real one. It stores nothing, which makes a run many times faster. */
struct Writer
{
	VECTOR(Oid) types;
};

Writer *
writer_open(const char *table, const char *feed)
{
	return palloc0(sizeof(Writer));
}

void
writer_add_column(Writer *writer, const char *name, Oid type)
{
	*vector_add(writer->types) = type;
}

static void
require_numeric(const char *text)
{
	DirectFunctionCall3(numeric_in, CStringGetDatum(text), 0, Int32GetDatum(-1));
}

void
writer_add_row(Writer *writer, const Value *values)
{
	for (int i = 0; i < writer->types.count; i++)
		if (values[i].text != NULL)
			(writer->types.items[i] == NUMERICOID ? require_numeric : require_text)(values[i].text);
}

void
writer_close(Writer *writer)
{
}

static void
read_value(const char *data, size_t size, char delimiter)
{
	char *text = memcpy(palloc0(size + 1), data, size);
	const char *parsed;
	int32 whole;
	double real;

	if (!pg_verifymbstr(data, size, true))
		return;
	text = trim(text);
	parse_integer(text, &whole);
	parse_time(text, &whole);
	parse_date(text, &whole);
	parse_float(text, &real);
	parse_currency(text, &parsed);
	parse_color(text, &parsed);
	if (parse_amount(text, delimiter, &parsed) == NULL)
		require_numeric(parsed);
	DirectFunctionCall2(cfare_name_score, CStringGetTextDatum(text),
	                    CStringGetTextDatum(text + pg_mbcliplen(text, strlen(text), size / 2)));
}

static void
read_archive(Archive *archive, uint8 options)
{
	static const char *const encodings[] = {NULL, NULL, "SJIS", "UTF8"};
	Import import = {"feed", options & 4, csv_source(archive, encodings[options & 3]),
	                 problems_open("feed")};

	import_limits.tolerance = options & 8 ? 0 : 0.1;
	read_feed(&import);
	archive_close(archive);
	for (int i = 0; i < import.reports.count; i++)
	{
		const Report *report = import.reports.items[i];

		require_text(report->file);
		for (int j = 0; j < report->warnings.count; j++)
			require_text(warning_text(report, &report->warnings.items[j]));
	}
}

static void
read_input(const uint8 *input, size_t size, const char *path)
{
	const char *data = (const char *) input + 2;

	if (input[0] == KIND_VALUE)
		read_value(data, size - 2, input[1] & 1 ? ';' : ',');
	else if (input[0] == KIND_ZIP)
		read_archive(archive_open_bytes(data, size - 2, FEED_MARKER), input[1]);
	else
	{
		FILE *file = fopen(path, "w");

		if (file == NULL || fwrite(data, 1, size - 2, file) < size - 2 || fclose(file) != 0)
			abort();
		read_archive(archive_open_path("feed", FEED_MARKER), input[1]);
	}
}

static int
run_one(const uint8 *input, size_t size)
{
	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	char path[MAXPGPATH];

	if (size < 2)
		return 0;

	/* The sound files end in .csv, so this one takes precedence. */
	snprintf(path, sizeof(path), "feed/%s.txt", gtfs_files[input[0] % gtfs_file_count].table);
	BeginInternalSubTransaction(NULL);
	PG_TRY();
	{
		read_input(input, size, path);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(CurTransactionContext);

		const ErrorData *error = CopyErrorData();

		require_text(error->message);
		if (error->sqlerrcode == ERRCODE_INTERNAL_ERROR ||
		    strcmp(error->filename, "numeric.c") == 0)
			abort();
		FlushErrorState();
	}
	PG_END_TRY();
	RollbackAndReleaseCurrentSubTransaction();
	MemoryContextSwitchTo(caller);
	CurrentResourceOwner = owner;
	unlink(path);
	return 0;
}

/* Takes libFuzzer's command line, and ends the process. */
PG_FUNCTION_INFO_V1(fuzz_feed_reader);
Datum
fuzz_feed_reader(PG_FUNCTION_ARGS)
{
	char *words[32] = {NULL}, **arguments = words;
	int count = 0;

	for (char *word = strtok(text_to_cstring(PG_GETARG_TEXT_PP(0)), " ");
	     word != NULL && count < lengthof(words) - 1; word = strtok(NULL, " "))
		words[count++] = word;

	import_limits.megabytes = 1;
	import_limits.rows = 10000;

	/* libFuzzer leaves a signal alone if it has a handler, and needs this one to see hangs. */
	signal(SIGALRM, SIG_DFL);
	PG_RETURN_INT32(LLVMFuzzerRunDriver(&count, &arguments, run_one));
}
