/*
 * money.c
 *		Exact amounts as integers.
 */
#include "postgres.h"

#include "fare/money.h"
#include "support/decimal.h"

#define PLACES_ALWAYS_SHOWN 6

int
money_scale(Numeric amount)
{
	int needed = numeric_places_needed(amount), shown = numeric_places_shown(amount);

	return Max(needed, Min(shown, PLACES_ALWAYS_SHOWN));
}

Money
money_from_numeric(Numeric amount, int scale, const char *what)
{
	int128 units = numeric_to_units(amount, scale, ROUND_FLOOR);

	if (units < -MONEY_LIMIT || numeric_to_units(amount, scale, ROUND_CEILING) > MONEY_LIMIT)
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
		        errmsg("%s is out of range", what),
		        errdetail("An amount has at most 14 digits, counting the %d decimal places that "
		                  "the tariff uses.",
		                  scale));
	return units;
}

Numeric
money_to_numeric(Money amount, int scale)
{
	return int64_div_fast_to_numeric(amount, scale);
}
