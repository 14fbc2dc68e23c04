/*
 * source.h
 *		Where a feed comes from: CSV files or tables, both read as records of text.
 */
#ifndef CFARE_GTFS_SOURCE_H
#define CFARE_GTFS_SOURCE_H

#include "gtfs/archive.h"
#include "gtfs/report.h"

/* The records of one file, its header among them. */
typedef struct Records
{
	VECTOR(char *) values; /* never NULL; the reader may change them, until the next record */
	char delimiter;        /* 0 for a table */
	char usual_delimiter;  /* if the reader sets it, it wins wherever it stands outside quotes */
	bool has_open_quote;   /* the record's values are only a guess */
	bool in_body;          /* set by the reader after the header; the delimiter then stays */

	/* Sets the report's line. It may allocate what lasts for one record in the current context. */
	bool (*next)(struct Records *records);
	void (*close)(struct Records *records);
} Records;

typedef struct Source
{
	VECTOR(const char *) files; /* with an extension, which for a table is .txt */
	Archive *archive;           /* NULL for tables */

	/* What it allocates is in the current context, which lasts until the records are closed. */
	Records *(*open)(struct Source *source, int file, Report *report);
} Source;

/* `encoding` may be NULL. */
extern Source *csv_source(Archive *archive, const char *encoding);

extern Source *schema_source(const char *schema);

#endif
