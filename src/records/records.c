/*
 * records.c
 *		cfare.try_price and complete_legs: recorded legs, of which some may be unusable.
 */
#include "postgres.h"

#include "utils/datetime.h"

#include "records/records.h"

RecordSite *
record_site(CallSite *site)
{
	if (unlikely(site->own == NULL))
	{
		MemoryContext caller = MemoryContextSwitchTo(site->args->call->flinfo->fn_mcxt);
		RecordSite *records = palloc0(sizeof(RecordSite));

		records->columns = result_columns(site->args->call);
		site->own = records;
		MemoryContextSwitchTo(caller);
	}
	return site->own;
}

static Datum
end_record(CallSite *site, ResultRow *row, const char *problem)
{
	TupleDesc columns = record_site(site)->columns;

	while (row->count < columns->natts - 1)
		row_add_null(row);
	row_add_text(row, problem);
	return row_to_record(columns, row);
}

Datum
record_answer(CallSite *site, ResultRow *row)
{
	return end_record(site, row, NULL);
}

Datum
record_problem(CallSite *site, const char *problem)
{
	return end_record(site, &(ResultRow){0}, problem);
}

/* Gives NULL, or what is wrong with the record. */
static const char *
read_record(CallSite *site, ReadLegs *legs)
{
	if (!given(site->args, "feed"))
		return "feed is NULL";
	call_site_open(site);
	if (!given(site->args, "legs"))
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

	ResultRow row = {0};

	row_add_money(&row, journey.price, journey.fare);
	row_add_text(&row, journey.fare->currency);
	return record_answer(site, &row);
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

	int count = argument_elements(site->args, "legs", &elements);

	for (int32 i = 0; i < legs.nrides; i++)
		elements[legs.positions[i] - 1] = ride_to_leg(site, legs.epoch, &legs.rides[i]);
	return record_answer(site, ROW_OF(array_of(site->leg_columns->tdtypeid, elements, count)));
}
