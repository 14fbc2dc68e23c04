/*
 * member_walks.h
 *		A member's footpaths in a merged feed that has streets.
 */
#ifndef CFARE_GTFS_MEMBER_WALKS_H
#define CFARE_GTFS_MEMBER_WALKS_H

/* Copies them along the streets of `feed`, but edited ones as they are. Returns how many. */
extern uint64 copy_member_walks(const char *feed, const char *member);

#endif
