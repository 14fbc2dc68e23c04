/*
 * conditions.c
 *		The conditions on a price list under which no rider gains by a longer or a split ticket.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "design/conditions.h"

TicketSplit
cheapest_split(ZonePriceList list, Counting counting, int32 zones)
{
	TicketSplit best = {.zones = zones, .price = PG_INT64_MAX};
	int32 second = zones - 1;

	CHECK_FOR_INTERRUPTS();
	for (int32 first = 2; first < zones; first++)
	{
		/*
		 * Both tickets count the zone of the stopover. With single counting they may share more
		 * zones, so the second is the cheapest ticket of `least` or more.
		 */
		int32 least = zones + 1 - first;

		if (counting == COUNT_MULTIPLE ||
		    price_of_zones(list, least) <= price_of_zones(list, second))
			second = least;

		int64 price = price_of_zones(list, first) + price_of_zones(list, second);

		if (price < best.price)
			best = (TicketSplit){.zones = zones, .first = first, .second = second, .price = price};
	}
	return best;
}

int32
cheapest_elongation(ZonePriceList list, int32 zones)
{
	int32 best = zones;

	for (int32 more = zones + 1; more <= list.count; more++)
		if (price_of_zones(list, more) < price_of_zones(list, best))
			best = more;
	return best;
}

void
require_checkable(int32 nprices)
{
	if (nprices > MAX_CHECKED_PRICES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("a list of %d prices is too long to check; the limit is %d", nprices,
		               MAX_CHECKED_PRICES));
}
