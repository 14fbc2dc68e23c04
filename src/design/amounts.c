/*
 * amounts.c
 *		Columns of non-negative decimal numbers, held exactly as integers.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "catalog/pg_type.h"
#include "fmgr.h"
#include "utils/builtins.h"

#include "design/amounts.h"

#define MOST_SHOWN 6
#define MOST_SCALE 24

static const int32 powers_of_ten[AMOUNT_PLACES + 1] = {
    1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000, 1000000000};

typedef struct Parts
{
	int128 whole;
	int64 billionths; /* rounding may make this a whole one */
	int shown;
	bool negative;
	bool infinite; /* or NaN */
} Parts;

static uint16
word_at(const char *data, int number)
{
	uint16 word;

	memcpy(&word, data + sizeof(word) * number, sizeof(word));
	return word;
}

/*
 * Reads the stored form of a numeric, which pg_upgrade keeps fixed: a header of one or two words,
 * then digits of base 10000. The exported conversions take longer than all of a flat design.
 */
static Parts
numeric_parts(Datum value)
{
	struct varlena *stored = PG_DETOAST_DATUM_PACKED(value);
	const char *data = VARDATA_ANY(stored);
	uint16 header = word_at(data, 0);
	Parts parts = {.infinite = (header & 0xC000) == 0xC000};

	if (parts.infinite)
		return parts;

	bool is_short = (header & 0x8000) != 0;
	int first = is_short ? 1 : 2;
	int ndigits = (int) VARSIZE_ANY_EXHDR(stored) / 2 - first;
	int weight = is_short ? (header & 0x3F) - (header & 0x40) : (int16) word_at(data, 1);
	int64 trillionths = 0;

	parts.negative = (header & (is_short ? 0x2000 : 0x4000)) != 0;
	parts.shown = is_short ? (header & 0x1F80) >> 7 : header & 0x3FFF;
	for (int i = 0; i <= weight && parts.whole < AMOUNT_LIMIT; i++)
		parts.whole = parts.whole * 10000 + (i < ndigits ? word_at(data, first + i) : 0);
	for (int i = weight + 1; i <= weight + 3; i++)
		trillionths = trillionths * 10000 + (i >= 0 && i < ndigits ? word_at(data, first + i) : 0);
	parts.billionths = (trillionths + 500) / 1000;
	if ((Pointer) stored != DatumGetPointer(value))
		pfree(stored);
	return parts;
}

/* Like a cast to numeric, this keeps only the digits that the type can hold. */
static Parts
float_parts(double value, int digits)
{
	Parts parts = {.negative = value < 0, .infinite = !isfinite(value)};

	if (parts.negative || parts.infinite)
		return parts;
	value = Min(value, (double) AMOUNT_LIMIT);

	int64 whole = (int64) value;
	int places = digits;

	for (int64 rest = whole; rest > 0 && places > 0; rest /= 10)
		places--;
	for (double rest = value; rest < 0.1 && places < AMOUNT_PLACES; rest *= 10)
		places++;
	places = Min(places, AMOUNT_PLACES);
	parts.whole = whole;
	parts.billionths = llround((value - (double) whole) * powers_of_ten[places]) *
	                   powers_of_ten[AMOUNT_PLACES - places];
	return parts;
}

static Parts
parts_of(Datum value, Oid type)
{
	if (type == NUMERICOID)
		return numeric_parts(value);
	if (type == FLOAT8OID)
		return float_parts(DatumGetFloat8(value), DBL_DIG);
	if (type == FLOAT4OID)
		return float_parts(DatumGetFloat4(value), FLT_DIG);

	int64 whole = type == INT8OID   ? DatumGetInt64(value)
	              : type == INT4OID ? DatumGetInt32(value)
	                                : DatumGetInt16(value);

	return (Parts){.whole = whole, .negative = whole < 0};
}

bool
amounts_accept_type(Oid type)
{
	return type == NUMERICOID || type == FLOAT8OID || type == FLOAT4OID || type == INT8OID ||
	       type == INT4OID || type == INT2OID;
}

static void
refuse_size(const Amounts *amounts, int32 number)
{
	ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
	        errmsg("%s of %s %d is out of range", amounts->name, amounts->place, number + 1),
	        errdetail("A value has at most 18 digits, counting the most decimal places that any "
	                  "value of its kind has."));
}

static void
add_place(Amounts *amounts)
{
	for (int32 i = 0; i < amounts->units.count; i++)
	{
		if (amounts->units.items[i] >= AMOUNT_LIMIT / 10)
			refuse_size(amounts, i);
		amounts->units.items[i] *= 10;
	}
	amounts->largest *= 10;
	amounts->scale++;
}

void
amounts_add(Amounts *amounts, Datum value, bool isnull, Oid type)
{
	int32 number = amounts->units.count;

	if (isnull)
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("%s of %s %d is null", amounts->name, amounts->place, number + 1));

	Parts parts = parts_of(value, type);

	if (parts.negative || parts.infinite)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s of %s %d is %s", amounts->name, amounts->place, number + 1,
		               parts.infinite ? "not finite" : "negative"));

	int32 billionths = (int32) parts.billionths;

	while (billionths % powers_of_ten[AMOUNT_PLACES - amounts->scale] != 0)
		add_place(amounts);

	int128 units = parts.whole * powers_of_ten[amounts->scale] +
	               billionths / powers_of_ten[AMOUNT_PLACES - amounts->scale];

	if (units >= AMOUNT_LIMIT)
		refuse_size(amounts, number);
	*vector_add(amounts->units) = (int64) units;
	amounts->largest = Max(amounts->largest, (int64) units);
	amounts->shown = Max(amounts->shown, Min(parts.shown, MOST_SHOWN));
}

Amounts
amounts_from_prices(ArrayType *prices)
{
	Amounts amounts = {.name = "the price", .place = "zone count"};
	Datum *values;
	bool *nulls;
	int count;

	if (ARR_NDIM(prices) != 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("prices must be a list of one or more prices"));
	deconstruct_array(prices, NUMERICOID, -1, false, TYPALIGN_INT, &values, &nulls, &count);
	for (int i = 0; i < count; i++)
		amounts_add(&amounts, values[i], nulls[i], NUMERICOID);
	return amounts;
}

void
amounts_align(Amounts *first, Amounts *second)
{
	while (first->scale != second->scale)
		add_place(first->scale < second->scale ? first : second);
	first->shown = second->shown = Max(first->shown, second->shown);
}

void
amounts_refine(Amounts *amounts, int digits)
{
	while (amounts->largest > 0 && (double) amounts->largest < pow(10, digits - 1) &&
	       amounts->scale < MOST_SCALE)
		add_place(amounts);
}

Numeric
scaled_numeric(int128 units, int scale, int shown)
{
	char buffer[96];
	char *at = buffer + sizeof(buffer);
	bool negative = units < 0;

	if (negative)
		units = -units;
	for (; scale > shown && units % 10 == 0; scale--)
		units /= 10;
	*--at = '\0';
	for (int place = scale; place < shown; place++)
		*--at = '0';
	for (int place = 0; place <= scale || units > 0; place++, units /= 10)
	{
		if (place == scale)
			*--at = '.';
		*--at = (char) ('0' + (int) (units % 10));
	}
	if (negative)
		*--at = '-';
	return DatumGetNumeric(DirectFunctionCall3(numeric_in, CStringGetDatum(at),
	                                           ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));
}

Datum
amounts_array_datum(const Amounts *like, const int64 *units, int32 count)
{
	Datum *values = raw_array(Datum, count);

	for (int32 i = 0; i < count; i++)
		values[i] = amount_datum(like, units[i]);
	return PointerGetDatum(construct_array(values, count, NUMERICOID, -1, false, TYPALIGN_INT));
}
