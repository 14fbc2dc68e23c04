/*
 * timpass_file.h
 *		The rows of one TimPassLib file, with checked values.
 */
#ifndef CFARE_PATHS_TIMPASS_FILE_H
#define CFARE_PATHS_TIMPASS_FILE_H

#include "utils/numeric.h"

#include "gtfs/source.h"

#define TIMPASS_MOST_COLUMNS 6

typedef struct TimpassFile
{
	Report *report;
	Records *records;
	const char *const *columns;
	int ncolumns;
	int positions[TIMPASS_MOST_COLUMNS]; /* by column */
	int ntitles;
	MemoryContext caller; /* for what must outlast a row */
} TimpassFile;

/*
 * Calls `read_row` for each row, in a memory context that is reset after it. `columns` are the
 * names of those that are read, in their usual order, ending in NULL. Returns the file's report.
 */
extern Report *timpass_read(Source *source, const char *stem, const char *const *columns,
                            void (*read_row)(void *state, const TimpassFile *file), void *state);

/* The value of a column, which is never empty. A word is in lower case, and the id "7.0" is 7. */
extern const char *timpass_text(const TimpassFile *file, int column);
extern const char *timpass_word(const TimpassFile *file, int column);
extern const char *timpass_id(const TimpassFile *file, int column);
extern int32 timpass_integer(const TimpassFile *file, int column, int32 least);
extern Numeric timpass_duration(const TimpassFile *file, int column);

#endif
