/*
 * demand.c
 *		The rows of a user's demand query, checked.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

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
			        errmsg("the sum of passengers is out of range at demand row %d",
			               demand->rows.items[row]),
			        errdetail("It has at most 18 digits, counting %d decimal places.",
			                  demand->passengers.scale),
			        errhint("Round the passengers."));
	}
}

/* Those that are not read have the number NONE, or are NULL. */
typedef struct DemandColumns
{
	NamedColumn passengers, price, distance, elasticity;
	IdColumn *path, *group;
	NamedColumn any_price, any_distance, any_path; /* read or not, these tell if there is a ride */
} DemandColumns;

static DemandColumns
find_columns(const Rows *rows, Demand *demand, int wanted, DemandExtras extras)
{
	NamedColumn unread = {.number = NONE};
	DemandColumns columns = {.passengers = unread,
	                         .price = unread,
	                         .distance = unread,
	                         .elasticity = unread,
	                         .any_price = first_column(rows, "demand", "reference_price"),
	                         .any_distance = first_column(rows, "demand", "distance"),
	                         .any_path = first_column(rows, "demand", "path")};

	if (wanted & DEMAND_PRICES)
	{
		columns.passengers = number_column(rows, "demand", "passengers");
		columns.price = number_column(rows, "demand", "reference_price");
	}
	if (wanted & DEMAND_DISTANCES)
		columns.distance = number_column(rows, "demand", "distance");
	if (wanted & DEMAND_PATHS)
		columns.path = id_column(rows, "demand", "path", true, &demand->stops);
	if (extras.elasticity != NULL && has_column(rows, "demand", "elasticity"))
		columns.elasticity = number_column(rows, "demand", "elasticity");
	if (extras.group_by != NULL)
		columns.group = id_column(rows, "demand", extras.group_by, false, &demand->groups);
	return columns;
}

/*
 * Is this a pair that cfare.feed_demand could not reach, or that needs only a walk? It has neither
 * path nor distance, and pays nothing. Any other null is a mistake, and stays an error.
 */
static bool
has_no_ride(const Rows *rows, const DemandColumns *columns)
{
	const NamedColumn *price = &columns->any_price;

	if ((columns->any_path.number == NONE && columns->any_distance.number == NONE) ||
	    has_value(rows, &columns->any_path) || has_value(rows, &columns->any_distance))
		return false;
	return !has_value(rows, price) || (amounts_accept_type(price->type) &&
	                                   amount_is_zero(rows->values[price->number], price->type));
}

static void
read_elasticity(const Rows *rows, const NamedColumn *column, Numeric otherwise, Demand *demand)
{
	int32 row = demand->count - 1;

	if (has_value(rows, column))
		read_number(rows, column, &demand->elasticities);
	else
		amounts_add(&demand->elasticities, NumericGetDatum(otherwise), false, NUMERICOID);
	if (demand->prices.units.items[row] == 0 && demand->passengers.units.items[row] > 0 &&
	    demand_elasticity(demand, row) != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("demand row %d has an elasticity, but its reference_price is 0",
		               demand->rows.items[row]),
		        errdetail("Riders react to the ratio of the new price to the reference price."),
		        errhint("Leave free rides out, or give them 0 in a column \"elasticity\"."));
}

static void
read_row(const Rows *rows, const DemandColumns *columns, DemandExtras extras, Demand *demand)
{
	if (++demand->count % ROWS_BETWEEN_MEMORY_CHECKS == 0)
		design_check_memory(0);
	*vector_add(demand->rows) = (int32) Min(rows->number, PG_INT32_MAX);
	if (columns->price.number != NONE)
	{
		read_number(rows, &columns->passengers, &demand->passengers);
		read_number(rows, &columns->price, &demand->prices);
	}
	if (columns->distance.number != NONE)
		read_number(rows, &columns->distance, &demand->distances);
	if (extras.elasticity != NULL)
		read_elasticity(rows, &columns->elasticity, extras.elasticity, demand);
	if (columns->path != NULL)
	{
		read_id_array(rows, columns->path, &demand->path_stops);
		*vector_add(demand->path_starts) = demand->path_stops.count;
	}
	if (columns->group != NULL)
		*vector_add(demand->group_of) =
		    has_value(rows, &columns->group->column) ? read_id(rows, columns->group) : NONE;
}

static AmountColumn
demand_column(const Demand *demand, const char *name)
{
	return (AmountColumn){.name = name, .place = "demand row", .rows = &demand->rows};
}

Demand *
demand_read_with(const char *query, int wanted, DemandExtras extras)
{
	Demand *demand = palloc0(sizeof(Demand));
	Rows *rows = rows_open_user_query(query);
	DemandColumns columns = find_columns(rows, demand, wanted, extras);
	long long left_out = 0, first_left_out = 0;

	demand->passengers = demand_column(demand, "passengers");
	demand->prices = demand_column(demand, "reference_price");
	demand->distances = demand_column(demand, "distance");
	demand->elasticities = demand_column(demand, "elasticity");
	demand->elasticities.negated = true;
	*vector_add(demand->path_starts) = 0;
	while (rows_next(rows))
		if (!has_no_ride(rows, &columns))
			read_row(rows, &columns, extras, demand);
		else if (left_out++ == 0)
			first_left_out = rows->number;
	if (demand->count == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("the demand is empty: %s",
		               left_out > 0 ? "no pair has a ride" : "its query returned no rows"));
	if (left_out > 0)
		ereport(
		    WARNING,
		    errmsg("%lld of %lld pairs of the demand %s left out", left_out,
		           left_out + demand->count,
		           left_out == 1 ? "has no ride and is" : "have no ride and are"),
		    errdetail("Such a pair is unreachable, or needs only a walk. The first is row %lld.",
		              first_left_out));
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
