/*
 * report.c
 *		What an import says about one file.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "gtfs/report.h"

#define LONGEST_EXCERPT 80
#define LONGEST_MESSAGE 2000

Report *
report_create(const char *file)
{
	Report *report = palloc(sizeof(Report));

	*report = (Report){.file = file, .place = file, .unit = "line", .memory = CurrentMemoryContext};
	return report;
}

Writer *
problems_open(const char *feed)
{
	Writer *writer = writer_open("import_problems", feed);

	writer_add_column(writer, "file", TEXTOID);
	writer_add_column(writer, "line", INT8OID);
	writer_add_column(writer, "action", TEXTOID);
	writer_add_column(writer, "problem", TEXTOID);
	return writer;
}

bool
report_is_strict(const Report *report)
{
	return !report->tolerant && !report->lenient;
}

const char *
excerpt(const char *value)
{
	int length = strlen(value);

	if (length <= LONGEST_EXCERPT)
		return value;
	return psprintf("%s...", pnstrdup(value, pg_mbcliplen(value, length, LONGEST_EXCERPT)));
}

static char *fill_in(const char *format, va_list arguments) pg_attribute_printf(1, 0);

static char *
fill_in(const char *format, va_list arguments)
{
	char text[LONGEST_MESSAGE + MAX_MULTIBYTE_CHAR_LEN];

	vsnprintf(text, sizeof(text), format, arguments);
	return pnstrdup(text, pg_mbcliplen(text, strlen(text), LONGEST_MESSAGE));
}

void
report_error(const Report *report, int code, const char *hint, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);

	const char *problem = fill_in(format, arguments);

	va_end(arguments);
	ereport(ERROR, errcode(code),
	        report->line > 0 ? errmsg("%s, %s %lld: %s", report->place, report->unit,
	                                  (long long) report->line, problem)
	                         : errmsg("%s: %s", report->place, problem),
	        hint != NULL ? errhint("%s", hint) : 0);
}

static Warning *
warning_like(const Report *report, RowOutcome outcome, const void *subject, const char *format)
{
	for (int i = 0; i < report->warnings.count; i++)
	{
		Warning *warning = &report->warnings.items[i];

		if (warning->format == format && warning->subject == subject && warning->outcome == outcome)
			return warning;
	}
	return NULL;
}

static void count_warning(Report *report, RowOutcome outcome, const void *subject,
                          const char *format, va_list arguments) pg_attribute_printf(4, 0);

static void
count_warning(Report *report, RowOutcome outcome, const void *subject, const char *format,
              va_list arguments)
{
	Warning *warning = warning_like(report, outcome, subject, format);
	bool listed = outcome != ROW_KEPT && report->problems != NULL;

	/* Rows that are judged at the end of their file come in the order of their trips. */
	bool first = warning == NULL || report->line < warning->first_line;
	char *text = first || listed ? fill_in(format, arguments) : NULL;
	MemoryContext caller = MemoryContextSwitchTo(report->memory);

	CHECK_FOR_INTERRUPTS();
	if (warning == NULL)
	{
		warning = vector_add(report->warnings);
		*warning = (Warning){.format = format, .subject = subject, .outcome = outcome};
	}
	if (first)
	{
		warning->text = pstrdup(text);
		warning->first_line = report->line;
	}
	warning->count++;
	MemoryContextSwitchTo(caller);
	if (listed)
		writer_add_row(report->problems, (Value[]){{report->file},
		                                           {"", (double) report->line},
		                                           {outcome == ROW_SKIPPED ? "skipped" : "mended"},
		                                           {text}});
	if (text != NULL)
		pfree(text);
}

void
report_warning(Report *report, const void *subject, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	count_warning(report, ROW_KEPT, subject, format, arguments);
	va_end(arguments);
}

void
report_row(Report *report, RowOutcome outcome, const void *subject, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	count_warning(report, outcome, subject, format, arguments);
	va_end(arguments);
}

void
report_flaw(Report *report, const void *subject, int code, const char *format, ...)
{
	va_list arguments;
	const char *problem = NULL;

	va_start(arguments, format);
	if (report_is_strict(report))
		problem = fill_in(format, arguments);
	else
		count_warning(report, ROW_SKIPPED, subject, format, arguments);
	va_end(arguments);
	if (problem != NULL)
		report_error(report, code, NULL, "%s", problem);
	report->flaws++;
}

void
report_if_strict(const Report *report, int code, const char *hint, const char *problem)
{
	if (report_is_strict(report))
		report_error(report, code, hint, "%s", problem);
}

bool
report_dead_end(Report *report, int code, const char *hint, const char *problem)
{
	if (!report->lenient)
		report_error(report, code, hint, "%s", problem);
	report_warning(report, NULL, "%s; the rest of the file was skipped", problem);
	return false;
}

char *
warning_text(const Report *report, const Warning *warning)
{
	long long count = warning->count, line = warning->first_line;

	if (line == 0)
		return pstrdup(warning->text);
	if (warning->outcome == ROW_SKIPPED || warning->outcome == ROW_MENDED)
		return psprintf(
		    "%s %lld %s %s %lld: %s", warning->outcome == ROW_SKIPPED ? "skipped" : "mended", count,
		    count == 1 ? "row, at" : "rows, the first at", report->unit, line, warning->text);
	if (count == 1)
		return psprintf("%s %lld: %s", report->unit, line, warning->text);
	return psprintf("%s %lld and %lld more: %s", report->unit, line, count - 1, warning->text);
}
