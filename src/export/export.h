/*
 * export.h
 *		One export of a feed, and the steps that fill it.
 */
#ifndef CFARE_EXPORT_EXPORT_H
#define CFARE_EXPORT_EXPORT_H

#include "export/files.h"
#include "gtfs/spec.h"
#include "timetable/timetable.h"

typedef struct Export
{
	const Timetable *timetable;
	List *files;          /* of ExportFile */
	const char **queries; /* by file of gtfs_files: its rows, if not simply those of its table */
} Export;

/* tables.c. Has a table's file written from a query, in which $1 is the feed. */
extern void export_set_query(Export *export, const char *table, const char *query);

/* tables.c. The same for the table's own rows with one column set to an expression. */
extern void export_set_column(Export *export, const char *table, const char *column,
                              const char *expression);

/* tables.c. Adds the file of a table, unless it has no rows. */
extern void export_table(Export *export, const FileSpec *spec);

/* checks.c. Raises an error if the feed's own fare files would price a merged feed otherwise. */
extern void check_own_fares(const Export *export, const char *model);

/* checks.c. Warns of what cfare reads back, although the reference forbids it. */
extern void check_conformance(const Export *export);

/* walks.c. Adds transfers for the footpaths that an import would not make as they are. */
extern void export_edited_walks(Export *export);

/* tariff.c. Adds the fare files of a model, or raises the error that says why there are none. */
extern void export_tariff(Export *export, const char *model);

#endif
