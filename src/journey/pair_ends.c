/*
 * pair_ends.c
 *		Reads the origin and the destination of a query: two stops, or two points.
 */
#include "postgres.h"

#include "journey/pair_query.h"
#include "journey/point_walks.h"
#include "journey/points.h"

static Ends
ends_at_stops(const CallSite *site, const Request *query)
{
	Ends ends;

	ends.origin = timetable_stop(site->timetable, argument_text(site->args, "origin"));
	ends.destination = timetable_stop(site->timetable, argument_text(site->args, "destination"));
	ends.from = endpoint_of_stop(site->timetable, ends.origin, true);
	ends.to = endpoint_of_stop(site->timetable, ends.destination, false);
	ends.walk = query_walk(query, &ends.from, ends.destination);
	return ends;
}

static Ends
ends_at_positions(const CallSite *site, const Request *query)
{
	const Point *from = argument_point(site, "origin");
	const Point *to = argument_point(site, "destination");
	double radius = argument_max_walk(site);
	PointWalks walks = point_walks_of(site->timetable);
	Spot start = streets_spot(walks.streets, from->y, from->x);
	Spot end = streets_spot(walks.streets, to->y, to->x);
	double apart = streets_distance(walks.streets, &start, &end, radius);
	Endpoint first_stops = endpoint_of_spot(&walks, &start, radius);

	return (Ends){NONE, NONE, first_stops, endpoint_of_spot(&walks, &end, radius),
	              apart <= radius && query->days->end_layer == 0
	                  ? walking_time(site->timetable, apart)
	                  : NONE};
}

Ends
ends_from_arguments(const CallSite *site, const Request *query)
{
	return argument_is_point(site, "origin") ? ends_at_positions(site, query)
	                                         : ends_at_stops(site, query);
}
