/*
 * explain.c
 *		The lines that explain a price with offers.
 *
 * The regular fare of one traveller comes first. The lines for what the party buys then replace
 * it, so the first of them adds only the difference. The surcharge comes last.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "fare/offers/offer_fare.h"

#define REGULAR_TICKET "regular"

typedef struct Bill
{
	OfferFare *fare;
	const Ride *rides;
	int nrides;
	List *items;
	Money to_replace; /* the regular fare, until the first purchase has taken it back */
	bool regular_is_used;
} Bill;

/* Adds a line for the whole journey. A ticket is marked as held only once. */
static void
add_item(Bill *bill, const char *ticket, const char *reason, Money price, Money amount, bool held)
{
	const Timetable *timetable = bill->fare->fare.timetable;
	const Ride *first = bill->rides;
	FareItem *item = palloc(sizeof(FareItem));
	ListCell *cell;

	*item = (FareItem){.ticket = ticket,
	                   .last_ride = bill->nrides - 1,
	                   .stop = pattern_calls(timetable, first->run.pattern)[first->from].stop,
	                   .time = run_departure(timetable, &first->run, first->from),
	                   .reason = reason,
	                   .price = price,
	                   .amount = amount,
	                   .currency = bill->fare->fare.currency,
	                   .held = held};
	foreach (cell, bill->items)
	{
		const FareItem *other = lfirst(cell);

		if (held && other->held && other->ticket != NULL && strcmp(other->ticket, ticket) == 0)
			item->held = false;
	}
	bill->items = lappend(bill->items, item);
}

static void
add_base_items(Bill *bill)
{
	Fare *base = bill->fare->base;
	ListCell *cell;

	foreach (cell, base->ops->explain(base, bill->rides, bill->nrides))
	{
		FareItem *item = palloc(sizeof(FareItem));

		*item = *(const FareItem *) lfirst(cell);
		item->price = from_base(bill->fare, item->price);
		item->amount = from_base(bill->fare, item->amount);
		item->currency = bill->fare->fare.currency;
		bill->items = lappend(bill->items, item);
	}
}

/* Adds the lines of the regular fare for one traveller, and returns it. */
static Money
add_regular_fare(Bill *bill, OfferState state, int32 end)
{
	OfferFare *fare = bill->fare;
	const RelationFare *relation = offer_relation_to(fare, state, end);

	/* Under a fixed price all outcomes of the base tie, so `state` need not hold its cheapest. */
	if (relation == NULL && fare->base != NULL)
	{
		Money price = fare_price_rides(fare->base, bill->rides, bill->nrides, NULL);

		if (price != MONEY_UNKNOWN)
			add_base_items(bill);
		return from_base(fare, price);
	}

	Money price = offer_regular_price(fare, state, end);

	if (relation != NULL)
		add_item(bill, relation->name, "relation", price, price, true);
	else if (price != MONEY_UNKNOWN)
	{
		int32 metres = fare->by_network ? state.metres
		                                : beeline_metres(fare->fare.timetable,
		                                                 limits_of(fare, state)->origin, end);

		add_item(bill, REGULAR_TICKET, psprintf("%d.%03d km", metres / 1000, metres % 1000), price,
		         price, true);
	}
	return price;
}

static char *
describe(const Basket *basket, const TicketChoice *choice, int32 count)
{
	StringInfoData reason;

	initStringInfo(&reason);
	appendStringInfo(&reason, "%d traveller%s", count, count == 1 ? "" : "s");
	if (choice == NULL)
		return reason.data;
	if (strcmp(basket->party->comfort_class, STANDARD_COMFORT) != 0)
		appendStringInfo(&reason, ", %s", basket->party->comfort_class);
	if (choice->offer != NULL && choice->discount != NULL)
		appendStringInfo(&reason, ", with %s", choice->discount->name);
	if (choice->needs & basket->held)
		appendStringInfoString(&reason, ", already held");
	return reason.data;
}

static void
add_purchase(Bill *bill, Purchase purchase, int32 travellers, int32 tickets)
{
	const TicketChoice *choice = purchase.choice;
	const char *name = choice->offer != NULL      ? choice->offer->name
	                   : choice->discount != NULL ? choice->discount->name
	                                              : NULL;
	Money amount = purchase.price * tickets - bill->to_replace;

	bill->regular_is_used |= choice->offer == NULL;
	if (name != NULL || amount != 0)
		add_item(bill, name != NULL ? name : REGULAR_TICKET,
		         describe(bill->fare->basket, choice, travellers), purchase.price, amount,
		         name != NULL);
	bill->to_replace = 0;
}

/* One ticket for the whole party if that is cheaper, and else a line for each group. */
static void
add_purchases(Bill *bill, OfferSet valid, Money regular)
{
	const Basket *basket = bill->fare->basket;
	Purchase together = basket_for_party(basket, valid);
	OfferSet for_party = 0;

	for (int32 i = 0; i < basket->for_party.count; i++)
		for_party |= basket->for_party.items[i].needs;
	if (together.price < basket_price(basket, valid & ~for_party, regular))
		add_purchase(bill, together, basket->party->count, 1);
	else
		for (const TravellerGroup *group = basket->groups.items;
		     group < basket->groups.items + basket->groups.count; group++)
			add_purchase(bill, basket_for_traveller(basket, group, valid, regular), group->count,
			             group->count);
}

/* The line points at the first ride that has the dearest surcharge. */
static void
add_surcharge(Bill *bill, OfferState state)
{
	const OfferFare *fare = bill->fare;
	int32 travellers = fare->basket->party->count, ride = 0;
	Money price = surcharge_of(fare, state);

	add_item(bill, fare->catalogue->surcharges.items[state.surcharge].name,
	         describe(fare->basket, NULL, travellers), price, price * travellers, true);
	while (fare->catalogue->trip_surcharge[bill->rides[ride].run.trip] != state.surcharge)
		ride++;

	FareItem *item = llast(bill->items);
	const Ride *first = &bill->rides[ride];

	item->first_ride = item->last_ride = ride;
	item->stop = pattern_calls(fare->fare.timetable, first->run.pattern)[first->from].stop;
	item->time = run_departure(fare->fare.timetable, &first->run, first->from);
}

List *
offer_explain(Fare *self, const Ride *rides, int nrides)
{
	Bill bill = {.fare = (OfferFare *) self, .rides = rides, .nrides = nrides};
	const Ride *last = &rides[nrides - 1];
	int32 end = pattern_calls(self->timetable, last->run.pattern)[last->to].stop;
	FareSteps steps = {0};

	if (fare_price_rides(self, rides, nrides, &steps) == MONEY_UNKNOWN)
	{
		if (bill.fare->base != NULL)
			add_base_items(&bill);
		else
			add_item(&bill, NULL, NULL, MONEY_UNKNOWN, MONEY_UNKNOWN, false);
		return bill.items;
	}

	OfferState state = offer_state(&steps.items[steps.count - 1].after);
	OfferSet valid = offers_valid_at(bill.fare, state, end);
	Money regular = add_regular_fare(&bill, state, end);
	int nregular = list_length(bill.items);

	bill.to_replace = regular != MONEY_UNKNOWN ? regular : 0;
	add_purchases(&bill, valid, regular);
	for (int i = 0; i < nregular && !bill.regular_is_used; i++)
		((FareItem *) list_nth(bill.items, i))->held = false;
	if (state.surcharge != 0)
		add_surcharge(&bill, state);
	return bill.items;
}
