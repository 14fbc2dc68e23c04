/*
 * calls.c
 *		The arguments that the functions of tariff design share, and their memory limit.
 */
#include "postgres.h"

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
counting_argument(FunctionCallInfo fcinfo, int number)
{
	const char *counting = required_text(fcinfo, number, "counting");

	if (strcmp(counting, "single") == 0)
		return COUNT_SINGLE;
	if (strcmp(counting, "multiple") != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("counting must be 'single' or 'multiple', not \"%s\"", counting));
	return COUNT_MULTIPLE;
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
	                   "Group the demand, round its prices");
}
