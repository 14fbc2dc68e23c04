/*
 * statement.c
 *		A libFuzzer target that hands each input to SQL. It is linked into cfare; see harness.py.
 *
 * The parts of an input between form feeds become the files of the folder "instance", and $1 to
 * $4 where they are valid text. A fault is a sanitizer's report, an internal error, or a statement
 * that returns false.
 */
#include "postgres.h"

#include <signal.h>

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/resowner.h"

#define NPARTS 4

extern int LLVMFuzzerRunDriver(int *count, char ***arguments, int (*run)(const uint8 *, size_t));

static SPIPlanPtr statement;
static bool writes_files;

static void
write_file(int part, const char *bytes, size_t size)
{
	static const char *const stems[NPARTS] = {"Config", "Events", "Activities", "OD"};
	FILE *file = fopen(psprintf("instance/%s.csv", stems[part]), "w");

	if (file == NULL || fwrite(bytes, 1, size, file) < size || fclose(file) != 0)
		abort();
}

static void
run_statement(const char *input, const char *end)
{
	Datum parts[NPARTS];

	for (int part = 0; part < NPARTS; part++)
	{
		const char *feed = memchr(input, '\f', end - input);
		int size = (feed != NULL ? feed : end) - input;

		if (writes_files)
			write_file(part, input, size);
		parts[part] = PointerGetDatum(
		    cstring_to_text_with_len(input, pg_verifymbstr(input, size, true) ? size : 0));
		input += size + (feed != NULL);
	}
	SPI_connect();
	SPI_execute_plan(statement, parts, NULL, false, 0);
	if (strcmp(SPI_getvalue(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1), "t") != 0)
		abort();
	SPI_finish();
}

static int
try_input(const uint8 *input, size_t size)
{
	ResourceOwner owner = CurrentResourceOwner;
	MemoryContext memory =
	    AllocSetContextCreate(CurrentMemoryContext, "input", ALLOCSET_SMALL_SIZES);
	MemoryContext caller = CurrentMemoryContext;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(memory);
	PG_TRY();
	{
		run_statement((const char *) input, (const char *) input + size);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(memory);

		const ErrorData *error = CopyErrorData();

		if (error->sqlerrcode == ERRCODE_INTERNAL_ERROR ||
		    !pg_verifymbstr(error->message, strlen(error->message), true))
		{
			EmitErrorReport();
			abort();
		}
		FlushErrorState();
	}
	PG_END_TRY();
	RollbackAndReleaseCurrentSubTransaction();
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
	CurrentResourceOwner = owner;
	return 0;
}

/* Takes the statement, libFuzzer's limit and whether to write files, and ends the process. */
PG_FUNCTION_INFO_V1(fuzz_statement);
Datum
fuzz_statement(PG_FUNCTION_ARGS)
{
	Oid types[NPARTS] = {TEXTOID, TEXTOID, TEXTOID, TEXTOID};
	char *words[] = {"fuzz",
	                 "corpus",
	                 text_to_cstring(PG_GETARG_TEXT_PP(1)),
	                 "-max_len=2048",
	                 "-timeout=10",
	                 "-print_final_stats=1",
	                 NULL};
	char **arguments = words;
	int count = lengthof(words) - 1;

	SPI_connect();
	statement = SPI_prepare(text_to_cstring(PG_GETARG_TEXT_PP(0)), NPARTS, types);
	SPI_keepplan(statement);
	SPI_finish();
	writes_files = PG_GETARG_BOOL(2);
	/* libFuzzer sees hangs only if it can install its own handler. */
	signal(SIGALRM, SIG_DFL);
	PG_RETURN_INT32(LLVMFuzzerRunDriver(&count, &arguments, try_input));
}
