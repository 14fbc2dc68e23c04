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
find_option(const V2Tariff *tariff, const Names *ids, const char *what, const char *id,
            bool in_feed_options)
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
	        in_feed_options ? errdetail("Its row of cfare.feed_options names it.") : 0,
	        names_count(ids) > 0 ? errhint("The feed has: %s.", known.data)
	                             : errhint("The feed has none; leave it out."));
}

static Money *
unsold(int32 count)
{
	Money *prices = raw_array(Money, count);

	for (int32 i = 0; i < count; i++)
		prices[i] = NOT_SOLD;
	return prices;
}

static bool
is_eligible(const V2Tariff *tariff, const ProductRow *row, int32 category, int32 medium)
{
	return (row->medium == ANY || row->medium == medium) &&
	       (row->category == ANY || row->category == category ||
	        (category == NONE && bms_is_member(row->category, tariff->default_categories)));
}

static MediumPrices
fill_price_list(const V2Tariff *tariff, int32 category, int32 medium, int32 currency)
{
	MediumPrices price_list = {unsold(names_count(&tariff->product_ids)), medium};

	for (int32 i = 0; i < tariff->products.count; i++)
	{
		const ProductRow *row = &tariff->products.items[i];

		if (!row->is_draft && is_eligible(tariff, row, category, medium))
			price_list.prices[row->product] =
			    Min(price_list.prices[row->product],
			        row->currency == currency ? row->amount : MONEY_UNKNOWN);
	}
	return price_list;
}

/*
 * Does every journey cost at most as much with `a` as with `b`? No product may be dearer, and both
 * must allow the same transfers: one that is allowed must be taken, even where it costs more.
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
	for (int32 i = 0; i < tariff->leg_rules.count; i++)
	{
		const LegRule *rule = &tariff->leg_rules.items[i];

		if (rule->to_class != NONE && (a->prices[rule->product] < MONEY_UNKNOWN) !=
		                                  (b->prices[rule->product] < MONEY_UNKNOWN))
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

	rider_prices->least_per_chain = MONEY_LIMIT;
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
		if (!rule->transfer_only)
			rider_prices->least_per_chain = Min(rider_prices->least_per_chain, price);
		if (rule->to_class != NONE)
			rider_prices->least_into[rule->to_class] =
			    Min(rider_prices->least_into[rule->to_class], price);
	}
	for (int32 i = 0; i < tariff->transfer_rules.count; i++)
	{
		const TransferRule *rule = &tariff->transfer_rules.items[i];

		per_ride = Min(per_ride, least_transfer_price(rider_prices, rule));
		if (rule->type != TRANSFER_REPLACES_BOTH)
			continue;
		per_ride = Min(per_ride, 0);
		rider_prices->least_per_chain =
		    Min(rider_prices->least_per_chain, least_transfer_price(rider_prices, rule));
	}
	rider_prices->least_per_ride = per_ride;
}

/*
 * By class: the dearest leg that a transfer can meet next. Forward, MONEY_UNKNOWN if only one can.
 */
static Money *
find_dearest_legs(const V2Tariff *tariff, const RiderPrices *rider_prices, bool backward)
{
	Money *dearest = new_array(Money, tariff->nclasses);

	for (int32 i = 0; i < tariff->leg_rules.count; i++)
	{
		const LegRule *rule = &tariff->leg_rules.items[i];
		int32 class = backward ? rule->from_class : rule->to_class;

		for (int32 j = 0; j < rider_prices->price_lists.count && class != NONE; j++)
		{
			Money price = rider_prices->price_lists.items[j].prices[rule->product];

			if (price < MONEY_UNKNOWN)
				dearest[class] =
				    Max(dearest[class], rule->transfer_only && !backward ? MONEY_UNKNOWN : price);
		}
	}
	return dearest;
}

/* By class: the dearest leg that a transfer can replace, less the least that the transfer costs. */
static Money *
find_savings(const V2Tariff *tariff, const RiderPrices *rider_prices, bool backward)
{
	Money *dearest = find_dearest_legs(tariff, rider_prices, backward);
	Money *most_saved = new_array(Money, tariff->nclasses);

	for (int32 i = 0; i < tariff->transfer_rules.count; i++)
	{
		const TransferRule *rule = &tariff->transfer_rules.items[i];
		Money leg = dearest[backward ? rule->from_class : rule->to_class];
		Money price = rule->product == NONE ? 0 : rider_prices->least[rule->product];
		Money *most = &most_saved[backward ? rule->to_class : rule->from_class];
		bool replaces =
		    backward ? rule->type == TRANSFER_REPLACES_BOTH : rule->type != TRANSFER_IS_ADDED;

		if (!rule->is_draft && price < MONEY_UNKNOWN)
			*most = Max(*most, leg == MONEY_UNKNOWN ? leg : (replaces ? leg : 0) - price);
	}
	pfree(dearest);
	return most_saved;
}

/* The media that the rider may choose from; NONE stands for products without one. */
static IntVector
list_media(const V2Tariff *tariff, int32 chosen)
{
	IntVector media = {0};
	ListCell *cell;

	if (chosen != NONE)
		*vector_add(media) = chosen;
	else if (tariff->feed->limits_media)
		foreach (cell, tariff->feed->media)
			*vector_add(media) =
			    find_option(tariff, &tariff->medium_ids, "fare medium", lfirst(cell), true);
	else
		for (int32 medium = 0; medium < names_count(&tariff->medium_ids); medium++)
			*vector_add(media) = medium;
	if (media.count == 0)
		*vector_add(media) = NONE;
	sort_distinct(&media);
	return media;
}

/*
 * A product without rows may have lost them for the lack of an amount, or stand for a rule's own.
 */
static void
find_drafts(V2Rider *rider, int32 category, const IntVector *media)
{
	const V2Tariff *tariff = rider->tariff;
	const ProductRow *rows = tariff->products.items, *end = rows + tariff->products.count;

	rider->offered = raw_array(Offered, names_count(&tariff->product_ids));
	for (int32 product = 0; product < names_count(&tariff->product_ids); product++)
		rider->offered[product] =
		    tariff->has_draft_products ||
		            strcmp(name_of(&tariff->product_ids, product), tariff->feed->prefix) == 0
		        ? OFFERED_IN_DRAFT
		        : NOT_OFFERED;
	for (const ProductRow *row = rows; row < end; row++)
		rider->offered[row->product] = NOT_OFFERED;
	for (const ProductRow *row = rows; row < end; row++)
		if (pareto_any(*media, is_eligible(tariff, row, category, *member)))
			rider->offered[row->product] =
			    Max(rider->offered[row->product], row->is_draft ? OFFERED_IN_DRAFT : OFFERED);
	for (int backward = 0; backward < 2; backward++)
	{
		rider->class_doubts[backward] = new_array(bool, tariff->nclasses);
		for (int32 i = 0; i < tariff->transfer_rules.count; i++)
		{
			const TransferRule *rule = &tariff->transfer_rules.items[i];

			rider->class_doubts[backward][backward ? rule->to_class : rule->from_class] |=
			    is_doubtful(rider, rule->is_draft, rule->product);
		}
	}
}

static void *
build_rider(const CacheRequest *request)
{
	const V2Tariff *tariff = request->parent;
	const RiderOptions *choice = request->argument;
	IntVector media = list_media(tariff, choice->medium);
	MemoryContext scratch = MemoryContextSwitchTo(request->keep);
	V2Rider *rider = palloc(sizeof(V2Rider));

	*rider = (V2Rider){tariff, new_array(RiderPrices, names_count(&tariff->currencies.codes))};
	find_drafts(rider, choice->category, &media);
	for (int32 currency = 0; currency < names_count(&tariff->currencies.codes); currency++)
	{
		RiderPrices *prices = &rider->by_currency[currency];

		for (int32 i = 0; i < media.count; i++)
			add_price_list(tariff, prices,
			               fill_price_list(tariff, choice->category, media.items[i], currency));
		find_least_prices(tariff, prices);
		prices->time_ticket = v2_find_time_ticket(tariff, prices);
		prices->priced_by_time = v2_is_priced_by_time(tariff, prices);
		for (int backward = 0; backward < 2; backward++)
			prices->most_saved[backward] = find_savings(tariff, prices, backward);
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
	    find_option(tariff, &tariff->category_ids, "rider category", options->rider_category,
	                false),
	    find_option(tariff, &tariff->medium_ids, "fare medium", options->fare_media, false)};

	return cache_get(&rider_kind, tariff,
	                 psprintf("category %d, medium %d", choice.category + 1, choice.medium + 1),
	                 &choice);
}
