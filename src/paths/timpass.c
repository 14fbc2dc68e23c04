/*
 * timpass.c
 *		Condenses an instance of TimPassLib: only the first repetition of each line is kept.
 */
#include "postgres.h"

#include "utils/hsearch.h"

#include "paths/arithmetic.h"
#include "paths/parts.h"
#include "paths/timpass_file.h"
#include "sql/arguments.h"

typedef struct TimpassEvent
{
	int32 id;
	int32 stop, line, direction; /* in TimpassInstance.names */
	bool departs;
	bool first; /* repetition */
} TimpassEvent;

typedef struct TimpassInstance
{
	FunctionCallInfo fcinfo;
	bool fixed_times;
	int32 period;
	Names names;
	IntVector frequencies;     /* by the name of a line */
	HTAB *events, *activities; /* by id; of the activities, only the ids of those that are kept */
	Names origins;
} TimpassInstance;

static HTAB *
table_by_id(Size entry_size)
{
	HASHCTL layout = {
	    .keysize = sizeof(int32), .entrysize = entry_size, .hcxt = CurrentMemoryContext};

	return hash_create("cfare TimPassLib", 1024, &layout, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
}

/* The entry for the id in the first column, which must be new. */
static void *
new_entry(HTAB *table, const TimpassFile *file)
{
	int32 id = timpass_integer(file, 0, PG_INT32_MIN);
	bool found;
	void *entry = hash_search(table, &id, HASH_ENTER, &found);

	if (found)
		report_error(file->report, ERRCODE_UNIQUE_VIOLATION, NULL, "%s %d is given twice",
		             file->columns[0], id);
	if (hash_get_num_entries(table) > DIGRAPH_MAX_ARCS)
		report_error(file->report, ERRCODE_PROGRAM_LIMIT_EXCEEDED, NULL,
		             "there are more than %d rows to keep", DIGRAPH_MAX_ARCS);
	return entry;
}

static const char *const config_columns[] = {"config_key", "value", NULL};

static void
read_config_row(void *state, const TimpassFile *file)
{
	TimpassInstance *instance = state;

	if (strcmp(timpass_word(file, 0), "period_length") != 0)
		return;

	int32 period = timpass_integer(file, 1, 1);

	if (instance->period != 0 && instance->period != period)
		report_error(file->report, ERRCODE_UNIQUE_VIOLATION, NULL, "period_length is given twice");
	instance->period = period;
}

/* The number of the id in a column. */
static int32
add_name(TimpassInstance *instance, const TimpassFile *file, int column)
{
	const char *name = timpass_id(file, column);
	MemoryContext row = MemoryContextSwitchTo(file->caller);
	int32 number = names_add(&instance->names, name);

	if (number == instance->frequencies.count)
		*vector_add(instance->frequencies) = 0;
	MemoryContextSwitchTo(row);
	return number;
}

static int32
headway_of(const TimpassInstance *instance, const TimpassEvent *event)
{
	return instance->period / instance->frequencies.items[event->line];
}

static const char *const event_columns[] = {
    "event_id", "type", "stop_id", "line_id", "line_direction", "line_freq_repetition", NULL};

/* The highest repetition of a line is its frequency. */
static void
read_event_row(void *state, const TimpassFile *file)
{
	TimpassInstance *instance = state;
	TimpassEvent *event = new_entry(instance->events, file);
	const char *type = timpass_word(file, 1);
	int32 repetition = timpass_integer(file, 5, 1);

	event->departs = strcmp(type, "departure") == 0;
	if (!event->departs && strcmp(type, "arrival") != 0)
		report_error(file->report, ERRCODE_INVALID_TEXT_REPRESENTATION, NULL,
		             "type \"%s\" is neither departure nor arrival", excerpt(type));
	if (repetition > instance->period)
		report_error(file->report, ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE, NULL,
		             "line_freq_repetition %d is more than period_length", repetition);
	event->first = repetition == 1;
	event->stop = add_name(instance, file, 2);
	event->line = add_name(instance, file, 3);
	event->direction = add_name(instance, file, 4);
	instance->frequencies.items[event->line] =
	    Max(instance->frequencies.items[event->line], repetition);
}

static void
return_first_events(const TimpassInstance *instance)
{
	HASH_SEQ_STATUS scan;

	hash_seq_init(&scan, instance->events);
	for (const TimpassEvent *event; (event = hash_seq_search(&scan)) != NULL;)
		if (event->first)
			network_part_return(
			    instance->fcinfo,
			    (NetworkPart){.kind = event->departs ? "departure" : "arrival",
			                  .id = event->id,
			                  .stop_id = name_of(&instance->names, event->stop),
			                  .line_id = name_of(&instance->names, event->line),
			                  .direction = name_of(&instance->names, event->direction),
			                  .headway = headway_of(instance, event)});
}

static const TimpassEvent *
known_event(const TimpassInstance *instance, const TimpassFile *file, int column)
{
	int32 id = timpass_integer(file, column, PG_INT32_MIN);
	const TimpassEvent *event = hash_search(instance->events, &id, HASH_FIND, NULL);

	if (event == NULL)
		report_error(file->report, ERRCODE_FOREIGN_KEY_VIOLATION, NULL,
		             "activity %s names the unknown event %d", timpass_text(file, 0), id);
	return event;
}

/*
 * Checks an activity, and returns it if it joins first repetitions. A change may then wait for any
 * repetition, so its upper bound is its lower one plus a headway, less one.
 */
static void
read_activity(TimpassInstance *instance, const TimpassFile *file, const char *type)
{
	const TimpassEvent *from = known_event(instance, file, 2), *to = known_event(instance, file, 3);
	Numeric lower = timpass_duration(file, 4), upper = timpass_duration(file, 5);
	bool drives = strcmp(type, "drive") == 0;

	if (compare_numerics(lower, upper) > 0)
		report_error(file->report, ERRCODE_INVALID_PARAMETER_VALUE, NULL,
		             "the lower bound of activity %s is above its upper bound",
		             timpass_text(file, 0));
	if (from->departs != drives || to->departs == drives)
		report_error(file->report, ERRCODE_CHECK_VIOLATION, NULL,
		             "%s activity %s must lead from %s", type, timpass_text(file, 0),
		             drives ? "a departure to an arrival" : "an arrival to a departure");
	if (!from->first || !to->first)
		return;
	if (strcmp(type, "change") == 0)
		upper = apply(numeric_add, lower, int64_to_numeric(headway_of(instance, to) - 1));
	else if (instance->fixed_times)
		upper = lower;
	network_part_return(instance->fcinfo,
	                    (NetworkPart){.kind = type,
	                                  .id = *(int32 *) new_entry(instance->activities, file),
	                                  .source = from->id,
	                                  .target = to->id,
	                                  .lower = lower,
	                                  .upper = upper});
}

static const char *const activity_columns[] = {
    "activity_index", "type", "from_event", "to_event", "lower_bound", "upper_bound", NULL};

static void
read_activity_row(void *state, const TimpassFile *file)
{
	const char *type = timpass_word(file, 1);

	if (strcmp(type, "drive") == 0 || strcmp(type, "wait") == 0 || strcmp(type, "change") == 0)
		read_activity(state, file, type);
	else if (strcmp(type, "sync") != 0 && strcmp(type, "headway") != 0 &&
	         strcmp(type, "turnaround") != 0 && strcmp(type, "turn") != 0)
		report_skip(file->report, NULL, "passengers take no activity of type \"%s\"",
		            excerpt(type));
}

static const char *const od_columns[] = {"origin", "destination", NULL};

/* Each stop that is an origin of demand becomes a cell of its own. */
static void
read_od_row(void *state, const TimpassFile *file)
{
	TimpassInstance *instance = state;
	const char *origin = timpass_id(file, 0);

	(void) timpass_text(file, 1);
	if (names_find(&instance->origins, origin) != NONE)
		return;
	network_part_return(instance->fcinfo, (NetworkPart){.kind = "cell",
	                                                    .stop_id = origin,
	                                                    .lower = int64_to_numeric(0),
	                                                    .cell = origin});
	if (names_find(&instance->names, origin) == NONE)
		report_warning(file->report, NULL, "no line serves the origin \"%s\"", excerpt(origin));

	MemoryContext row = MemoryContextSwitchTo(file->caller);

	names_add(&instance->origins, origin);
	MemoryContextSwitchTo(row);
}

/* Reads the four files of an instance, and returns its network as rows of cfare._network_part. */
static Datum
return_parts(FunctionCallInfo fcinfo, Archive *archive)
{
	TimpassInstance instance = {.fcinfo = fcinfo,
	                            .fixed_times =
	                                DatumGetBool(required_argument(fcinfo, 1, "fixed_times")),
	                            .events = table_by_id(sizeof(TimpassEvent)),
	                            .activities = table_by_id(sizeof(int32))};

	InitMaterializedSRF(fcinfo, 0);

	Source *source = csv_source(archive, NULL);
	Report *report = timpass_read(source, "Config", config_columns, read_config_row, &instance);

	if (instance.period == 0)
		report_error(report, ERRCODE_BAD_COPY_FILE_FORMAT, NULL, "period_length is missing");
	network_part_return(
	    fcinfo, (NetworkPart){.kind = "period", .lower = int64_to_numeric(instance.period)});
	timpass_read(source, "Events", event_columns, read_event_row, &instance);
	return_first_events(&instance);
	timpass_read(source, "Activities", activity_columns, read_activity_row, &instance);
	report = timpass_read(source, "OD", od_columns, read_od_row, &instance);
	if (names_count(&instance.origins) == 0)
		report_error(report, ERRCODE_BAD_COPY_FILE_FORMAT, NULL, "there is no origin");
	archive_close(archive);
	return (Datum) 0;
}

PG_FUNCTION_INFO_V1(cfare_timpass_path_parts);
Datum
cfare_timpass_path_parts(PG_FUNCTION_ARGS)
{
	return return_parts(fcinfo, archive_open_path(required_text(fcinfo, 0, "path"), "Events"));
}

PG_FUNCTION_INFO_V1(cfare_timpass_archive_parts);
Datum
cfare_timpass_archive_parts(PG_FUNCTION_ARGS)
{
	bytea *zip = DatumGetByteaPP(required_argument(fcinfo, 0, "archive"));

	return return_parts(fcinfo,
	                    archive_open_bytes(VARDATA_ANY(zip), VARSIZE_ANY_EXHDR(zip), "Events"));
}
