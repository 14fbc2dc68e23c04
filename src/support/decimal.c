/*
 * decimal.c
 *		Exact decimal numbers as integers that count units of 10^-scale.
 *
 * PostgreSQL keeps the digits of a numeric private, so conversions go through its text.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/builtins.h"

#include "support/decimal.h"

/* A uint64 holds any number of this many digits. */
#define DIGITS_IN_64_BITS 19

const int64 powers_of_ten[19] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8, 1e9,
                                 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18};

static inline int128
append_digit(int128 units, int digit)
{
	return units >= DECIMAL_LIMIT / 10 ? DECIMAL_LIMIT : units * 10 + digit;
}

/* The integer that the characters from `at` to `end` spell, without their decimal point. */
static inline int128
read_digits(const char *at, const char *end)
{
	const char *narrow_end = Min(end, at + DIGITS_IN_64_BITS);
	uint64 narrow = 0;

	for (; at < narrow_end; at++)
		if (*at != '.')
			narrow = narrow * 10 + (*at - '0');

	int128 units = narrow;

	for (; at < end; at++)
		if (*at != '.')
			units = append_digit(units, *at - '0');
	return units;
}

Decimal
decimal_from_numeric(Numeric number, int most_places, Rounding rounding)
{
	char *text = DatumGetCString(DirectFunctionCall1(numeric_out, NumericGetDatum(number)));
	Decimal decimal = {.units = DECIMAL_LIMIT, .negative = *text == '-'};
	const char *digits = text + decimal.negative, *point = digits;

	Assert(most_places >= 0);
	while (*point >= '0' && *point <= '9')
		point++;
	decimal.finite = point > digits;
	if (decimal.finite)
	{
		bool away_from_zero = false;

		decimal.scale = decimal.shown = *point == '.' ? strlen(point + 1) : 0;
		while (decimal.scale > 0 && point[decimal.scale] == '0')
			decimal.scale--;
		if (decimal.scale > most_places)
		{
			decimal.scale = most_places;
			away_from_zero = rounding == ROUND_NEAREST
			                     ? point[most_places + 1] >= '5'
			                     : decimal.negative == (rounding == ROUND_FLOOR);
		}
		decimal.units = read_digits(digits, point + decimal.scale + (decimal.scale > 0));
		if (away_from_zero && decimal.units < DECIMAL_LIMIT)
			decimal.units++;

		/* Rounding can leave zeros at the end. */
		if (decimal.scale == most_places && decimal.units < DECIMAL_LIMIT)
			for (; decimal.scale > 0 && decimal.units % 10 == 0; decimal.scale--)
				decimal.units /= 10;
	}
	if (decimal.negative)
		decimal.units = -decimal.units;
	pfree(text);
	return decimal;
}

int128
decimal_units(Decimal decimal, int scale)
{
	int128 size = decimal.negative ? -decimal.units : decimal.units;

	Assert(scale >= decimal.scale);
	for (int place = decimal.scale; place < scale && size > 0 && size < DECIMAL_LIMIT; place++)
		size = append_digit(size, 0);
	return decimal.negative ? -size : size;
}

int128
numeric_to_units(Numeric number, int scale, Rounding rounding)
{
	return decimal_units(decimal_from_numeric(number, scale, rounding), scale);
}

int
numeric_places_needed(Numeric number)
{
	return decimal_from_numeric(number, ALL_PLACES, ROUND_NEAREST).scale;
}

int
numeric_places_shown(Numeric number)
{
	return decimal_from_numeric(number, ALL_PLACES, ROUND_NEAREST).shown;
}

Numeric
units_to_numeric(int128 units, int scale)
{
	Assert(scale >= 0);
	if (units == (int64) units)
		return scale == 0 ? int64_to_numeric((int64) units)
		                  : int64_div_fast_to_numeric((int64) units, scale);

	char text[64];
	char *start = text + 44;

	snprintf(start, text + sizeof(text) - start, "e-%d", scale);
	for (int128 rest = units; rest != 0; rest /= 10)
		*--start = (char) ('0' + abs((int) (rest % 10)));
	if (units < 0)
		*--start = '-';
	return DatumGetNumeric(DirectFunctionCall3(numeric_in, CStringGetDatum(start),
	                                           ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));
}

Numeric
units_to_trimmed_numeric(int128 units, int scale, int shown)
{
	for (; scale > shown && units % 10 == 0; scale--)
		units /= 10;

	Numeric number = units_to_numeric(units, scale);

	if (scale >= shown)
		return number;
	return DatumGetNumeric(
	    DirectFunctionCall2(numeric_round, NumericGetDatum(number), Int32GetDatum(shown)));
}
