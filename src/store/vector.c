/*
 * vector.c
 *		Typed arrays that grow.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "store/vector.h"

#define ST_SORT sort_cancellable
#define ST_ELEMENT_TYPE_VOID
#define ST_COMPARE_RUNTIME_POINTER
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DECLARE
#define ST_DEFINE
#include "lib/sort_template.h"

void *
vector_grow(void *items, int32 *capacity, int64 needed, Size item_size)
{
	int64 grown = Min(Max(Max(needed, (int64) *capacity * 2), 16), PG_INT32_MAX);

	if (needed > grown)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("an array of cfare would have more than %d items", PG_INT32_MAX));
	items = items == NULL ? palloc_extended(grown * item_size, MCXT_ALLOC_HUGE)
	                      : repalloc_huge(items, grown * item_size);
	*capacity = grown;
	return items;
}

int32 *
filled_array(Size count, int32 value)
{
	int32 *array = palloc_extended(count * sizeof(int32), MCXT_ALLOC_HUGE);

	for (Size i = 0; i < count; i++)
		array[i] = value;
	return array;
}

void
sort_items(void *items, Size count, Size item_size, int (*compare)(const void *, const void *))
{
	if (count > 1)
		sort_cancellable(items, count, item_size, compare);
}
