/*
 * stop_lookup.c
 *		Finds a stop by its id, and suggests others if there is none.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "utils/formatting.h"
#include "utils/varlena.h"
#include "catalog/pg_collation.h"

#include "sql/rows.h"
#include "timetable/timetable.h"

#define SUGGESTIONS 3
#define LONGEST_COMPARED 255

typedef struct Suggestion
{
	int distance;
	char *text;
} Suggestion;

/* Edits needed, ignoring case; holding the wanted text counts as less than one edit. */
static int
distance_between(const char *wanted, const char *candidate)
{
	if (candidate == NULL || strlen(candidate) > LONGEST_COMPARED)
		return PG_INT32_MAX;

	char *lower = str_tolower(candidate, strlen(candidate), DEFAULT_COLLATION_OID);
	int edits = varstr_levenshtein(wanted, strlen(wanted), lower, strlen(lower), 2, 2, 2, true);

	if (strstr(lower, wanted) != NULL)
		edits = Min(edits, 1);
	pfree(lower);
	return edits;
}

static char *
similar_stops(const char *feed, const char *stop_id)
{
	char *wanted = str_tolower(stop_id, strlen(stop_id), DEFAULT_COLLATION_OID);
	Suggestion best[SUGGESTIONS + 1] = {{0}};
	int count = 0;
	StringInfoData list;
	Rows *rows = rows_open("SELECT stop_id, stop_name FROM cfare.stops WHERE feed = $1 "
	                       "ORDER BY location_type = 1 IS NOT TRUE, stop_id COLLATE \"C\"",
	                       feed);

	while (rows_next(rows))
	{
		const char *id = rows_text(rows, 0), *name = rows_text(rows, 1);
		int by_id = distance_between(wanted, id), by_name = distance_between(wanted, name);
		int distance = Min(by_id, by_name), at = count;

		if (distance > (int) strlen(wanted) ||
		    (count == SUGGESTIONS && distance >= best[count - 1].distance))
			continue;
		for (; at > 0 && best[at - 1].distance > distance; at--)
			best[at] = best[at - 1];
		best[at] = (Suggestion){distance, name != NULL ? psprintf("\"%s\" (%s)", id, name)
		                                               : psprintf("\"%s\"", id)};
		count = Min(count + 1, SUGGESTIONS);
	}
	initStringInfo(&list);
	for (int i = 0; i < count; i++)
		appendStringInfo(&list, "%s%s", i > 0 ? ", " : "", best[i].text);
	return count > 0 ? list.data : NULL;
}

StopIndex
timetable_stop(const Timetable *timetable, const char *stop_id)
{
	StopIndex stop = names_find(&timetable->stop_ids, stop_id);

	if (stop != NONE)
		return stop;

	char *similar =
	    strlen(stop_id) <= LONGEST_COMPARED ? similar_stops(timetable->feed, stop_id) : NULL;

	ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
	        errmsg("feed \"%s\" has no stop \"%s\"", timetable->feed, stop_id),
	        similar != NULL ? errhint("Similar stops: %s.", similar)
	                        : errhint("cfare.find_stops looks stops up by name or position."));
}
