/*
 * statistics.h
 *		Tells the planner about a new feed.
 */
#ifndef CFARE_GTFS_STATISTICS_H
#define CFARE_GTFS_STATISTICS_H

/* Analyses the tables that hold the feed and that the user may fill. It never waits for a lock. */
extern void analyze_feed(const char *feed);

#endif
