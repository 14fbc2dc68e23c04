/*
 * loader.h
 *		The state of one file while it is loaded; private to the reader of feeds.
 */
#ifndef CFARE_GTFS_LOADER_H
#define CFARE_GTFS_LOADER_H

#include "gtfs/feed.h"
#include "gtfs/writer.h"

#define NOT_IN_FILE PG_INT32_MAX /* the position of a column that the loader fills itself */

/* A column that both the file and its table have. */
typedef struct FileColumn
{
	const char *name;
	Oid type;
	int position; /* in the record */
	bool required, is_id;
	ColumnRule rule;
	int32 id; /* the number of the current row's value among the ids that it names */
} FileColumn;

/* A column of the file that the reference lacks. */
typedef struct ExtraColumn
{
	const char *name;
	int position;
	bool has_values, changes_price;
} ExtraColumn;

typedef struct Loader
{
	Import *import;
	const FileSpec *spec;
	Records *records;
	Report *report;
	MemoryContext memory; /* lasts for the file; the current context lasts for a row */

	int width; /* of the header */
	VECTOR(FileColumn) columns;
	VECTOR(ExtraColumn) extras;
	const char *missing_column; /* a required one, in a lenient file */

	Value *values; /* of the current row, one for each column */
	void *checks;  /* what the file's own checks keep */
} Loader;

/* loader.c */
extern void load_records(Import *import, const FileSpec *spec, Records *records, int file,
                         Report *report);

/* header.c: sets the columns. False if the file has no header. */
extern bool read_header(Loader *loader);
extern bool repeats_header(const Loader *loader);
extern void report_extra_columns(Loader *loader);

/* draft_rows.c: for the header, and for each row once its values are read. */
extern void add_draft_columns(Loader *loader);
extern void mark_if_draft(Loader *loader);

/* An index into the columns and values, or NONE. */
extern int column_named(const Loader *loader, const char *name);

/* loader.c: the values of the current row; a column that the file lacks gives an empty one. */
extern const Value *value_at(const Loader *loader, int column);
extern const Value *value_of(const Loader *loader, const char *column);
extern bool has_value(const Loader *loader, const char *column);

/* These two also serve for a row that could not be read. They give "" and NONE for nothing. */
extern const char *written_at(const Loader *loader, int position);
extern int32 written_id(const Loader *loader, const char *column, IdKind kind);

/* keys.c: false for a row whose key was there before, which is reported. */
typedef struct Keys Keys;
extern Keys *keys_create(const Loader *loader);
extern bool keys_add(Keys *keys, Loader *loader);

/* checks.c: what holds between the columns or rows of one file. Each may be NULL. */
typedef struct FileChecks
{
	const char *table;
	void (*start)(Loader *loader);
	bool (*admit)(Loader *loader); /* before required values and ids are looked at */
	void (*note)(Loader *loader);  /* for a row that will be stored */
	void (*finish)(Loader *loader);

	/* For a row that was skipped for a flaw. It `clashes` if it only repeats a key. */
	void (*reject)(Loader *loader, bool clashes);
} FileChecks;

extern const FileChecks stop_time_checks;
extern const FileChecks *checks_for(const char *table);

#endif
