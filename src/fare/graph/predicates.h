/*
 * predicates.h
 *		The comparisons that a condition can make, with the meaning that SQL gives them.
 */
#ifndef CFARE_FARE_GRAPH_PREDICATES_H
#define CFARE_FARE_GRAPH_PREDICATES_H

#include "fare/graph/constants.h"
#include "fare/graph/formulas.h"

#define refuse(code, ...) ereport(ERROR, errcode(code), errmsg(__VA_ARGS__))

/* A constant, a quantity, or a Boolean expression. */
typedef struct Operand
{
	Oid type;
	bool is_constant;
	Constant constant;
	int32 quantity;
	Truth truth;
} Operand;

/* A comparison is the set of the orders that satisfy it. */
typedef enum Order
{
	BELOW = 1,
	EQUAL = 2,
	ABOVE = 4
} Order;

extern void refuse_expression(void);
extern Operand constant_operand(Constant constant);
extern Truth as_truth(Model *model, Operand operand);
extern int orders_of(const char *symbol);
extern Truth compare_operands(Model *model, Operand a, int orders, Operand b);
extern Truth join_truths(Model *model, const Truth *parts, int count, bool conjunction);
extern Truth compare_with_any(Model *model, Operand left, int orders, Operand array);
extern Truth compare_sets(Model *model, Operand set, const char *symbol, Operand other);
extern Truth lies_between(Model *model, Operand value, Operand low, Operand high);
extern int32 test_null(Model *model, Operand operand);
extern Truth are_alike(Model *model, Operand a, Operand b);

#endif
