/*
 * v2_riders.c
 *		What the products of Fares v2 cost for a rider category and a choice of media.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "fare/gtfs/v2.h"
#include "cache/cache.h"
#include "support/pareto.h"

#define IDS_IN_A_HINT 20
#define RIDERS_KEPT 32

typedef struct RiderOptions
{
	int32 category, medium; /* NONE for the default */
} RiderOptions;

/*
 * The number of a rider category or medium, NONE for NULL, or an error that lists the known ones.
 */
static int32
find_option(const V2Tariff *tariff, const Names *ids, const char *what, const char *id)
{
	int32 number = names_find(ids, id);
	StringInfoData known;

	if (number != NONE || id == NULL)
		return number;
	initStringInfo(&known);
	for (int32 i = 0; i < Min(names_count(ids), IDS_IN_A_HINT); i++)
		appendStringInfo(&known, "%s%s", i > 0 ? ", " : "", name_of(ids, i));
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
	        errmsg("%s \"%s\" does not exist in feed \"%s\"", what, id, tariff->timetable->feed),
	        names_count(ids) > 0 ? errhint("The feed has: %s.", known.data)
	                             : errhint("The feed has none; leave the argument out."));
}

static Money *
unsold(int32 count)
{
	Money *prices = raw_array(Money, count);

	for (int32 i = 0; i < count; i++)
		prices[i] = NOT_SOLD;
	return prices;
}

static MediumPrices
fill_price_list(const V2Tariff *tariff, int32 category, int32 medium, int32 currency)
{
	MediumPrices price_list = {unsold(names_count(&tariff->product_ids)), medium};

	for (int32 i = 0; i < tariff->products.count; i++)
	{
		const ProductRow *row = &tariff->products.items[i];
		bool eligible =
		    row->category == ANY || row->category == category ||
		    (category == NONE && bms_is_member(row->category, tariff->default_categories));

		if (eligible && (row->medium == ANY || row->medium == medium))
			price_list.prices[row->product] =
			    Min(price_list.prices[row->product],
			        row->currency == currency ? row->amount : MONEY_UNKNOWN);
	}
	return price_list;
}

/*
 * Does every journey cost at most as much with `a` as with `b`? No product may be dearer, and both
 * must sell the same transfers: one that is sold must be taken, even where it costs more.
 */
static bool
never_dearer(const V2Tariff *tariff, const MediumPrices *a, const MediumPrices *b)
{
	for (int32 product = 0; product < names_count(&tariff->product_ids); product++)
		if (a->prices[product] > b->prices[product])
			return false;
	for (int32 i = 0; i < tariff->transfer_rules.count; i++)
	{
		int32 product = tariff->transfer_rules.items[i].product;

		if (product != NONE && (a->prices[product] == NOT_SOLD) != (b->prices[product] == NOT_SOLD))
			return false;
	}
	return true;
}

/* A medium that is never cheaper than another need not be searched. */
static void
add_price_list(const V2Tariff *tariff, RiderPrices *rider_prices, MediumPrices list)
{
	CHECK_FOR_INTERRUPTS();
	if (!pareto_add(rider_prices->price_lists, list, never_dearer(tariff, member, &list),
	                never_dearer(tariff, &list, member)))
		pfree(list.prices);
}

/*
 * Sets the minima for the bounds. A joined ride may add nothing, and so may a replacing transfer.
 */
static void
find_least_prices(const V2Tariff *tariff, RiderPrices *rider_prices)
{
	Money per_ride = tariff->join_rules[false].count > 0 ? 0 : MONEY_LIMIT;

	rider_prices->least = unsold(names_count(&tariff->product_ids));
	rider_prices->least_into = unsold(tariff->nclasses);
	for (int32 i = 0; i < rider_prices->price_lists.count; i++)
		for (int32 product = 0; product < names_count(&tariff->product_ids); product++)
			rider_prices->least[product] = Min(rider_prices->least[product],
			                                   rider_prices->price_lists.items[i].prices[product]);
	for (int32 i = 0; i < tariff->leg_rules.count; i++)
	{
		const LegRule *rule = &tariff->leg_rules.items[i];
		Money price = rider_prices->least[rule->product];

		per_ride = Min(per_ride, price);
		if (rule->to_class != NONE)
			rider_prices->least_into[rule->to_class] =
			    Min(rider_prices->least_into[rule->to_class], price);
	}
	for (int32 i = 0; i < tariff->transfer_rules.count; i++)
	{
		const TransferRule *rule = &tariff->transfer_rules.items[i];

		per_ride = Min(per_ride, least_transfer_price(rider_prices, rule));
		if (rule->type == TRANSFER_REPLACES_BOTH)
			per_ride = Min(per_ride, 0);
	}
	rider_prices->least_per_ride = per_ride;
}

/* Sets `most_saved`: the dearest leg that a transfer can replace, less the least that it costs. */
static void
find_savings(const V2Tariff *tariff, RiderPrices *rider_prices)
{
	Money *dearest_into = new_array(Money, tariff->nclasses);

	for (int32 i = 0; i < tariff->leg_rules.count; i++)
	{
		const LegRule *rule = &tariff->leg_rules.items[i];

		for (int32 j = 0; j < rider_prices->price_lists.count && rule->to_class != NONE; j++)
		{
			Money price = rider_prices->price_lists.items[j].prices[rule->product];

			if (price < MONEY_UNKNOWN)
				dearest_into[rule->to_class] = Max(dearest_into[rule->to_class], price);
		}
	}
	rider_prices->most_saved = new_array(Money, tariff->nclasses);
	for (int32 i = 0; i < tariff->transfer_rules.count; i++)
	{
		const TransferRule *rule = &tariff->transfer_rules.items[i];
		Money saved = (rule->type == TRANSFER_IS_ADDED ? 0 : dearest_into[rule->to_class]) -
		              (rule->product == NONE ? 0 : rider_prices->least[rule->product]);

		rider_prices->most_saved[rule->from_class] =
		    Max(rider_prices->most_saved[rule->from_class], saved);
	}
	pfree(dearest_into);
}

static void *
build_rider(const CacheRequest *request)
{
	const V2Tariff *tariff = request->parent;
	const RiderOptions *choice = request->argument;
	int32 nmedia = choice->medium == NONE ? names_count(&tariff->medium_ids) : 0;
	MemoryContext scratch = MemoryContextSwitchTo(request->keep);
	V2Rider *rider = palloc(sizeof(V2Rider));

	*rider = (V2Rider){tariff, new_array(RiderPrices, names_count(&tariff->currencies.codes))};
	for (int32 currency = 0; currency < names_count(&tariff->currencies.codes); currency++)
	{
		for (int32 i = 0; i < Max(nmedia, 1); i++)
			add_price_list(tariff, &rider->by_currency[currency],
			               fill_price_list(tariff, choice->category,
			                               nmedia > 0 ? i : choice->medium, currency));
		find_least_prices(tariff, &rider->by_currency[currency]);
		find_savings(tariff, &rider->by_currency[currency]);
	}
	MemoryContextSwitchTo(scratch);
	return rider;
}

static const CacheKind rider_kind = {
    .label = "fares v2 rider", .most_per_parent = RIDERS_KEPT, .build = build_rider};

const V2Rider *
v2_rider(const V2Tariff *tariff, const FareOptions *options)
{
	RiderOptions choice = {
	    find_option(tariff, &tariff->category_ids, "rider category", options->rider_category),
	    find_option(tariff, &tariff->medium_ids, "fare medium", options->fare_media)};

	return cache_get(&rider_kind, tariff,
	                 psprintf("category %d, medium %d", choice.category + 1, choice.medium + 1),
	                 &choice);
}
