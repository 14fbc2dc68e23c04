/*
 * schema_source.c
 *		The tables and views of a schema as records, whatever the types of their columns.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "gtfs/import_limits.h"
#include "gtfs/source.h"
#include "gtfs/trip_times.h"
#include "sql/rows.h"

typedef struct SchemaSource
{
	Source source;
	VECTOR(const char *) tables; /* qualified and quoted */
} SchemaSource;

typedef struct TableRecords
{
	Records records;
	Report *report;
	Rows *rows;
	FmgrInfo *outputs;
} TableRecords;

/* Other importers store the times of day as seconds. */
static bool
is_time_column(const char *name)
{
	return pg_strcasecmp(name, "arrival_time") == 0 || pg_strcasecmp(name, "departure_time") == 0 ||
	       pg_strcasecmp(name, "start_time") == 0 || pg_strcasecmp(name, "end_time") == 0;
}

static char *
value_as_text(const TableRecords *table, int column)
{
	const FormData_pg_attribute *attribute = TupleDescAttr(table->rows->columns, column);
	Datum value = table->rows->values[column];
	Oid type = attribute->atttypid;

	if (table->rows->nulls[column])
		return pstrdup("");
	if (type == BOOLOID)
		return pstrdup(DatumGetBool(value) ? "1" : "0");
	if (type == INTERVALOID)
		return clock_time(interval_seconds(value, true));
	if ((type == INT4OID || type == INT8OID) && is_time_column(NameStr(attribute->attname)))
		return clock_time(type == INT4OID ? DatumGetInt32(value) : DatumGetInt64(value));
	return OutputFunctionCall(&table->outputs[column], value);
}

static bool
next_record(Records *records)
{
	TableRecords *table = (TableRecords *) records;
	TupleDesc columns = table->rows->columns;
	Size length = 0;

	if (!records->in_body && records->values.count > 0)
		return false;
	if (records->in_body && !rows_next(table->rows))
		return false;
	table->report->line += records->in_body;
	records->values.count = columns->natts;
	for (int i = 0; i < columns->natts; i++)
	{
		records->values.items[i] = records->in_body
		                               ? value_as_text(table, i)
		                               : pstrdup(NameStr(TupleDescAttr(columns, i)->attname));
		length += strlen(records->values.items[i]);
	}
	return length <= LONGEST_ROW || report_dead_end(table->report, ERRCODE_PROGRAM_LIMIT_EXCEEDED,
	                                                NULL, "the row is longer than 1 MB");
}

static void
close_table(Records *records)
{
	rows_close(((TableRecords *) records)->rows);
}

static Records *
open_table(Source *source, int file, Report *report)
{
	TableRecords *table = palloc0(sizeof(TableRecords));

	report->place = ((SchemaSource *) source)->tables.items[file];
	report->unit = "row";
	table->records = (Records){.next = next_record, .close = close_table};
	table->report = report;
	table->rows = rows_open(psprintf("SELECT * FROM %s", report->place), NULL);

	TupleDesc columns = table->rows->columns;

	vector_reserve(table->records.values, columns->natts);
	table->outputs = new_array(FmgrInfo, columns->natts);
	for (int i = 0; i < columns->natts; i++)
	{
		Oid output;
		bool varlena;

		getTypeOutputInfo(TupleDescAttr(columns, i)->atttypid, &output, &varlena);
		fmgr_info(output, &table->outputs[i]);
	}
	return &table->records;
}

Source *
schema_source(const char *schema)
{
	SchemaSource *tables = palloc0(sizeof(SchemaSource));
	Oid namespace = LookupExplicitNamespace(schema, false);

	if (strcmp(schema, "cfare") == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("schema cfare is where an import writes, so it cannot read from there"));

	Rows *rows = rows_open("SELECT relname::text FROM pg_class WHERE relnamespace = $1::oid "
	                       "AND relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT relispartition "
	                       "ORDER BY relname",
	                       psprintf("%u", namespace));

	while (rows_next(rows))
	{
		*vector_add(tables->source.files) = psprintf("%s.txt", rows_text(rows, 0));
		*vector_add(tables->tables) = quote_qualified_identifier(schema, rows_text(rows, 0));
	}
	tables->source.open = open_table;
	return &tables->source;
}
