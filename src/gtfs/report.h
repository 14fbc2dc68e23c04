/*
 * report.h
 *		What an import says about one file: errors that name the place, counted warnings, and
 *		the rows of cfare.import_problems.
 */
#ifndef CFARE_GTFS_REPORT_H
#define CFARE_GTFS_REPORT_H

#include "gtfs/writer.h"
#include "support/vector.h"

/* What became of the row that a warning is about. */
typedef enum RowOutcome
{
	ROW_KEPT,
	ROW_KEPT_WITHOUT_VALUE,
	ROW_MENDED,
	ROW_SKIPPED
} RowOutcome;

typedef struct Warning
{
	const void *format, *subject; /* warnings that agree in these are counted as one */
	const char *text;
	int64 first_line, count;
	RowOutcome outcome;
} Warning;

typedef struct Report
{
	const char *file;  /* as GTFS names it */
	const char *place; /* the file or table as the user named it */
	const char *unit;  /* "line" or "row" */
	int64 line;        /* being read; 0 for the file as a whole */
	int64 rows;        /* stored */
	bool lenient;      /* no answer depends on this file, so its flaws are only warnings */
	bool tolerant;     /* any other file's flaws cost only their rows */
	int64 flaws;       /* rows skipped by report_flaw */
	Writer *problems;  /* may be NULL */
	VECTOR(Warning) warnings;
	MemoryContext memory;
} Report;

extern Report *report_create(const char *file);

/* A writer for Report.problems. */
extern Writer *problems_open(const char *feed);

/* Is a flaw in this file an error? */
extern bool report_is_strict(const Report *report);

/* `hint` may be NULL. */
extern void report_error(const Report *report, int code, const char *hint, const char *format, ...)
    pg_attribute_printf(4, 5) __attribute__((noreturn));

/* `subject` tells apart warnings with one format, such as those of two columns. */
extern void report_warning(Report *report, const void *subject, const char *format, ...)
    pg_attribute_printf(3, 4);

/* The same with another outcome, which also lists the row among the problems. */
extern void report_row(Report *report, RowOutcome outcome, const void *subject, const char *format,
                       ...) pg_attribute_printf(4, 5);

#define report_mend(report, ...) report_row(report, ROW_MENDED, __VA_ARGS__)
#define report_skip(report, ...) report_row(report, ROW_SKIPPED, __VA_ARGS__)

/* A skipped row that may take trips with it; in a strict report, an error. */
extern void report_flaw(Report *report, const void *subject, int code, const char *format, ...)
    pg_attribute_printf(4, 5);

/* An error in a strict report, else nothing: the caller goes on to mend the row. */
extern void report_if_strict(const Report *report, int code, const char *hint, const char *problem);

/* An error; in a lenient file, a warning that the rest is not read. Returns false. */
extern bool report_dead_end(Report *report, int code, const char *hint, const char *problem);

extern char *warning_text(const Report *report, const Warning *warning);

/* A value cut to a length that suits a message. */
extern const char *excerpt(const char *value);

#endif
