/*
 * report.h
 *		What an import says about one file: errors that name the place, and counted warnings.
 */
#ifndef CFARE_GTFS_REPORT_H
#define CFARE_GTFS_REPORT_H

#include "support/vector.h"

typedef struct Warning
{
	const void *format, *subject; /* warnings that agree in these are counted as one */
	const char *text;
	int64 first_line, count;
	bool skipped;
} Warning;

typedef struct Report
{
	const char *file;  /* as GTFS names it */
	const char *place; /* the file or table as the user named it */
	const char *unit;  /* "line" or "row" */
	int64 line;        /* being read; 0 for the file as a whole */
	int64 rows;        /* stored */
	bool lenient;      /* no answer depends on this file, so its flaws are only warnings */
	VECTOR(Warning) warnings;
	MemoryContext memory;
} Report;

extern Report *report_create(const char *file);

/* `hint` may be NULL. */
extern void report_error(const Report *report, int code, const char *hint, const char *format, ...)
    pg_attribute_printf(4, 5) __attribute__((noreturn));

/* `subject` tells apart warnings with one format, such as those of two columns. */
extern void report_warning(Report *report, const void *subject, const char *format, ...)
    pg_attribute_printf(3, 4);

/* The same for a row that is left out. */
extern void report_skip(Report *report, const void *subject, const char *format, ...)
    pg_attribute_printf(3, 4);

/* An error; in a lenient file, a skipped row. */
extern void report_flaw(Report *report, const void *subject, int code, const char *format, ...)
    pg_attribute_printf(4, 5);

/* An error; in a lenient file, a warning that the rest is not read. Returns false. */
extern bool report_dead_end(Report *report, int code, const char *hint, const char *problem);

extern char *warning_text(const Report *report, const Warning *warning);

/* A value cut to a length that suits a message. */
extern const char *excerpt(const char *value);

#endif
