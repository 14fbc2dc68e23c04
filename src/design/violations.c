/*
 * violations.c
 *		Where a rider gains by a longer ticket or by splitting one: in a price list, or on a path.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "sql/arguments.h"
#include "design/calls.h"
#include "design/zoning.h"
#include "sql/results.h"

/* Every stretch of a path is priced, so the work grows with the square of its stops. */
#define MAX_CHECKED_STOPS 1000

#define NO_PRICE PG_INT64_MAX

/* Returns a row if the tickets of the witness together cost less than the one for `zones`. */
static void
put_list_violation(FunctionCallInfo fcinfo, const AmountColumn *prices, int32 zones,
                   const int32 *witness, int32 ntickets)
{
	ZonePriceList list = price_list_of(prices);
	int64 price = price_of_zones(list, zones), other = 0;

	for (int32 i = 0; i < ntickets; i++)
		other += price_of_zones(list, witness[i]);
	if (other < price)
		put_row(fcinfo, ROW_OF(CStringGetTextDatum(ntickets == 1 ? "no_elongation" : "no_stopover"),
		                       Int32GetDatum(zones), amount_datum(prices, price),
		                       int_array(witness, ntickets), amount_datum(prices, other),
		                       amount_datum(prices, price - other)));
}

PG_FUNCTION_INFO_V1(cfare_check_prices);
Datum
cfare_check_prices(PG_FUNCTION_ARGS)
{
	AmountColumn prices = prices_argument(fcinfo, 0);
	Counting counting = counting_argument(fcinfo, 1);
	ZonePriceList list = price_list_of(&prices);

	require_checkable(list.count);
	InitMaterializedSRF(fcinfo, 0);
	for (int32 zones = 1; zones < list.count; zones++)
		put_list_violation(fcinfo, &prices, zones, (int32[]){cheapest_elongation(list, zones)}, 1);
	for (int32 zones = 3; zones <= last_zones_to_check(list, counting); zones++)
	{
		TicketSplit split = cheapest_split(list, counting, zones);

		put_list_violation(fcinfo, &prices, zones, (int32[]){split.first, split.second}, 2);
	}
	return (Datum) 0;
}

/* A path with the price of each stretch: from stop i to stop j > i at i * length + j. */
typedef struct PricedPath
{
	FunctionCallInfo fcinfo;
	int64 seq;
	const Names *names;
	const DemandStop *stops;
	int32 length;
	const AmountColumn *like;
	int64 *prices;
} PricedPath;

static void
require_short_path(int32 length, const char *what)
{
	if (length > MAX_CHECKED_STOPS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("%s has %d stops, too many to check; the limit is %d", what, length,
		               MAX_CHECKED_STOPS));
}

/* `ends` are the places on the path where the witness's tickets start and end. */
static void
put_violation(const PricedPath *path, const char *property, int32 stretch, const int32 *ends,
              int32 nends, int64 other)
{
	MemoryContext caller = MemoryContextSwitchTo(design_memory_create());
	DemandStop *stops = raw_array(int32, nends);
	int64 price = path->prices[stretch];

	for (int32 i = 0; i < nends; i++)
		stops[i] = path->stops[ends[i]];
	put_row(path->fcinfo,
	        ROW_OF(Int64GetDatum(path->seq), CStringGetTextDatum(property),
	               CStringGetTextDatum(name_of(path->names, path->stops[stretch / path->length])),
	               CStringGetTextDatum(name_of(path->names, path->stops[stretch % path->length])),
	               amount_datum(path->like, price), name_array(path->names, stops, nends),
	               amount_datum(path->like, other), amount_datum(path->like, price - other)));
	MemoryContextDelete(MemoryContextSwitchTo(caller));
}

/* Each stretch that costs more than one that contains it, with the cheapest of those. */
static void
put_elongations(const PricedPath *path)
{
	int32 length = path->length;
	int32 *cheapest = raw_array(
	    int32, length); /* by stop: the cheapest stretch that contains the one from `from` to it */

	for (int32 from = 0; from < length; from++)
		for (int32 to = length - 1; to > from; to--)
		{
			int32 stretch = from * length + to, best = stretch;

			if (to + 1 < length && path->prices[cheapest[to + 1]] < path->prices[best])
				best = cheapest[to + 1];
			if (from > 0 && path->prices[cheapest[to]] < path->prices[best])
				best = cheapest[to];
			cheapest[to] = best;
			if (best != stretch && path->prices[stretch] != NO_PRICE)
				put_violation(path, "no_elongation", stretch,
				              (int32[]){best / length, best % length}, 2, path->prices[best]);
		}
}

/* The cheapest tickets that cover the path end to end; of those, the fewest. */
static void
put_split(const PricedPath *path)
{
	struct Rest
	{
		int64 price;
		int32 tickets, next;
	} *rests = new_array(struct Rest, path->length);
	int32 last = path->length - 1;

	if (last == 0 || path->prices[last] == NO_PRICE)
		return;
	for (int32 from = last - 1; from >= 0; from--)
	{
		struct Rest *best = &rests[from];

		best->price = NO_PRICE;
		for (int32 to = from + 1; to <= last; to++)
		{
			int64 price = path->prices[from * path->length + to];

			/* What is dearer than the through ticket is of no use, and could overflow. */
			if (price > path->prices[last] || rests[to].price > path->prices[last])
				continue;
			price += rests[to].price;
			if (price < best->price || (price == best->price && rests[to].tickets < best->tickets))
				*best = (struct Rest){price, rests[to].tickets + 1, to};
		}
	}
	if (rests[0].price == path->prices[last])
		return;

	int32 *ends = new_array(int32, rests[0].tickets + 1);

	for (int32 i = 0; i < rests[0].tickets; i++)
		ends[i + 1] = rests[ends[i]].next;
	put_violation(path, "no_stopover", last, ends, rests[0].tickets + 1, rests[0].price);
}

PG_FUNCTION_INFO_V1(cfare_check_paths);
Datum
cfare_check_paths(PG_FUNCTION_ARGS)
{
	InitMaterializedSRF(fcinfo, 0);

	MemoryContext caller = MemoryContextSwitchTo(design_memory_create());
	const char *zones = required_text(fcinfo, 1, "zones");
	AmountColumn prices = prices_argument(fcinfo, 2);
	Counting counting = counting_argument(fcinfo, 3);
	Demand *demand = demand_read(required_text(fcinfo, 0, "demand"), DEMAND_PATHS);
	const Zoning *zoning = zoning_read(zones, &demand->stops);
	ZoneCounter counter = zone_counter(counting, names_count(&zoning->zones));

	zoning_require_paths(zoning, demand);
	MemoryContextSwitchTo(design_memory_create()); /* reset after each row */
	for (int32 row = 0; row < demand->count; row++)
	{
		PricedPath path = {.fcinfo = fcinfo,
		                   .seq = demand->rows.items[row],
		                   .names = &demand->stops,
		                   .like = &prices};

		CHECK_FOR_INTERRUPTS();
		path.stops = demand_path(demand, row, &path.length);
		require_short_path(path.length,
		                   psprintf("the path of demand row %d", demand->rows.items[row]));
		path.prices = raw_array(int64, path.length * path.length);
		for (int32 from = 0; from < path.length; from++)
		{
			counter_restart(&counter);
			for (int32 to = from; to < path.length; to++)
			{
				counter_enter(&counter, zoning->zone_of.items[path.stops[to]]);
				path.prices[from * path.length + to] =
				    price_of_zones(price_list_of(&prices), counter.count);
			}
		}
		put_elongations(&path);
		put_split(&path);
		MemoryContextReset(CurrentMemoryContext);
	}
	MemoryContextSwitchTo(caller);
	return (Datum) 0;
}

/* The arguments are the stops of a path, and the prices of its stretches in their order. */
PG_FUNCTION_INFO_V1(cfare_check_stretches);
Datum
cfare_check_stretches(PG_FUNCTION_ARGS)
{
	Datum *stop_ids, *values;
	bool *nulls;
	int length, count;
	Names names = {0};
	AmountColumn known = {.name = "the price", .place = "stretch"};

	InitMaterializedSRF(fcinfo, 0);
	deconstruct_array(PG_GETARG_ARRAYTYPE_P(0), TEXTOID, -1, false, TYPALIGN_INT, &stop_ids, NULL,
	                  &length);
	deconstruct_array(PG_GETARG_ARRAYTYPE_P(1), NUMERICOID, -1, false, TYPALIGN_INT, &values,
	                  &nulls, &count);
	require_short_path(length, "the journey");
	if (length < 1 || count != length * (length - 1) / 2)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("a path of %d stops cannot have %d stretches", length, count));

	DemandStop *stops = raw_array(int32, length);
	PricedPath path = {.fcinfo = fcinfo,
	                   .seq = 1,
	                   .names = &names,
	                   .stops = stops,
	                   .length = length,
	                   .like = &known,
	                   .prices = raw_array(int64, length * length)};

	for (int i = 0; i < count; i++)
		amounts_add(&known, nulls[i] ? Int32GetDatum(0) : values[i], false,
		            nulls[i] ? INT4OID : NUMERICOID);
	for (int i = 0, from = 0, to = 1; i < count; i++, to++)
	{
		if (to == length)
			to = ++from + 1;
		path.prices[from * length + to] = nulls[i] ? NO_PRICE : known.units.items[i];
	}
	for (int i = 0; i < length; i++)
		stops[i] = names_add(&names, TextDatumGetCString(stop_ids[i]));
	put_elongations(&path);
	put_split(&path);
	return (Datum) 0;
}
