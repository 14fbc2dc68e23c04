/*
 * sorting.c
 *		Fixed orders for what would otherwise follow the order of rows.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/graph/sorting.h"

static int
by_text_order(const void *a, const void *b, void *order)
{
	CHECK_FOR_INTERRUPTS();
	return (*(TextOrder *) order)(*(const char *const *) a, *(const char *const *) b);
}

const char **
sorted_names(const Names *names, TextOrder order)
{
	const char **sorted = raw_array(const char *, names_count(names));

	for (int32 i = 0; i < names_count(names); i++)
		sorted[i] = name_of(names, i);
	qsort_arg(sorted, names_count(names), sizeof(char *), by_text_order, &order);
	return sorted;
}

void
sort_numbers(int32 *numbers, int32 count)
{
	sort_items(numbers, count, sizeof(int32), compare_int32);
}
