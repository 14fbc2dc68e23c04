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

/* An int64 holds any number of this many digits. */
#define DIGITS_IN_64_BITS 18

const int64 powers_of_ten[19] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8, 1e9,
                                 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18};

static inline int128
append_digit(int128 units, int digit)
{
	return units >= DECIMAL_LIMIT / 10 ? DECIMAL_LIMIT : units * 10 + digit;
}

/* The text of a numeric. This widens a short header on the stack, to spare an allocation. */
static inline char *
numeric_text(Datum number)
{
	const struct varlena *stored = (struct varlena *) DatumGetPointer(number);
	int32 widened[(VARHDRSZ + VARATT_SHORT_MAX) / sizeof(int32) + 1];

	if (VARATT_IS_SHORT(stored) && !VARATT_IS_EXTERNAL(stored))
	{
		SET_VARSIZE(widened, VARHDRSZ + VARSIZE_ANY_EXHDR(stored));
		memcpy(VARDATA(widened), VARDATA_SHORT(stored), VARSIZE_ANY_EXHDR(stored));
		return DatumGetCString(DirectFunctionCall1(numeric_out, PointerGetDatum(widened)));
	}

	Numeric whole = DatumGetNumeric(number);
	char *text = DatumGetCString(DirectFunctionCall1(numeric_out, NumericGetDatum(whole)));

	if (NumericGetDatum(whole) != number)
		pfree(whole);
	return text;
}

/* Sets the units of a number that is long or must be rounded. It comes with its scale set. */
static void
read_and_round(Decimal *decimal, const char *digits, const char *point, int most_places,
               Rounding rounding)
{
	bool away_from_zero = false;

	if (decimal->scale > most_places)
	{
		decimal->scale = most_places;
		away_from_zero = rounding == ROUND_NEAREST ? point[most_places + 1] >= '5'
		                                           : decimal->negative == (rounding == ROUND_FLOOR);
	}
	decimal->units = 0;
	for (const char *at = digits; at <= point + decimal->scale; at++)
		if (at != point)
			decimal->units = append_digit(decimal->units, *at - '0');
	decimal->units = Min(decimal->units + away_from_zero, DECIMAL_LIMIT);

	/* Rounding can leave zeros at the end. */
	while (decimal->scale > 0 && decimal->units < DECIMAL_LIMIT && decimal->units % 10 == 0)
	{
		decimal->units /= 10;
		decimal->scale--;
	}
}

Decimal
decimal_from_numeric_datum(Datum number, int most_places, Rounding rounding)
{
	char *text = numeric_text(number);
	Decimal decimal = {.negative = *text == '-'};
	const char *digits = text + decimal.negative, *point = digits;
	uint64 units = 0; /* wraps around for a long number, which is then read again */

	Assert(most_places >= 0);
	for (; *point >= '0' && *point <= '9'; point++)
		units = units * 10 + (*point - '0');
	decimal.finite = point > digits;
	decimal.units = units;
	if (*point == '.')
		for (const char *at = point + 1; *at != '\0'; at++)
		{
			units = units * 10 + (*at - '0');
			decimal.shown++;
			decimal.units = *at != '0' ? units : decimal.units;
			decimal.scale = *at != '0' ? decimal.shown : decimal.scale;
		}
	if (!decimal.finite)
		decimal.units = DECIMAL_LIMIT;
	else if (decimal.scale > most_places || point - digits + decimal.scale > DIGITS_IN_64_BITS)
		read_and_round(&decimal, digits, point, most_places, rounding);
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
	/* A division of 128 bits is a call, and most numbers need none. */
	if (units == (int32) units && shown <= DIGITS_IN_64_BITS)
	{
		int32 small = (int32) units;

		for (; scale > shown && small % 10 == 0; scale--)
			small /= 10;
		return units_to_numeric(small * power_of_ten(Max(shown - scale, 0)), Max(scale, shown));
	}
	for (; scale > shown && units % 10 == 0; scale--)
		units /= 10;

	Numeric number = units_to_numeric(units, scale);

	if (scale >= shown)
		return number;
	return DatumGetNumeric(
	    DirectFunctionCall2(numeric_round, NumericGetDatum(number), Int32GetDatum(shown)));
}
