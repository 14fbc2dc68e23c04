/*
 * member_walks.c
 *		A member's footpaths in a merged feed that has streets.
 *
 * A footpath was edited if it differs from the one that an import of the member would make.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/snapmgr.h"

#include "gtfs/footpaths.h"
#include "gtfs/member_walks.h"
#include "gtfs/writer.h"
#include "sql/results.h"
#include "sql/rows.h"
#include "support/work_memory.h"

/* Three arrays for unnest. */
typedef struct WalkColumns
{
	VECTOR(Datum) from, to, seconds;
	MemoryContext memory;
} WalkColumns;

static void
add_walk(void *argument, const char *from_stop_id, const char *to_stop_id, double seconds)
{
	WalkColumns *walks = argument;
	MemoryContext visiting = MemoryContextSwitchTo(walks->memory);

	*vector_add(walks->from) = CStringGetTextDatum(from_stop_id);
	*vector_add(walks->to) = CStringGetTextDatum(to_stop_id);
	*vector_add(walks->seconds) = Int32GetDatum((int32) Min(seconds, PG_INT32_MAX));
	MemoryContextSwitchTo(visiting);
}

static void
list_walks(const char *member, const char *streets_feed, Datum *arrays)
{
	WalkColumns walks = {.memory = CurrentMemoryContext};

	push_fresh_snapshot();
	visit_footpaths(member, streets_feed, add_walk, &walks);
	PopActiveSnapshot();
	arrays[0] = array_of(TEXTOID, walks.from.items, walks.from.count);
	arrays[1] = array_of(TEXTOID, walks.to.items, walks.to.count);
	arrays[2] = array_of(INT4OID, walks.seconds.items, walks.seconds.count);
}

uint64
copy_member_walks(const char *feed, const char *member)
{
	MemoryContext caller = enter_work_memory("cfare member walks");
	const Oid types[] = {TEXTOID,      TEXTARRAYOID, TEXTARRAYOID, INT4ARRAYOID,
	                     TEXTARRAYOID, TEXTARRAYOID, INT4ARRAYOID};
	Datum arguments[lengthof(types)] = {CStringGetTextDatum(member)};

	list_walks(member, member, arguments + 1);
	list_walks(member, feed, arguments + 4);

	uint64 count = run_for_feed(
	    "INSERT INTO cfare.footpaths (feed, from_stop_id, to_stop_id, duration) "
	    "SELECT $1, $2 || ':' || from_stop_id, $2 || ':' || to_stop_id, duration FROM ("
	    "SELECT from_stop_id, to_stop_id, CASE "
	    "  WHEN held.duration IS DISTINCT FROM make_interval(secs => made.seconds) "
	    "  THEN held.duration ELSE make_interval(secs => along.seconds) END AS duration "
	    "FROM (SELECT * FROM cfare.footpaths WHERE feed = $2) AS held "
	    "FULL JOIN unnest($3, $4, $5) AS made (from_stop_id, to_stop_id, seconds) "
	    "  USING (from_stop_id, to_stop_id) "
	    "FULL JOIN unnest($6, $7, $8) AS along (from_stop_id, to_stop_id, seconds) "
	    "  USING (from_stop_id, to_stop_id)) AS walks WHERE duration IS NOT NULL",
	    feed, lengthof(types), types, arguments);

	leave_work_memory(caller);
	return count;
}
