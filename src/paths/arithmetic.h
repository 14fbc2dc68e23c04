/*
 * arithmetic.h
 *		Short names for exact arithmetic on numeric.
 */
#ifndef CFARE_PATHS_ARITHMETIC_H
#define CFARE_PATHS_ARITHMETIC_H

#include "utils/builtins.h"
#include "utils/numeric.h"

static inline Numeric
apply(PGFunction operation, Numeric a, Numeric b)
{
	return DatumGetNumeric(DirectFunctionCall2(operation, NumericGetDatum(a), NumericGetDatum(b)));
}

static inline int
compare_numerics(Numeric a, Numeric b)
{
	return DatumGetInt32(DirectFunctionCall2(numeric_cmp, NumericGetDatum(a), NumericGetDatum(b)));
}

/* NULL if there are none. */
static inline Numeric
least_numeric(const Numeric *values, int32 count)
{
	Numeric least = NULL;

	for (int32 i = 0; i < count; i++)
		if (least == NULL || compare_numerics(values[i], least) < 0)
			least = values[i];
	return least;
}

/* sum + times * amount, leaving nothing else allocated. */
static inline Numeric
add_multiple(Numeric sum, int64 times, Numeric amount)
{
	if (times == 1)
		return apply(numeric_add, sum, amount);

	Numeric factor = int64_to_numeric(times), product = apply(numeric_mul, amount, factor);

	sum = apply(numeric_add, sum, product);
	pfree(factor);
	pfree(product);
	return sum;
}

#endif
