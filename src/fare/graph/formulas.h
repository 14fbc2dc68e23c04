/*
 * formulas.h
 *		Builds a model's tests, and with them SQL's logic of three values.
 */
#ifndef CFARE_FARE_GRAPH_FORMULAS_H
#define CFARE_FARE_GRAPH_FORMULAS_H

#include "fare/graph/model.h"

/* The tests for "is true" and "is false"; where neither holds, it is NULL. */
typedef struct Truth
{
	int32 yes, no;
} Truth;

#define TRUTH_NULL ((Truth){NO, NO})

/* Call this before, and formulas_finish after, all others. */
extern void formulas_start(Model *model);
extern void formulas_finish(Model *model);

extern int32 test_not(Model *model, int32 test);
extern int32 test_and(Model *model, int32 first, int32 second);
extern int32 test_or(Model *model, int32 first, int32 second);
extern int32 test_at_least(Model *model, int32 quantity, int64 least);

/* The step's zone sorts after this one or, unless `strictly`, is this one. */
extern int32 test_zone_from(Model *model, const char *zone, bool strictly);

/* The set holds one of the members (QUANTITY_ANY_OF), or another (QUANTITY_OTHER_THAN). */
extern int32 test_members(Model *model, int32 set, QuantityKind kind, const char *const *members,
                          int count);

static inline Truth
truth_of(Model *model, int32 test)
{
	return (Truth){test, test_not(model, test)};
}

static inline Truth
truth_not(Truth truth)
{
	return (Truth){truth.no, truth.yes};
}

static inline Truth
truth_and(Model *model, Truth a, Truth b)
{
	int32 yes = test_and(model, a.yes, b.yes);

	return (Truth){yes, test_or(model, a.no, b.no)};
}

static inline Truth
truth_or(Model *model, Truth a, Truth b)
{
	return truth_not(truth_and(model, truth_not(a), truth_not(b)));
}

#endif
