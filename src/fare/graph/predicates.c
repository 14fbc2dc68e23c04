/*
 * predicates.c
 *		The comparisons that a condition can make, with the meaning that SQL gives them.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "fare/graph/predicates.h"

static const char *const comparisons[] = {"", "<", "=", "<=", ">", "<>", ">="};

void
refuse_expression(void)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
	        errmsg("this kind of expression is not supported"),
	        errhint("A condition compares variables with constants, and joins the results by AND, "
	                "OR and NOT."));
}

Operand
constant_operand(Constant constant)
{
	return (Operand){constant.type, true, constant};
}

Truth
as_truth(Model *model, Operand operand)
{
	if (operand.type != BOOLOID && operand.type != UNKNOWNOID)
		refuse(ERRCODE_DATATYPE_MISMATCH, "expected a Boolean expression, not one of type %s",
		       format_type_be(operand.type));
	if (!operand.is_constant)
		return operand.truth;

	Constant constant = constant_for(operand.constant, BOOLOID);

	return constant.isnull ? TRUTH_NULL : truth_of(model, DatumGetBool(constant.value) ? YES : NO);
}

int
orders_of(const char *symbol)
{
	for (int orders = 1; orders < lengthof(comparisons); orders++)
		if (strcmp(symbol, comparisons[orders]) == 0)
			return orders;
	refuse_expression();
	return 0;
}

/* The same comparison with its operands swapped. */
static int
mirrored(int orders)
{
	return (orders & EQUAL) | (orders & BELOW ? ABOVE : 0) | (orders & ABOVE ? BELOW : 0);
}

/* A comparison, built from the truths of "at least" and "above". */
static Truth
in_order(Model *model, int orders, Truth at_least, Truth above)
{
	if (orders & BELOW)
		return truth_not(in_order(model, orders ^ (BELOW | EQUAL | ABOVE), at_least, above));
	if (orders == EQUAL)
		return truth_and(model, at_least, truth_not(above));
	return orders == ABOVE ? above : at_least;
}

static Truth
compare_truths(Model *model, Truth a, int orders, Truth b)
{
	int32 below = test_and(model, a.no, b.yes);
	int32 above = test_and(model, a.yes, b.no);
	int32 both = test_and(model, a.yes, b.yes);
	int32 equal = test_or(model, both, test_and(model, a.no, b.no));
	int32 tests[] = {below, equal, above};
	Truth truth = TRUTH_NULL;

	for (int i = 0; i < lengthof(tests); i++)
	{
		int32 *side = orders & (1 << i) ? &truth.yes : &truth.no;

		*side = test_or(model, tests[i], *side);
	}
	return truth;
}

Truth
compare_operands(Model *model, Operand a, int orders, Operand b)
{
	int32 at_least, above;

	if (a.is_constant && b.is_constant)
		return as_truth(model, constant_operand(constant_comparison(a.constant, comparisons[orders],
		                                                            b.constant)));
	if (a.is_constant)
		return compare_operands(model, b, mirrored(orders), a);
	if (a.type == BOOLOID)
		return compare_truths(model, a.truth, orders, as_truth(model, b));
	if (!b.is_constant)
		refuse(ERRCODE_FEATURE_NOT_SUPPORTED, "a variable can only be compared with a constant");
	if (a.type == TEXTARRAYOID)
		refuse(ERRCODE_FEATURE_NOT_SUPPORTED, "a set has no order: compare it by <@, @> or &&");

	Constant constant = constant_for(b.constant, a.type);

	if (constant.isnull)
		return TRUTH_NULL;
	if (a.type == TEXTOID)
	{
		at_least = test_zone_from(model, TextDatumGetCString(constant.value), false);
		above = test_zone_from(model, TextDatumGetCString(constant.value), true);
	}
	else
	{
		IntegerCut cut = constant_cut(constant, model->quantities.items[a.quantity].scale);

		at_least = test_at_least(model, a.quantity, cut.at_least);
		above = test_at_least(model, a.quantity, cut.above);
	}

	Truth from = truth_of(model, at_least);

	return in_order(model, orders, from, truth_of(model, above));
}

Truth
join_truths(Model *model, const Truth *parts, int count, bool conjunction)
{
	Truth joined = truth_of(model, conjunction ? YES : NO);

	for (int i = count - 1; i >= 0; i--)
		joined = (conjunction ? truth_and : truth_or)(model, parts[i], joined);
	return joined;
}

/* `member op ANY(set)`; ALL is the negation of ANY with the opposite comparison. */
static Truth
compare_with_any_member(Model *model, Operand member, int orders, int32 set)
{
	if (!member.is_constant || (orders != EQUAL && orders != (BELOW | ABOVE)))
		refuse_expression();

	Constant constant = constant_for(member.constant, TEXTOID);

	if (constant.isnull)
		return (Truth){NO, test_not(model, test_members(model, set, QUANTITY_OTHER_THAN, NULL, 0))};

	const char *name = TextDatumGetCString(constant.value);

	return truth_of(model, test_members(model, set,
	                                    orders == EQUAL ? QUANTITY_ANY_OF : QUANTITY_OTHER_THAN,
	                                    &name, 1));
}

Truth
compare_with_any(Model *model, Operand left, int orders, Operand array)
{
	Constant *elements;

	if (!array.is_constant && array.type == TEXTARRAYOID)
		return compare_with_any_member(model, left, orders, array.quantity);
	if (!array.is_constant || left.is_constant || left.type == TEXTARRAYOID)
		refuse_expression();

	Constant values = constant_for(array.constant, get_array_type(left.type));

	if (values.isnull)
		return TRUTH_NULL;

	int count = constant_elements(values, &elements);
	Truth *parts = raw_array(Truth, count);

	for (int i = 0; i < count; i++)
		parts[i] = compare_operands(model, left, orders, constant_operand(elements[i]));
	return join_truths(model, parts, count, false);
}

Truth
compare_sets(Model *model, Operand set, const char *symbol, Operand other)
{
	Constant *elements;
	int nmembers = 0;

	if (set.is_constant && !other.is_constant)
		return compare_sets(model, other,
		                    symbol[0] == '<'   ? "@>"
		                    : symbol[0] == '@' ? "<@"
		                                       : "&&",
		                    set);
	if (set.is_constant || set.type != TEXTARRAYOID || !other.is_constant)
		refuse(ERRCODE_DATATYPE_MISMATCH, "%s takes a set and a constant array", symbol);

	Constant array = constant_for(other.constant, TEXTARRAYOID);

	if (array.isnull)
		return TRUTH_NULL;

	int count = constant_elements(array, &elements);
	const char **members = raw_array(const char *, count);

	for (int i = 0; i < count; i++)
		if (!elements[i].isnull)
			members[nmembers++] = TextDatumGetCString(elements[i].value);
	if (symbol[0] == '&')
		return truth_of(model,
		                test_members(model, set.quantity, QUANTITY_ANY_OF, members, nmembers));
	if (symbol[0] == '<')
		return truth_not(truth_of(
		    model, test_members(model, set.quantity, QUANTITY_OTHER_THAN, members, nmembers)));

	/* No set contains NULL. */
	int32 all = nmembers == count ? YES : NO;

	for (int i = nmembers - 1; i >= 0 && all != NO; i--)
		all = test_and(model, test_members(model, set.quantity, QUANTITY_ANY_OF, &members[i], 1),
		               all);
	return truth_of(model, all);
}

Truth
lies_between(Model *model, Operand value, Operand low, Operand high)
{
	Truth from = compare_operands(model, value, EQUAL | ABOVE, low);

	return truth_and(model, from, compare_operands(model, value, BELOW | EQUAL, high));
}

int32
test_null(Model *model, Operand operand)
{
	if (operand.is_constant)
		return operand.constant.isnull ? YES : NO;
	if (operand.type != BOOLOID)
		return NO;
	return test_not(model, test_or(model, operand.truth.yes, operand.truth.no));
}

Truth
are_alike(Model *model, Operand a, Operand b)
{
	int32 equal = compare_operands(model, a, EQUAL, b).yes;
	int32 first_null = test_null(model, a);

	return truth_of(model, test_or(model, equal, test_and(model, first_null, test_null(model, b))));
}
