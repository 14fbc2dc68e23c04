/*
 * seated.c
 *		Finds the routes on which a rider can stay seated from one run into another.
 */
#include "postgres.h"

#include "fare/seated.h"
#include "support/pareto.h"

const bool *
find_continuing_routes(const Timetable *timetable)
{
	bool *continuing = new_array(bool, timetable->routes.count), any = false;
	const Trip *trips = timetable->trips.items;

	for (TripIndex trip = 0; trip < timetable->trips.count; trip++)
		if (trips[trip].pattern != NONE && trips[trip].block != NONE)
			any = continuing[trip_route(timetable, trip)] = true;
	for (int32 i = 0; i < timetable->seat_rules.count; i++)
	{
		const SeatRule *rule = &timetable->seat_rules.items[i];

		if (rule->allowed && trips[rule->from_trip].pattern != NONE &&
		    trips[rule->to_trip].pattern != NONE &&
		    trip_route(timetable, rule->from_trip) == trip_route(timetable, rule->to_trip))
			any = continuing[trip_route(timetable, rule->from_trip)] = true;
	}
	return any ? continuing : NULL;
}

bool
has_interlining(const Timetable *timetable)
{
	const Trip *trips = timetable->trips.items;
	RouteIndex *block_routes = filled_array(timetable->trips.count, NONE);
	bool found = false;

	for (TripIndex trip = 0; trip < timetable->trips.count && !found; trip++)
		if (trips[trip].pattern != NONE && trips[trip].block != NONE)
		{
			RouteIndex *route = &block_routes[trips[trip].block];

			found = *route != NONE && *route != trip_route(timetable, trip);
			*route = trip_route(timetable, trip);
		}
	pfree(block_routes);
	return found || pareto_any(timetable->seat_rules,
	                           member->allowed && trips[member->from_trip].pattern != NONE &&
	                               trips[member->to_trip].pattern != NONE &&
	                               trip_route(timetable, member->from_trip) !=
	                                   trip_route(timetable, member->to_trip));
}
