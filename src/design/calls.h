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

/* A child of the current context, so the executor frees it after the call. */
extern MemoryContext design_memory_create(void);

/* An error if the current context, such as that one, would exceed cfare.search_memory. */
extern void design_check_memory(double about_to_add);

#endif
