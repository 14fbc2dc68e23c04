/*
 * snapshot_mark.h
 *		Tells whether the active snapshot is one that was met before in this transaction.
 */
#ifndef CFARE_CACHE_SNAPSHOT_MARK_H
#define CFARE_CACHE_SNAPSHOT_MARK_H

#include "utils/snapmgr.h"

/* Under one xmax the running transactions only get fewer, so their number names them. */
typedef struct SnapshotMark
{
	TransactionId xmin, xmax;
	uint32 running, running_sub;
	CommandId command;
} SnapshotMark;

static inline SnapshotMark
snapshot_mark(void)
{
	Snapshot snapshot = GetActiveSnapshot();

	return (SnapshotMark){snapshot->xmin, snapshot->xmax, snapshot->xcnt, snapshot->subxcnt,
	                      snapshot->curcid};
}

static inline bool
snapshot_is_marked(const SnapshotMark *mark)
{
	SnapshotMark now = snapshot_mark();

	return mark->xmin == now.xmin && mark->xmax == now.xmax && mark->running == now.running &&
	       mark->running_sub == now.running_sub && mark->command == now.command;
}

#endif
