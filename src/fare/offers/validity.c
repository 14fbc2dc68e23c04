/*
 * validity.c
 *		When the offers of a basket hold: their days, hours, and rules for booking and return.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/datetime.h"

#include "fare/offers/validity.h"

#define DAYS_KEPT 16
#define SUNDAY 7
#define FRIDAY 5

/* On one day of an offer: the span of the first boarding, and the end of the last ride. */
typedef struct Hours
{
	int64 opens, closes, ends;
} Hours;

struct Validity
{
	const Basket *basket;
	OfferSet timed;
	DateADT days[DAYS_KEPT];
	Hours *hours; /* by day modulo DAYS_KEPT, and then by offer */
};

Validity *
validity_create(const Basket *basket)
{
	Validity *validity = palloc0(sizeof(Validity));

	validity->basket = basket;
	validity->hours = raw_array(Hours, DAYS_KEPT * basket->noffers);
	for (int i = 0; i < DAYS_KEPT; i++)
		validity->days[i] = NO_DATE;
	for (int32 i = 0; i < basket->noffers; i++)
	{
		const Offer *offer = basket->offers[i];
		bool by_booking = offer->advance_days != NONE || offer->needs_return;

		if (offer->by_calendar || (by_booking && !(basket->held >> i & 1)))
			validity->timed |= (OfferSet) 1 << i;
	}
	return validity;
}

OfferSet
validity_timed(const Validity *validity)
{
	return validity->timed;
}

/* As AT TIME ZONE reads it in the agency's zone. The clock may run past 24:00. */
static int64
wall_instant(const Timetable *timetable, DateADT day, Seconds clock)
{
	struct pg_tm fields = {.tm_hour = clock / SECS_PER_HOUR % HOURS_PER_DAY,
	                       .tm_min = clock / SECS_PER_MINUTE % MINS_PER_HOUR,
	                       .tm_sec = clock % SECS_PER_MINUTE};

	j2date(day + clock / SECS_PER_DAY + POSTGRES_EPOCH_JDATE, &fields.tm_year, &fields.tm_mon,
	       &fields.tm_mday);
	return (int64) day * SECS_PER_DAY + clock +
	       DetermineTimeZoneOffset(&fields, timetable->timezones[0]);
}

/*
 * Is the offer open on this day, given the party's dates? An owned pass needs no booking or return.
 */
static bool
holds_on(const Basket *basket, int number, DateADT day)
{
	const Offer *offer = basket->offers[number];
	const Party *party = basket->party;
	int weekday = (j2day(day + POSTGRES_EPOCH_JDATE) + SUNDAY - 1) % SUNDAY + 1;
	int stay = offer->weekend_rule && weekday <= FRIDAY ? SUNDAY - weekday : 0;

	if (day < offer->first_day || day > offer->last_day || !(offer->weekdays >> weekday & 1))
		return false;
	return (basket->held >> number & 1) ||
	       ((offer->advance_days == NONE || day - offer->advance_days >= party->booking_date) &&
	        (!offer->needs_return || party->return_date >= day + stay));
}

static Hours
work_out_hours(const Basket *basket, int number, DateADT day)
{
	const Timetable *timetable = basket->catalogue->traits->timetable;
	const Offer *offer = basket->offers[number];

	if (!holds_on(basket, number, day))
		return (Hours){FOREVER, -FOREVER, -FOREVER};

	int64 opens = wall_instant(timetable, day, offer->from_time);

	if (offer->until_time == NONE)
		return (Hours){opens, wall_instant(timetable, day, SECS_PER_DAY) - 1, FOREVER};

	int64 ends = wall_instant(timetable, day, offer->until_time);

	return (Hours){opens, ends, ends};
}

/* As work_out_hours, but remembered. */
static Hours
hours_on(Validity *validity, int offer, DateADT day)
{
	int slot = (uint32) day % DAYS_KEPT;
	Hours *hours = validity->hours + slot * validity->basket->noffers;

	if (validity->days[slot] != day)
	{
		CHECK_FOR_INTERRUPTS();
		foreach_offer (number, validity->timed)
			hours[number] = work_out_hours(validity->basket, number, day);
		validity->days[slot] = day;
	}
	return hours[offer];
}

/* The last local day whose hours can include the instant: no time zone is a day away from UTC. */
static DateADT
last_day_at(int64 instant)
{
	return instant / SECS_PER_DAY + 1;
}

/* The first such day, or one before it. The hours of a day may run past midnight. */
static DateADT
first_day_at(const Validity *validity, int offer, int64 instant)
{
	Seconds span = validity->basket->offers[offer]->until_time;

	return (instant - Max(span, SECS_PER_DAY)) / SECS_PER_DAY - 1 - (instant < span + SECS_PER_DAY);
}

int64
validity_latest_end(Validity *validity, int offer, int64 start)
{
	for (DateADT day = last_day_at(start); day >= first_day_at(validity, offer, start); day--)
	{
		Hours hours = hours_on(validity, offer, day);

		if (hours.opens <= start && start <= hours.closes)
			return hours.ends;
	}
	return -FOREVER;
}

int64
validity_earliest_start(Validity *validity, int offer, int64 earliest, int64 latest, int64 end)
{
	for (DateADT day = first_day_at(validity, offer, earliest); day <= last_day_at(latest); day++)
	{
		Hours hours = hours_on(validity, offer, day);

		if (hours.opens <= latest && hours.closes >= earliest && hours.ends >= end)
			return Max(hours.opens, earliest);
	}
	return FOREVER;
}

bool
validity_improves(Validity *validity, int offer, int64 earliest, int64 latest)
{
	for (DateADT day = first_day_at(validity, offer, earliest); day <= last_day_at(latest); day++)
	{
		Hours hours = hours_on(validity, offer, day);

		if (hours.opens > earliest && hours.opens <= latest &&
		    validity_latest_end(validity, offer, hours.opens - 1) < Min(hours.ends, latest))
			return true;
	}
	return false;
}
