/*
 * price_curves.h
 *		The cost, the revenue and the rises of many markets at one price, for every price at once.
 */
#ifndef CFARE_DESIGN_PRICE_CURVES_H
#define CFARE_DESIGN_PRICE_CURVES_H

#include "design/policy.h"

/*
 * Puts a price on the rules: the weighted cost of a tariff is cost * its cost - revenue * its
 * revenue
 * + over * its passengers over the limit. None is negative.
 */
typedef struct Multipliers
{
	double cost, revenue, over;
} Multipliers;

/* The weighted cost of one passenger. */
extern double weighted_cost(const Policy *policy, const Market *market, Multipliers by,
                            PriceSteps price);

/* The sum of the sizes of its terms, for rounding_error. */
extern double weighted_magnitude(const Policy *policy, const Market *market, Multipliers by,
                                 PriceSteps price);

typedef struct Parabola
{
	double constant, linear, square;
} Parabola;

/* A sum of pieces of parabolas over the prices from 0, held as the changes at their ends. */
typedef struct PriceCurve
{
	int32 nprices;
	Parabola *changes;
	double magnitude, terms; /* for rounding_error, of all that was ever added */
} PriceCurve;

extern PriceCurve curve_create(int32 nprices);

/* These add to the prices from `first` up to `end`. */
extern void curve_add(PriceCurve *curve, Parabola piece, PriceSteps first, PriceSteps end);
extern void curve_add_market(PriceCurve *curve, const Policy *policy, const Market *market,
                             Multipliers by, double passengers, PriceSteps first, PriceSteps end);

/* Writes the value at each price, and leaves the curve empty. */
extern void curve_take(PriceCurve *curve, double *values);

#endif
