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

/* What is known of an id that a stored row defines. */
typedef struct IdState
{
	uint32 line;       /* of the first such row */
	bool has_flaw;     /* a row that belongs to it had one */
	bool withdrawn;    /* see losses.h */
	bool by_frequency; /* a trip that frequencies.txt names */
} IdState;

/* A stored row of frequencies.txt. */
typedef struct PeriodRow
{
	int32 trip;
	uint32 line;
} PeriodRow;

/* A stored row of stop_times.txt, with its times as they should be. */
typedef struct CallRepair
{
	int32 trip, sequence;
	int32 arrival, departure;
} CallRepair;

typedef VECTOR(CallRepair) CallRepairs;

typedef struct Import
{
	const char *feed;
	bool fares_only;
	Source *source;
	Writer *problems; /* NULL if they are not listed */

	VECTOR(Report *) reports;
	VECTOR(char *) draft_columns; /* as file.column */
	Names ids[ID_KINDS];
	int64 rows_read;
	TimestampTz last_notice;
	MemoryContext memory;

	VECTOR(IdState) id_states[ID_KINDS];
	Names skipped_ids[ID_KINDS];
	Names services_with_days;
	VECTOR(PeriodRow) periods;
	CallRepairs mended_calls, skipped_calls;
	int64 usable_trips, lost_trips;
} Import;

/* Needs the first four fields set and the others zero. Leaves some rows to apply_repairs. */
extern void read_feed(Import *import);

/* The report for a file, which is added if there is none. */
extern Report *report_for(Import *import, const char *file);

/* Is it time for another notice of progress? */
extern bool progress_is_due(Import *import);

#endif
