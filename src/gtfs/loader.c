/*
 * loader.c
 *		Turns the records of one file into rows of its table.
 *
 * A flaw that could change an answer costs the row, and any other only the value. Both are counted
 * in a warning. Under a tolerance of 0 the first kind is an error.
 */
#include "postgres.h"

#include <float.h>

#include "catalog/pg_type.h"
#include "commands/progress.h"
#include "miscadmin.h"
#include "utils/backend_progress.h"
#include "utils/memutils.h"

#include "gtfs/import_limits.h"
#include "gtfs/loader.h"
#include "gtfs/losses.h"
#include "gtfs/values.h"
#include "cache/stamps.h"

#define ROWS_PER_PROGRESS 4096

const Value *
value_at(const Loader *loader, int column)
{
	static const Value absent = {NULL};

	return column == NONE ? &absent : &loader->values[column];
}

const Value *
value_of(const Loader *loader, const char *column)
{
	return value_at(loader, column_named(loader, column));
}

bool
has_value(const Loader *loader, const char *column)
{
	return value_of(loader, column)->text != NULL;
}

const char *
written_at(const Loader *loader, int position)
{
	return position < loader->records->values.count ? loader->records->values.items[position] : "";
}

int32
written_id(const Loader *loader, const char *column, IdKind kind)
{
	return names_find(
	    &loader->import->ids[kind],
	    written_at(loader, loader->columns.items[column_named(loader, column)].position));
}

static const char *
parse_text(const FileColumn *column, Value *value)
{
	switch (column->rule.format)
	{
		case TIMEZONE_TEXT:
			return parse_timezone(value->text, &value->text);
		case CURRENCY_TEXT:
			return parse_currency(value->text, &value->text);
		case COLOR_TEXT:
			return parse_color(value->text, &value->text);
		default:
			return column->is_id && strlen(value->text) > LONGEST_ID
			           ? "is longer than " CppAsString2(LONGEST_ID) " bytes"
			           : NULL;
	}
}

static const char *
parse_typed(const FileColumn *column, char delimiter, Value *value)
{
	const char *problem;
	int32 whole = 0;

	switch (column->type)
	{
		case TEXTOID:
			return parse_text(column, value);
		case FLOAT8OID:
			return parse_float(value->text, &value->number);
		case NUMERICOID:
			problem = parse_amount(value->text, delimiter, &value->text);
			return problem != NULL ? problem : parse_float(value->text, &value->number);
		case INTERVALOID:
			problem = parse_time(value->text, &whole);
			break;
		case DATEOID:
			problem = parse_date(value->text, &whole);
			break;
		default:
			problem = parse_integer(value->text, &whole);
			break;
	}
	value->number = whole;
	return problem;
}

static const char *
check_range(const FileColumn *column, double number)
{
	const ColumnRule *rule = &column->rule;

	if (rule->low == rule->high || (number >= rule->low && number <= rule->high))
		return NULL;
	if (column->type == INTERVALOID)
		return psprintf("is after %g:00:00", rule->high / SECS_PER_HOUR);
	if (rule->high == DBL_MAX)
		return psprintf("is less than %g", rule->low);
	return psprintf("is not from %g to %g", rule->low, rule->high);
}

static bool
read_values(Loader *loader)
{
	const Records *records = loader->records;

	for (int i = 0; i < loader->columns.count; i++)
	{
		const FileColumn *column = &loader->columns.items[i];
		const char *text = written_at(loader, column->position);
		Value *value = &loader->values[i];

		*value = (Value){*text != '\0' ? text : NULL};
		if (value->text == NULL)
			continue;

		const char *problem = parse_typed(column, records->delimiter, value);
		int code = ERRCODE_INVALID_TEXT_REPRESENTATION;

		if (problem == NULL && (problem = check_range(column, value->number)) == NULL)
			continue;
		if (column->rule.needed)
		{
			report_flaw(loader->report, column, code, "%s \"%s\" %s", column->name, excerpt(text),
			            problem);
			return false;
		}
		report_row(loader->report, ROW_KEPT_WITHOUT_VALUE, column, "%s \"%s\" %s; left empty",
		           column->name, excerpt(text), problem);
		*value = (Value){NULL};
	}
	mark_if_draft(loader);
	return true;
}

/* Trims the values. False for a record that is no row of data. */
static bool
admit_record(Loader *loader)
{
	const Records *records = loader->records;
	char **values = records->values.items;
	int used = 0;

	for (int i = 0; i < records->values.count; i++)
		if (*(values[i] = trim(values[i])) != '\0')
			used = i + 1;
	if (used == 0 && !records->has_open_quote)
		return false;
	if (used == 1 && values[0][0] == '#' && loader->width > 1 && records->values.count == 1)
		report_skip(loader->report, NULL, "it is a comment");
	else if (records->has_open_quote)
		report_flaw(loader->report, NULL, ERRCODE_BAD_COPY_FILE_FORMAT, "a quote is not closed");
	else if (repeats_header(loader))
		report_skip(loader->report, NULL, "it repeats the header");
	else if (used > loader->width)
		report_flaw(loader->report, NULL, ERRCODE_BAD_COPY_FILE_FORMAT,
		            "there are %d values for %d columns; a value with a \"%c\" needs quotes", used,
		            loader->width, records->delimiter);
	else
	{
		for (ExtraColumn *extra = loader->extras.items;
		     extra != NULL && extra < loader->extras.items + loader->extras.count &&
		     extra->position < used;
		     extra++)
			extra->has_values |= *values[extra->position] != '\0';
		return true;
	}
	return false;
}

static bool
has_required_values(Loader *loader)
{
	const char *missing = loader->missing_column;

	for (int i = 0; i < loader->columns.count && missing == NULL; i++)
		if (loader->columns.items[i].required && loader->values[i].text == NULL)
			missing = loader->columns.items[i].name;
	if (missing != NULL)
		report_flaw(loader->report, missing, ERRCODE_NOT_NULL_VIOLATION, "%s has no value",
		            missing);
	return missing == NULL;
}

static bool
names_known_ids(Loader *loader)
{
	const Import *import = loader->import;

	for (int i = 0; i < loader->columns.count; i++)
	{
		FileColumn *column = &loader->columns.items[i];
		const char *id = loader->values[i].text;
		IdKind kind = column->rule.names;

		if (kind == NO_IDS || id == NULL || *id == '\0')
			continue;
		column->id = names_find(&import->ids[kind], id);
		if (column->id != NONE && !id_state(import, kind, column->id)->withdrawn)
			continue;

		bool skipped = column->id != NONE || was_skipped(import, kind, id);
		const char *problem = psprintf("%s \"%s\" %s %s", column->name, id,
		                               skipped ? "was skipped in" : "is not in", id_homes[kind]);

		if (column->rule.dangling == KEEP_ROW || (column->rule.dangling == FOLLOW_SKIP && !skipped))
		{
			report_warning(loader->report, column, "%s", problem);
			continue;
		}
		if (column->rule.dangling == SKIP_ROW || import->fares_only)
			report_skip(loader->report, &column->id, "%s", problem);
		else
			report_flaw(loader->report, &column->id, ERRCODE_FOREIGN_KEY_VIOLATION, "%s", problem);
		return false;
	}
	return true;
}

static void
define_ids(const Loader *loader)
{
	Import *import = loader->import;
	MemoryContext row_memory = MemoryContextSwitchTo(import->memory);

	for (int i = 0; i < loader->columns.count; i++)
	{
		IdKind kind = loader->columns.items[i].rule.defines;

		if (kind != NO_IDS &&
		    names_add(&import->ids[kind], loader->values[i].text) == import->id_states[kind].count)
			*vector_add(import->id_states[kind]) = (IdState){.line = loader->report->line};
	}
	MemoryContextSwitchTo(row_memory);
}

/* So that the rows which name these ids can be told from those with a wrong one. */
static void
note_skipped_ids(const Loader *loader)
{
	MemoryContext row_memory = MemoryContextSwitchTo(loader->import->memory);

	for (int i = 0; i < loader->columns.count; i++)
	{
		const FileColumn *column = &loader->columns.items[i];
		const char *id = written_at(loader, column->position);

		if (column->rule.defines != NO_IDS && strlen(id) <= LONGEST_ID)
			names_add(&loader->import->skipped_ids[column->rule.defines], id);
	}
	MemoryContextSwitchTo(row_memory);
}

/* Reads the record into the values. False if it is not to be stored. */
static bool
admit_row(Loader *loader, const FileChecks *checks, Keys *keys)
{
	int64 flaws = loader->report->flaws;
	bool sound = admit_record(loader) && read_values(loader) &&
	             (checks->admit == NULL || checks->admit(loader)) && has_required_values(loader) &&
	             names_known_ids(loader);

	if (sound && keys_add(keys, loader))
		return true;
	if (loader->report->flaws == flaws)
		return false;
	note_skipped_ids(loader);
	if (checks->reject != NULL)
		checks->reject(loader, sound);
	return false;
}

static void
count_row(const Loader *loader, int file)
{
	Import *import = loader->import;
	const Archive *archive = import->source->archive;
	const Report *report = loader->report;

	if (++import->rows_read > import_limits.rows)
		report_error(report, ERRCODE_CONFIGURATION_LIMIT_EXCEEDED, NULL,
		             "the feed has more rows than cfare.max_import_rows (%d)", import_limits.rows);
	if (import->rows_read % ROWS_PER_PROGRESS != 0)
		return;

	int64 done = archive != NULL ? archive_position(archive) : 0;
	int64 size = archive != NULL ? archive_size(archive, file) : 0;

	pgstat_progress_update_param(PROGRESS_COPY_TUPLES_PROCESSED, report->rows);
	pgstat_progress_update_param(PROGRESS_COPY_BYTES_PROCESSED, done);
	pgstat_progress_update_param(PROGRESS_COPY_BYTES_TOTAL, size);
	if (progress_is_due(import))
		ereport(NOTICE,
		        errmsg("importing %s: %lld rows%s", report->place, (long long) report->rows,
		               size > 0 ? psprintf(", %d%%", (int) (done * 100 / size)) : ""),
		        errhidecontext(true));
}

static void
load_rows(Loader *loader, const FileChecks *checks, int file)
{
	Writer *writer = writer_open(loader->spec->table, loader->import->feed);
	Keys *keys = keys_create(loader);
	MemoryContext row_memory =
	    AllocSetContextCreate(loader->memory, "cfare record", ALLOCSET_DEFAULT_SIZES);

	for (int i = 0; i < loader->columns.count; i++)
		writer_add_column(writer, loader->columns.items[i].name, loader->columns.items[i].type);
	for (MemoryContextSwitchTo(row_memory); loader->records->next(loader->records);
	     MemoryContextReset(row_memory))
	{
		CHECK_FOR_INTERRUPTS();
		count_row(loader, file);
		if (!admit_row(loader, checks, keys))
			continue;
		define_ids(loader);
		if (checks->note != NULL)
			checks->note(loader);
		writer_add_row(writer, loader->values);
		loader->report->rows++;
	}
	MemoryContextSwitchTo(loader->memory);
	writer_close(writer);
}

/* For errors that are not ours, such as a user's constraint or a character without a code. */
static void
name_the_place(void *argument)
{
	const Report *report = argument;

	errcontext("import of %s, read up to %s %lld", report->place, report->unit,
	           (long long) report->line);
}

void
load_records(Import *import, const FileSpec *spec, Records *records, int file, Report *report)
{
	Loader loader = {import, spec, records, report, CurrentMemoryContext};
	const FileChecks *checks = checks_for(spec->table);
	ErrorContextCallback context = {error_context_stack, name_the_place, report};

	error_context_stack = &context;
	pgstat_progress_start_command(PROGRESS_COMMAND_COPY, own_relation(spec->table));
	pgstat_progress_update_param(PROGRESS_COPY_COMMAND, PROGRESS_COPY_COMMAND_FROM);
	pgstat_progress_update_param(PROGRESS_COPY_TYPE, PROGRESS_COPY_TYPE_CALLBACK);
	if (read_header(&loader))
	{
		loader.values = new_array(Value, loader.columns.count);
		if (checks->start != NULL)
			checks->start(&loader);
		load_rows(&loader, checks, file);
		if (checks->finish != NULL)
			checks->finish(&loader);
		report_extra_columns(&loader);
	}
	if (records->close != NULL)
		records->close(records);
	pgstat_progress_end_command();
	error_context_stack = context.previous;
}
