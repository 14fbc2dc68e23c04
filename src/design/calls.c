/*
 * calls.c
 *		Arguments, results and the memory limit of the tariff functions.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/tuplestore.h"

#include "sql/arguments.h"
#include "support/settings.h"
#include "design/calls.h"

#define MOST_COLUMNS 16

AmountColumn
tariff_prices_argument(FunctionCallInfo fcinfo, int number)
{
	return amounts_from_prices(DatumGetArrayTypeP(required_argument(fcinfo, number, "prices")));
}

Counting
tariff_counting_argument(FunctionCallInfo fcinfo, int number)
{
	const char *counting = required_text(fcinfo, number, "counting");

	if (strcmp(counting, "single") == 0)
		return COUNT_SINGLE;
	if (strcmp(counting, "multiple") != 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("counting must be 'single' or 'multiple', not \"%s\"", counting));
	return COUNT_MULTIPLE;
}

Datum
tariff_record(FunctionCallInfo fcinfo, Datum *values)
{
	bool nulls[MOST_COLUMNS] = {0};
	TupleDesc columns;

	if (get_call_result_type(fcinfo, NULL, &columns) != TYPEFUNC_COMPOSITE)
		elog(ERROR, "return type must be a row type");
	return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(columns), values, nulls));
}

void
tariff_put_row(FunctionCallInfo fcinfo, Datum *values)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	bool nulls[MOST_COLUMNS] = {0};

	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

Datum
tariff_int_array(const int32 *numbers, int32 count)
{
	Datum *values = raw_array(Datum, count);

	for (int32 i = 0; i < count; i++)
		values[i] = Int32GetDatum(numbers[i]);
	return PointerGetDatum(construct_array(values, count, INT4OID, 4, true, TYPALIGN_INT));
}

Datum
tariff_name_array(const Names *names, const int32 *numbers, int32 count)
{
	Datum *values = raw_array(Datum, count);

	for (int32 i = 0; i < count; i++)
		values[i] = CStringGetTextDatum(name_of(names, numbers != NULL ? numbers[i] : i));
	return PointerGetDatum(construct_array(values, count, TEXTOID, -1, false, TYPALIGN_INT));
}

MemoryContext
tariff_begin(void)
{
	return MemoryContextSwitchTo(
	    AllocSetContextCreate(CurrentMemoryContext, "cfare tariff", ALLOCSET_DEFAULT_SIZES));
}

void
tariff_check_memory(double about_to_add)
{
	if ((double) MemoryContextMemAllocated(CurrentMemoryContext, true) + about_to_add >
	    1024.0 * settings.search_memory)
		ereport(ERROR, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
		        errmsg("the tariff needs more than cfare.search_memory (%d kB)",
		               settings.search_memory),
		        errhint("Group the demand, round its prices, or raise the setting."));
}
