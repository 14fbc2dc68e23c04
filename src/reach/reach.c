/*
 * reach.c
 *		One search from a stop or a point to all stops, and cfare.reach.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "journey/point_walks.h"
#include "journey/points.h"
#include "journey/query.h"
#include "reach/reach.h"

typedef struct Reach
{
	Request query;

	/* For the functions that take max_walk. */
	double max_walk;
	PointWalks walks;
	Spot start; /* of the origin; its coordinates are NaN if unknown */

	Endpoint origin;
	IntVector stops;
	Journeys *journeys; /* for each of `stops` */
} Reach;

bool
reach_is_given(const CallSite *site)
{
	return query_is_given(site) && given(site->args, "origin");
}

static void
read_origin(const CallSite *site, Reach *reach)
{
	const Timetable *timetable = site->timetable;

	if (!argument_is_point(site, "origin"))
	{
		StopIndex stop = timetable_stop(timetable, argument_text(site->args, "origin"));

		if (takes(site->args, "max_walk"))
			reach->start = streets_spot(reach->walks.streets, timetable->stops.items[stop].lat,
			                            timetable->stops.items[stop].lon);
		reach->origin = endpoint_of_stop(timetable, stop, true);
		return;
	}

	const Point *point = argument_point(site, "origin");

	reach->start = streets_spot(reach->walks.streets, point->y, point->x);
	reach->origin = endpoint_of_spot(&reach->walks, &reach->start, reach->max_walk);
}

/* `aboard` asks for the journeys whose last ride ends at the stop itself. */
static Reach
search_reach(CallSite *site, bool aboard)
{
	Reach reach = {.query = query_from_arguments(site)};
	const Timetable *timetable = site->timetable;
	Endpoint *places = new_array(Endpoint, timetable->stops.count);
	Pair *pairs = raw_array(Pair, timetable->stops.count);

	if (takes(site->args, "max_walk"))
	{
		reach.max_walk = argument_max_walk(site);
		reach.walks = point_walks_of(timetable);
	}
	read_origin(site, &reach);
	for (StopIndex stop = 0; stop < timetable->stops.count; stop++)
	{
		Endpoint *place = &places[reach.stops.count];

		CHECK_FOR_INTERRUPTS();
		if (aboard ? timetable->stops.items[stop].location_type != LOCATION_STOP
		           : !is_stop_or_station(timetable, stop))
			continue;
		if (aboard)
			*vector_add(*place) = (Edge){stop, 0};
		else
			*place = endpoint_of_stop(timetable, stop, false);
		pairs[reach.stops.count] = (Pair){
		    &reach.origin, place, aboard ? NONE : query_walk(&reach.query, &reach.origin, stop)};
		*vector_add(reach.stops) = stop;
	}

	Exits exits = exits_of(reach.query.days, places, reach.stops.count);

	if (reach.stops.count > 0)
		reach.journeys = plan_row(&reach.query, pairs, &exits);
	return reach;
}

static void
add_range(WalkingRanges *ranges, const Reach *reach, const Spot *centre, Seconds from)
{
	double metres = (reach->query.latest - from) * reach->query.days->timetable->walk_speed;

	if (!isnan(centre->lat) && !isnan(centre->lon))
		*vector_add(*ranges) = (WalkingRange){*centre, Min(metres, reach->max_walk)};
}

WalkingArea
reach_walking_area(CallSite *site)
{
	Reach reach = search_reach(site, true);
	WalkingRanges ranges = {0};

	if (reach.query.max_price >= 0)
		add_range(&ranges, &reach, &reach.start, reach.query.earliest);
	for (int32 i = 0; i < reach.stops.count; i++)
		if (reach.journeys[i].count > 0)
			add_range(&ranges, &reach,
			          place_spot(reach.walks.stops, reach.walks.streets, reach.stops.items[i]),
			          reach.journeys[i].items[0].arrival);
	return walking_area(reach.walks.streets, ranges);
}

/* Among those in the currency of the first that has a price. */
static const Journey *
cheapest_of(const Journeys *journeys)
{
	const Journey *cheapest = journeys->items;

	for (const Journey *other = cheapest; other < journeys->items + journeys->count; other++)
		if (other->price < cheapest->price &&
		    (cheapest->fare == NULL || other->fare == cheapest->fare))
			cheapest = other;
	return cheapest;
}

PG_FUNCTION_INFO_V1(cfare_reach);
Datum
cfare_reach(PG_FUNCTION_ARGS)
{
	CallSite *site = call_site(fcinfo);
	FmgrInfo make_point;

	InitMaterializedSRF(fcinfo, 0);
	if (!reach_is_given(site))
		return (Datum) 0;

	Reach reach = search_reach(site, false);

	fmgr_info(own_function("_point"), &make_point);
	for (int32 i = 0; i < reach.stops.count; i++)
	{
		if (reach.journeys[i].count == 0)
			continue;

		const Stop *stop = &site->timetable->stops.items[reach.stops.items[i]];
		const Journey *cheapest = cheapest_of(&reach.journeys[i]);
		ResultRow row = {0};

		row_add_name(&row, &site->timetable->stop_ids, reach.stops.items[i]);
		row_add_summary(&row, &reach.query, reach.journeys[i].items);
		row_add_money(&row, cheapest->price, cheapest->fare);
		row_add_if(
		    &row, !isnan(stop->lat) && !isnan(stop->lon),
		    FunctionCall2(&make_point, Float8GetDatum(stop->lon), Float8GetDatum(stop->lat)));
		put_row(fcinfo, &row);
	}
	return (Datum) 0;
}
