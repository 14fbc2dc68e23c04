/*
 * decimal.h
 *		Exact decimal numbers as integers that count units of 10^-scale.
 */
#ifndef CFARE_SUPPORT_DECIMAL_H
#define CFARE_SUPPORT_DECIMAL_H

#include "utils/numeric.h"

#ifndef HAVE_INT128
#error "cfare needs 128-bit integers, which compilers offer on 64-bit processors"
#endif

/*
 * Conversions stop at this many units or its negative, so that a caller needs only its own check
 * of the range. The infinities convert to these limits, and NaN to the upper one, as it sorts.
 */
#define DECIMAL_LIMIT ((int128) INT64CONST(1000000000000000000) * INT64CONST(1000000000000000000))

/* As `most_places`, keeps every digit. */
#define ALL_PLACES PG_INT32_MAX

typedef enum Rounding
{
	ROUND_FLOOR,
	ROUND_CEILING,
	ROUND_NEAREST /* halves go away from zero, as in SQL */
} Rounding;

typedef struct Decimal
{
	int128 units;
	int32 scale;   /* the decimal places that it needs: 1 for 2.50 */
	int32 shown;   /* those that it was written with: 2 for 2.50 */
	bool negative; /* even if rounding made it zero */
	bool finite;
} Decimal;

extern const int64 powers_of_ten[19];

/* For exponents from 0 to 36. */
static inline int128
power_of_ten(int exponent)
{
	Assert(exponent >= 0 && exponent <= 36);
	return exponent <= 18 ? powers_of_ten[exponent]
	                      : (int128) powers_of_ten[18] * powers_of_ten[exponent - 18];
}

/* Euclid's algorithm, for numbers that are not negative. */
static inline int128
common_divisor(int128 a, int128 b)
{
	while (b != 0)
	{
		int128 rest = a % b;

		a = b;
		b = rest;
	}
	return a;
}

/* Rounds only a number that needs more than `most_places`. A Datum need not be detoasted. */
extern Decimal decimal_from_numeric_datum(Datum number, int most_places, Rounding rounding);
#define decimal_from_numeric(number, most_places, rounding)                                        \
	decimal_from_numeric_datum(NumericGetDatum(number), most_places, rounding)

/* The number in units of 10^-scale, for a scale that is at least its own. */
extern int128 decimal_units(Decimal decimal, int scale);

/* The number times 10^scale, rounded to an integer. The scale is not negative. */
extern int128 numeric_to_units(Numeric number, int scale, Rounding rounding);

/* The decimal places that a number needs, and those that it shows; 0 unless it is finite. */
extern int numeric_places_needed(Numeric number);
extern int numeric_places_shown(Numeric number);

/* units / 10^scale, which shows `scale` decimal places. */
extern Numeric units_to_numeric(int128 units, int scale);

/* The same number, which shows the places that it needs, but at least `shown`. */
extern Numeric units_to_trimmed_numeric(int128 units, int scale, int shown);

#endif
