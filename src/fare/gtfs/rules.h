/*
 * rules.h
 *		What the rules of both versions of GTFS fares have in common.
 */
#ifndef CFARE_FARE_GTFS_RULES_H
#define CFARE_FARE_GTFS_RULES_H

#include "nodes/pg_list.h"

#include "utils/builtins.h"

#include "fare/time_range.h"
#include "support/intern.h"
#include "support/names.h"
#include "timetable/timetable.h"

#define ANY NONE /* an empty column of a rule; it sorts before every id */

/* For the intern tables that grow during a search. */
#define STATES_BETWEEN_CHECKS 65536

/* No journey lasts so long, so a longer time limit is none. */
#define LONGEST_LIMIT (NEVER / 4)

/*
 * Which fares a feed has, and how they are to be read. It is the tariffs' parent in the cache, so
 * one check covers them all.
 */
typedef struct FeedFares
{
	const Timetable *timetable;
	const char *prefix; /* of the ids of one member of a merged feed; "" for a whole feed */
	bool has_v1, has_v2;
	List *draft_columns; /* each a "file.column" that could change a price */
	const bool *continuing_routes;

	/* From cfare.feed_options. */
	bool split_tickets, limits_media;
	List *media;
} FeedFares;

/* The end of a WHERE clause that keeps only the rows in which `id` is one of these fares' own. */
static inline const char *
only_own(const FeedFares *fares, const char *id)
{
	return fares->prefix[0] == '\0'
	           ? ""
	           : psprintf(" AND starts_with(%s, %s)", id, quote_literal_cstr(fares->prefix));
}

static inline StopIndex
station_of(const Timetable *timetable, StopIndex stop)
{
	return timetable->stops.items[stop].parent != NONE ? timetable->stops.items[stop].parent : stop;
}

#endif
