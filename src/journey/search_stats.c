/*
 * search_stats.c
 *		Shows and resets the counters of this backend's searches.
 */
#include "postgres.h"

#include "route/stats.h"
#include "sql/results.h"

#define NCOUNTERS ((int) (sizeof(SearchStats) / sizeof(int64)))

PG_FUNCTION_INFO_V1(cfare_search_stats);
Datum
cfare_search_stats(PG_FUNCTION_ARGS)
{
	int64 counters[NCOUNTERS];
	ResultRow row = {0};

	memcpy(counters, &search_stats, sizeof(counters));
	for (int i = 0; i < NCOUNTERS; i++)
		row_add(&row, Int64GetDatum(counters[i]));
	return result_record(fcinfo, &row);
}

PG_FUNCTION_INFO_V1(cfare_reset_search_stats);
Datum
cfare_reset_search_stats(PG_FUNCTION_ARGS)
{
	search_stats = (SearchStats){0};
	PG_RETURN_VOID();
}
