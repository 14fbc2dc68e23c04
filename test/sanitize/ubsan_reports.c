/*
 * ubsan_reports.c
 *		Appends each finding of UBSan to the file that CFARE_UBSAN_REPORTS names.
 *
 * Beside AddressSanitizer, GCC's UBSan ignores log_path and writes to a server log that nobody
 * reads. Preloaded, this takes the place of its hook for reports.
 */
#include <stdio.h>
#include <stdlib.h>

extern void __ubsan_get_current_report_data(const char **kind, const char **message,
                                            const char **file, unsigned *line, unsigned *column,
                                            char **address);

void
__ubsan_on_report(void)
{
	const char *kind, *message, *file;
	unsigned line, column;
	char *address;
	FILE *reports = fopen(getenv("CFARE_UBSAN_REPORTS"), "a");

	if (reports == NULL)
		abort();
	__ubsan_get_current_report_data(&kind, &message, &file, &line, &column, &address);
	if (fprintf(reports, "%s:%u: %s: %s\n", file, line, kind, message) < 0 || fclose(reports) != 0)
		abort();
}
