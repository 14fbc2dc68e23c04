/*
 * tables.c
 *		Writes the rows of a feed's table as the GTFS file that the import reads them from.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "utils/builtins.h"
#include "utils/datetime.h"
#include "utils/rel.h"

#include "export/export.h"
#include "gtfs/draft_columns.h"
#include "gtfs/values.h"
#include "sql/catalog.h"
#include "sql/rows.h"
#include "support/work_memory.h"

#define LAST_YEAR 9999
#define LONGEST_PLAIN_NUMBER 40

/* The values of a draft's own columns are not stored, so this one tells which rows had some. */
#define DRAFT_COLUMN "draft_rule"

typedef struct ExportColumn
{
	const char *name;
	const char *expression;
	Oid type;
} ExportColumn;

typedef struct TableExport
{
	const FileSpec *spec;
	const char *feed;
	const char *query;
	VECTOR(ExportColumn) columns;
	int64 altered;             /* texts that an import will not read back as they are */
	const char *first_altered; /* the column of the first */
} TableExport;

void
export_set_query(Export *export, const char *table, const char *query)
{
	for (int i = 0; i < gtfs_file_count; i++)
		if (strcmp(gtfs_files[i].table, table) == 0)
			export->queries[i] = query;
}

void
export_set_column(Export *export, const char *table, const char *column, const char *expression)
{
	export_set_query(export, table,
	                 psprintf("SELECT edited.* FROM cfare.%s own, jsonb_populate_record(own, "
	                          "jsonb_build_object('%s', %s)) edited WHERE own.feed = $1",
	                          table, column, expression));
}

static void
list_columns(TableExport *table)
{
	Relation relation = table_open(own_relation(table->spec->table), AccessShareLock);
	TupleDesc attributes = RelationGetDescr(relation);

	for (int i = 0; i < attributes->natts; i++)
	{
		const FormData_pg_attribute *attribute = TupleDescAttr(attributes, i);
		const char *name = pstrdup(NameStr(attribute->attname));

		if (is_gtfs_column(attribute))
			*vector_add(table->columns) =
			    (ExportColumn){name, quote_identifier(name), attribute->atttypid};
	}
	table_close(relation, NoLock);
}

/* The reference requires these although they may be empty in every row. */
static bool
is_always_written(const char *column)
{
	static const char *const columns[] = {"arrival_time", "departure_time", "transfer_type",
	                                      "transfers"};

	for (int i = 0; i < lengthof(columns); i++)
		if (strcmp(columns[i], column) == 0)
			return true;
	return false;
}

/* Even an empty rule_priority changes what leg rules mean. False if there are no rows. */
static bool
drop_empty_columns(TableExport *table)
{
	StringInfoData counts;
	int kept = 0;

	initStringInfo(&counts);
	for (int i = 0; i < table->columns.count; i++)
		appendStringInfo(&counts, "count(%s) > 0, ", table->columns.items[i].expression);

	Rows *rows = rows_open(
	    psprintf("SELECT %s count(*) > 0 FROM (%s) t", counts.data, table->query), table->feed);

	rows_next(rows);

	bool has_rows = rows_bool(rows, table->columns.count, false);

	for (int i = 0; i < table->columns.count; i++)
		if (rows_bool(rows, i, false) || is_always_written(table->columns.items[i].name))
			table->columns.items[kept++] = table->columns.items[i];
	table->columns.count = kept;
	rows_close(rows);
	return has_rows;
}

/* Without a mark, a draft's rules would pass for those of the reference and give wrong prices. */
static void
mark_draft_rows(TableExport *table)
{
	Rows *rows = rows_open(psprintf("SELECT string_agg(name, ', ') FROM cfare.feeds, "
	                                "unnest(draft_fare_columns) name "
	                                "WHERE feed = $1 AND starts_with(name, '%s.')",
	                                table->spec->table),
	                       table->feed);

	rows_next(rows);
	if (!rows->nulls[0])
	{
		const char *mark = draft_mark_of(table->spec->table);
		const char *value = mark != NULL ? psprintf("(%s IS NOT FALSE)::int", mark) : "1";

		ereport(
		    WARNING,
		    errmsg("the export of feed \"%s\" lacks these columns of a Fares v2 draft: %s",
		           table->feed, rows_text(rows, 0)),
		    errdetail("Rows that had values in them have a 1 in the column " DRAFT_COLUMN "."),
		    errhint("Before you publish it, choose model => 'gtfs_v1' or a model of your own."));
		*vector_add(table->columns) = (ExportColumn){DRAFT_COLUMN, value, INT4OID};
	}
	rows_close(rows);
}

static void
append_sort_key(StringInfo query, const ExportColumn *column)
{
	appendStringInfo(query, "%s%s, ", column->expression,
	                 column->type == TEXTOID ? " COLLATE \"C\"" : "");
}

/* Rows are in the order of their key, or of all columns, so that equal feeds give equal files. */
static char *
ordered_query(const TableExport *table)
{
	const ExportColumn *first = table->columns.items, *end = first + table->columns.count;
	const char *const *key = table->spec->key;
	StringInfoData query;

	initStringInfo(&query);
	for (const ExportColumn *column = first; column < end; column++)
		appendStringInfo(&query, "%s %s", column == first ? "SELECT" : ",", column->expression);
	appendStringInfo(&query, " FROM (%s) t ORDER BY ", table->query);
	for (int part = 0; part < lengthof(table->spec->key); part++)
		for (const ExportColumn *column = first; column < end; column++)
			if (key[0] == NULL ? part == 0
			                   : key[part] != NULL && strcmp(key[part], column->name) == 0)
				append_sort_key(&query, column);
	appendStringInfoString(&query, "t.feed");
	return query.data;
}

static const char *
numeric_text(Datum number)
{
	return numeric_is_nan(DatumGetNumeric(number)) || numeric_is_inf(DatumGetNumeric(number))
	           ? NULL
	           : DatumGetCString(DirectFunctionCall1(numeric_out, number));
}

/* With as few digits as give it back. Not every reader of GTFS takes an exponent. */
static const char *
float_text(double number)
{
	if (!isfinite(number))
		return NULL;

	char *shortest = double_to_shortest_decimal(number);

	if (strchr(shortest, 'e') == NULL)
		return shortest;

	const char *plain = numeric_text(DirectFunctionCall3(
	    numeric_in, CStringGetDatum(shortest), ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));

	return strlen(plain) <= LONGEST_PLAIN_NUMBER ? plain : shortest;
}

static const char *
time_text(int64 seconds)
{
	return seconds < 0 ? NULL
	                   : psprintf("%02lld:%02d:%02d", (long long) (seconds / SECS_PER_HOUR),
	                              (int) (seconds / SECS_PER_MINUTE % MINS_PER_HOUR),
	                              (int) (seconds % SECS_PER_MINUTE));
}

static const char *
date_text(DateADT date)
{
	int year, month, day;

	if (DATE_NOT_FINITE(date))
		return NULL;
	j2date(date + POSTGRES_EPOCH_JDATE, &year, &month, &day);
	return year < 1 || year > LAST_YEAR ? NULL : psprintf("%04d%02d%02d", year, month, day);
}

/* Of a value that is not null; NULL if GTFS has no way to write it. */
static const char *
value_text(Rows *rows, int column, Oid type)
{
	switch (type)
	{
		case TEXTOID:
			return rows_text(rows, column);
		case FLOAT8OID:
			return float_text(rows_float(rows, column, 0));
		case NUMERICOID:
			return numeric_text(rows->values[column]);
		case INTERVALOID:
			return time_text(rows_seconds(rows, column, 0));
		case DATEOID:
			return date_text(rows_int(rows, column, 0));
		default:
			return psprintf("%d", rows_int(rows, column, 0));
	}
}

static bool
is_read_back(const char *text)
{
	return *text != '\0' && strchr(text, '\r') == NULL && strcmp(trim(pstrdup(text)), text) == 0;
}

static void
read_row(TableExport *table, Rows *rows, const char **values)
{
	for (int i = 0; i < table->columns.count; i++)
	{
		const ExportColumn *column = &table->columns.items[i];

		values[i] = rows->nulls[i] ? NULL : value_text(rows, i, column->type);
		if (rows->nulls[i])
			continue;
		if (values[i] == NULL)
			ereport(ERROR, errcode(ERRCODE_DATA_EXCEPTION),
			        errmsg("GTFS has no way to write %s %s, of cfare.%s in feed \"%s\"",
			               column->name,
			               SPI_getvalue(rows->batch->vals[rows->next - 1], rows->columns, i + 1),
			               table->spec->table, table->feed));
		if (column->type == TEXTOID && !is_read_back(values[i]) && table->altered++ == 0)
			table->first_altered = column->name;
	}
}

void
export_table(Export *export, const FileSpec *spec)
{
	TableExport table = {spec, export->timetable->feed, export->queries[spec - gtfs_files]};
	StringInfoData header;

	if (table.query == NULL)
		table.query = psprintf("SELECT * FROM cfare.%s WHERE feed = $1", spec->table);
	list_columns(&table);
	if (!drop_empty_columns(&table) || table.columns.count == 0)
		return;
	if (spec->role == DRAFT_TELLING_FILE)
		mark_draft_rows(&table);
	initStringInfo(&header);
	for (int i = 0; i < table.columns.count; i++)
		appendStringInfo(&header, "%s%s", i > 0 ? "," : "", table.columns.items[i].name);

	ExportFile *file = export_file_create(&export->files, spec->table, header.data);
	const char **values = new_array(const char *, table.columns.count);
	Rows *rows = rows_open(ordered_query(&table), table.feed);
	MemoryContext caller = enter_work_memory("cfare row");

	for (; rows_next(rows); MemoryContextReset(CurrentMemoryContext))
	{
		read_row(&table, rows, values);
		export_file_add_row(file, values, table.columns.count);
	}
	leave_work_memory(caller);
	if (table.altered > 0)
		ereport(WARNING,
		        errmsg("texts in %s that an import will not read back as they are: %lld, the first "
		               "in %s",
		               file->name, (long long) table.altered, table.first_altered),
		        errdetail("It reads an empty text as NULL, drops spaces at both ends, and reads a "
		                  "carriage return as a line feed."));
}
