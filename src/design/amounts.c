/*
 * amounts.c
 *		Columns of non-negative decimal numbers, held exactly as integers.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "catalog/pg_type.h"
#include "fmgr.h"

#include "design/amounts.h"
#include "sql/results.h"

#define MOST_SHOWN 6
#define MOST_SCALE 24

/* Like a cast to numeric, this keeps only the digits that the type can hold. */
static Decimal
decimal_from_float(double value, int digits)
{
	Decimal decimal = {.negative = value < 0, .finite = isfinite(value)};

	if (!decimal.finite)
		return decimal;
	value = Min(fabs(value), (double) AMOUNT_LIMIT);

	int64 whole = (int64) value;
	int places = digits;

	for (int64 rest = whole; rest > 0 && places > 0; rest /= 10)
		places--;
	for (double rest = value; rest < 0.1 && places < AMOUNT_PLACES; rest *= 10)
		places++;
	places = Min(places, AMOUNT_PLACES);

	int64 fraction = llround((value - (double) whole) * (double) powers_of_ten[places]);

	for (; places > 0 && fraction % 10 == 0; places--)
		fraction /= 10;
	decimal.units = whole * power_of_ten(places) + fraction;
	decimal.scale = places;
	return decimal;
}

/* Rounded to AMOUNT_PLACES. */
static inline Decimal
decimal_from_datum(Datum value, Oid type)
{
	if (type == NUMERICOID)
		return decimal_from_numeric_datum(value, AMOUNT_PLACES, ROUND_NEAREST);
	if (type == FLOAT8OID)
		return decimal_from_float(DatumGetFloat8(value), DBL_DIG);
	if (type == FLOAT4OID)
		return decimal_from_float(DatumGetFloat4(value), FLT_DIG);

	int64 whole = type == INT8OID   ? DatumGetInt64(value)
	              : type == INT4OID ? DatumGetInt32(value)
	                                : DatumGetInt16(value);

	return (Decimal){.units = whole, .negative = whole < 0, .finite = true};
}

bool
amounts_accept_type(Oid type)
{
	return type == NUMERICOID || type == FLOAT8OID || type == FLOAT4OID || type == INT8OID ||
	       type == INT4OID || type == INT2OID;
}

bool
amount_is_zero(Datum value, Oid type)
{
	Decimal decimal = decimal_from_datum(value, type);

	return decimal.finite && decimal.units == 0;
}

static int32
row_of(const AmountColumn *amounts, int32 number)
{
	return amounts->rows != NULL ? amounts->rows->items[number] : number + 1;
}

static void
refuse_size(const AmountColumn *amounts, int32 number)
{
	ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
	        errmsg("%s of %s %d is out of range", amounts->name, amounts->place,
	               row_of(amounts, number)),
	        errdetail("A value has at most 18 digits, counting the most decimal places that any "
	                  "value of its kind has."));
}

/* Makes the unit ten times smaller. */
static void
add_place(AmountColumn *amounts)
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
amounts_add(AmountColumn *amounts, Datum value, bool isnull, Oid type)
{
	int32 number = amounts->units.count;

	if (isnull)
		ereport(
		    ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		    errmsg("%s of %s %d is null", amounts->name, amounts->place, row_of(amounts, number)));

	Decimal decimal = decimal_from_datum(value, type);

	if (!decimal.finite ||
	    (amounts->negated ? !decimal.negative && decimal.units != 0 : decimal.negative))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s of %s %d is %s", amounts->name, amounts->place, row_of(amounts, number),
		               !decimal.finite    ? "not finite"
		               : amounts->negated ? "positive"
		                                  : "negative"));
	decimal.units = Max(decimal.units, -decimal.units);
	Assert(amounts->scale <= AMOUNT_PLACES);
	while (amounts->scale < decimal.scale)
		add_place(amounts);

	int128 units = Min(decimal.units, AMOUNT_LIMIT) * powers_of_ten[amounts->scale - decimal.scale];

	if (units >= AMOUNT_LIMIT)
		refuse_size(amounts, number);
	*vector_add(amounts->units) = (int64) units;
	amounts->largest = Max(amounts->largest, (int64) units);
	amounts->shown = Max(amounts->shown, Min(decimal.shown, MOST_SHOWN));
}

AmountColumn
amounts_from_prices(ArrayType *prices)
{
	AmountColumn amounts = {.name = "the price", .place = "zone count"};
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
amounts_align(AmountColumn *first, AmountColumn *second)
{
	while (first->scale != second->scale)
		add_place(first->scale < second->scale ? first : second);
	first->shown = second->shown = Max(first->shown, second->shown);
}

void
amounts_refine(AmountColumn *amounts, int digits)
{
	while (amounts->largest > 0 && (double) amounts->largest < pow(10, digits - 1) &&
	       amounts->scale < MOST_SCALE)
		add_place(amounts);
}

Datum
amounts_array_datum(const AmountColumn *like, const int64 *units, int32 count)
{
	Datum *values = raw_array(Datum, count);

	for (int32 i = 0; i < count; i++)
		values[i] = amount_datum(like, units[i]);
	return array_of(NUMERICOID, values, count);
}
