/*
 * writer.c
 *		Writes rows in batches, each column as one array.
 *
 * COPY would be a little faster, but it refuses tables with row security.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#include "gtfs/writer.h"
#include "support/vector.h"
#include "support/work_memory.h"

#define BATCH_ROWS 2048
#define BATCH_TEXT (4 * 1024 * 1024)

typedef struct Batch
{
	Oid type;
	Datum *values;
	bool *nulls;
} Batch;

struct Writer
{
	const char *table, *feed;
	StringInfoData names, arrays;
	VECTOR(Batch) columns;
	int rows;
	Size text_size;
	MemoryContext batch_memory;
};

uint64
run_for_feed(const char *statement, const char *feed, int count, const Oid *types,
             const Datum *arguments)
{
	SPI_connect();

	Oid *all_types = new_array(Oid, count + 1);
	Datum *all_arguments = new_array(Datum, count + 1);

	all_types[0] = TEXTOID;
	all_arguments[0] = CStringGetTextDatum(feed);
	for (int i = 0; i < count; i++)
	{
		all_types[i + 1] = types[i];
		all_arguments[i + 1] = arguments[i];
	}

	int result =
	    SPI_execute_with_args(statement, count + 1, all_types, all_arguments, NULL, false, 0);
	uint64 rows = SPI_processed;

	if (result < 0)
		elog(ERROR, "could not run \"%s\": %s", statement, SPI_result_code_string(result));
	SPI_finish();
	return rows;
}

void
push_fresh_snapshot(void)
{
	CommandCounterIncrement();
	PushCopiedSnapshot(GetTransactionSnapshot());
	UpdateActiveSnapshotCommandId();
}

Writer *
writer_open(const char *table, const char *feed)
{
	Writer *writer = palloc0(sizeof(Writer));

	writer->table = table;
	writer->feed = feed;
	initStringInfo(&writer->names);
	initStringInfo(&writer->arrays);
	writer->batch_memory = work_memory("cfare batch");
	return writer;
}

void
writer_add_column(Writer *writer, const char *name, Oid type)
{
	*vector_add(writer->columns) =
	    (Batch){type, new_array(Datum, BATCH_ROWS), new_array(bool, BATCH_ROWS)};
	appendStringInfo(&writer->names, ", %s", quote_identifier(name));
	appendStringInfo(&writer->arrays, ", pg_catalog.unnest($%d)", writer->columns.count + 1);
}

static Datum
datum_of(const Value *value, Oid type)
{
	Interval *interval;

	switch (type)
	{
		case INT4OID:
		case DATEOID:
			return Int32GetDatum((int32) value->number);
		case BOOLOID:
			return BoolGetDatum(value->number != 0);
		case INT8OID:
			return Int64GetDatum((int64) value->number);
		case FLOAT8OID:
			return Float8GetDatum(value->number);
		case INTERVALOID:
			interval = palloc0(sizeof(Interval));
			interval->time = (int64) value->number * USECS_PER_SEC;
			return IntervalPGetDatum(interval);
		case NUMERICOID:
			return DirectFunctionCall3(numeric_in, CStringGetDatum(value->text),
			                           ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1));
		default:
			return CStringGetTextDatum(value->text);
	}
}

static void
write_batch(Writer *writer)
{
	MemoryContext caller = MemoryContextSwitchTo(writer->batch_memory);
	Oid *types = new_array(Oid, writer->columns.count);
	Datum *arrays = new_array(Datum, writer->columns.count);
	int first_index = 1;

	for (int i = 0; i < writer->columns.count; i++)
	{
		const Batch *column = &writer->columns.items[i];
		int16 length;
		bool by_value;
		char alignment;

		get_typlenbyvalalign(column->type, &length, &by_value, &alignment);
		types[i] = get_array_type(column->type);
		arrays[i] = PointerGetDatum(construct_md_array(column->values, column->nulls, 1,
		                                               &writer->rows, &first_index, column->type,
		                                               length, by_value, alignment));
	}
	run_for_feed(psprintf("INSERT INTO cfare.%s (feed%s) SELECT $1%s", writer->table,
	                      writer->names.data, writer->arrays.data),
	             writer->feed, writer->columns.count, types, arrays);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(writer->batch_memory);
	writer->rows = 0;
	writer->text_size = 0;
}

void
writer_add_row(Writer *writer, const Value *values)
{
	MemoryContext caller = MemoryContextSwitchTo(writer->batch_memory);

	for (int i = 0; i < writer->columns.count; i++)
	{
		const Batch *column = &writer->columns.items[i];

		column->nulls[writer->rows] = values[i].text == NULL;
		if (values[i].text == NULL)
			continue;
		column->values[writer->rows] = datum_of(&values[i], column->type);
		if (column->type == TEXTOID)
			writer->text_size += VARSIZE(DatumGetPointer(column->values[writer->rows]));
	}
	MemoryContextSwitchTo(caller);
	if (++writer->rows == BATCH_ROWS || writer->text_size > BATCH_TEXT)
		write_batch(writer);
}

void
writer_close(Writer *writer)
{
	if (writer->rows > 0)
		write_batch(writer);
	MemoryContextDelete(writer->batch_memory);
}
