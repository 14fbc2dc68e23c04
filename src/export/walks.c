/*
 * walks.c
 *		Keeps users' edits of cfare.footpaths, for which GTFS has no file, as rows of transfers.txt.
 *
 * The walks of the timetable are compared with those that an import would make. Each difference
 * becomes a row between two stops, which outranks any other rule for them.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/json.h"

#include "export/export.h"
#include "gtfs/footpaths.h"

typedef struct WalkEdits
{
	const Timetable *timetable;
	bool *is_made;       /* by item of Timetable.walks: an import makes just this walk */
	StringInfoData rows; /* of cfare.transfers, as JSON */
	int64 count;
} WalkEdits;

/* A duration of NONE removes the walk. */
static void
add_transfer(WalkEdits *edits, StopIndex from, StopIndex to, Seconds duration)
{
	appendStringInfo(&edits->rows, "%s{\"from_stop_id\":", edits->count++ > 0 ? "," : "");
	escape_json(&edits->rows, name_of(&edits->timetable->stop_ids, from));
	appendStringInfoString(&edits->rows, ",\"to_stop_id\":");
	escape_json(&edits->rows, name_of(&edits->timetable->stop_ids, to));
	if (duration == NONE)
		appendStringInfo(&edits->rows, ",\"transfer_type\":%d}", TRANSFER_FORBIDDEN);
	else
		appendStringInfo(&edits->rows, ",\"transfer_type\":%d,\"min_transfer_time\":%d}",
		                 TRANSFER_MINIMUM_TIME, duration);
}

static void
compare_walk(void *argument, const char *from_id, const char *to_id, double seconds)
{
	WalkEdits *edits = argument;
	const Timetable *timetable = edits->timetable;
	StopIndex from = timetable_stop(timetable, from_id), to = timetable_stop(timetable, to_id);

	foreach_owned (i, timetable->walk_index.items, from)
		if (timetable->walks.items[i].to == to)
		{
			edits->is_made[i] = timetable->walks.items[i].duration == seconds;
			return;
		}

	/* The timetable has no use for a walk that never ends. */
	if (seconds < NEVER)
		add_transfer(edits, from, to, NONE);
}

void
export_edited_walks(Export *export)
{
	const Timetable *timetable = export->timetable;
	WalkEdits edits = {timetable, new_array(bool, timetable->walks.count)};

	initStringInfo(&edits.rows);
	visit_footpaths(timetable->feed, timetable->feed, compare_walk, &edits);
	for (StopIndex from = 0; from < timetable->stops.count; from++)
		foreach_owned (i, timetable->walk_index.items, from)
			if (!edits.is_made[i])
				add_transfer(&edits, from, timetable->walks.items[i].to,
				             timetable->walks.items[i].duration);
	if (edits.count == 0)
		return;
	ereport(NOTICE,
	        errmsg("rows of transfers.txt that stand for footpaths which an import would not make "
	               "as they are: %lld",
	               (long long) edits.count));
	export_set_query(
	    export, "transfers",
	    psprintf(
	        "WITH edits AS (SELECT * FROM json_populate_recordset(NULL::cfare.transfers, %s)) "
	        "SELECT * FROM cfare.transfers t WHERE feed = $1 AND NOT EXISTS ("
	        "SELECT FROM edits e "
	        "WHERE (e.from_stop_id, e.to_stop_id) = (t.from_stop_id, t.to_stop_id) "
	        "AND num_nonnulls(t.from_route_id, t.to_route_id, t.from_trip_id, t.to_trip_id) = 0)"
	        " UNION ALL TABLE edits",
	        quote_literal_cstr(psprintf("[%s]", edits.rows.data))));
}
