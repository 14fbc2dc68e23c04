/*
 * price.c
 *		The functions of a given journey: price, explain_fare and leg_stops.
 */
#include "postgres.h"

#include "journey/legs.h"
#include "journey/query.h"

/* False if the feed or the legs are NULL. */
static bool
open_journey(CallSite *site, ReadLegs *legs, Journey *journey)
{
	if (!given(site->args, "feed") || !given(site->args, "legs"))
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

PG_FUNCTION_INFO_V1(cfare_explain_fare);
Datum
cfare_explain_fare(PG_FUNCTION_ARGS)
{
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
		ResultRow row = {0};

		row_add_int(&row, foreach_current_index(cell) + 1);
		row_add_text(&row, item->ticket);
		row_add_int(&row, legs.positions[item->first_ride]);
		row_add_int(&row, legs.positions[item->last_ride]);
		row_add_name(&row, &site->timetable->stop_ids, item->stop);
		row_add(&row, instant_datum(legs.epoch, item->time));
		row_add_text(&row, item->reason);
		row_add_money(&row, item->price, site->fare);
		row_add_money(&row, item->amount, site->fare);
		row_add_text(&row, item->currency);
		row_add_money(&row, journey.price, site->fare);
		put_row(fcinfo, &row);
	}
	return (Datum) 0;
}

PG_FUNCTION_INFO_V1(cfare_leg_stops);
Datum
cfare_leg_stops(PG_FUNCTION_ARGS)
{
	CallSite *site = call_site(fcinfo);
	ReadLegs legs;
	Journey journey;
	int seq = 0;

	InitMaterializedSRF(fcinfo, 0);
	if (!open_journey(site, &legs, &journey))
		return (Datum) 0;
	for (int32 i = 0; i < legs.nrides; i++)
		for (CallPosition call = legs.rides[i].from; call <= legs.rides[i].to; call++)
		{
			const Timetable *timetable = site->timetable;
			const Run *run = &legs.rides[i].run;
			const Call *at = &pattern_calls(timetable, run->pattern)[call];
			int32 sequences = timetable->trips.items[run->trip].sequences;
			ResultRow row = {0};

			row_add_int(&row, ++seq);
			row_add_int(&row, legs.positions[i]);
			row_add_name(&row, &timetable->stop_ids, at->stop);
			row_add_int(&row, timetable->sequences.items[sequences + call]);
			row_add(&row, instant_datum(legs.epoch, run_arrival(timetable, run, call)));
			row_add(&row, instant_datum(legs.epoch, run_departure(timetable, run, call)));
			row_add_int(&row, call > legs.rides[i].from ? at->metres : 0);
			put_row(fcinfo, &row);
		}
	return (Datum) 0;
}
