/*
 * decimal.c
 *		Exact decimal numbers as integers that count units of 10^-scale.
 *
 * PostgreSQL keeps the stored form of a numeric private, so numbers are read from what numeric_send
 * gives to clients: words in network order, with digits of base 10000.
 */
#include "postgres.h"

#include "fmgr.h"
#include "port/pg_bswap.h"
#include "utils/builtins.h"

#include "support/decimal.h"

/* An int64 holds any number of this many digits. */
#define DIGITS_IN_64_BITS 18

/* The words of a numeric in the binary protocol. The first digit counts 10000^weight. */
enum
{
	WORD_NDIGITS,
	WORD_WEIGHT,
	WORD_SIGN,
	WORD_SHOWN,
	WORD_DIGITS
};

#define SIGN_POSITIVE 0x0000
#define SIGN_NEGATIVE 0x4000
#define SIGN_MINUS_INFINITY 0xF000

const int64 powers_of_ten[19] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8, 1e9,
                                 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18};

static inline int128
append_digit(int128 units, int digit)
{
	return units >= DECIMAL_LIMIT / 10 ? DECIMAL_LIMIT : units * 10 + digit;
}

/* This widens a short header on the stack, to spare the allocation that detoasting makes. */
static inline bytea *
binary_form(Datum number)
{
	const struct varlena *stored = (struct varlena *) DatumGetPointer(number);
	int32 widened[(VARHDRSZ + VARATT_SHORT_MAX) / sizeof(int32) + 1];

	if (VARATT_IS_SHORT(stored) && !VARATT_IS_EXTERNAL(stored))
	{
		SET_VARSIZE(widened, VARHDRSZ + VARSIZE_ANY_EXHDR(stored));
		memcpy(VARDATA(widened), VARDATA_SHORT(stored), VARSIZE_ANY_EXHDR(stored));
		return (bytea *) DatumGetPointer(
		    DirectFunctionCall1(numeric_send, PointerGetDatum(widened)));
	}

	Numeric whole = DatumGetNumeric(number);
	Datum binary = DirectFunctionCall1(numeric_send, NumericGetDatum(whole));

	if (NumericGetDatum(whole) != number)
		pfree(whole);
	return (bytea *) DatumGetPointer(binary);
}

/* The decimal digit that counts 10^-place. */
static int
digit_at(const uint16 *words, int place)
{
	int group = place > 0 ? (place + 3) / 4 : place / 4;
	int index = (int16) pg_ntoh16(words[WORD_WEIGHT]) + group;

	if (index < 0 || index >= pg_ntoh16(words[WORD_NDIGITS]))
		return 0;
	return (int) (pg_ntoh16(words[WORD_DIGITS + index]) / powers_of_ten[4 * group - place] % 10);
}

/* Sets the units of a number that is long or must be rounded. It comes with its scale set. */
static void
read_and_round(Decimal *decimal, const uint16 *words, int most_places, Rounding rounding)
{
	bool away_from_zero = false;

	if (decimal->scale > most_places)
	{
		decimal->scale = most_places;
		away_from_zero = rounding == ROUND_NEAREST ? digit_at(words, most_places + 1) >= 5
		                                           : decimal->negative == (rounding == ROUND_FLOOR);
	}
	for (int place = -4 * (int16) pg_ntoh16(words[WORD_WEIGHT]) - 3;
	     place <= decimal->scale && decimal->units < DECIMAL_LIMIT; place++)
		decimal->units = append_digit(decimal->units, digit_at(words, place));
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
	bytea *binary = binary_form(number);
	const uint16 *words = (const uint16 *) VARDATA(binary);
	int ndigits = pg_ntoh16(words[WORD_NDIGITS]), sign = pg_ntoh16(words[WORD_SIGN]);
	int scale = 4 * (ndigits - 1 - (int16) pg_ntoh16(words[WORD_WEIGHT]));
	Decimal decimal = {.negative = sign == SIGN_NEGATIVE || sign == SIGN_MINUS_INFINITY,
	                   .finite = sign == SIGN_POSITIVE || sign == SIGN_NEGATIVE};

	Assert(most_places >= 0);
	decimal.shown = decimal.finite ? pg_ntoh16(words[WORD_SHOWN]) : 0;
	if (!decimal.finite)
		decimal.units = DECIMAL_LIMIT;
	else if (ndigits > 0)
	{
		/* The last digit is never 0. */
		unsigned last = pg_ntoh16(words[WORD_DIGITS + ndigits - 1]);
		int zeros = (last % 10 == 0) + (last % 100 == 0) + (last % 1000 == 0);
		uint64 units = 0;

		decimal.scale = Max(scale - zeros, 0);
		if (ndigits > 4 || scale < -DIGITS_IN_64_BITS || decimal.scale > most_places)
			read_and_round(&decimal, words, most_places, rounding);
		else
		{
			for (int i = 0; i < ndigits; i++)
				units = units * 10000 + pg_ntoh16(words[WORD_DIGITS + i]);
			decimal.units = scale > 0 ? units / powers_of_ten[zeros] : units * power_of_ten(-scale);
		}
	}
	if (decimal.negative)
		decimal.units = -decimal.units;
	pfree(binary);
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
