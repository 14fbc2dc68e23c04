/*
 * demand.c
 *		The rows of a user's demand query, checked.
 */
#include "postgres.h"

#include "design/calls.h"
#include "design/columns.h"
#include "design/demand.h"

#define ROWS_BETWEEN_MEMORY_CHECKS 256

static void
add_up_passengers(Demand *demand)
{
	for (int32 row = 0; row < demand->passengers.units.count; row++)
	{
		demand->total_passengers += demand->passengers.units.items[row];
		if (demand->total_passengers >= AMOUNT_LIMIT)
			ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
			        errmsg("the sum of passengers is out of range at demand row %d", row + 1),
			        errdetail("It has at most 18 digits, counting %d decimal places.",
			                  demand->passengers.scale),
			        errhint("Round the passengers."));
	}
}

Demand *
demand_read(const char *query, int columns)
{
	Demand *demand = palloc0(sizeof(Demand));
	Rows *rows = rows_open_user_query(query);
	NamedColumn passengers = {0}, price = {0}, distance = {0};
	IdColumn *path = NULL;

	demand->passengers = (AmountColumn){.name = "passengers", .place = "demand row"};
	demand->prices = (AmountColumn){.name = "reference_price", .place = "demand row"};
	demand->distances = (AmountColumn){.name = "distance", .place = "demand row"};
	if (columns & DEMAND_PRICES)
	{
		passengers = number_column(rows, "demand", "passengers");
		price = number_column(rows, "demand", "reference_price");
	}
	if (columns & DEMAND_DISTANCES)
		distance = number_column(rows, "demand", "distance");
	if (columns & DEMAND_PATHS)
		path = id_column(rows, "demand", "path", true, &demand->stops);

	*vector_add(demand->path_starts) = 0;
	while (rows_next(rows))
	{
		if (++demand->count % ROWS_BETWEEN_MEMORY_CHECKS == 0)
			design_check_memory(0);
		if (columns & DEMAND_PRICES)
		{
			read_number(rows, &passengers, &demand->passengers);
			read_number(rows, &price, &demand->prices);
		}
		if (columns & DEMAND_DISTANCES)
			read_number(rows, &distance, &demand->distances);
		if (path != NULL)
		{
			read_id_array(rows, path, &demand->path_stops);
			*vector_add(demand->path_starts) = demand->path_stops.count;
		}
	}
	if (demand->count == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("the demand is empty: its query returned no rows"));
	add_up_passengers(demand);
	return demand;
}

void
demand_require_passengers(const Demand *demand)
{
	if (demand->total_passengers == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("the demand is empty: no row has passengers"));
}
