/*
 * calls.c
 *		The arguments that the functions of tariff design share, and their memory limit.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "utils/timestamp.h"

#include "design/calls.h"
#include "sql/arguments.h"
#include "support/memory_limit.h"
#include "support/work_memory.h"

AmountColumn
prices_argument(FunctionCallInfo fcinfo, int number)
{
	return amounts_from_prices(DatumGetArrayTypeP(required_argument(fcinfo, number, "prices")));
}

Counting
counting_named(const char *counting)
{
	if (strcmp(counting, "single") == 0)
		return COUNT_SINGLE;
	if (strcmp(counting, "multiple") != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("counting must be 'single' or 'multiple', not \"%s\"", counting));
	return COUNT_MULTIPLE;
}

Counting
counting_argument(FunctionCallInfo fcinfo, int number)
{
	return counting_named(required_text(fcinfo, number, "counting"));
}

PriceRules
rules_arguments(FunctionCallInfo fcinfo, int counting, int no_elongation)
{
	return (PriceRules){
	    .counting = counting_argument(fcinfo, counting),
	    .no_elongation = DatumGetBool(required_argument(fcinfo, no_elongation, "no_elongation")),
	    .no_stopover = DatumGetBool(required_argument(fcinfo, no_elongation + 1, "no_stopover"))};
}

int32
max_zones_argument(FunctionCallInfo fcinfo, int number)
{
	int32 max_zones = DatumGetInt32(required_argument(fcinfo, number, "max_zones"));

	if (max_zones < 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("max_zones must be at least 1"));
	return max_zones;
}

static void
refuse_number(const char *name, const char *wanted)
{
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("%s must be %s", name, wanted));
}

AmountColumn
step_of(Datum step, const char *name)
{
	Decimal decimal = decimal_from_numeric_datum(step, ALL_PLACES, ROUND_NEAREST);
	AmountColumn column = {.name = name, .place = "tariff"};

	if (!decimal.finite || decimal.units <= 0 || decimal.scale > AMOUNT_PLACES ||
	    decimal.units >= AMOUNT_LIMIT)
		refuse_number(name, "above 0, with at most 9 decimal places and 18 digits");
	amounts_add(&column, step, false, NUMERICOID);
	return column;
}

Numeric
number_within(Datum number, const char *name, int32 least, int32 most)
{
	Numeric value = DatumGetNumeric(number);

	if (numeric_to_units(value, 0, ROUND_FLOOR) < least ||
	    numeric_to_units(value, 0, ROUND_CEILING) > most)
		refuse_number(name, psprintf("from %d to %d", least, most));
	return value;
}

double
seconds_argument(FunctionCallInfo fcinfo, int number, const char *name)
{
	if (PG_ARGISNULL(number))
		return INFINITY;

	const Interval *span = PG_GETARG_INTERVAL_P(number);
	double seconds = ((double) span->month * DAYS_PER_MONTH + span->day) * SECS_PER_DAY +
	                 (double) span->time / USECS_PER_SEC;

	if (seconds < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s must not be negative", name));
	return seconds;
}

MemoryContext
design_memory_create(void)
{
	return work_memory("cfare design");
}

void
design_check_memory(double about_to_add)
{
	check_memory_limit(CurrentMemoryContext, about_to_add, "the tariff",
	                   "Group the demand, round its prices, take a larger step");
}
