/*
 * tariff_rows.c
 *		Reads tariffs from a user's query, which gives them as the design functions do.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/lsyscache.h"

#include "sql/arguments.h"
#include "design/calls.h"
#include "design/columns.h"
#include "design/tariff_rows.h"

static const struct
{
	const char *name;
	Oid type;
} tariff_columns[TARIFF_COLUMNS] = {{"price_list", NUMERICARRAYOID},
                                    {"base", NUMERICOID},
                                    {"rate", NUMERICOID},
                                    {"stop_ids", TEXTARRAYOID},
                                    {"zone_numbers", INT4ARRAYOID},
                                    {"step", NUMERICOID},
                                    {"counting", TEXTOID}};

/* A column of the current row as the wanted type. It goes through its text, so 2 is a numeric. */
static void
add_converted(ResultRow *row, const Rows *rows, const char *query, const char *name, Oid type)
{
	NamedColumn column = optional_column(rows, query, name);
	Oid output, input, parameter;
	bool is_varlena;

	if (!has_value(rows, &column))
	{
		row_add_null(row);
		return;
	}
	getTypeOutputInfo(column.type, &output, &is_varlena);
	getTypeInputInfo(type, &input, &parameter);
	row_add(row,
	        OidInputFunctionCall(input, OidOutputFunctionCall(output, rows->values[column.number]),
	                             parameter, -1));
}

static void
refuse_tariff(const char *problem)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("the tariff %s", problem),
	        errhint("Pass a query for one row of cfare.design_tariff or cfare.design_tradeoff."));
}

static int32
length_of(const ResultRow *tariff, TariffColumn column)
{
	Datum *elements;

	return tariff->nulls[column]
	           ? 0
	           : array_elements(tariff->values[column], tariff_columns[column].name, &elements);
}

ResultRow
read_tariff(FunctionCallInfo fcinfo, int query, int step)
{
	Rows *rows = rows_open_user_query(required_text(fcinfo, query, "tariff"));
	ResultRow tariff = {0};

	if (!rows_next(rows))
		refuse_tariff("query returned no row");
	for (int i = 0; i < TARIFF_COLUMNS; i++)
		add_converted(&tariff, rows, "tariff", tariff_columns[i].name, tariff_columns[i].type);
	if (rows_next(rows))
		refuse_tariff("query returned more than one row");
	for (int i = COLUMN_STEP; i <= COLUMN_COUNTING; i++)
		if (tariff.nulls[i])
		{
			tariff.values[i] =
			    required_argument(fcinfo, step + i - COLUMN_STEP, tariff_columns[i].name);
			tariff.nulls[i] = false;
		}
	step_of(tariff.values[COLUMN_STEP], "step");
	counting_named(TextDatumGetCString(tariff.values[COLUMN_COUNTING]));

	int32 nprices = length_of(&tariff, COLUMN_PRICE_LIST),
	      nstops = length_of(&tariff, COLUMN_STOP_IDS);

	if (tariff.nulls[COLUMN_BASE] != tariff.nulls[COLUMN_RATE] ||
	    tariff.nulls[COLUMN_BASE] != (nprices > 0))
		refuse_tariff("needs either a price_list, or a base and a rate");
	if (nstops != length_of(&tariff, COLUMN_ZONE_NUMBERS) || (nprices > 1 && nstops == 0) ||
	    (nprices == 0 && nstops > 0))
		refuse_tariff("needs a price_list, stop_ids and as many zone_numbers to be a zone tariff");
	tariff.nulls[COLUMN_STOP_IDS] = tariff.nulls[COLUMN_ZONE_NUMBERS] = nstops == 0;
	return tariff;
}

PG_FUNCTION_INFO_V1(cfare_read_tariff);
Datum
cfare_read_tariff(PG_FUNCTION_ARGS)
{
	ResultRow tariff = read_tariff(fcinfo, 0, 1);

	return result_record(fcinfo, &tariff);
}

/* The columns of a query for rows of cfare.design_tradeoff that its chart needs. */
PG_FUNCTION_INFO_V1(cfare_read_tradeoff);
Datum
cfare_read_tradeoff(PG_FUNCTION_ARGS)
{
	static const char *const numbers[] = {"revenue", "passengers", "reference_revenue",
	                                      "reference_passengers"};

	InitMaterializedSRF(fcinfo, 0);

	Rows *rows = rows_open_user_query(required_text(fcinfo, 0, "tariffs"));

	for (Size i = 0; i < lengthof(numbers); i++)
		number_column(rows, "tariffs", numbers[i]);
	while (rows_next(rows))
	{
		MemoryContext caller = MemoryContextSwitchTo(rows->scratch);
		ResultRow row = {0};

		add_converted(&row, rows, "tariffs", "series", TEXTOID);
		add_converted(&row, rows, "tariffs", "optimal", BOOLOID);
		for (int i = COLUMN_PRICE_LIST; i <= COLUMN_RATE; i++)
			add_converted(&row, rows, "tariffs", tariff_columns[i].name, tariff_columns[i].type);
		for (Size i = 0; i < lengthof(numbers); i++)
			add_converted(&row, rows, "tariffs", numbers[i], NUMERICOID);
		put_row(fcinfo, &row);
		MemoryContextSwitchTo(caller);
	}
	return (Datum) 0;
}
