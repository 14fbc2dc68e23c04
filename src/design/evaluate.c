/*
 * evaluate.c
 *		The SQL functions that describe a given zone tariff.
 */
#include "postgres.h"

#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "sql/arguments.h"
#include "design/calls.h"
#include "design/adjacency.h"
#include "design/zoning.h"
#include "sql/results.h"

typedef struct Evaluation
{
	const Demand *demand;
	int32 *counts;
	ZonePriceList list;
} Evaluation;

/* From the arguments (demand, zones, prices, counting). */
static Evaluation
evaluate(FunctionCallInfo fcinfo)
{
	const char *zones = required_text(fcinfo, 1, "zones");
	AmountColumn prices = prices_argument(fcinfo, 2);
	Counting counting = counting_argument(fcinfo, 3);
	Demand *demand = demand_read(required_text(fcinfo, 0, "demand"), DEMAND_PRICES | DEMAND_PATHS);
	const Zoning *zoning = zoning_read(zones, &demand->stops);

	amounts_align(&prices, &demand->prices);
	return (Evaluation){.demand = demand,
	                    .counts = zoning_count_paths(zoning, demand, counting),
	                    .list = price_list_of(&prices)};
}

PG_FUNCTION_INFO_V1(cfare_evaluate_zones);
Datum
cfare_evaluate_zones(PG_FUNCTION_ARGS)
{
	InitMaterializedSRF(fcinfo, 0);

	MemoryContext caller = MemoryContextSwitchTo(design_memory_create());
	Evaluation evaluation = evaluate(fcinfo);
	const Demand *demand = evaluation.demand;

	MemoryContextSwitchTo(design_memory_create()); /* reset after each row */
	for (int32 row = 0; row < demand->count; row++)
	{
		int64 price = price_of_zones(evaluation.list, evaluation.counts[row]);
		int64 passengers = demand->passengers.units.items[row];
		int64 reference = demand->prices.units.items[row];
		Total deviation = deviation_of(passengers, price, reference);

		put_row(fcinfo,
		        ROW_OF(Int64GetDatum(demand->rows.items[row]),
		               Int32GetDatum(evaluation.counts[row]), amount_datum(&demand->prices, price),
		               NumericGetDatum(demand_total_numeric(demand, deviation))));
		MemoryContextReset(CurrentMemoryContext);
	}
	MemoryContextSwitchTo(caller);
	return (Datum) 0;
}

PG_FUNCTION_INFO_V1(cfare_summarize_zones);
Datum
cfare_summarize_zones(PG_FUNCTION_ARGS)
{
	MemoryContext caller = MemoryContextSwitchTo(design_memory_create());
	Evaluation evaluation = evaluate(fcinfo);
	const Demand *demand = evaluation.demand;
	Total deviation = 0, revenue = 0, reference_revenue = 0;
	int64 paying_more = 0, paying_less = 0, largest_rise = 0, largest_fall = 0;

	for (int32 row = 0; row < demand->count; row++)
	{
		int64 price = price_of_zones(evaluation.list, evaluation.counts[row]);
		int64 passengers = demand->passengers.units.items[row];
		int64 reference = demand->prices.units.items[row];

		if (passengers == 0)
			continue;
		deviation += deviation_of(passengers, price, reference);
		revenue += (Total) passengers * price;
		reference_revenue += (Total) passengers * reference;
		paying_more += price > reference ? passengers : 0;
		paying_less += price < reference ? passengers : 0;
		largest_rise = Max(largest_rise, price - reference);
		largest_fall = Max(largest_fall, reference - price);
	}
	MemoryContextSwitchTo(caller);

	const AmountColumn *people = &demand->passengers;

	return result_record(
	    fcinfo, ROW_OF(amount_datum(people, demand->total_passengers),
	                   NumericGetDatum(demand_total_numeric(demand, deviation)),
	                   NumericGetDatum(demand_total_numeric(demand, revenue)),
	                   NumericGetDatum(demand_total_numeric(demand, reference_revenue)),
	                   amount_datum(people, paying_more), amount_datum(people, paying_less),
	                   amount_datum(people, demand->total_passengers - paying_more - paying_less),
	                   amount_datum(&demand->prices, largest_rise),
	                   amount_datum(&demand->prices, largest_fall)));
}

PG_FUNCTION_INFO_V1(cfare_zone_connectivity);
Datum
cfare_zone_connectivity(PG_FUNCTION_ARGS)
{
	InitMaterializedSRF(fcinfo, 0);

	MemoryContext caller = MemoryContextSwitchTo(design_memory_create());
	const char *zones = required_text(fcinfo, 1, "zones");
	const char *edges = PG_ARGISNULL(2) ? NULL : required_text(fcinfo, 2, "edges");
	Demand *demand = PG_ARGISNULL(0) && edges != NULL
	                     ? palloc0(sizeof(Demand))
	                     : demand_read(required_text(fcinfo, 0, "demand"), DEMAND_PATHS);
	Zoning *zoning = zoning_read(zones, &demand->stops);

	zoning_require_paths(zoning, demand);

	StopAdjacency graph = adjacency_read(edges, demand);
	int32 nzones = names_count(&zoning->zones);
	int32 *component_of = raw_array(int32, graph.nstops);
	int32 *nstops = new_array(int32, nzones), *ncomponents = new_array(int32, nzones);

	if (zoning->zone_of.count < graph.nstops)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("stop \"%s\" of the edges has no zone",
		               name_of(&demand->stops, zoning->zone_of.count)));
	adjacency_components(&graph, zoning->zone_of.items, component_of);
	for (int32 stop = 0, next_component = 0; stop < graph.nstops; stop++)
	{
		ZoneNumber zone = zoning->zone_of.items[stop];
		bool starts_component = component_of[stop] == next_component;

		next_component += starts_component;
		if (zone != NONE)
		{
			nstops[zone]++;
			ncomponents[zone] += starts_component;
		}
	}
	for (ZoneNumber zone = 0; zone < nzones; zone++)
		put_row(fcinfo, ROW_OF(CStringGetTextDatum(name_of(&zoning->zones, zone)),
		                       Int32GetDatum(nstops[zone]), Int32GetDatum(ncomponents[zone]),
		                       BoolGetDatum(ncomponents[zone] == 1)));
	MemoryContextSwitchTo(caller);
	return (Datum) 0;
}
