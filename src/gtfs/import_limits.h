/*
 * import_limits.h
 *		How much an import may read. docs/feeds.md states each of these.
 */
#ifndef CFARE_GTFS_IMPORT_LIMITS_H
#define CFARE_GTFS_IMPORT_LIMITS_H

#define LONGEST_ROW (1024 * 1024)
#define LONGEST_ID 512 /* three of them must fit one index entry */
#define MOST_COLUMNS 20000
#define MOST_FILES 10000

typedef struct ImportLimits
{
	int megabytes; /* of the files that are read, unpacked */
	int rows;
	int footpaths;
	double tolerance;      /* the share of its trips that a feed may lose */
	int progress_interval; /* milliseconds; 0 for no notices */
} ImportLimits;

extern ImportLimits import_limits;

extern void import_limits_init(void);

#endif
