/*
 * spec.h
 *		What the GTFS reference says of each file, beyond the names and types of its table.
 */
#ifndef CFARE_GTFS_SPEC_H
#define CFARE_GTFS_SPEC_H

#include "catalog/pg_attribute.h"

/* The sets of ids that one file defines and others name. */
typedef enum IdKind
{
	NO_IDS,
	AGENCY_IDS,
	STOP_IDS,
	ZONE_IDS,
	ROUTE_IDS,
	SERVICE_IDS,
	SHAPE_IDS,
	TRIP_IDS,
	FARE_IDS,
	TIMEFRAME_IDS,
	CATEGORY_IDS,
	MEDIUM_IDS,
	PRODUCT_IDS,
	AREA_IDS,
	NETWORK_IDS,
	LEG_GROUP_IDS,
	ID_KINDS
} IdKind;

/* What becomes of a row that names an id which nothing defines. */
typedef enum Dangling
{
	KEEP_ROW,
	FOLLOW_SKIP, /* it stays, unless the row that defined the id was skipped */
	SKIP_ROW,
	REFUSE_ROW /* a flaw: see report_flaw */
} Dangling;

typedef enum TextFormat
{
	ANY_TEXT,
	TIMEZONE_TEXT,
	CURRENCY_TEXT,
	COLOR_TEXT
} TextFormat;

typedef struct ColumnRule
{
	const char *name;
	bool needed;      /* answers depend on it; so they do on every id and NOT NULL column */
	double low, high; /* any value will do if both are 0 */
	TextFormat format;
	IdKind defines, names;
	Dangling dangling;
} ColumnRule;

typedef enum FileRole
{
	REQUIRED_FILE,
	REQUIRED_FOR_TRIPS, /* unless the import is fares_only */
	OPTIONAL_FILE,
	FARES_V2_FILE,
	DRAFT_TELLING_FILE, /* of Fares v2; values in other columns can make a row a draft */
	UNUSED_FILE         /* stored leniently; no answer depends on it, save on pathways */
} FileRole;

typedef struct FileSpec
{
	const char *table;
	FileRole role;
	const char *key[2];      /* the table's primary key after `feed`; the first is an id */
	const ColumnRule *rules; /* ends with one that has no name */
} FileSpec;

/* Each file comes after those whose ids it names; stop_times also after frequencies. */
extern const FileSpec gtfs_files[];
extern const int gtfs_file_count;

/* Is this column of a file's table one of the file? The others are cfare's own. */
extern bool is_gtfs_column(const FormData_pg_attribute *attribute);

/* Where ids of each kind are defined, for messages. */
extern const char *const id_homes[ID_KINDS];

#endif
