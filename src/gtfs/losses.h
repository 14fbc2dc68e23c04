/*
 * losses.h
 *		What a skipped row takes with it, and how many trips a feed may lose.
 *
 * A row is skipped as it is read. It is withdrawn if it was stored before a later row spoilt it.
 */
#ifndef CFARE_GTFS_LOSSES_H
#define CFARE_GTFS_LOSSES_H

#include "gtfs/feed.h"

static inline IdState *
id_state(const Import *import, IdKind kind, int32 number)
{
	return &import->id_states[kind].items[number];
}

/* Did a row that would have defined this id have a flaw? */
static inline bool
was_skipped(const Import *import, IdKind kind, const char *id)
{
	return names_find(&import->skipped_ids[kind], id) != NONE;
}

/* Counts a stored row as skipped, because the `noun` with that id has this problem. */
extern void withdraw_row(Report *report, int64 line, const char *noun, const char *id,
                         const char *problem);

/* Withdraws the row of a trip or of a v1 fare. Later rows that name it are skipped. */
extern void withdraw_id(Import *import, IdKind kind, int32 number, const char *problem);

extern void withdraw_periods_of_lost_trips(Import *import);

/* Raises an error if flaws have cost more trips than cfare.import_tolerance allows. */
extern void check_lost_trips(const Import *import);

#endif
