/*
 * legs_in.c
 *		Finds the rides that an array of cfare.leg stands for.
 *
 * Legs that people make lack what ours have, so the gaps are filled: a call is found by its
 * stop, a visit of a loop by its time, and the time by the service date.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "journey/legs.h"

#define LONGEST_JOURNEY (400 * SECS_PER_DAY)

/* The years 1 to 9999, roughly, in days from PostgreSQL's epoch. */
#define FIRST_DAY (-730000)
#define LAST_DAY 2921000

typedef struct Leg
{
	const Timetable *timetable;
	Datum values[LEG_COLUMNS];
	bool nulls[LEG_COLUMNS];
	const Trip *trip;
	const Call *calls;
	int32 ncalls;
} Leg;

/* The calls that one end of a leg can be. */
typedef struct GivenEnd
{
	int32 first, last;
	StopIndex stop; /* NONE for any of them */
} GivenEnd;

static int32
find_name(const Names *names, Datum id)
{
	const text *name = DatumGetTextPP(id);

	return names_find_bytes(names, VARDATA_ANY(name), VARSIZE_ANY_EXHDR(name));
}

static bool
is_named(const Timetable *timetable, StopIndex stop, const text *id)
{
	return stop != NONE &&
	       name_equals(&timetable->stop_ids, stop, VARDATA_ANY(id), VARSIZE_ANY_EXHDR(id));
}

/* A station stands for its platforms. */
static bool
can_end_at(const Leg *leg, const GivenEnd *end, CallPosition call)
{
	StopIndex stop = leg->calls[call].stop;

	return end->stop == NONE || end->stop == stop ||
	       end->stop == leg->timetable->stops.items[stop].parent;
}

static int32
call_by_sequence(const Leg *leg, int32 sequence)
{
	const int32 *sequences = leg->timetable->sequences.items + leg->trip->sequences;
	int64 guess = (int64) sequence - sequences[0];

	if (guess >= 0 && guess < leg->ncalls && sequences[guess] == sequence)
		return guess;
	for (CallPosition call = 0; call < leg->ncalls; call++)
		if (sequences[call] == sequence)
			return call;
	return NONE;
}

static int64
instant_of(const Leg *leg, int column)
{
	return DatumGetTimestampTz(leg->values[column]) / USECS_PER_SEC;
}

/* The service day on which the trip would start nearest to this instant. */
static DateADT
day_for_start(const Leg *leg, int64 start)
{
	const int32 *starts = leg->timetable->starts.items + leg->trip->first_start;
	Seconds typical = leg->trip->nstarts > 0 ? (starts[0] + starts[leg->trip->nstarts - 1]) / 2 : 0;
	int32 timezone = pattern_timezone(leg->timetable, leg->trip->pattern);

	return local_time(leg->timetable->timezones[timezone], start - typical + SECS_PER_DAY / 2).day;
}

/* How far the leg's departure is from any that the timetable has at this call. */
static int64
delay_at(const Leg *leg, CallPosition call)
{
	const Timetable *timetable = leg->timetable;
	int64 start =
	    instant_of(leg, LEG_DEPARTURE) - timetable->times.items[leg->trip->times + call].departure;
	DateADT day = leg->nulls[LEG_SERVICE_DATE] ? day_for_start(leg, start)
	                                           : DatumGetDateADT(leg->values[LEG_SERVICE_DATE]);
	int64 least = PG_INT64_MAX;

	start -= service_day_start(timetable, leg->trip->pattern, day);
	for (int32 i = 0; i < leg->trip->nstarts; i++)
		least = Min(least, llabs(start - timetable->starts.items[leg->trip->first_start + i]));
	return least;
}

/* How badly a pair of calls fits the leg's times; without times, the shortest ride is best. */
static int64
misfit(const Leg *leg, int32 from, int32 to)
{
	const CallTime *times = leg->timetable->times.items + leg->trip->times;
	int64 seconds = 0;

	if (!leg->nulls[LEG_DEPARTURE])
		seconds += Min(delay_at(leg, from), NEVER);
	if (!leg->nulls[LEG_DEPARTURE] && !leg->nulls[LEG_ARRIVAL])
		seconds += Min(llabs(instant_of(leg, LEG_ARRIVAL) - instant_of(leg, LEG_DEPARTURE) -
		                     (times[to].arrival - times[from].departure)),
		               NEVER);
	return seconds * leg->ncalls + to - from;
}

/* One call by its sequence, or else those at its stop. A stop that does not fit leaves none. */
static const char *
candidate_calls(const Leg *leg, int sequence_column, int stop_column, GivenEnd *end)
{
	const Timetable *timetable = leg->timetable;

	if (leg->nulls[sequence_column])
	{
		if (leg->nulls[stop_column])
			return "it lacks a stop";

		StopIndex stop = find_name(&timetable->stop_ids, leg->values[stop_column]);

		*end = (GivenEnd){0, stop != NONE ? leg->ncalls - 1 : NONE, stop};
		return NULL;
	}

	CallPosition call = call_by_sequence(leg, DatumGetInt32(leg->values[sequence_column]));

	*end = (GivenEnd){call, call, NONE};
	if (call == NONE)
		return psprintf("its trip has no stop_sequence %d",
		                DatumGetInt32(leg->values[sequence_column]));
	if (!leg->nulls[stop_column])
	{
		const text *id = DatumGetTextPP(leg->values[stop_column]);
		StopIndex stop = leg->calls[call].stop;

		if (!is_named(timetable, stop, id) &&
		    !is_named(timetable, timetable->stops.items[stop].parent, id))
			end->last = NONE;
	}
	return NULL;
}

static char *
end_text(const Leg *leg, int sequence_column, int stop_column)
{
	char *stop = leg->nulls[stop_column]
	                 ? "the stop"
	                 : psprintf("stop \"%s\"", TextDatumGetCString(leg->values[stop_column]));

	return leg->nulls[sequence_column] ? stop
	                                   : psprintf("%s at stop_sequence %d", stop,
	                                              DatumGetInt32(leg->values[sequence_column]));
}

static const char *
find_calls(const Leg *leg, Ride *ride)
{
	GivenEnd start, end;
	const char *problem;

	if ((problem = candidate_calls(leg, LEG_FROM_SEQUENCE, LEG_FROM_STOP_ID, &start)) != NULL ||
	    (problem = candidate_calls(leg, LEG_TO_SEQUENCE, LEG_TO_STOP_ID, &end)) != NULL)
		return problem;
	ride->from = NONE;
	for (int32 from = start.first; from <= start.last; from++)
	{
		if (!can_end_at(leg, &start, from))
			continue;
		for (int32 to = Max(end.first, from + 1); to <= end.last; to++)
		{
			CHECK_FOR_INTERRUPTS();
			if (can_end_at(leg, &end, to) &&
			    (ride->from == NONE || misfit(leg, from, to) < misfit(leg, ride->from, ride->to)))
			{
				ride->from = from;
				ride->to = to;
			}
		}
	}
	if (ride->from != NONE)
		return NULL;
	return psprintf("trip \"%s\" does not go from %s to %s",
	                TextDatumGetCString(leg->values[LEG_TRIP_ID]),
	                end_text(leg, LEG_FROM_SEQUENCE, LEG_FROM_STOP_ID),
	                end_text(leg, LEG_TO_SEQUENCE, LEG_TO_STOP_ID));
}

static bool
day_in_range(int64 day)
{
	return day >= FIRST_DAY && day <= LAST_DAY;
}

static const char *
check_times(const Leg *leg)
{
	if (leg->nulls[LEG_DEPARTURE] && leg->nulls[LEG_SERVICE_DATE])
		return "it has neither a departure nor a service_date";
	if (leg->nulls[LEG_DEPARTURE] && leg->trip->nstarts != 1)
		return "its trip runs by frequency, so it needs a departure";
	if ((!leg->nulls[LEG_DEPARTURE] &&
	     !day_in_range(instant_of(leg, LEG_DEPARTURE) / SECS_PER_DAY)) ||
	    (!leg->nulls[LEG_SERVICE_DATE] &&
	     !day_in_range(DatumGetDateADT(leg->values[LEG_SERVICE_DATE]))))
		return "its date is out of range";
	return NULL;
}

/* A recorded departure shifts the whole run, so that late vehicles are priced as they ran. */
static const char *
place_in_time(const Leg *leg, ReadLegs *legs, Ride *ride)
{
	const Timetable *timetable = leg->timetable;
	Seconds offset = timetable->times.items[leg->trip->times + ride->from].departure;
	int64 start = leg->nulls[LEG_DEPARTURE]
	                  ? service_day_start(timetable, leg->trip->pattern,
	                                      DatumGetDateADT(leg->values[LEG_SERVICE_DATE])) +
	                        timetable->starts.items[leg->trip->first_start]
	                  : instant_of(leg, LEG_DEPARTURE) - offset;

	if (legs->nrides == 0)
		legs->epoch = start - start % SECS_PER_DAY;
	else if (start + offset < legs->epoch + run_departure(timetable, &ride[-1].run, ride[-1].from))
		return "it leaves before the ride ahead of it";
	if (start - legs->epoch > LONGEST_JOURNEY)
		return "it leaves more than a year after the first ride";
	ride->run.start = start - legs->epoch;
	ride->run.day = leg->nulls[LEG_SERVICE_DATE] ? day_for_start(leg, start)
	                                             : DatumGetDateADT(leg->values[LEG_SERVICE_DATE]);
	return NULL;
}

static const char *
add_ride(Leg *leg, ReadLegs *legs)
{
	const Timetable *timetable = leg->timetable;
	TripIndex trip = find_name(&timetable->trip_ids, leg->values[LEG_TRIP_ID]);
	Ride *ride = &legs->rides[legs->nrides];
	const char *problem;

	if (trip == NONE || timetable->trips.items[trip].pattern == NONE)
		return psprintf(trip == NONE ? "feed \"%s\" has no trip \"%s\""
		                             : "feed \"%s\" has no stop times for trip \"%s\"",
		                timetable->feed, TextDatumGetCString(leg->values[LEG_TRIP_ID]));
	leg->trip = &timetable->trips.items[trip];
	leg->calls = pattern_calls(timetable, leg->trip->pattern);
	leg->ncalls = timetable->patterns.items[leg->trip->pattern].ncalls;
	ride->run = (Run){.times = leg->trip->times, .trip = trip, .pattern = leg->trip->pattern};
	ride->seated =
	    legs->nrides > 0 && !leg->nulls[LEG_SEATED] && DatumGetBool(leg->values[LEG_SEATED]);
	if ((problem = check_times(leg)) != NULL || (problem = find_calls(leg, ride)) != NULL)
		return problem;
	return place_in_time(leg, legs, ride);
}

const char *
try_read_legs(const CallSite *site, ReadLegs *legs)
{
	ArrayType *array = DatumGetArrayTypeP(argument_datum(site->args, "legs"));
	int count = ARR_NDIM(array) > 0 ? ARR_DIMS(array)[0] : 0;
	char *next = ARR_DATA_PTR(array);
	Leg leg;

	if (ARR_NDIM(array) > 1)
		return "legs must have one dimension";
	if (ARR_HASNULL(array) && array_contains_nulls(array))
		return "legs must not contain NULL";
	leg.timetable = site->timetable;
	legs->epoch = 0;
	legs->nrides = 0;
	legs->rides = count > RIDES_IN_PLACE ? raw_array(Ride, count) : legs->few_rides;
	legs->positions = count > RIDES_IN_PLACE ? raw_array(int32, count) : legs->few_positions;
	for (int position = 1; position <= count; position++)
	{
		HeapTupleHeader header = DatumGetHeapTupleHeader(PointerGetDatum(next));
		HeapTupleData row = {.t_len = HeapTupleHeaderGetDatumLength(header), .t_data = header};

		next += DOUBLEALIGN(VARSIZE_ANY(next));
		heap_deform_tuple(&row, site->leg_columns, leg.values, leg.nulls);
		if (leg.nulls[LEG_TRIP_ID])
			continue;

		const char *problem = add_ride(&leg, legs);

		if (problem != NULL)
			return psprintf("leg %d: %s", position, problem);
		legs->positions[legs->nrides++] = position;
	}
	return NULL;
}

void
read_legs(const CallSite *site, ReadLegs *legs)
{
	const char *problem = try_read_legs(site, legs);

	if (problem != NULL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("%s", problem));
}
