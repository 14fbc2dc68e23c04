/*
 * pairs.c
 *		Reads a user's query of origins, destinations and passengers for cfare.feed_demand.
 */
#include "postgres.h"

#include "funcapi.h"
#include "utils/builtins.h"

#include "sql/arguments.h"
#include "design/calls.h"
#include "design/columns.h"
#include "sql/results.h"

PG_FUNCTION_INFO_V1(cfare_demand_pairs);
Datum
cfare_demand_pairs(PG_FUNCTION_ARGS)
{
	InitMaterializedSRF(fcinfo, 0);

	MemoryContext caller = MemoryContextSwitchTo(design_memory_create());
	Names stops = {0};
	AmountColumn passengers = {.name = "passengers", .place = "pairs row"};
	Rows *rows = rows_open_user_query(required_text(fcinfo, 0, "pairs"));
	IdColumn *origins = id_column(rows, "pairs", "origin", false, &stops);
	IdColumn *destinations = id_column(rows, "pairs", "destination", false, &stops);
	NamedColumn column = number_column(rows, "pairs", "passengers");

	while (rows_next(rows))
	{
		int32 origin = read_id(rows, origins), destination = read_id(rows, destinations);

		design_check_memory(0);
		read_number(rows, &column, &passengers);

		MemoryContext call = MemoryContextSwitchTo(rows->scratch);

		put_row(fcinfo,
		        ROW_OF(CStringGetTextDatum(name_of(&stops, origin)),
		               CStringGetTextDatum(name_of(&stops, destination)),
		               amount_datum(&passengers, passengers.units.items[rows->number - 1])));
		MemoryContextSwitchTo(call);
	}
	MemoryContextSwitchTo(caller);
	return (Datum) 0;
}
