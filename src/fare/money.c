/*
 * money.c
 *		Exact amounts as integers.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "fare/money.h"

#define PLACES_ALWAYS_SHOWN 6

static bool
is_finite(Numeric amount)
{
	return !numeric_is_nan(amount) && !numeric_is_inf(amount);
}

int
money_scale(Numeric amount)
{
	if (!is_finite(amount))
		return 0;

	int shown = DatumGetInt32(DirectFunctionCall1(numeric_scale, NumericGetDatum(amount)));
	int needed = DatumGetInt32(DirectFunctionCall1(numeric_min_scale, NumericGetDatum(amount)));

	return Max(needed, Min(shown, PLACES_ALWAYS_SHOWN));
}

Money
money_from_numeric(Numeric amount, int scale, const char *what)
{
	Numeric units = amount;
	bool overflow = !is_finite(amount);

	if (!overflow)
		units = numeric_mul_opt_error(amount, int64_div_fast_to_numeric(1, -scale), &overflow);
	if (overflow || DatumGetBool(DirectFunctionCall2(
	                    numeric_gt, DirectFunctionCall1(numeric_abs, NumericGetDatum(units)),
	                    NumericGetDatum(int64_to_numeric(MONEY_LIMIT)))))
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
		        errmsg("%s is out of range", what),
		        errdetail("An amount has at most 14 digits, counting the %d decimal places that "
		                  "the tariff uses.",
		                  scale));
	return DatumGetInt64(DirectFunctionCall1(
	    numeric_int8, DirectFunctionCall1(numeric_floor, NumericGetDatum(units))));
}

Numeric
money_to_numeric(Money amount, int scale)
{
	return int64_div_fast_to_numeric(amount, scale);
}
