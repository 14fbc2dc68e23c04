/*
 * arguments.c
 *		Checked arguments of the functions for path sets.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "paths/arguments.h"

const int64 *
path_argument(ArrayType *path, int32 *count)
{
	if (ARR_NDIM(path) > 1 || array_contains_nulls(path))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("a path is a list of arc ids, with one dimension and no nulls"));
	*count = ArrayGetNItems(ARR_NDIM(path), ARR_DIMS(path));
	return (const int64 *) ARR_DATA_PTR(path);
}

void
path_arcs(const Digraph *graph, const ArcId *ids, ArrayType *path, IntVector *arcs)
{
	int32 count;
	const int64 *given = path_argument(path, &count);

	arcs->count = 0;
	for (int32 i = 0; i < count; i++)
	{
		int32 arc = digraph_arc(graph, ids, given[i]);

		CHECK_FOR_INTERRUPTS();
		if (i > 0 && graph->arcs[arc].from != graph->arcs[arcs->items[i - 1]].to)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			        errmsg("arc %lld does not start where arc %lld ends", (long long) given[i],
			               (long long) given[i - 1]));
		*vector_add(*arcs) = arc;
	}
}
