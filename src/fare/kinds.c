/*
 * kinds.c
 *		Finds the kind of tariff that a `model` argument names.
 */
#include "postgres.h"

#include "fare/fare.h"
#include "fare/graph/graph.h"
#include "fare/gtfs/gtfs_fare.h"
#include "fare/offers/offers.h"
#include "sql/rows.h"

static Fare *
open_plain(const Timetable *timetable, const char *model, const FareOptions *options)
{
	if (model == NULL || strcmp(model, "gtfs_v1") == 0 || strcmp(model, "gtfs_v2") == 0)
		return gtfs_fare_open(timetable, model, options);
	if (strcmp(model, "none") == 0)
		return NULL;

	Fare *graph = graph_fare_open(timetable, model);

	if (graph != NULL)
		return graph;

	Rows *rows = rows_open(
	    "SELECT concat(string_agg(model, ', ') || ', ', 'gtfs_v1, gtfs_v2 and none') FROM "
	    "(SELECT model FROM cfare.models ORDER BY model LIMIT 10) known",
	    NULL);

	rows_next(rows);
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT), errmsg("model \"%s\" does not exist", model),
	        errhint("The models are: %s.", rows_text(rows, 0)));
}

Fare *
fare_open(const Timetable *timetable, const char *model, const FareOptions *options)
{
	return offers_fare_open(timetable, model, options, open_plain);
}
