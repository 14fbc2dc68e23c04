/*
 * pair_query.c
 *		cfare.journeys, journeys_arriving and journeys_between.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "parser/parse_func.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/geo_decls.h"
#include "utils/memutils.h"

#include "journey/legs.h"
#include "journey/query.h"

#define LONGEST_WALK 100000

typedef struct Ends
{
	int32 origin, destination; /* stops; NONE for positions */
	Place from, to;
	Seconds walk;
} Ends;

static Ends
ends_at_stops(const CallSite *site, const Request *query)
{
	Ends ends;

	ends.origin = timetable_stop(site->timetable, argument_text(site, ARG_ORIGIN));
	ends.destination = timetable_stop(site->timetable, argument_text(site, ARG_DESTINATION));
	ends.from = place_of_stop(site->timetable, ends.origin, true);
	ends.to = place_of_stop(site->timetable, ends.destination, false);
	ends.walk = query_walk(query, &ends.from, ends.destination);
	return ends;
}

/* PostGIS has no C interface, so a SQL function of ours reads the geometry. */
static const Point *
position_of(const CallSite *site, Argument argument)
{
	Oid reader =
	    LookupFuncName(list_make2(makeString("cfare"), makeString("_lon_lat")), -1, NULL, false);
	const Point *point = DatumGetPointP(OidFunctionCall1(reader, argument_datum(site, argument)));

	if (!(fabs(point->x) <= 180 && fabs(point->y) <= 90))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s must be one point on the earth", argument_name(argument)),
		        errhint("A point without an SRID is read as longitude and latitude."));
	return point;
}

static Ends
ends_at_positions(const CallSite *site, const Request *query)
{
	const Point *from = position_of(site, ARG_ORIGIN), *to = position_of(site, ARG_DESTINATION);
	double radius =
	    given(site, ARG_MAX_WALK) ? DatumGetFloat8(argument_datum(site, ARG_MAX_WALK)) : NAN;
	double apart = great_circle(from->y, from->x, to->y, to->x);

	if (!(radius >= 0 && radius <= LONGEST_WALK))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("max_walk must be between 0 and %d metres", LONGEST_WALK));
	return (Ends){NONE, NONE, place_of_position(site->timetable, from->y, from->x, radius),
	              place_of_position(site->timetable, to->y, to->x, radius),
	              apart <= radius && query->network->end_layer == 0
	                  ? walking_time(site->timetable, apart)
	                  : NONE};
}

static Datum
tickets_of(const Request *query, const Journey *journey)
{
	List *items = explain_journey(query->fare, query->network->epoch, journey);
	Datum *tickets = palloc(sizeof(Datum) * list_length(items));
	int count = 0;
	ListCell *cell;

	foreach (cell, items)
	{
		const FareItem *item = lfirst(cell);

		if (item->held && item->ticket != NULL)
			tickets[count++] = CStringGetTextDatum(item->ticket);
	}
	return PointerGetDatum(construct_array(tickets, count, TEXTOID, -1, false, TYPALIGN_INT));
}

static void
put_journeys(CallSite *site, ReturnSetInfo *result)
{
	Request query = query_from_arguments(site);
	Ends ends =
	    takes(site, ARG_MAX_WALK) ? ends_at_positions(site, &query) : ends_at_stops(site, &query);
	Journeys journeys = plan_pair(&query, &(Pair){&ends.from, &ends.to, ends.walk});

	for (const Journey *journey = journeys.items; journey < journeys.items + journeys.count;
	     journey++)
	{
		Datum values[SUMMARY_COLUMNS + 2];
		bool nulls[SUMMARY_COLUMNS + 2] = {false};

		put_summary(&query, journey, values, nulls);
		nulls[SUMMARY_COLUMNS] = journey->fare == NULL;
		values[SUMMARY_COLUMNS] = journey->fare != NULL ? tickets_of(&query, journey) : 0;
		values[SUMMARY_COLUMNS + 1] =
		    journey_to_legs(site, query.network->epoch, journey, ends.origin, ends.destination);
		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	}
}

PG_FUNCTION_INFO_V1(cfare_journeys);
Datum
cfare_journeys(PG_FUNCTION_ARGS)
{
	CallSite *site = call_site(fcinfo);

	InitMaterializedSRF(fcinfo, 0);
	if (!query_is_given(site) || !given(site, ARG_ORIGIN) || !given(site, ARG_DESTINATION))
		return (Datum) 0;

	MemoryContext search =
	    AllocSetContextCreate(CurrentMemoryContext, "cfare search", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(search);

	put_journeys(site, (ReturnSetInfo *) fcinfo->resultinfo);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(search);
	return (Datum) 0;
}
