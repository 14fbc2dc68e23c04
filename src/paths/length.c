/*
 * length.c
 *		Exact costs as integers.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/builtins.h"

#include "paths/arithmetic.h"
#include "paths/length.h"

static Length
power_of_ten(int exponent)
{
	Length power = 1;

	while (exponent-- > 0)
		power *= 10;
	return power;
}

bool
numeric_is_length(Numeric number)
{
	return !numeric_is_nan(number) && !numeric_is_inf(number) &&
	       compare_numerics(number, int64_to_numeric(0)) >= 0;
}

bool
decimal_from_numeric(Numeric number, Decimal *decimal)
{
	char *digits = numeric_normalize(number);
	const char *point = strchr(digits, '.');
	Length limit = power_of_ten(LENGTH_DIGITS);

	*decimal = (Decimal){0, point != NULL ? strlen(point + 1) : 0};
	for (const char *digit = digits; *digit != '\0' && decimal->units < limit; digit++)
		if (digit != point)
			decimal->units = decimal->units * 10 + (*digit - '0');
	pfree(digits);
	return decimal->units < limit;
}

bool
decimal_to_length(Decimal decimal, int32 scale, int digits, Length *cost)
{
	Length limit = power_of_ten(digits);

	*cost = decimal.units;
	for (int32 place = decimal.scale; place < scale && *cost != 0 && *cost < limit; place++)
		*cost *= 10;
	return *cost < limit;
}

Numeric
length_to_numeric(Length cost, int32 scale)
{
	if (scale == 0 && cost <= PG_INT64_MAX)
		return int64_to_numeric((int64) cost);

	char text[64];
	char *start = text + 44;

	snprintf(start, text + sizeof(text) - start, "e-%d", scale);
	do
		*--start = '0' + (int) (cost % 10);
	while ((cost /= 10) > 0);
	return DatumGetNumeric(DirectFunctionCall3(numeric_in, CStringGetDatum(start),
	                                           ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));
}
