/*
 * prices.c
 *		The price list of least deviation for given zones.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "design/prices.h"

/* The rows that have passengers, ordered by their zones. */
static AbsTerm *
terms_by_zones(const CountedDemand *demand, int32 most_zones, int32 **starts_out)
{
	AbsTerm *terms = raw_array(AbsTerm, demand->count);
	int32 *starts = new_array(int32, most_zones + 2);

	for (int32 i = 0; i < demand->count; i++)
		starts[demand->zones[i] + 1] += demand->weights[i] > 0;
	for (int32 zones = 1; zones <= most_zones; zones++)
		starts[zones + 1] += starts[zones];
	for (int32 i = 0; i < demand->count; i++)
		if (demand->weights[i] > 0)
			terms[starts[demand->zones[i]]++] = (AbsTerm){
			    .value = demand->prices[i], .factor = 1, .weight = demand->weights[i], .tag = 0};
	*starts_out = starts;
	return terms;
}

/*
 * A weighted median for each number of zones. For rising prices, neighbours that are out of order
 * are pooled: Algorithm 1 of the paper. A number that nobody travels joins the pool before it.
 */
static void
pool_medians(AbsTerm *terms, const int32 *starts, bool rising, ZonePriceList list)
{
	struct Pool
	{
		int32 first;
		int64 price;
	} *pools = raw_array(struct Pool, list.count);
	int32 npools = 0;

	for (int32 k = 0; k < list.count; k++)
	{
		if (starts[k] == starts[k + 1])
			continue;
		for (int32 first = npools == 0 ? 0 : k;; first = pools[--npools].first)
		{
			int64 price = lower_median(terms + starts[first], starts[k + 1] - starts[first]).value;

			if (!rising || npools == 0 || pools[npools - 1].price <= price)
			{
				pools[npools++] = (struct Pool){first, price};
				break;
			}
		}
	}
	for (int32 k = list.count - 1; npools > 0; npools--)
		for (; k >= pools[npools - 1].first; k--)
			list.prices[k] = pools[npools - 1].price;
}

bool
has_cheaper_split(ZonePriceList list, Counting counting)
{
	for (int32 zones = 1; zones <= list.count; zones++)
		if (cheapest_split(list, counting, zones).price < price_of_zones(list, zones))
			return true;
	return false;
}

void
close_list(ZonePriceList *list, Counting counting)
{
	int64 last = price_of_zones(*list, list->count), beyond = last;

	for (int32 zones = list->count + 1; zones <= last_zones_to_check(*list, counting); zones++)
		beyond = Min(beyond, cheapest_split(*list, counting, zones).price);
	if (beyond < last)
		list->prices[list->count++] = beyond;
}

ZonePriceList
best_prices(const CountedDemand *demand, PriceRules rules)
{
	ZonePriceList list = {0};
	int32 *starts;

	for (int32 i = 0; i < demand->count; i++)
		list.count = Max(list.count, demand->zones[i]);
	list.prices = new_array(int64, list.count + 1);

	AbsTerm *terms = terms_by_zones(demand, list.count, &starts);

	pool_medians(terms, starts, rules.no_elongation, list);
	pfree(terms);
	if (!rules.no_stopover)
		return list;
	require_checkable(list.count);
	if (has_cheaper_split(list, rules.counting))
	{
		terms = terms_by_zones(demand, list.count, &starts);
		solve_price_program(terms, starts, rules, list);
	}
	close_list(&list, rules.counting);
	return list;
}

Total
deviation_under(const CountedDemand *demand, ZonePriceList list)
{
	Total deviation = 0;

	CHECK_FOR_INTERRUPTS();
	for (int32 i = 0; i < demand->count; i++)
		deviation += deviation_of(demand->weights[i], price_of_zones(list, demand->zones[i]),
		                          demand->prices[i]);
	return deviation;
}
