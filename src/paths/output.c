/*
 * output.c
 *		Result rows of the functions for path sets.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/memutils.h"

#include "paths/output.h"

/* An array whose elements, of `bytes` in all, are still to be written. */
static ArrayType *
start_array(ArrayBuffer *buffer, Oid element_type, int32 count, Size bytes)
{
	Size size = count > 0 ? ARR_OVERHEAD_NONULLS(1) + bytes : sizeof(ArrayType);

	if (!AllocSizeIsValid(size))
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("a path is too long for an array"));
	vector_reserve(*buffer, (int64) size);

	ArrayType *array = (ArrayType *) buffer->items;

	SET_VARSIZE(array, size);
	array->ndim = count > 0;
	array->dataoffset = 0;
	array->elemtype = element_type;
	if (count > 0)
	{
		ARR_DIMS(array)[0] = count;
		ARR_LBOUND(array)[0] = 1;
	}
	return array;
}

Datum
output_arc_ids_reversed(ArrayBuffer *buffer, const Digraph *graph, const IntVector *arcs)
{
	ArrayType *array = start_array(buffer, INT8OID, arcs->count, sizeof(int64) * arcs->count);
	int64 *ids = (int64 *) ARR_DATA_PTR(array);

	for (int32 i = arcs->count - 1; i >= 0; i--)
		*ids++ = graph->arcs[arcs->items[i]].id;
	return PointerGetDatum(array);
}

Datum
output_texts_reversed(ArrayBuffer *buffer, text *const *texts, const IntVector *numbers)
{
	Size bytes = 0;

	for (int32 i = 0; i < numbers->count; i++)
		bytes += INTALIGN(VARSIZE(texts[numbers->items[i]]));

	ArrayType *array = start_array(buffer, TEXTOID, numbers->count, bytes);
	char *at = ARR_DATA_PTR(array);

	memset(at, 0, bytes);
	for (int32 i = numbers->count - 1; i >= 0; i--)
	{
		const text *element = texts[numbers->items[i]];

		memcpy(at, element, VARSIZE(element));
		at += INTALIGN(VARSIZE(element));
	}
	return PointerGetDatum(array);
}

Datum
output_cached_numeric(NumericCache *cache, Length cost, int32 scale)
{
	uint32 slot = (uint32) cost % lengthof(cache->costs);

	if (cache->numerics[slot] == NULL || cache->costs[slot] != cost)
	{
		if (cache->numerics[slot] != NULL)
			pfree(cache->numerics[slot]);
		cache->costs[slot] = cost;
		cache->numerics[slot] = units_to_numeric(cost, scale);
	}
	return NumericGetDatum(cache->numerics[slot]);
}
