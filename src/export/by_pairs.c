/*
 * by_pairs.c
 *		Fares v2 for a tariff in which the first and the last stop fix the price.
 *
 * Join rules make one leg of every journey, so no rider can split it into cheaper tickets. Stops
 * with equal prices to and from all others share an area, and a leg rule joins each two areas.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "export/tariff.h"
#include "support/work_memory.h"

#define MOST_AREAS 2000
#define NETWORK "all"

#define NO_WAY MONEY_LEAST

typedef struct PairPrices
{
	Tariff *tariff;
	int32 nstops;
	Money *row; /* by destination, for the origin at hand */
	StopIndex origin;
	WayEnd clash;      /* an end with another price than `row` has for it */
	InternTable *rows; /* the distinct ones */
	int32 *stop_rows;  /* by origin */
} PairPrices;

static bool
note_price(void *argument, const WayEnd *end)
{
	PairPrices *prices = argument;

	if (prices->row[end->stop] == NO_WAY)
		prices->row[end->stop] = end->price;
	if (prices->row[end->stop] == end->price)
		return true;
	prices->clash = *end;

	/* A round trip makes a poor example for the error, so look on for a better one. */
	return end->stop == prices->origin;
}

static const char *
too_many_areas(void)
{
	return "A table of prices between stops would need more than " CppAsString2(
	    MOST_AREAS) " areas.";
}

static const char *
find_prices(PairPrices *prices)
{
	const Tariff *tariff = prices->tariff;
	const Names *stop_ids = &tariff->export->timetable->stop_ids;

	for (StopIndex origin = 0; origin < prices->nstops; origin++)
	{
		for (StopIndex stop = 0; stop < prices->nstops; stop++)
			prices->row[stop] = NO_WAY;

		prices->origin = origin;
		prices->clash.stop = NONE;
		if (follow_ways(tariff->ways, &(WayRequest){origin}, note_price, prices) == WAYS_TOO_MANY)
			return "There are too many ways to tell whether the two ends fix the price.";
		if (prices->clash.stop != NONE)
			return psprintf(
			    "The two ends do not fix the price: from stop \"%s\" to \"%s\", one way "
			    "costs %s and another %s.",
			    name_of(stop_ids, origin), name_of(stop_ids, prices->clash.stop),
			    amount_text(tariff, prices->row[prices->clash.stop]),
			    amount_text(tariff, prices->clash.price));
		prices->stop_rows[origin] =
		    intern(prices->rows, prices->row, sizeof(Money) * prices->nstops);
		if (interned_count(prices->rows) > MOST_AREAS)
			return too_many_areas();
	}
	return NULL;
}

static Money
price_between(const PairPrices *prices, StopIndex from, StopIndex to)
{
	return ((const Money *) interned(prices->rows, prices->stop_rows[from], NULL))[to];
}

/* By stop, the first stop of its area; NONE if no way starts or ends there. */
static int32 *
find_areas(const PairPrices *prices, IntVector *areas)
{
	int32 nrows = interned_count(prices->rows);
	int32 *stop_areas = filled_array(prices->nstops, NONE);
	Money *key = raw_array(Money, nrows + 1);
	InternTable *keys = intern_table_create();

	for (StopIndex stop = 0; stop < prices->nstops && areas->count <= MOST_AREAS; stop++)
	{
		bool is_served = false;

		CHECK_FOR_INTERRUPTS();
		for (int32 row = 0; row < nrows; row++)
		{
			key[row] = ((const Money *) interned(prices->rows, row, NULL))[stop];
			is_served |= key[row] != NO_WAY;
		}
		key[nrows] = prices->stop_rows[stop];
		for (StopIndex to = 0; to < prices->nstops && !is_served; to++)
			is_served = price_between(prices, stop, to) != NO_WAY;
		if (!is_served)
			continue;

		int32 area = intern(keys, key, sizeof(Money) * (nrows + 1));

		if (area == areas->count)
			areas->items[areas->count++] = stop;
		stop_areas[stop] = areas->items[area];
	}
	return stop_areas;
}

static void
write_areas(Export *export, const int32 *stop_areas)
{
	const Names *ids = &export->timetable->stop_ids;
	ExportFile *areas = export_file_create(&export->files, "areas", "area_id");
	ExportFile *members = export_file_create(&export->files, "stop_areas", "area_id,stop_id");

	for (StopIndex stop = 0; stop < names_count(ids); stop++)
	{
		if (stop_areas[stop] == stop)
			EXPORT_ROW(areas, name_of(ids, stop));
		if (stop_areas[stop] != NONE)
			EXPORT_ROW(members, name_of(ids, stop_areas[stop]), name_of(ids, stop));
	}
}

static void
write_leg_rules(const PairPrices *prices, const IntVector *areas)
{
	Export *export = prices->tariff->export;
	const Names *ids = &export->timetable->stop_ids;
	Products products = products_create(prices->tariff);
	ExportFile *rules = export_file_create(&export->files, "fare_leg_rules",
	                                       "from_area_id,to_area_id,fare_product_id");
	MemoryContext caller = enter_work_memory("cfare leg rules");

	for (int32 i = 0; i < areas->count; i++, MemoryContextReset(CurrentMemoryContext))
		for (int32 j = 0; j < areas->count; j++)
		{
			Money price = price_between(prices, areas->items[i], areas->items[j]);

			if (price != NO_WAY && price != MONEY_UNKNOWN)
				EXPORT_ROW(rules, name_of(ids, areas->items[i]), name_of(ids, areas->items[j]),
				           product_for(&products, price));
		}
	leave_work_memory(caller);
}

/* The rule without stops joins rides within a station. Each other link needs its own. */
static void
write_join_rules(Export *export, const Ways *ways)
{
	const Names *ids = &export->timetable->stop_ids;
	ExportFile *rules = export_file_create(&export->files, "fare_leg_join_rules",
	                                       "from_network_id,to_network_id,from_stop_id,to_stop_id");

	export_set_column(export, "routes", "network_id", "'" NETWORK "'");
	EXPORT_ROW(rules, NETWORK, NETWORK, NULL, NULL);
	for (const StopLink *link = ways->links.items; link < ways->links.items + ways->links.count;
	     link++)
		if (!share_station(export->timetable, *link))
			EXPORT_ROW(rules, NETWORK, NETWORK, name_of(ids, link->from), name_of(ids, link->to));
}

const char *
export_by_pairs(Tariff *tariff)
{
	int32 nstops = tariff->export->timetable->stops.count;
	PairPrices prices = {tariff, nstops, raw_array(Money, nstops), .rows = intern_table_create(),
	                     .stop_rows = raw_array(int32, nstops)};
	const char *problem = find_prices(&prices);
	IntVector areas = {raw_array(int32, MOST_AREAS + 1), 0, MOST_AREAS + 1};

	if (problem != NULL)
		return problem;

	const int32 *stop_areas = find_areas(&prices, &areas);

	if (areas.count > MOST_AREAS)
		return too_many_areas();
	write_areas(tariff->export, stop_areas);
	write_leg_rules(&prices, &areas);
	write_join_rules(tariff->export, tariff->ways);
	return NULL;
}
