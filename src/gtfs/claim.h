/*
 * claim.h
 *		Makes room for a feed: its row of cfare.feeds, and none in the other tables.
 */
#ifndef CFARE_GTFS_CLAIM_H
#define CFARE_GTFS_CLAIM_H

typedef struct FeedClaim
{
	const char *feed;
	bool replace;
	double walk_radius, walk_speed;
	bool link_blocks;
} FeedClaim;

/* Raises an error unless the name and the options are valid. */
extern void check_claim(const FeedClaim *claim);

/* Locks the feed's row of cfare.feeds, so that two writers of one feed take turns. */
extern void claim_feed(const FeedClaim *claim);

/* Those that an import writes. Returns how many there were, apart from that of cfare.feeds. */
extern uint64 delete_feed_rows(const char *feed);

/* A role whose rights date from release 1.0 can still import, and does without later tables. */
extern bool may_rewrite_table(const char *table);

#endif
