/*
 * evaluate_tariff.c
 *		Prices demand under a tariff of any kind.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "sql/arguments.h"
#include "design/calls.h"
#include "design/line_search.h"
#include "design/tariff_rows.h"
#include "design/zoning.h"
#include "sql/results.h"

static int32 *
count_zones_of_rows(const ResultRow *tariff, Demand *demand)
{
	Datum *stop_ids, *numbers;
	int count = array_elements(tariff->values[COLUMN_STOP_IDS], "stop_ids", &stop_ids);
	Zoning zoning = {0};

	array_elements(tariff->values[COLUMN_ZONE_NUMBERS], "zone_numbers", &numbers);
	zoning_cover(&zoning, &demand->stops);
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		zoning_set(&zoning, &demand->stops,
		           names_add(&demand->stops, TextDatumGetCString(stop_ids[i])),
		           names_add(&zoning.zones, psprintf("%d", DatumGetInt32(numbers[i]))),
		           "stop_ids element", i + 1);
	}
	return zoning_count_paths(&zoning, demand,
	                          counting_named(TextDatumGetCString(tariff->values[COLUMN_COUNTING])));
}

static int64 *
prices_by_list(const ResultRow *tariff, Demand *demand, const int32 *counts)
{
	AmountColumn list = amounts_from_prices(DatumGetArrayTypeP(tariff->values[COLUMN_PRICE_LIST]));
	int64 *prices = raw_array(int64, demand->count);

	amounts_align(&list, &demand->prices);
	for (int32 row = 0; row < demand->count; row++)
		prices[row] = price_of_zones(price_list_of(&list), counts != NULL ? counts[row] : 1);
	return prices;
}

static int64 *
prices_by_distance(const ResultRow *tariff, Demand *demand)
{
	AmountColumn step = step_of(tariff->values[COLUMN_STEP], "step");
	AmountColumn base = {.name = "base", .place = "tariff"},
	             rate = {.name = "rate", .place = "tariff"};
	int64 *prices = raw_array(int64, demand->count);

	amounts_add(&base, tariff->values[COLUMN_BASE], false, NUMERICOID);
	amounts_add(&rate, tariff->values[COLUMN_RATE], false, NUMERICOID);
	amounts_align(&step, &base);
	amounts_align(&step, &demand->prices);
	amounts_align(&step, &base);

	int64 unit = step.units.items[0];
	RateScale scale = rate_scale_of(demand, unit, 1, rate.scale);

	if (base.units.items[0] % unit != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("the base of the tariff is not a multiple of its step"),
		        errhint("Pass the step that the tariff was designed with."));
	for (int32 row = 0; row < demand->count; row++)
	{
		prices[row] =
		    base.units.items[0] + unit * price_of_distance(scale, rate.units.items[0],
		                                                   demand->distances.units.items[row],
		                                                   AMOUNT_LIMIT / unit + 1);
		if (prices[row] >= AMOUNT_LIMIT)
			ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
			        errmsg("the price of demand row %d is out of range", demand->rows.items[row]));
	}
	return prices;
}

/* The arguments are (demand, tariff, group_by, elasticity, step, counting). */
PG_FUNCTION_INFO_V1(cfare_tariff_prices);
Datum
cfare_tariff_prices(PG_FUNCTION_ARGS)
{
	InitMaterializedSRF(fcinfo, 0);

	MemoryContext caller = MemoryContextSwitchTo(design_memory_create());
	ResultRow tariff = read_tariff(fcinfo, 1, 4);
	bool is_distance = !tariff.nulls[COLUMN_BASE], has_zones = !tariff.nulls[COLUMN_STOP_IDS];
	DemandExtras extras = {.elasticity = elasticity_argument(fcinfo, 3),
	                       .group_by =
	                           PG_ARGISNULL(2) ? NULL : required_text(fcinfo, 2, "group_by")};
	Demand *demand = demand_read_with(required_text(fcinfo, 0, "demand"),
	                                  DEMAND_PRICES | (is_distance ? DEMAND_DISTANCES : 0) |
	                                      (has_zones ? DEMAND_PATHS : 0),
	                                  extras);
	const int32 *counts = has_zones ? count_zones_of_rows(&tariff, demand) : NULL;
	const int64 *prices =
	    is_distance ? prices_by_distance(&tariff, demand) : prices_by_list(&tariff, demand, counts);

	MemoryContextSwitchTo(design_memory_create()); /* reset after each row */
	for (int32 i = 0; i < demand->count; i++)
	{
		ResultRow row = {0};

		row_add(&row, Int64GetDatum(demand->rows.items[i]));
		row_add_name(&row, &demand->groups,
		             extras.group_by != NULL ? demand->group_of.items[i] : NONE);
		row_add_if(&row, counts != NULL, Int32GetDatum(counts[i]));
		row_add(&row, amount_datum(&demand->prices, demand->prices.units.items[i]));
		row_add(&row, amount_datum(&demand->prices, prices[i]));
		row_add(&row, amount_datum(&demand->passengers, demand->passengers.units.items[i]));
		row_add(&row, amount_datum(&demand->elasticities, -demand_elasticity(demand, i)));
		put_row(fcinfo, &row);
		MemoryContextReset(CurrentMemoryContext);
	}
	MemoryContextSwitchTo(caller);
	return (Datum) 0;
}
