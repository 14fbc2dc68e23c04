/*
 * prices.h
 *		The price list of least deviation for given zones.
 */
#ifndef CFARE_DESIGN_PRICES_H
#define CFARE_DESIGN_PRICES_H

#include "design/conditions.h"
#include "design/median.h"

/*
 * With no_stopover the best prices can be fractions such as a third. Reference prices are then
 * refined to this many digits, and the fractions are rounded up to their unit.
 */
#define FRACTION_DIGITS 12

/* Rows of demand, each with the number of zones of its path. Some have passengers. */
typedef struct CountedDemand
{
	int32 count;
	const int64 *prices;
	const int64 *weights;
	const int32 *zones;
} CountedDemand;

/* Covers the most zones that a row has, and one more if the rules need another price there. */
extern ZonePriceList best_prices(const CountedDemand *demand, PriceRules rules);

/* Does it break no_stopover for as many zones as it has prices, or fewer? */
extern bool has_cheaper_split(ZonePriceList list, Counting counting);

/*
 * The last price repeats for longer paths. If splitting such a path would be cheaper, this appends
 * the price of the cheapest split, for which the list has room.
 */
extern void close_list(ZonePriceList *list, Counting counting);

extern Total deviation_under(const CountedDemand *demand, ZonePriceList list);

/*
 * Overwrites the list with the best one that keeps no_stopover up to its length. The terms of
 * k zones are those from starts[k - 1] to starts[k]; they are reordered.
 */
extern void solve_price_program(AbsTerm *terms, const int32 *starts, PriceRules rules,
                                ZonePriceList list);

#endif
