/*
 * search_stats.c
 *		Shows and resets the counters of this backend's searches.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "funcapi.h"

#include "route/stats.h"

#define NCOUNTERS ((int) (sizeof(SearchStats) / sizeof(int64)))

PG_FUNCTION_INFO_V1(cfare_search_stats);
Datum
cfare_search_stats(PG_FUNCTION_ARGS)
{
	int64 counters[NCOUNTERS];
	Datum values[NCOUNTERS];
	bool nulls[NCOUNTERS] = {false};
	TupleDesc columns;

	if (get_call_result_type(fcinfo, NULL, &columns) != TYPEFUNC_COMPOSITE ||
	    columns->natts > NCOUNTERS)
		elog(ERROR, "cfare.search_stats has the wrong result type");
	memcpy(counters, &search_stats, sizeof(counters));
	for (int i = 0; i < NCOUNTERS; i++)
		values[i] = Int64GetDatum(counters[i]);
	return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(columns), values, nulls));
}

PG_FUNCTION_INFO_V1(cfare_reset_search_stats);
Datum
cfare_reset_search_stats(PG_FUNCTION_ARGS)
{
	search_stats = (SearchStats){0};
	PG_RETURN_VOID();
}
