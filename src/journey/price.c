/*
 * price.c
 *		The functions of a given journey: price, explain_fare and leg_stops.
 */
#include "postgres.h"

#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "journey/legs.h"
#include "journey/query.h"

/* False if the feed or the legs are NULL. */
static bool
open_journey(CallSite *site, ReadLegs *legs, Journey *journey)
{
	if (!given(site, ARG_FEED) || !given(site, ARG_LEGS))
		return false;
	call_site_open(site);
	read_legs(site, legs);
	*journey = (Journey){.rides = legs->rides, .nrides = legs->nrides};
	price_journey(site->fare, legs->epoch, journey);
	return true;
}

PG_FUNCTION_INFO_V1(cfare_price);
Datum
cfare_price(PG_FUNCTION_ARGS)
{
	ReadLegs legs;
	Journey journey;

	if (!open_journey(call_site(fcinfo), &legs, &journey) || journey.fare == NULL)
		PG_RETURN_NULL();
	PG_RETURN_NUMERIC(money_to_numeric(journey.price, journey.fare->scale));
}

typedef struct ResultRow
{
	Datum values[11];
	bool nulls[11];
	int count;
} ResultRow;

static void
add_value(ResultRow *row, Datum value, bool isnull)
{
	row->values[row->count] = value;
	row->nulls[row->count++] = isnull;
}

static void
add_text(ResultRow *row, const char *value)
{
	add_value(row, value != NULL ? CStringGetTextDatum(value) : 0, value == NULL);
}

static void
add_money(ResultRow *row, Money amount, int scale)
{
	bool unknown = amount == MONEY_UNKNOWN;

	add_value(row, unknown ? 0 : NumericGetDatum(money_to_numeric(amount, scale)), unknown);
}

static void
add_stop(ResultRow *row, const Timetable *timetable, int32 stop)
{
	add_text(row, stop != NONE ? name_of(&timetable->stop_ids, stop) : NULL);
}

PG_FUNCTION_INFO_V1(cfare_explain_fare);
Datum
cfare_explain_fare(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	CallSite *site = call_site(fcinfo);
	ReadLegs legs;
	Journey journey;
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	if (!open_journey(site, &legs, &journey))
		return (Datum) 0;
	foreach (cell, explain_journey(site->fare, legs.epoch, &journey))
	{
		const FareItem *item = lfirst(cell);
		ResultRow row = {.count = 0};

		add_value(&row, Int32GetDatum(foreach_current_index(cell) + 1), false);
		add_text(&row, item->ticket);
		add_value(&row, Int32GetDatum(legs.positions[item->first_ride]), false);
		add_value(&row, Int32GetDatum(legs.positions[item->last_ride]), false);
		add_stop(&row, site->timetable, item->stop);
		add_value(&row, instant_datum(legs.epoch, item->time), false);
		add_text(&row, item->reason);
		add_money(&row, item->price, site->fare->scale);
		add_money(&row, item->amount, site->fare->scale);
		add_text(&row, item->currency);
		add_money(&row, journey.price, site->fare->scale);
		tuplestore_putvalues(result->setResult, result->setDesc, row.values, row.nulls);
	}
	return (Datum) 0;
}

PG_FUNCTION_INFO_V1(cfare_leg_stops);
Datum
cfare_leg_stops(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	CallSite *site = call_site(fcinfo);
	ReadLegs legs;
	Journey journey;
	int seq = 0;

	InitMaterializedSRF(fcinfo, 0);
	if (!open_journey(site, &legs, &journey))
		return (Datum) 0;
	for (int32 i = 0; i < legs.nrides; i++)
		for (int32 call = legs.rides[i].from; call <= legs.rides[i].to; call++)
		{
			const Timetable *timetable = site->timetable;
			const Run *run = &legs.rides[i].run;
			const Call *at = &pattern_calls(timetable, run->pattern)[call];
			int32 sequences = timetable->trips.items[run->trip].sequences;
			ResultRow row = {.count = 0};

			CHECK_FOR_INTERRUPTS();
			add_value(&row, Int32GetDatum(++seq), false);
			add_value(&row, Int32GetDatum(legs.positions[i]), false);
			add_stop(&row, timetable, at->stop);
			add_value(&row, Int32GetDatum(timetable->sequences.items[sequences + call]), false);
			add_value(&row, instant_datum(legs.epoch, run_arrival(timetable, run, call)), false);
			add_value(&row, instant_datum(legs.epoch, run_departure(timetable, run, call)), false);
			add_value(&row, Int32GetDatum(call > legs.rides[i].from ? at->metres : 0), false);
			tuplestore_putvalues(result->setResult, result->setDesc, row.values, row.nulls);
		}
	return (Datum) 0;
}
