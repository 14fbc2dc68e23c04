/*
 * calls.h
 *		Arguments, results and the memory limit of the tariff functions.
 */
#ifndef CFARE_DESIGN_CALLS_H
#define CFARE_DESIGN_CALLS_H

#include "fmgr.h"

#include "support/names.h"
#include "design/conditions.h"

/* These raise an error that names the argument if it is null. */
extern AmountColumn tariff_prices_argument(FunctionCallInfo fcinfo, int number);
extern Counting tariff_counting_argument(FunctionCallInfo fcinfo, int number);

/* The result of a function with OUT parameters, and a row of a materialized set. No nulls. */
extern Datum tariff_record(FunctionCallInfo fcinfo, Datum *values);
extern void tariff_put_row(FunctionCallInfo fcinfo, Datum *values);

extern Datum tariff_int_array(const int32 *numbers, int32 count);

/* The names with these numbers; with NULL, the first `count`. */
extern Datum tariff_name_array(const Names *names, const int32 *numbers, int32 count);

/*
 * Switches to a context whose size tariff_check_memory limits, and returns the one before.
 * It is a child of that one, which the executor resets after the call.
 */
extern MemoryContext tariff_begin(void);
extern void tariff_check_memory(double about_to_add);

#endif
