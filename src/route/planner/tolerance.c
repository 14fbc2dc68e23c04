/*
 * tolerance.c
 *		Relaxed dominance. In minutes, with t the travel time, a beats b when
 *
 *		t(a) + t(a) / 360 * min(gap of the departures, gap of the arrivals) + 5 + sqrt(t(a)) / 4
 *		    <= t(b),
 *		trips(a) <= trips(b), and price(a) + wage * (t(a) - t(b)) / 60 <= price(b),
 *
 * and one of the three holds strictly.
 */
#include "postgres.h"

#include <math.h>

#include "route/planner/tolerance.h"

#define LEAST_LEAD (5 * SECS_PER_MINUTE)

/*
 * compare_times scales its terms by LONGEST_MONOTONE and squares them, to stay in integers. The
 * root's term, 15 * sqrt(seconds / 60), then becomes the seconds times (21600 * 15)^2 / 60. Above
 * LARGEST_SQUARED the square would overflow, and the root's term is the smaller anyway.
 */
#define ROOT_FACTOR INT64CONST(1749600000)
#define LARGEST_SQUARED INT64CONST(3000000000)

static int
sign(long double value)
{
	return (value > 0) - (value < 0);
}

/* These give 1 if a is strictly better, 0 if just as good, and -1 otherwise; all exactly. */
static int
compare_times(const Journey *a, const Journey *b)
{
	int64 time = a->arrival - a->departure;
	int64 gap = Min(abs(a->departure - b->departure), abs(a->arrival - b->arrival));
	int64 rest = LONGEST_MONOTONE * (b->arrival - b->departure - time - LEAST_LEAD) - time * gap;

	if (rest < 0 || rest > LARGEST_SQUARED)
		return sign(rest);
	return sign(rest * rest - ROOT_FACTOR * time);
}

static int
compare_prices(const Tolerance *tolerance, const Journey *a, const Journey *b)
{
	Seconds longer = (b->arrival - b->departure) - (a->arrival - a->departure);

	if ((a->price == MONEY_UNKNOWN) != (b->price == MONEY_UNKNOWN))
		return sign(b->price - a->price);
	if (a->price == MONEY_UNKNOWN)
		return sign((long double) tolerance->hourly_wage * longer);
	return sign((long double) tolerance->hourly_wage * longer -
	            (long double) (a->price + tolerance->margin - b->price) * SECS_PER_HOUR *
	                WAGE_UNIT);
}

bool
clearly_beats(const Tolerance *tolerance, const Journey *a, const Journey *b)
{
	int trips = sign(b->trips - a->trips), times, prices;

	return trips >= 0 && (times = compare_times(a, b)) >= 0 &&
	       (prices = compare_prices(tolerance, a, b)) >= 0 && trips + times + prices > 0;
}

/* Solves the conditions on time and price for the arrival, and rounds up to be safe. */
Seconds
beaten_after(const Tolerance *tolerance, const Journey *a, Seconds departure, Money price)
{
	double time = a->arrival - a->departure, weight = time / LONGEST_MONOTONE;
	double level = departure + time + LEAST_LEAD + 15 * sqrt(time / 60);
	double arrival = level + weight * abs(a->departure - departure);

	/* The gap of the arrivals grows with the arrival, but more slowly. */
	if (weight < 1)
		arrival = Min(arrival, Max(a->arrival, (level - weight * a->arrival) / (1 - weight)));
	if (price != MONEY_UNKNOWN && a->price + tolerance->margin > price)
	{
		if (a->price == MONEY_UNKNOWN || tolerance->hourly_wage == 0)
			return NEVER;
		arrival = Max(arrival, departure + time +
		                           (double) (a->price + tolerance->margin - price) * SECS_PER_HOUR *
		                               WAGE_UNIT / tolerance->hourly_wage);
	}
	return (Seconds) Min(ceil(arrival) + 1, NEVER);
}
