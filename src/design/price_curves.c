/*
 * price_curves.c
 *		The cost, the revenue and the rises of many markets at one price, for every price at once.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "design/price_curves.h"

/* The part of the weighted cost that riders make up, at prices below the choke. */
static Parabola
riders_part(const Policy *policy, const Market *market, Multipliers by)
{
	double per_rider = policy->objective == MOST_PASSENGERS ? by.cost : 0;
	double per_step =
	    (by.revenue + (policy->objective == MOST_REVENUE ? by.cost : 0)) * (double) policy->step;

	return (Parabola){.constant = -per_rider * market->riders_if_free,
	                  .linear = per_rider * market->riders_lost - per_step * market->riders_if_free,
	                  .square = per_step * market->riders_lost};
}

static inline double
value_at(Parabola parabola, double price)
{
	return parabola.constant + price * (parabola.linear + price * parabola.square);
}

static inline double
magnitude_at(Parabola parabola, double price)
{
	return value_at(
	    (Parabola){fabs(parabola.constant), fabs(parabola.linear), fabs(parabola.square)}, price);
}

double
weighted_magnitude(const Policy *policy, const Market *market, Multipliers by, PriceSteps price)
{
	double deviation = (double) (price * policy->step + market->reference);

	return by.over + magnitude_at(riders_part(policy, market, by), (double) price) +
	       (policy->objective == LEAST_DEVIATION ? by.cost * deviation : 0);
}

double
weighted_cost(const Policy *policy, const Market *market, Multipliers by, PriceSteps price)
{
	double cost = price > market->limit ? by.over : 0;

	if (price < market->choke)
		cost += value_at(riders_part(policy, market, by), (double) price);
	if (policy->objective == LEAST_DEVIATION)
		cost += by.cost * (double) llabs(price * policy->step - market->reference);
	return cost;
}

PriceCurve
curve_create(int32 nprices)
{
	return (PriceCurve){.nprices = nprices, .changes = new_array(Parabola, nprices + 1)};
}

static inline void
add_scaled(Parabola *to, Parabola piece, double sign)
{
	to->constant += sign * piece.constant;
	to->linear += sign * piece.linear;
	to->square += sign * piece.square;
}

void
curve_add(PriceCurve *curve, Parabola piece, PriceSteps first, PriceSteps end)
{
	end = Min(end, curve->nprices);
	if (first >= end)
		return;
	add_scaled(&curve->changes[first], piece, 1);
	add_scaled(&curve->changes[end], piece, -1);
	curve->terms += 2;
	curve->magnitude += magnitude_at(piece, curve->nprices);
}

void
curve_add_market(PriceCurve *curve, const Policy *policy, const Market *market, Multipliers by,
                 double passengers, PriceSteps first, PriceSteps end)
{
	by = (Multipliers){by.cost * passengers, by.revenue * passengers, by.over * passengers};
	if (by.over != 0)
		curve_add(curve, (Parabola){by.over, 0, 0}, Max(first, market->limit + 1), end);
	if (by.revenue != 0 || (by.cost != 0 && policy->objective != LEAST_DEVIATION))
		curve_add(curve, riders_part(policy, market, by), first, Min(end, market->choke));
	if (by.cost != 0 && policy->objective == LEAST_DEVIATION)
	{
		double reference = by.cost * (double) market->reference;
		double slope = by.cost * (double) policy->step;

		curve_add(curve, (Parabola){reference, -slope, 0}, first, Min(end, market->above));
		curve_add(curve, (Parabola){-reference, slope, 0}, Max(first, market->above), end);
	}
}

void
curve_take(PriceCurve *curve, double *values)
{
	Parabola sum = {0};

	CHECK_FOR_INTERRUPTS();
	for (int32 price = 0; price < curve->nprices; price++)
	{
		add_scaled(&sum, curve->changes[price], 1);
		values[price] = value_at(sum, price);
	}
	memset(curve->changes, 0, sizeof(Parabola) * (curve->nprices + 1));
}
