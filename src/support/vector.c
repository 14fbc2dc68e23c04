/*
 * vector.c
 *		Typed arrays that grow.
 */
#include "postgres.h"

#include "lib/qunique.h"
#include "miscadmin.h"

#include "support/vector.h"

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
	int32 *array = raw_array(int32, count + 1);

	/* Doubling lets memcpy use the widest stores that the processor has. */
	array[0] = value;
	for (Size done = 1; done < count; done *= 2)
		memcpy(array + done, array, sizeof(int32) * Min(done, count - done));
	return array;
}

void
sort_items(void *items, Size count, Size item_size, int (*compare)(const void *, const void *))
{
	if (count > 1)
		sort_cancellable(items, count, item_size, compare);
}

void *
group_items(const void *items, const int32 *owners, int32 count, Size item_size, int32 nowners,
            IntVector *index)
{
	char *grouped = palloc_extended(count * item_size, MCXT_ALLOC_HUGE);
	int32 *starts = new_array(int32, nowners + 2);

	for (int32 i = 0; i < count; i++)
		starts[owners[i] + 2]++;
	for (int32 owner = 0; owner < nowners; owner++)
		starts[owner + 2] += starts[owner + 1];
	for (int32 i = 0; i < count; i++)
		memcpy(grouped + item_size * starts[owners[i] + 1]++, (const char *) items + item_size * i,
		       item_size);
	*index = (IntVector){starts, nowners + 1, nowners + 2};
	return grouped;
}

int
compare_int32(const void *a, const void *b)
{
	ORDER_BY(*(const int32 *) a, *(const int32 *) b);
	return 0;
}

int
compare_int64(const void *a, const void *b)
{
	ORDER_BY(*(const int64 *) a, *(const int64 *) b);
	return 0;
}

void
sort_distinct(IntVector *values)
{
	vector_sort(*values, compare_int32);
	values->count = qunique(values->items, values->count, sizeof(int32), compare_int32);
}
