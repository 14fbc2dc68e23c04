/*
 * records.c
 *		cfare.try_price and complete_legs: recorded legs, of which some may be unusable.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/datetime.h"

#include "records/records.h"

#define MOST_COLUMNS 3

RecordSite *
record_site(CallSite *site)
{
	if (unlikely(site->own == NULL))
	{
		MemoryContext caller = MemoryContextSwitchTo(site->call->flinfo->fn_mcxt);
		RecordSite *records = palloc0(sizeof(RecordSite));

		get_call_result_type(site->call, NULL, &records->columns);
		BlessTupleDesc(records->columns);
		site->own = records;
		MemoryContextSwitchTo(caller);
	}
	return site->own;
}

Datum
record_answer(CallSite *site, Datum first, Datum second)
{
	Datum values[MOST_COLUMNS] = {first, second};
	bool nulls[MOST_COLUMNS] = {false, second == 0, true};

	return HeapTupleGetDatum(heap_form_tuple(record_site(site)->columns, values, nulls));
}

Datum
record_problem(CallSite *site, const char *problem)
{
	TupleDesc columns = record_site(site)->columns;
	Datum values[MOST_COLUMNS] = {0};
	bool nulls[MOST_COLUMNS] = {true, true, true};

	values[columns->natts - 1] = CStringGetTextDatum(problem);
	nulls[columns->natts - 1] = false;
	return HeapTupleGetDatum(heap_form_tuple(columns, values, nulls));
}

/* Gives NULL, or what is wrong with the record. */
static const char *
read_record(CallSite *site, ReadLegs *legs)
{
	if (!given(site, ARG_FEED))
		return "feed is NULL";
	call_site_open(site);
	if (!given(site, ARG_LEGS))
		return "legs is NULL";

	const Timetable *timetable = site->timetable;
	const char *problem = try_read_legs(site, legs);

	for (int32 i = 0; problem == NULL && i < legs->nrides; i++)
	{
		const Run *run = &legs->rides[i].run;
		int year, month, day;

		if (service_runs_on(timetable, timetable->trips.items[run->trip].service, run->day))
			continue;
		j2date(run->day + POSTGRES_EPOCH_JDATE, &year, &month, &day);
		problem = psprintf("leg %d: trip \"%s\" does not run on %04d-%02d-%02d", legs->positions[i],
		                   name_of(&timetable->trip_ids, run->trip), year, month, day);
	}
	return problem;
}

PG_FUNCTION_INFO_V1(cfare_try_price);
Datum
cfare_try_price(PG_FUNCTION_ARGS)
{
	CallSite *site = call_site(fcinfo);
	ReadLegs legs;
	const char *problem = read_record(site, &legs);

	if (problem != NULL)
		return record_problem(site, problem);

	Journey journey = {.rides = legs.rides, .nrides = legs.nrides};

	price_journey(site->fare, legs.epoch, &journey);
	if (journey.fare == NULL)
		return record_problem(site, site->fare == NULL ? "there are no fares to price it by"
		                                               : "no fare covers this journey");
	return record_answer(
	    site, NumericGetDatum(money_to_numeric(journey.price, journey.fare->scale)),
	    journey.fare->currency != NULL ? CStringGetTextDatum(journey.fare->currency) : 0);
}

PG_FUNCTION_INFO_V1(cfare_complete_legs);
Datum
cfare_complete_legs(PG_FUNCTION_ARGS)
{
	CallSite *site = call_site(fcinfo);
	ReadLegs legs;
	const char *problem = read_record(site, &legs);
	Datum *elements = NULL;

	if (problem != NULL)
		return record_problem(site, problem);

	int count = argument_elements(site, ARG_LEGS, &elements);

	for (int32 i = 0; i < legs.nrides; i++)
		elements[legs.positions[i] - 1] = ride_to_leg(site, legs.epoch, &legs.rides[i]);
	return record_answer(
	    site,
	    PointerGetDatum(construct_array(elements, count, site->leg_columns->tdtypeid, -1, false,
	                                    TYPALIGN_DOUBLE)),
	    0);
}
