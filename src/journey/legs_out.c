/*
 * legs_out.c
 *		Writes journeys as arrays of cfare.leg.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "journey/legs.h"
#include "journey/query.h"

typedef struct LegRow
{
	Datum values[LEG_COLUMNS];
	bool nulls[LEG_COLUMNS];
} LegRow;

static void
put(LegRow *row, int column, Datum value)
{
	row->values[column] = value;
	row->nulls[column] = false;
}

static LegRow
start_leg(const Timetable *timetable, int64 epoch, int32 from, int32 to, Seconds departure,
          Seconds arrival)
{
	LegRow row = {{0}};

	memset(row.nulls, true, sizeof(row.nulls));
	if (from != NONE)
		put(&row, LEG_FROM_STOP_ID, CStringGetTextDatum(name_of(&timetable->stop_ids, from)));
	if (to != NONE)
		put(&row, LEG_TO_STOP_ID, CStringGetTextDatum(name_of(&timetable->stop_ids, to)));
	put(&row, LEG_DEPARTURE, instant_datum(epoch, departure));
	put(&row, LEG_ARRIVAL, instant_datum(epoch, arrival));
	put(&row, LEG_SEATED, BoolGetDatum(false));
	return row;
}

static Datum
walk_to_leg(const CallSite *site, int64 epoch, int32 from, int32 to, Seconds departure,
            Seconds arrival)
{
	LegRow row = start_leg(site->timetable, epoch, from, to, departure, arrival);

	return HeapTupleGetDatum(heap_form_tuple(site->leg_columns, row.values, row.nulls));
}

Datum
ride_to_leg(const CallSite *site, int64 epoch, const Ride *ride)
{
	const Timetable *timetable = site->timetable;
	const Run *run = &ride->run;
	const Call *calls = pattern_calls(timetable, run->pattern);
	const int32 *sequences =
	    timetable->sequences.items + timetable->trips.items[run->trip].sequences;
	int32 route = timetable->patterns.items[run->pattern].route;
	LegRow row =
	    start_leg(timetable, epoch, calls[ride->from].stop, calls[ride->to].stop,
	              run_departure(timetable, run, ride->from), run_arrival(timetable, run, ride->to));

	put(&row, LEG_TRIP_ID, CStringGetTextDatum(name_of(&timetable->trip_ids, run->trip)));
	put(&row, LEG_ROUTE_ID, CStringGetTextDatum(name_of(&timetable->route_ids, route)));
	put(&row, LEG_SERVICE_DATE, DateADTGetDatum(run->day));
	put(&row, LEG_FROM_SEQUENCE, Int32GetDatum(sequences[ride->from]));
	put(&row, LEG_TO_SEQUENCE, Int32GetDatum(sequences[ride->to]));
	put(&row, LEG_SEATED, BoolGetDatum(ride->seated));
	return HeapTupleGetDatum(heap_form_tuple(site->leg_columns, row.values, row.nulls));
}

static Seconds
change_duration(const Timetable *timetable, const Call *from, const Call *to)
{
	const int32 *index = timetable->change_index.items + from->arrival_node;

	for (int32 i = index[0]; i < index[1]; i++)
		if (timetable->changes.items[i].to == to->departure_node)
			return timetable->changes.items[i].duration;
	elog(ERROR, "a journey walks where it cannot");
}

/* The platform of `end` that is nearest to a stop; the stop itself if it is one of them. */
static int32
platform_for(const Timetable *timetable, int32 end, int32 stop, bool is_origin)
{
	int32 nearest = NONE;
	Seconds shortest = NEVER;

	if (end == NONE)
		return NONE;
	for (int32 i = timetable->member_index.items[end]; i < timetable->member_index.items[end + 1];
	     i++)
	{
		int32 platform = timetable->members.items[i];
		int32 from = is_origin ? platform : stop, to = is_origin ? stop : platform;

		if (platform == stop)
			return stop;
		for (int32 j = timetable->walk_index.items[from]; j < timetable->walk_index.items[from + 1];
		     j++)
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
write_walk_alone(const CallSite *site, int64 epoch, const Journey *journey, int32 origin,
                 int32 destination, Datum *legs)
{
	const Timetable *timetable = site->timetable;
	int32 from = NONE, to = NONE;

	if (origin != NONE)
	{
		Endpoint place = endpoint_of_stop(timetable, origin, true);

		for (int32 i = timetable->member_index.items[destination];
		     i < timetable->member_index.items[destination + 1]; i++)
		{
			int32 platform = timetable->members.items[i];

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
write_rides(const CallSite *site, int64 epoch, const Journey *journey, int32 origin,
            int32 destination, Datum *legs)
{
	const Timetable *timetable = site->timetable;
	const Call *left = NULL;
	Seconds time = journey->departure;
	int count = 0;

	for (const Ride *ride = journey->rides; ride < journey->rides + journey->nrides; ride++)
	{
		const Call *calls = pattern_calls(timetable, ride->run.pattern);
		int32 stop = calls[ride->from].stop;
		int32 from = left != NULL ? left->stop : platform_for(timetable, origin, stop, true);

		if (from != stop && !ride->seated)
			legs[count++] = walk_to_leg(
			    site, epoch, from, stop, time,
			    left != NULL ? time + change_duration(timetable, left, &calls[ride->from])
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
journey_to_legs(const CallSite *site, int64 epoch, const Journey *journey, int32 origin,
                int32 destination)
{
	Datum *legs = palloc(sizeof(Datum) * (2 * journey->nrides + 1));
	int count = journey->nrides == 0
	                ? write_walk_alone(site, epoch, journey, origin, destination, legs)
	                : write_rides(site, epoch, journey, origin, destination, legs);

	return PointerGetDatum(
	    construct_array(legs, count, site->leg_columns->tdtypeid, -1, false, TYPALIGN_DOUBLE));
}
