/*
 * formulas.c
 *		Builds a model's tests, simplified where a part is constant.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "miscadmin.h"
#include "utils/varlena.h"

#include "fare/graph/formulas.h"
#include "fare/graph/sorting.h"

#define LARGEST_TEST 100000
#define MOST_TESTS 5000000

static int32
add_test(Model *model, Test test)
{
	CHECK_FOR_INTERRUPTS();
	test.size = 1;
	if (test.kind >= TEST_NOT)
		test.size += model->tests.items[test.first].size + model->tests.items[test.second].size;
	if (test.size > LARGEST_TEST || model->tests.count >= MOST_TESTS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg(test.size > LARGEST_TEST ? "the condition has more than %d terms"
		                                        : "the conditions have more than %d terms in all",
		               test.size > LARGEST_TEST ? LARGEST_TEST : MOST_TESTS));
	*vector_add(model->tests) = test;
	return model->tests.count - 1;
}

void
formulas_start(Model *model)
{
	for (int value = NO; value <= YES; value++)
		*vector_add(model->tests) = (Test){.kind = TEST_CONSTANT};
}

int32
test_not(Model *model, int32 test)
{
	if (test <= YES)
		return test == YES ? NO : YES;
	if (model->tests.items[test].kind == TEST_NOT)
		return model->tests.items[test].first;
	return add_test(model, (Test){.kind = TEST_NOT, .first = test});
}

int32
test_and(Model *model, int32 first, int32 second)
{
	if (first == NO || second == YES)
		return first;
	if (second == NO || first == YES)
		return second;
	return add_test(model, (Test){.kind = TEST_AND, .first = first, .second = second});
}

int32
test_or(Model *model, int32 first, int32 second)
{
	if (first == YES || second == NO)
		return first;
	if (second == YES || first == NO)
		return second;
	return add_test(model, (Test){.kind = TEST_OR, .first = first, .second = second});
}

int32
test_at_least(Model *model, int32 quantity, int64 least)
{
	if (least <= 0 || least >= UNLIMITED)
		return least <= 0 ? YES : NO;
	return add_test(model, (Test){.kind = TEST_AT_LEAST, .first = quantity, .least = least});
}

/* Ranks are right only once formulas_finish has sorted the constants. */
int32
test_zone_from(Model *model, const char *zone, bool strictly)
{
	return test_at_least(model, Q_ZONE, 2 * names_add(&model->zone_constants, zone) + 1 + strictly);
}

static bool
lists_exactly(const Quantity *quantity, const Names *members)
{
	if (names_count(&quantity->listed) != names_count(members))
		return false;
	for (int32 i = 0; i < names_count(members); i++)
		if (names_find(&quantity->listed, name_of(members, i)) == NONE)
			return false;
	return true;
}

int32
test_members(Model *model, int32 set, QuantityKind kind, const char *const *members, int count)
{
	Quantity wanted = {.kind = kind, .variable = set};

	if (count == 0 && kind == QUANTITY_ANY_OF)
		return NO;
	for (int i = 0; i < count; i++)
		names_add(&wanted.listed, members[i]);
	for (int32 q = NBUILT_IN; q < model->quantities.count; q++)
	{
		const Quantity *known = &model->quantities.items[q];

		if (known->kind == kind && known->variable == set && lists_exactly(known, &wanted.listed))
			return test_at_least(model, q, 1);
	}
	if (model->quantities.count >= MOST_QUANTITIES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("the model has more than %d variables and different tests of sets",
		               MOST_QUANTITIES));
	*vector_add(model->quantities) = wanted;
	return test_at_least(model, model->quantities.count - 1, 1);
}

static int
compare_zones(const char *a, const char *b)
{
	return varstr_cmp(a, strlen(a), b, strlen(b), DEFAULT_COLLATION_OID);
}

void
formulas_finish(Model *model)
{
	Names met = model->zone_constants;
	const char **sorted = sorted_names(&met, compare_zones);

	model->zone_constants = (Names){0};
	for (int32 i = 0; i < names_count(&met); i++)
		names_add(&model->zone_constants, sorted[i]);
	for (Test *test = model->tests.items; test < vector_end(model->tests); test++)
		if (test->kind == TEST_AT_LEAST && test->first == Q_ZONE)
			test->least =
			    2 * names_find(&model->zone_constants, name_of(&met, (test->least - 1) / 2)) + 1 +
			    (test->least - 1) % 2;
}

/* Odd ranks are the constants, and even ones the gaps around them. */
int64
model_zone_rank(const Model *model, const char *zone)
{
	const Names *constants = &model->zone_constants;
	int32 below =
	    FIRST_NOT(0, names_count(constants), compare_zones(name_of(constants, at), zone) < 0);

	return 2 * below +
	       (below < names_count(constants) && compare_zones(name_of(constants, below), zone) == 0);
}
