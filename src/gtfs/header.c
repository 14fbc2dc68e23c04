/*
 * header.c
 *		Finds the header of a file and matches it to the columns of its table.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_type.h"
#include "utils/formatting.h"
#include "utils/rel.h"

#include "gtfs/import_limits.h"
#include "gtfs/loader.h"
#include "gtfs/values.h"
#include "cache/stamps.h"

#define MOST_TITLE_LINES 10
#define MOST_EXTRAS_NAMED 30

/* "Stop ID" is stop_id. */
static char *
plain_name(char *written)
{
	const char *trimmed = excerpt(trim(written));
	char *name = asc_tolower(trimmed, strlen(trimmed));

	for (char *at = name; (at = strpbrk(at, " -")) != NULL;)
		*at = '_';
	return name;
}

static FileColumn
column_of(const FileSpec *spec, const FormData_pg_attribute *attribute)
{
	const char *name = pstrdup(NameStr(attribute->attname));
	Size length = strlen(name);
	FileColumn column = {name, attribute->atttypid, NONE, attribute->attnotnull};

	for (const ColumnRule *rule = spec->rules; rule != NULL && rule->name != NULL; rule++)
		if (strcmp(rule->name, name) == 0)
			column.rule = *rule;
	column.is_id = column.type == TEXTOID && length > 3 && strcmp(name + length - 3, "_id") == 0;
	column.rule.needed |= column.required || column.is_id;
	return column;
}

static void
list_table_columns(Loader *loader)
{
	Relation table = table_open(own_relation(loader->spec->table), AccessShareLock);
	TupleDesc attributes = RelationGetDescr(table);

	for (int i = 0; i < attributes->natts; i++)
		if (is_gtfs_column(TupleDescAttr(attributes, i)))
			*vector_add(loader->columns) = column_of(loader->spec, TupleDescAttr(attributes, i));
	table_close(table, NoLock);
}

int
column_named(const Loader *loader, const char *name)
{
	for (int i = 0; i < loader->columns.count; i++)
		if (strcmp(loader->columns.items[i].name, name) == 0)
			return i;
	return NONE;
}

/* Stops at the first record that names a column of the table. */
static bool
find_header(Loader *loader)
{
	Records *records = loader->records;
	Report *report = loader->report;
	int64 first_title = NONE;

	for (int titles = 0; titles <= MOST_TITLE_LINES && records->next(records);)
	{
		bool blank = true;

		if (records->values.count > MOST_COLUMNS)
			return report_dead_end(report, ERRCODE_PROGRAM_LIMIT_EXCEEDED, NULL,
			                       "there are more than " CppAsString2(MOST_COLUMNS) " columns");
		for (int i = 0; i < records->values.count; i++)
		{
			if (*trim(records->values.items[i]) == '\0')
				continue;
			if (column_named(loader, plain_name(records->values.items[i])) != NONE)
				return true;
			blank = false;
		}
		if (blank)
			continue;
		if (titles++ == 0)
			first_title = report->line;
		if (pg_strncasecmp(records->values.items[0], "sep=", 4) != 0)
			report_skip(report, NULL, "it stands above the header");
	}
	if (first_title == NONE)
	{
		report->line = 0;
		if (report->warnings.count == 0)
			report_warning(report, NULL, "the file is empty");
		return false;
	}
	report->line = first_title;
	report->warnings.count = 0;
	return report_dead_end(
	    report, ERRCODE_BAD_COPY_FILE_FORMAT, NULL,
	    psprintf("there is no header with column names such as %s", loader->columns.items[0].name));
}

static bool
place_columns(Loader *loader)
{
	const Records *records = loader->records;

	loader->width = records->values.count;
	for (int position = 0; position < loader->width; position++)
	{
		char *name = plain_name(records->values.items[position]);
		int known = column_named(loader, name);

		if (known == NONE)
			*vector_add(loader->extras) = (ExtraColumn){name, position};
		else if (loader->columns.items[known].position == NONE)
			loader->columns.items[known].position = position;
		else
			return report_dead_end(loader->report, ERRCODE_DUPLICATE_COLUMN, NULL,
			                       psprintf("the header has the column %s twice", name));
	}
	return true;
}

static bool
has_named_extras(const Loader *loader)
{
	for (int i = 0; i < loader->extras.count; i++)
		if (*loader->extras.items[i].name != '\0')
			return true;
	return false;
}

static void
drop_absent_columns(Loader *loader)
{
	int kept = 0;

	for (int i = 0; i < loader->columns.count; i++)
	{
		const FileColumn *column = &loader->columns.items[i];

		if (column->position != NONE)
			loader->columns.items[kept++] = *column;
		else if (column->required && loader->missing_column == NULL)
			loader->missing_column = column->name;
	}
	loader->columns.count = kept;
}

bool
read_header(Loader *loader)
{
	FileRole role = loader->spec->role;

	list_table_columns(loader);
	loader->report->lenient = role == UNUSED_FILE;
	if (!find_header(loader) || !place_columns(loader))
		return false;

	/* The drafts of Fares v2 had other rules, and must not keep a timetable from loading. */
	if ((role == FARES_V2_FILE || role == DRAFT_TELLING_FILE) && has_named_extras(loader))
		loader->report->lenient = true;
	add_draft_columns(loader);
	drop_absent_columns(loader);
	if (loader->missing_column != NULL && !loader->report->lenient)
		report_error(loader->report, ERRCODE_UNDEFINED_COLUMN, NULL, "the column %s is missing",
		             loader->missing_column);
	loader->records->in_body = true;
	return true;
}

bool
repeats_header(const Loader *loader)
{
	const Records *records = loader->records;

	for (int i = 0; i < loader->columns.count; i++)
	{
		const FileColumn *column = &loader->columns.items[i];

		if (column->position == NOT_IN_FILE)
			continue;
		if (column->position >= records->values.count ||
		    pg_strcasecmp(records->values.items[column->position], column->name) != 0)
			return false;
	}
	return true;
}

/* Those that make the feed a draft, or the others. */
static void
report_extras(Loader *loader, bool draft)
{
	Import *import = loader->import;
	StringInfoData names;
	int count = 0;

	initStringInfo(&names);
	for (int i = 0; i < loader->extras.count; i++)
	{
		const ExtraColumn *extra = &loader->extras.items[i];
		const char *name =
		    *extra->name != '\0' ? extra->name : psprintf("column %d", extra->position + 1);

		if (!extra->has_values || extra->changes_price != draft)
			continue;
		if (count++ < MOST_EXTRAS_NAMED)
			appendStringInfo(&names, "%s%s", count > 1 ? ", " : "", name);
		if (!draft)
			continue;
		MemoryContextSwitchTo(import->memory);
		*vector_add(import->draft_columns) = psprintf("%s.%s", loader->spec->table, name);
		MemoryContextSwitchTo(loader->memory);
	}
	if (count > MOST_EXTRAS_NAMED)
		appendStringInfo(&names, " and %d more", count - MOST_EXTRAS_NAMED);
	loader->report->line = 0;
	if (count > 0 && draft)
		report_warning(loader->report, NULL,
		               "a draft of Fares v2, so the feed's v1 fares are used or, without any, a "
		               "journey that such a row could apply to has no price; these columns could "
		               "change a price and are not in the GTFS reference: %s",
		               names.data);
	else if (count > 0)
		report_warning(loader->report, NULL, "ignored columns that the GTFS reference lacks: %s",
		               names.data);
}

void
report_extra_columns(Loader *loader)
{
	report_extras(loader, true);
	report_extras(loader, false);
}
