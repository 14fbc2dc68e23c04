/*
 * legs_out.c
 *		Writes journeys as arrays of cfare.leg.
 */
#include "postgres.h"

#include "journey/legs.h"
#include "journey/query.h"
#include "route/days/trace.h"

static Datum
walk_to_leg(const CallSite *site, int64 epoch, StopIndex from, StopIndex to, Seconds departure,
            Seconds arrival)
{
	ResultRow row = {0};

	row_add_null(&row); /* trip_id */
	row_add_null(&row); /* route_id */
	row_add_name(&row, &site->timetable->stop_ids, from);
	row_add_name(&row, &site->timetable->stop_ids, to);
	row_add(&row, instant_datum(epoch, departure));
	row_add(&row, instant_datum(epoch, arrival));
	while (row.count < LEG_SEATED)
		row_add_null(&row);
	row_add(&row, BoolGetDatum(false));
	return row_to_record(site->leg_columns, &row);
}

Datum
ride_to_leg(const CallSite *site, int64 epoch, const Ride *ride)
{
	const Timetable *timetable = site->timetable;
	const Run *run = &ride->run;
	const Call *calls = pattern_calls(timetable, run->pattern);
	const int32 *sequences =
	    timetable->sequences.items + timetable->trips.items[run->trip].sequences;
	ResultRow row = {0};

	row_add_name(&row, &timetable->trip_ids, run->trip);
	row_add_name(&row, &timetable->route_ids, trip_route(timetable, run->trip));
	row_add_name(&row, &timetable->stop_ids, calls[ride->from].stop);
	row_add_name(&row, &timetable->stop_ids, calls[ride->to].stop);
	row_add(&row, instant_datum(epoch, run_departure(timetable, run, ride->from)));
	row_add(&row, instant_datum(epoch, run_arrival(timetable, run, ride->to)));
	row_add(&row, DateADTGetDatum(run->day));
	row_add_int(&row, sequences[ride->from]);
	row_add_int(&row, sequences[ride->to]);
	row_add(&row, BoolGetDatum(ride->seated));
	return row_to_record(site->leg_columns, &row);
}

/* The platform of `end` that is nearest to a stop; the stop itself if it is one of them. */
static int32
platform_for(const Timetable *timetable, int32 end, StopIndex stop, bool is_origin)
{
	StopIndex nearest = NONE;
	Seconds shortest = NEVER;

	if (end == NONE)
		return NONE;
	foreach_owned (i, timetable->member_index.items, end)
	{
		StopIndex platform = timetable->members.items[i];
		int32 from = is_origin ? platform : stop, to = is_origin ? stop : platform;

		if (platform == stop)
			return stop;
		foreach_owned (j, timetable->walk_index.items, from)
			if (timetable->walks.items[j].to == to && timetable->walks.items[j].duration < shortest)
			{
				shortest = timetable->walks.items[j].duration;
				nearest = platform;
			}
	}
	return nearest;
}

/* Gives no leg for staying where one is. */
static int
write_walk_alone(const CallSite *site, int64 epoch, const Journey *journey, StopIndex origin,
                 StopIndex destination, Datum *legs)
{
	const Timetable *timetable = site->timetable;
	int32 from = NONE, to = NONE;

	if (origin != NONE)
	{
		Endpoint place = endpoint_of_stop(timetable, origin, true);

		foreach_owned (i, timetable->member_index.items, destination)
		{
			StopIndex platform = timetable->members.items[i];

			if (walk_to_stop(&place, platform) != journey->arrival - journey->departure)
				continue;
			to = platform;
			from = platform_for(timetable, origin, to, true);
			if (from == to)
				return 0;
		}
	}
	legs[0] = walk_to_leg(site, epoch, from, to, journey->departure, journey->arrival);
	return 1;
}

static int
write_rides(const CallSite *site, int64 epoch, const Journey *journey, StopIndex origin,
            StopIndex destination, Datum *legs)
{
	const Timetable *timetable = site->timetable;
	const Call *left = NULL;
	Seconds time = journey->departure;
	int count = 0;

	for (const Ride *ride = journey->rides; ride < journey->rides + journey->nrides; ride++)
	{
		const Call *calls = pattern_calls(timetable, ride->run.pattern);
		StopIndex stop = calls[ride->from].stop;
		int32 from = left != NULL ? left->stop : platform_for(timetable, origin, stop, true);

		if (from != stop && !ride->seated)
			legs[count++] = walk_to_leg(
			    site, epoch, from, stop, time,
			    left != NULL
			        ? time + change_time(timetable->change_index.items, timetable->changes.items,
			                             left->arrival_node, calls[ride->from].departure_node)
			        : run_departure(timetable, &ride->run, ride->from));
		legs[count++] = ride_to_leg(site, epoch, ride);
		left = &calls[ride->to];
		time = run_arrival(timetable, &ride->run, ride->to);
		if (ride == journey->rides + journey->nrides - 1)
		{
			int32 end = platform_for(timetable, destination, left->stop, false);

			if (end != left->stop)
				legs[count++] = walk_to_leg(site, epoch, left->stop, end, time, journey->arrival);
		}
	}
	return count;
}

Datum
journey_to_legs(const CallSite *site, int64 epoch, const Journey *journey, StopIndex origin,
                StopIndex destination)
{
	Datum *legs = palloc(sizeof(Datum) * (2 * journey->nrides + 1));
	int count = journey->nrides == 0
	                ? write_walk_alone(site, epoch, journey, origin, destination, legs)
	                : write_rides(site, epoch, journey, origin, destination, legs);

	return array_of(site->leg_columns->tdtypeid, legs, count);
}
