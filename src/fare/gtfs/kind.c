/*
 * kind.c
 *		A feed's own fares as a kind of tariff.
 */
#include "postgres.h"

#include "fare/gtfs/gtfs_fare.h"
#include "fare/kinds.h"
#include "fare/models.h"

static bool
open_gtfs_fares(const FareRequest *request, Fare **fare)
{
	if (!model_is_gtfs(request->model))
		return false;
	*fare = gtfs_fare_open(request->timetable, request->model, &request->options);
	return true;
}

const FareKind gtfs_fares_kind = {.open = open_gtfs_fares};
