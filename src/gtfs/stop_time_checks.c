/*
 * stop_time_checks.c
 *		What must hold between the rows of stop_times.txt.
 *
 * A trip's rows may lie anywhere in the file. So they are stored as they come and judged at the
 * end, and what must change then is left to repairs.c.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "gtfs/loader.h"
#include "gtfs/losses.h"
#include "gtfs/trip_times.h"
#include "gtfs/values.h"
#include "support/work_memory.h"

#define BY_PHONE 2 /* a pickup_type or drop_off_type */

typedef struct CallRow
{
	int32 trip, sequence;
	int32 arrival, departure; /* both NONE, or neither */
	uint32 line;
} CallRow;

/* Of the rows of one trip that were skipped for a flaw. */
typedef struct SkippedCalls
{
	int32 count;
	int32 lowest_sequence; /* NONE if one could not be read */
	int32 clashes;         /* those that repeat a stop_sequence */
} SkippedCalls;

/* The columns are looked up once, since most rows of a feed are in this file. */
typedef struct Calls
{
	int trip, stop, sequence, arrival, departure;
	int on_demand[4];
	bool feed_has_zones; /* in which vehicles come on demand */
	VECTOR(CallRow) rows;
	SkippedCalls *skipped; /* by trip */
} Calls;

static bool
has_file(const Source *source, const char *stem)
{
	for (int i = 0; i < source->files.count; i++)
		if (has_stem(source->files.items[i], stem))
			return true;
	return false;
}

static void
start_stop_times(Loader *loader)
{
	const Import *import = loader->import;
	Calls *calls = loader->checks = palloc(sizeof(Calls));

	*calls = (Calls){.trip = column_named(loader, "trip_id"),
	                 .stop = column_named(loader, "stop_id"),
	                 .sequence = column_named(loader, "stop_sequence"),
	                 .arrival = column_named(loader, "arrival_time"),
	                 .departure = column_named(loader, "departure_time"),
	                 .on_demand = {column_named(loader, "location_id"),
	                               column_named(loader, "location_group_id"),
	                               column_named(loader, "start_pickup_drop_off_window"),
	                               column_named(loader, "end_pickup_drop_off_window")},
	                 .feed_has_zones = has_file(import->source, "locations") ||
	                                   has_file(import->source, "location_groups"),
	                 .skipped = new_array(SkippedCalls, names_count(&import->ids[TRIP_IDS]))};
	vector_reserve(calls->rows, 1);
	if (calls->arrival == NONE && calls->departure == NONE)
		report_error(loader->report, ERRCODE_UNDEFINED_COLUMN, NULL,
		             "the columns arrival_time and departure_time are missing");
	if (calls->arrival == NONE || calls->departure == NONE)
		report_warning(loader->report, NULL, "the column %s is missing; the other time stands in",
		               calls->arrival == NONE ? "arrival_time" : "departure_time");
}

/* The drafts of GTFS-Flex spelt the columns of the window otherwise. */
static bool
has_draft_window(const Loader *loader)
{
	for (int i = 0; i < loader->extras.count; i++)
		if (strstr(loader->extras.items[i].name, "_pickup_dropoff_window") != NULL &&
		    *written_at(loader, loader->extras.items[i].position) != '\0')
			return true;
	return false;
}

/* Those drafts also had no column for a zone, and put it in stop_id. */
static bool
is_draft_on_demand(const Loader *loader)
{
	const Calls *calls = loader->checks;
	const char *stop = value_at(loader, calls->stop)->text;
	bool timed = value_at(loader, calls->arrival)->text != NULL ||
	             value_at(loader, calls->departure)->text != NULL;

	if (!timed && has_draft_window(loader))
		return true;
	if (stop == NULL || names_find(&loader->import->ids[STOP_IDS], stop) != NONE ||
	    was_skipped(loader->import, STOP_IDS, stop))
		return false;
	if (has_draft_window(loader) || has_value(loader, "pickup_booking_rule_id") ||
	    has_value(loader, "drop_off_booking_rule_id"))
		return true;
	return calls->feed_has_zones &&
	       (!timed || value_of(loader, "pickup_type")->number == BY_PHONE ||
	        value_of(loader, "drop_off_type")->number == BY_PHONE);
}

static bool
admit_stop_time(Loader *loader)
{
	const Calls *calls = loader->checks;
	bool on_demand = false;

	for (int i = 0; i < lengthof(calls->on_demand); i++)
		on_demand |= value_at(loader, calls->on_demand[i])->text != NULL;
	if (!on_demand && (report_is_strict(loader->report) || !is_draft_on_demand(loader)))
		return true;
	report_skip(loader->report, NULL, "service on demand is not routed");
	return false;
}

static int32
time_or(const Value *time, int32 otherwise)
{
	return time->text != NULL ? (int32) time->number : otherwise;
}

static void
note_stop_time(Loader *loader)
{
	Calls *calls = loader->checks;
	int32 departure = time_or(value_at(loader, calls->departure), NONE);
	int32 arrival = time_or(value_at(loader, calls->arrival), departure);

	*vector_add(calls->rows) =
	    (CallRow){loader->columns.items[calls->trip].id, loader->values[calls->sequence].number,
	              arrival, departure != NONE ? departure : arrival, loader->report->line};
}

static void
reject_stop_time(Loader *loader, bool clashes)
{
	const Calls *calls = loader->checks;
	int32 trip = written_id(loader, "trip_id", TRIP_IDS), sequence;

	if (trip == NONE)
		return;

	SkippedCalls *skipped = &calls->skipped[trip];

	if (parse_integer(written_at(loader, loader->columns.items[calls->sequence].position),
	                  &sequence) != NULL)
		sequence = NONE;
	if (skipped->count++ == 0 || sequence < skipped->lowest_sequence)
		skipped->lowest_sequence = sequence;
	skipped->clashes += clashes;
	id_state(loader->import, TRIP_IDS, trip)->has_flaw = true;
}

static const char *
trip_id_of(const Loader *loader, const CallRow *row)
{
	return name_of(&loader->import->ids[TRIP_IDS], row->trip);
}

static void
refuse_step_back(const Loader *loader, const CallRow *row, bool within_row)
{
	loader->report->line = row->line;
	if (within_row)
		report_if_strict(loader->report, ERRCODE_CHECK_VIOLATION, NULL,
		                 psprintf("departure_time %s is before arrival_time %s",
		                          clock_time(row->departure), clock_time(row->arrival)));
	else
		report_if_strict(loader->report, ERRCODE_CHECK_VIOLATION,
		                 "After midnight the hours go on from 24, as in 25:10:00.",
		                 psprintf("trip \"%s\" goes back in time, to %s", trip_id_of(loader, row),
		                          clock_time(row->arrival)));
}

/* False if the times are in order. */
static bool
steps_back(const Loader *loader, const CallRow *rows, int32 count)
{
	int32 latest = 0;

	for (const CallRow *row = rows; row < rows + count; row++)
	{
		if (row->arrival == NONE)
			continue;
		if (row->departure < row->arrival || row->arrival < latest)
		{
			refuse_step_back(loader, row, row->departure < row->arrival);
			return true;
		}
		latest = row->departure;
	}
	return false;
}

static void
mend_call(const Loader *loader, const CallRow *row, int32 arrival, int32 departure)
{
	static const char *const reasons[] = {"is a day late", "steps back", "wraps at midnight"};
	bool arrives_otherwise = arrival != row->arrival;
	int32 written = arrives_otherwise ? row->arrival : row->departure;
	int32 mended = arrives_otherwise ? arrival : departure;
	const char *reason = reasons[(mended > written) + (mended - written >= SECS_PER_DAY)];

	loader->report->line = row->line;
	report_mend(loader->report, reason, "trip \"%s\" %s, so %s is read as %s",
	            trip_id_of(loader, row), reason, clock_time(written), clock_time(mended));
	*vector_add(loader->import->mended_calls) =
	    (CallRepair){row->trip, row->sequence, arrival, departure};
}

/* Returns what is wrong with the trip if its times cannot be mended, else NULL. */
static const char *
mend_times(const Loader *loader, const CallRow *rows, int32 count)
{
	int32(*times)[2] = palloc_extended(sizeof(*times) * count, MCXT_ALLOC_HUGE);

	for (int32 i = 0; i < count; i++)
	{
		times[i][0] = rows[i].arrival;
		times[i][1] = rows[i].departure;
	}

	int32 wrong = mend_trip_times((int32 *) times, 2 * count);

	if (wrong != NONE)
		return psprintf("goes back in time, to %s at %s %u of %s",
		                clock_time(times[wrong / 2][wrong % 2]), loader->report->unit,
		                rows[wrong / 2].line, loader->report->place);
	for (int32 i = 0; i < count; i++)
		if (times[i][0] != rows[i].arrival || times[i][1] != rows[i].departure)
			mend_call(loader, &rows[i], times[i][0], times[i][1]);
	return NULL;
}

/* No time can be interpolated before the first one that is given, or after the last. */
static void
skip_untimed_end(const Loader *loader, const CallRow *row, const char *end)
{
	loader->report->line = row->line;
	report_flaw(loader->report, end, ERRCODE_NOT_NULL_VIOLATION,
	            "trip \"%s\" has no time at its %s stop", trip_id_of(loader, row), end);
	loader->report->rows--;
	id_state(loader->import, TRIP_IDS, row->trip)->has_flaw = true;
	*vector_add(loader->import->skipped_calls) = (CallRepair){row->trip, row->sequence};
}

/* Mends the trip, cuts it short or withdraws it. Returns how many calls it keeps. */
static int32
judge_trip(const Loader *loader, int32 trip, const CallRow *rows, int32 count)
{
	const SkippedCalls *skipped = &((const Calls *) loader->checks)->skipped[trip];
	IdState *state = id_state(loader->import, TRIP_IDS, trip);
	const CallRow *first = rows, *end = rows + count;
	const char *problem = NULL;

	for (; count >= 2 && first < end && first->arrival == NONE; first++)
		skip_untimed_end(loader, first, "first");
	for (; count >= 2 && first < end && end[-1].arrival == NONE; end--)
		skip_untimed_end(loader, end - 1, "last");

	if (state->has_flaw && end - first < 2)
		problem = "has fewer than two stop times left";
	else if (skipped->clashes > 1)
		problem = "repeats several stop_sequences, so it may be two trips";
	else if (state->by_frequency &&
	         (first > rows || (skipped->count > 0 && skipped->lowest_sequence < first->sequence)))
		problem = "has lost its first stop time, from which its frequencies count";
	else if (steps_back(loader, first, end - first))
		problem = mend_times(loader, first, end - first);
	if (problem == NULL)
		return end - first;

	state->has_flaw = true;
	withdraw_id(loader->import, TRIP_IDS, trip, problem);
	for (const CallRow *row = first; row < end; row++)
		withdraw_row(loader->report, row->line, "trip", trip_id_of(loader, row), problem);
	return 0;
}

static int
by_trip_and_sequence(const void *first, const void *second)
{
	const CallRow *a = first, *b = second;

	ORDER_BY(a->trip, b->trip);
	ORDER_BY(a->sequence, b->sequence);
	return 0;
}

static void
finish_stop_times(Loader *loader)
{
	Import *import = loader->import;
	Calls *calls = loader->checks;
	const Names *ids = &import->ids[TRIP_IDS];
	int32 idle = 0, first_idle = NONE;
	MemoryContext caller = enter_work_memory("cfare trip");

	vector_sort(calls->rows, by_trip_and_sequence);
	for (int32 trip = 0, end = 0; trip < names_count(ids); trip++)
	{
		const IdState *state = id_state(import, TRIP_IDS, trip);
		int32 first = end;

		CHECK_FOR_INTERRUPTS();
		MemoryContextReset(CurrentMemoryContext);
		while (end < calls->rows.count && calls->rows.items[end].trip == trip)
			end++;
		if (state->withdrawn)
			continue;
		if (judge_trip(loader, trip, calls->rows.items + first, end - first) >= 2)
			import->usable_trips++;
		else if (!state->withdrawn && idle++ == 0)
			first_idle = trip;
	}
	withdraw_periods_of_lost_trips(import);
	leave_work_memory(caller);
	loader->report->line = 0;
	if (idle > 0 && !import->fares_only)
		report_warning(loader->report, NULL,
		               "trips with fewer than two stops carry nobody: %d, the first is \"%s\"",
		               idle, name_of(ids, first_idle));
}

const FileChecks stop_time_checks = {"stop_times",   start_stop_times,  admit_stop_time,
                                     note_stop_time, finish_stop_times, reject_stop_time};
