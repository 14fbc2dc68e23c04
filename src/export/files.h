/*
 * files.h
 *		The files of a GTFS archive while they are written, and the zip that is made of them.
 */
#ifndef CFARE_EXPORT_FILES_H
#define CFARE_EXPORT_FILES_H

#include "lib/stringinfo.h"
#include "nodes/pg_list.h"

/* CSV in UTF-8. */
typedef struct ExportFile
{
	const char *name;
	StringInfoData text;
} ExportFile;

/* Adds `table`.txt to the list. `header` has the names of the columns, with commas between. */
extern ExportFile *export_file_create(List **files, const char *table, const char *header);

/* The values are in the database's encoding; NULL is an empty one. */
extern void export_file_add_row(ExportFile *file, const char *const *values, int count);

#define EXPORT_ROW(file, ...)                                                                      \
	export_file_add_row(file, (const char *const[]){__VA_ARGS__},                                  \
	                    lengthof(((const char *const[]){__VA_ARGS__})))

/* Equal files give equal bytes. */
extern bytea *export_files_zip(const List *files);

#endif
