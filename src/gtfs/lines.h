/*
 * lines.h
 *		A file of an archive as lines in the database's encoding, however it was saved.
 */
#ifndef CFARE_GTFS_LINES_H
#define CFARE_GTFS_LINES_H

#include "gtfs/archive.h"
#include "gtfs/report.h"

typedef struct Lines Lines;

/* Raises an error unless lines_open knows this encoding. */
extern void check_encoding(const char *encoding);

/* `encoding` is for a file without a byte-order mark; NULL has it detected. */
extern Lines *lines_open(Archive *archive, int file, const char *encoding, Report *report);

/* The next line without its end, or NULL. It lasts until the next call, and sets report->line. */
extern char *lines_next(Lines *lines);

#endif
