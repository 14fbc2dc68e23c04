/*
 * length.h
 *		Exact costs as integers, in the smallest decimal unit that a graph uses.
 */
#ifndef CFARE_PATHS_LENGTH_H
#define CFARE_PATHS_LENGTH_H

#include "support/decimal.h"

/* Wide enough for lengths given as float8, and for twice the sum over a whole graph. */
typedef int128 Length;

#define LENGTH_DIGITS 28
#define LENGTH_INFINITE ((Length) 1 << 125)

/* Is it finite and not negative? */
static inline bool
decimal_is_length(Decimal decimal)
{
	return decimal.finite && !decimal.negative;
}

#endif
