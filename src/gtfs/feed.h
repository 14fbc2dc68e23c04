/*
 * feed.h
 *		Reads the files of a feed, checks them, and hands their rows to the writer.
 */
#ifndef CFARE_GTFS_FEED_H
#define CFARE_GTFS_FEED_H

#include "datatype/timestamp.h"

#include "gtfs/source.h"
#include "gtfs/spec.h"
#include "support/names.h"

/* The file that marks a feed's folder within an archive. */
#define FEED_MARKER "stops"

typedef struct Import
{
	const char *feed;
	bool fares_only;
	Source *source;

	VECTOR(Report *) reports;
	VECTOR(char *) draft_columns; /* as file.column */
	Names ids[ID_KINDS];
	int64 rows_read;
	TimestampTz last_notice;
	MemoryContext memory;
} Import;

/* Needs the first three fields set and the others zero. */
extern void read_feed(Import *import);

/* The report for a file, which is added if there is none. */
extern Report *report_for(Import *import, const char *file);

/* Is it time for another notice of progress? */
extern bool progress_is_due(Import *import);

#endif
