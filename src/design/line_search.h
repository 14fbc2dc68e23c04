/*
 * line_search.h
 *		The best flat or distance tariff under a policy.
 */
#ifndef CFARE_DESIGN_LINE_SEARCH_H
#define CFARE_DESIGN_LINE_SEARCH_H

#include "design/bills.h"

/* A distance times a rate, each in its own unit, is so many price steps. */
typedef struct RateScale
{
	int128 numerator, denominator;
} RateScale;

/* The unit of the rate is rate_units / 10^rate_scale. */
extern RateScale rate_scale_of(const Demand *demand, int64 step, int64 rate_units, int rate_scale);

/* The price of a distance at a rate, rounded half up to a step, but no more than `dearest`. */
extern PriceSteps price_of_distance(RateScale scale, int64 rate, int64 distance,
                                    PriceSteps dearest);

typedef struct PriceLine
{
	PriceSteps base;
	int64 rate; /* a multiple of rate_step */
} PriceLine;

/*
 * Without a rate_step the tariff is flat. Of equally good tariffs it takes the one of least
 * deviation, then of the lowest rate, then of the lowest base.
 */
extern Verdict search_lines(BestBill *best, const AmountColumn *rate_step, PriceLine *line);

#endif
