/*
 * length.h
 *		Exact costs as integers, in the smallest decimal unit that a graph uses.
 */
#ifndef CFARE_PATHS_LENGTH_H
#define CFARE_PATHS_LENGTH_H

#include "utils/numeric.h"

/* Wide enough for lengths given as float8, and for twice the sum over a whole graph. */
#ifdef HAVE_INT128
typedef int128 Length;
#define LENGTH_DIGITS 28
#define LENGTH_INFINITE ((Length) 1 << 125)
#else
typedef int64 Length;
#define LENGTH_DIGITS 11
#define LENGTH_INFINITE ((Length) 1 << 61)
#endif

/* units / 10^scale, with no zero at the end of the fraction. */
typedef struct Decimal
{
	Length units;
	int32 scale;
} Decimal;

/* Is it finite and not negative? */
extern bool numeric_is_length(Numeric number);

/* False if such a number has more than LENGTH_DIGITS digits. */
extern bool decimal_from_numeric(Numeric number, Decimal *decimal);

/* False if the cost in units of 10^-scale has more than `digits` digits. */
extern bool decimal_to_length(Decimal decimal, int32 scale, int digits, Length *cost);

extern Numeric length_to_numeric(Length cost, int32 scale);

#endif
