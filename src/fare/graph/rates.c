/*
 * rates.c
 *		Prices by the kilometre, in whole numbers.
 */
#include "postgres.h"

#include "fare/graph/model.h"
#include "support/decimal.h"

#define CENT_PLACES 2
#define METRE_PLACES 3 /* of a kilometre */
#define MOST_PLACES 18

/* Leaves room for a few additions below MONEY_UNKNOWN. */
#define LARGEST_TOTAL (MONEY_LIMIT * 1000)

static int64
ten_to(int power)
{
	int64 result = 1;

	while (power-- > 0)
		result *= 10;
	return result;
}

void
model_set_rates(Model *model, Ticket *tickets, const Numeric *per_km, int32 count)
{
	int places = 0;

	for (int32 i = 0; i < count; i++)
		if (per_km[i] != NULL)
			places = Max(places, numeric_places_needed(per_km[i]) + METRE_PLACES);
	model->has_rates = places > 0;
	if (!model->has_rates)
		return;
	model->scale = Max(model->scale, CENT_PLACES);
	places = Max(places, model->scale);
	if (places > MOST_PLACES)
		ereport(
		    ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
		    errmsg("a price or per_km of model \"%s\" has too many decimal places", model->name),
		    errhint("Round it to at most %d.", MOST_PLACES - METRE_PLACES));
	model->cent = ten_to(model->scale - CENT_PLACES);
	model->rate_units = ten_to(places - CENT_PLACES);
	for (int32 i = 0; i < count; i++)
		if (per_km[i] != NULL)
		{
			tickets[i].has_rate = true;
			tickets[i].rate = money_from_numeric(
			    per_km[i], places - METRE_PLACES,
			    psprintf("per_km of ticket \"%s\" of model \"%s\"", tickets[i].name, model->name));
		}
}

static Money
checked_total(const Model *model, int128 total)
{
	if (unlikely(total > LARGEST_TOTAL || total < -LARGEST_TOTAL))
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
		        errmsg("the price of a journey under model \"%s\" is out of range", model->name));
	return total;
}

Money
price_by_rate(const Model *model, const Ticket *ticket, int64 metres)
{
	if (ticket->price == MONEY_UNKNOWN)
		return MONEY_UNKNOWN;

	int64 cent = model->rate_units;
	int128 units = (int128) ticket->price * (model->cent == 1 ? cent : cent / model->cent) +
	               (int128) ticket->rate * metres + cent / 2;

	/* Nearly always the sum fits 64 bits, whose division is much quicker. */
	int128 cents = units >= 0 && units <= PG_INT64_MAX ? (int64) units / cent
	                                                   : units / cent - (units % cent < 0);

	return checked_total(model, cents * model->cent);
}

Money
add_prices(const Model *model, Money a, Money b)
{
	return a == MONEY_UNKNOWN || b == MONEY_UNKNOWN ? MONEY_UNKNOWN : checked_total(model, a + b);
}
