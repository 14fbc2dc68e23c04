/*
 * held_tickets.c
 *		The tickets that a rider buys for a journey: cfare.explain_fare without those replaced.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "journey/legs.h"
#include "journey/query.h"

static bool
is_same_purchase(const FareItem *a, const FareItem *b)
{
	return strcmp(a->ticket, b->ticket) == 0 && a->first_ride == b->first_ride &&
	       a->last_ride == b->last_ride;
}

/*
 * The ticket that a line which is not held pays towards: the same one for further travellers, else
 * the next, which replaced it, else the last. NULL if no ticket is held.
 */
static FareItem *
paid_towards(const List *items, int position)
{
	const FareItem *line = list_nth(items, position);
	FareItem *found = NULL;
	ListCell *cell;

	foreach (cell, items)
	{
		FareItem *item = lfirst(cell);

		if (!item->held || item->ticket == NULL)
			continue;
		found = item;
		if (foreach_current_index(cell) > position || is_same_purchase(item, line))
			break;
	}
	return found;
}

static void
fold_into_held_tickets(const List *items)
{
	ListCell *cell;

	foreach (cell, items)
	{
		const FareItem *line = lfirst(cell);
		FareItem *ticket = line->held || line->ticket == NULL
		                       ? NULL
		                       : paid_towards(items, foreach_current_index(cell));

		CHECK_FOR_INTERRUPTS();
		if (ticket == NULL)
			continue;
		ticket->first_ride = Min(ticket->first_ride, line->first_ride);
		if (ticket->amount != MONEY_UNKNOWN && line->amount != MONEY_UNKNOWN)
			ticket->amount += line->amount;
	}
}

PG_FUNCTION_INFO_V1(cfare_held_tickets);
Datum
cfare_held_tickets(PG_FUNCTION_ARGS)
{
	CallSite *site = call_site(fcinfo);
	ReadLegs legs;
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	if (!given(site->args, "feed") || !given(site->args, "legs"))
		return (Datum) 0;
	call_site_open(site);
	read_legs(site, &legs);

	Journey journey = {.rides = legs.rides, .nrides = legs.nrides};

	price_journey(site->fare, legs.epoch, &journey);

	List *items = explain_journey(site->fare, legs.epoch, &journey);

	fold_into_held_tickets(items);
	foreach (cell, items)
	{
		const FareItem *item = lfirst(cell);
		ResultRow row = {0};

		if (!item->held || item->ticket == NULL)
			continue;
		row_add_text(&row, item->ticket);
		row_add_int(&row, legs.positions[item->first_ride]);
		row_add_int(&row, legs.positions[item->last_ride]);
		row_add_money(&row, item->amount, site->fare);
		row_add_text(&row, item->currency);
		put_row(fcinfo, &row);
	}
	return (Datum) 0;
}
