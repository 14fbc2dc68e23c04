/*
 * calls.h
 *		The arguments that the functions of tariff design share, and their memory limit.
 */
#ifndef CFARE_DESIGN_CALLS_H
#define CFARE_DESIGN_CALLS_H

#include "fmgr.h"

#include "design/conditions.h"

/* These raise an error that names the argument if it is null. */
extern AmountColumn prices_argument(FunctionCallInfo fcinfo, int number);
extern Counting counting_argument(FunctionCallInfo fcinfo, int number);
extern int32 max_zones_argument(FunctionCallInfo fcinfo, int number);
extern Numeric number_within(Datum number, const char *name, int32 least, int32 most);

#define number_argument(fcinfo, number, name, least, most)                                         \
	number_within(required_argument(fcinfo, number, name), name, least, most)
#define elasticity_argument(fcinfo, number) number_argument(fcinfo, number, "elasticity", -1000, 0)

/* These are the positions of two arguments, and no_stopover follows the second. */
extern PriceRules rules_arguments(FunctionCallInfo fcinfo, int counting, int no_elongation);

/* An interval in seconds; infinite for NULL. */
extern double seconds_argument(FunctionCallInfo fcinfo, int number, const char *name);

extern Counting counting_named(const char *counting);

/* A numeric of which prices or rates are multiples, as a column of one value. */
extern AmountColumn step_of(Datum step, const char *name);

/* A child of the current context, so the executor frees it after the call. */
extern MemoryContext design_memory_create(void);

/* An error if the current context, such as that one, would exceed cfare.search_memory. */
extern void design_check_memory(double about_to_add);

#endif
