/*
 * statistics.h
 *		Tells the planner about a new feed.
 */
#ifndef CFARE_GTFS_STATISTICS_H
#define CFARE_GTFS_STATISTICS_H

/* Call it once a feed's `rows` are in this table of schema cfare. It never waits for a lock. */
extern void analyze_new_rows(const char *table, int64 rows);

#endif
