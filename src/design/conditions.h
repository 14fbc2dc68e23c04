/*
 * conditions.h
 *		The conditions on a price list under which no rider gains by a longer or a split ticket.
 *
 * They are those of Theorem 14 in Schöbel and Urban, "Fare Structure Design in Public Transport".
 */
#ifndef CFARE_DESIGN_CONDITIONS_H
#define CFARE_DESIGN_CONDITIONS_H

#include "design/amounts.h"

/* Lists with more prices are not checked, nor designed with no_stopover. */
#define MAX_CHECKED_PRICES 1000

typedef enum Counting
{
	COUNT_SINGLE,  /* each zone once */
	COUNT_MULTIPLE /* each time that it is entered */
} Counting;

typedef struct PriceRules
{
	Counting counting;
	bool no_elongation;
	bool no_stopover;
} PriceRules;

/* prices[k - 1] is the price of k zones, and the last one repeats. */
typedef struct ZonePriceList
{
	int64 *prices;
	int32 count;
} ZonePriceList;

static inline int64
price_of_zones(ZonePriceList list, int32 zones)
{
	Assert(zones >= 1 && list.count >= 1);
	return list.prices[Min(zones, list.count) - 1];
}

static inline ZonePriceList
price_list_of(const AmountColumn *prices)
{
	return (ZonePriceList){prices->units.items, prices->units.count};
}

/* Two tickets that can cover a path of `zones` zones. */
typedef struct TicketSplit
{
	int32 zones;
	int32 first, second;
	int64 price;
} TicketSplit;

/* The cheapest split into tickets of fewer zones; its price is PG_INT64_MAX if there is none. */
extern TicketSplit cheapest_split(ZonePriceList list, Counting counting, int32 zones);

/* The least number of zones, from `zones` on, with the lowest price. */
extern int32 cheapest_elongation(ZonePriceList list, int32 zones);

/* A list that has no cheaper split up to this many zones has none at all. */
static inline int32
last_zones_to_check(ZonePriceList list, Counting counting)
{
	return counting == COUNT_SINGLE ? list.count : 2 * list.count - 1;
}

/* An error past MAX_CHECKED_PRICES. */
extern void require_checkable(int32 nprices);

#endif
