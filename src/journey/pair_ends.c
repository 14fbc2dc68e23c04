/*
 * pair_ends.c
 *		Reads the origin and the destination of a query: two stops, or two points.
 */
#include "postgres.h"

#include <math.h>

#include "parser/parse_func.h"
#include "utils/geo_decls.h"

#include "journey/pair_query.h"

#define LONGEST_WALK 100000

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

Ends
ends_from_arguments(const CallSite *site, const Request *query)
{
	return takes(site, ARG_MAX_WALK) ? ends_at_positions(site, query) : ends_at_stops(site, query);
}
