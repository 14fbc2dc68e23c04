/*
 * report.c
 *		What an import says about one file.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"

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

static void count_warning(Report *report, const void *subject, bool skipped, const char *format,
                          va_list arguments) pg_attribute_printf(4, 0);

static void
count_warning(Report *report, const void *subject, bool skipped, const char *format,
              va_list arguments)
{
	for (int i = 0; i < report->warnings.count; i++)
	{
		Warning *warning = &report->warnings.items[i];

		if (warning->format == format && warning->subject == subject && warning->skipped == skipped)
		{
			warning->count++;
			return;
		}
	}

	MemoryContext caller = MemoryContextSwitchTo(report->memory);

	*vector_add(report->warnings) =
	    (Warning){format, subject, fill_in(format, arguments), report->line, 1, skipped};
	MemoryContextSwitchTo(caller);
}

void
report_warning(Report *report, const void *subject, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	count_warning(report, subject, false, format, arguments);
	va_end(arguments);
}

void
report_skip(Report *report, const void *subject, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	count_warning(report, subject, true, format, arguments);
	va_end(arguments);
}

void
report_flaw(Report *report, const void *subject, int code, const char *format, ...)
{
	va_list arguments;
	const char *problem = NULL;

	va_start(arguments, format);
	if (report->lenient)
		count_warning(report, subject, true, format, arguments);
	else
		problem = fill_in(format, arguments);
	va_end(arguments);
	if (problem != NULL)
		report_error(report, code, NULL, "%s", problem);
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
	if (warning->skipped)
		return psprintf("skipped %lld %s %s %lld: %s", count,
		                count == 1 ? "row, at" : "rows, the first at", report->unit, line,
		                warning->text);
	if (count == 1)
		return psprintf("%s %lld: %s", report->unit, line, warning->text);
	return psprintf("%s %lld and %lld more: %s", report->unit, line, count - 1, warning->text);
}
