/*
 * amounts.h
 *		Columns of non-negative decimal numbers, held exactly as integers.
 */
#ifndef CFARE_DESIGN_AMOUNTS_H
#define CFARE_DESIGN_AMOUNTS_H

#include "utils/array.h"

#include "support/decimal.h"
#include "support/vector.h"

/* Each amount and the sum of all passengers are below this, so sums of products fit a Total. */
#define AMOUNT_LIMIT INT64CONST(1000000000000000000)

/* Input is rounded to this many decimal places. */
#define AMOUNT_PLACES 9

/* Passengers times money, in the product of their units. */
typedef int128 Total;

#define TOTAL_INFINITE ((Total) 1 << 125)

typedef struct AmountColumn
{
	const char *name;      /* for errors: "passengers" */
	const char *place;     /* for errors: "demand row" */
	const IntVector *rows; /* for errors: the number of each value's row, if some are left out */
	bool negated;          /* the values are at most 0, and are held without their sign */
	VECTOR(int64) units;
	int64 largest;
	int scale; /* a unit is 10^-scale; it shrinks when a value needs that */
	int shown; /* the decimal places that results show at least */
} AmountColumn;

extern bool amounts_accept_type(Oid type);

extern bool amount_is_zero(Datum value, Oid type);

/* Appends a value of such a type. Null, infinity and the wrong sign are errors. */
extern void amounts_add(AmountColumn *amounts, Datum value, bool isnull, Oid type);

/* A list of one or more prices. */
extern AmountColumn amounts_from_prices(ArrayType *prices);

/* Gives both the smaller unit of the two. */
extern void amounts_align(AmountColumn *first, AmountColumn *second);

/* Shrinks the unit until the largest amount has this many digits. */
extern void amounts_refine(AmountColumn *amounts, int digits);

/* A numeric, in the unit and with the decimal places of a column. */
static inline Datum
amount_datum(const AmountColumn *like, int128 units)
{
	return NumericGetDatum(units_to_trimmed_numeric(units, like->scale, like->shown));
}

extern Datum amounts_array_datum(const AmountColumn *like, const int64 *units, int32 count);

/* What tariff design minimises: how far a price is from the reference price, for all passengers. */
static inline Total
deviation_of(int64 passengers, int64 price, int64 reference)
{
	return (Total) passengers * (price > reference ? price - reference : reference - price);
}

#endif
