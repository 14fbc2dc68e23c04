/*
 * repairs.c
 *		Changes the stored rows that turned out to be flawed once their whole file was read.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/guc.h"

#include "gtfs/losses.h"
#include "gtfs/repairs.h"
#include "gtfs/writer.h"
#include "sql/results.h"
#include "support/work_memory.h"

#define BATCH_ROWS 200000

#define LISTED_CALLS                                                                               \
	"ROWS FROM (unnest($2), unnest($3), unnest($4), unnest($5)) "                                  \
	"AS r (trip_id, stop_sequence, arrival, departure) "                                           \
	"WHERE t.feed = $1 AND t.trip_id = r.trip_id AND t.stop_sequence = r.stop_sequence"

static void
run_for_calls(const Import *import, const char *statement, const CallRepairs *calls)
{
	static const Oid types[] = {TEXTARRAYOID, INT4ARRAYOID, INT4ARRAYOID, INT4ARRAYOID};

	for (int32 first = 0; first < calls->count; first += BATCH_ROWS)
	{
		MemoryContext caller = enter_work_memory("cfare repairs");
		int32 count = Min(calls->count - first, BATCH_ROWS);
		Datum *columns[lengthof(types)], arrays[lengthof(types)];

		for (int column = 0; column < lengthof(types); column++)
			columns[column] = new_array(Datum, count);
		for (int32 i = 0; i < count; i++)
		{
			const CallRepair *call = &calls->items[first + i];

			columns[0][i] = CStringGetTextDatum(name_of(&import->ids[TRIP_IDS], call->trip));
			columns[1][i] = Int32GetDatum(call->sequence);
			columns[2][i] = Int32GetDatum(call->arrival);
			columns[3][i] = Int32GetDatum(call->departure);
		}
		for (int column = 0; column < lengthof(types); column++)
			arrays[column] = array_of(column == 0 ? TEXTOID : INT4OID, columns[column], count);
		run_for_feed(statement, import->feed, lengthof(types), types, arrays);
		leave_work_memory(caller);
	}
}

static void
delete_withdrawn(const Import *import, IdKind kind, const char *table, const char *column)
{
	const Names *ids = &import->ids[kind];
	VECTOR(Datum) withdrawn = {0};
	Oid type = TEXTARRAYOID;

	for (int32 i = 0; i < names_count(ids); i++)
		if (id_state(import, kind, i)->withdrawn)
			*vector_add(withdrawn) = CStringGetTextDatum(name_of(ids, i));
	if (withdrawn.count == 0)
		return;

	Datum array = array_of(TEXTOID, withdrawn.items, withdrawn.count);

	run_for_feed(psprintf("DELETE FROM cfare.%s WHERE feed = $1 AND %s = ANY ($2)", table, column),
	             import->feed, 1, &type, &array);
}

void
apply_repairs(const Import *import)
{
	int level = NewGUCNestLevel();

	/* The planner still takes the feed for one row, and would read the list anew for each. */
	set_config_option("enable_nestloop", "off", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true,
	                  0, false);
	run_for_calls(import,
	              "UPDATE cfare.stop_times t SET arrival_time = CASE WHEN t.arrival_time IS NOT "
	              "NULL THEN make_interval(secs => r.arrival) END, departure_time = CASE WHEN "
	              "t.departure_time IS NOT NULL THEN make_interval(secs => r.departure) END "
	              "FROM " LISTED_CALLS,
	              &import->mended_calls);
	run_for_calls(import, "DELETE FROM cfare.stop_times t USING " LISTED_CALLS,
	              &import->skipped_calls);
	AtEOXact_GUC(true, level);
	delete_withdrawn(import, TRIP_IDS, "stop_times", "trip_id");
	delete_withdrawn(import, TRIP_IDS, "frequencies", "trip_id");
	delete_withdrawn(import, TRIP_IDS, "trips", "trip_id");
	delete_withdrawn(import, FARE_IDS, "fare_attributes", "fare_id");
}
