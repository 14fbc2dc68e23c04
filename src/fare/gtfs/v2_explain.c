/*
 * v2_explain.c
 *		The products of a journey under Fares v2, also where some legs have none.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/gtfs/v2_clock.h"

/* A way to pay for the legs up to one of them. */
typedef struct Payment
{
	Settlement last; /* without a rule if that leg has no price */
	Seconds clock;
	bool in_doubt; /* that is because of a draft */
	int32 unpriced;
	Money total;
	int32 previous;
	int32 first_ride, last_ride;
} Payment;

typedef VECTOR(Payment) Payments;

static bool
is_better(const Payment *a, const Payment *b)
{
	return a->unpriced != b->unpriced ? a->unpriced < b->unpriced : a->total < b->total;
}

/* Among the payments from `first` on, keeps the best for each history and clock. */
static void
keep_payment(Payments *payments, int32 first, const Payment *payment)
{
	int32 same = first;

	while (same < payments->count && (payments->items[same].clock != payment->clock ||
	                                  memcmp(&payments->items[same].last.history,
	                                         &payment->last.history, sizeof(LegHistory)) != 0))
		same++;
	if (same == payments->count)
		*vector_add(*payments) = *payment;
	else if (is_better(payment, &payments->items[same]))
		payments->items[same] = *payment;
}

/* Staying seated on one route joins two rides whatever the rules say. */
static Joining
joins_next(const V2Fare *fare, const Ride *ride)
{
	const V2Tariff *tariff = fare->tariff;

	if (ride_continues(tariff->continuing_routes, tariff->timetable, ride))
		return JOINS;
	return v2_joins(fare, network_of(tariff, &ride->run), stop_of(tariff, &ride->run, ride->to),
	                network_of(tariff, &ride[1].run), stop_of(tariff, &ride[1].run, ride[1].from));
}

/* Extends a payment by the leg of `next` in every way, and by leaving that leg unpriced. */
static void
extend_payment(V2Fare *fare, const Ride *rides, Payment next, Payments *payments, int32 first_new)
{
	const V2Tariff *tariff = fare->tariff;
	const Ride *first = &rides[next.first_ride], *last = &rides[next.last_ride];
	Payment before = payments->items[next.previous];
	LegHistory history = before.last.history;
	Seconds departure = run_departure(tariff->timetable, &first->run, first->from);
	Seconds arrival = run_arrival(tariff->timetable, &last->run, last->to);
	LegEndpoint start =
	    v2_leg_endpoint(fare, stop_of(tariff, &first->run, first->from), departure, false);
	LegEndpoint end = v2_leg_endpoint(fare, stop_of(tariff, &last->run, last->to), arrival, true);

	start.lateness = lateness_at(tariff, before.clock, history.arrival_lag, departure, false);
	end.lateness = lateness_at(tariff, before.clock, history.arrival_lag, arrival, true);
	v2_open_leg(&history, network_of(tariff, &first->run), start);
	for (const Ride *ride = first + 1; ride <= last; ride++)
		v2_join_leg(fare, &history, network_of(tariff, &ride->run));
	v2_settle(fare, &history, end);

	next.last.history = fresh_history(fare->next_doubts);
	next.clock = NEVER;
	next.in_doubt |= fare->in_doubt;
	next.unpriced = before.unpriced + 1;
	next.total = before.total;
	keep_payment(payments, first_new, &next);
	for (int32 i = 0; i < fare->settlements.count && !next.in_doubt; i++)
	{
		next.last = fare->settlements.items[i];
		next.clock = next.last.history.leg_class == NONE ? NEVER
		             : next.last.transfer != NULL        ? before.clock
		                                          : restarted_clock(fare, departure, arrival);
		if (next.last.transfer == NULL)
			next.last.history.arrival_lag = arrival_lag_of(fare, next.clock, arrival);
		next.unpriced = before.unpriced;
		next.total = before.total + next.last.amount;
		keep_payment(payments, first_new, &next);
	}
}

/* Goes through the legs, and returns the index of the best payment for the whole journey. */
static int32
find_payments(V2Fare *fare, const Ride *rides, int nrides, Payments *payments)
{
	int32 first_payment = 0;

	*vector_add(*payments) =
	    (Payment){.last.history = fresh_history(NO_DOUBTS), .clock = NEVER, .previous = NONE};
	for (int first = 0, last = 0; first < nrides; first = ++last)
	{
		Payment next = {.first_ride = first};
		int32 end = payments->count;

		for (; last + 1 < nrides && joins_next(fare, &rides[last]) != STAYS_APART; last++)
			next.in_doubt |= joins_next(fare, &rides[last]) == JOINS_IN_DRAFT;
		next.last_ride = last;
		for (; first_payment < end; first_payment++)
		{
			CHECK_FOR_INTERRUPTS();
			next.previous = first_payment;
			extend_payment(fare, rides, next, payments, end);
		}
	}
	for (int32 i = first_payment + 1; i < payments->count; i++)
		if (is_better(&payments->items[i], &payments->items[first_payment]))
			first_payment = i;
	return first_payment;
}

static char *
describe(char *text, const char *what, const Names *ids, int32 number)
{
	return number == ANY ? text : psprintf("%s, %s %s", text, what, name_of(ids, number));
}

static char *
describe_leg_rule(const V2Tariff *tariff, const LegRule *rule)
{
	char *text = describe("leg rule", "group", &tariff->group_ids, rule->group);

	text = describe(text, "network", &tariff->network_ids, rule->network);
	text = describe(text, "from area", &tariff->area_ids, rule->from_area);
	text = describe(text, "to area", &tariff->area_ids, rule->to_area);
	text = describe(text, "starting in", &tariff->timeframe_ids, rule->from_timeframe);
	return describe(text, "ending in", &tariff->timeframe_ids, rule->to_timeframe);
}

static char *
describe_transfer_rule(const V2Tariff *tariff, const TransferRule *rule)
{
	char *text = describe("transfer rule", "from group", &tariff->group_ids, rule->from_class - 1);

	return describe(text, "to group", &tariff->group_ids, rule->to_class - 1);
}

static FareItem *
new_item(const V2Fare *fare, const Payment *payment, const Ride *rides, int32 product, char *reason)
{
	const V2Tariff *tariff = fare->tariff;
	const Ride *ride = &rides[payment->first_ride];
	FareItem *item = palloc0(sizeof(FareItem));

	item->first_ride = payment->first_ride;
	item->last_ride = payment->last_ride;
	item->stop = stop_of(tariff, &ride->run, ride->from);
	item->time = run_departure(tariff->timetable, &ride->run, ride->from);
	item->reason = reason;
	item->amount = item->price = MONEY_UNKNOWN;
	if (product != NONE)
	{
		const MediumPrices *price_list =
		    &fare->rider_prices->price_lists.items[payment->last.price_list];

		item->ticket = name_of(&tariff->product_ids, product);
		item->reason = describe(reason, "medium", &tariff->medium_ids, price_list->medium);
		item->amount = item->price = price_list->prices[product];
		item->currency = fare->fare.currency;
		item->held = true;
	}
	return item;
}

/* What the leg costs on its own in the first other currency that prices it, or NULL. */
static FareItem *
foreign_item(V2Fare *fare, const Payment *unpriced, const Ride *rides)
{
	for (Fare *next = fare->fare.next_currency; next != NULL; next = next->next_currency)
	{
		V2Fare *other = (V2Fare *) next;
		Payments payments = {0};

		next->ops->begin(next, fare->epoch);

		int32 best = find_payments(other, rides + unpriced->first_ride,
		                           unpriced->last_ride - unpriced->first_ride + 1, &payments);
		Payment paid = *unpriced;

		paid.last = payments.items[best].last;
		if (paid.last.rule != NULL)
			return new_item(other, &paid, rides, paid.last.rule->product,
			                describe_leg_rule(fare->tariff, paid.last.rule));
	}
	return NULL;
}

/* Appends the lines of one leg. A transfer may replace or lengthen the line before. */
static List *
add_items(List *items, V2Fare *fare, const Payment *payment, bool follows_first_leg,
          const Ride *rides)
{
	const LegRule *rule = payment->last.rule;
	const TransferRule *transfer = payment->last.transfer;

	if (rule == NULL)
	{
		FareItem *item = payment->in_doubt ? NULL : foreign_item(fare, payment, rides);

		return lappend(items,
		               item != NULL
		                   ? item
		                   : new_item(fare, payment, rides, NONE,
		                              payment->in_doubt
		                                  ? "a row from a draft of Fares v2 could apply to this leg"
		                                  : "no fare product covers this leg"));
	}
	if (transfer != NULL && items != NIL)
	{
		FareItem *before = llast(items);
		bool replaces = transfer->type == TRANSFER_REPLACES_BOTH && follows_first_leg;

		if (replaces)
		{
			before->amount = 0;
			before->held = false;
		}
		if (transfer->product != NONE)
		{
			FareItem *item = new_item(fare, payment, rides, transfer->product,
			                          describe_transfer_rule(fare->tariff, transfer));

			item->first_ride = replaces ? before->first_ride : item->first_ride;
			items = lappend(items, item);
		}
		else if (transfer->type != TRANSFER_IS_ADDED)
			before->last_ride = payment->last_ride;
		if (transfer->type != TRANSFER_IS_ADDED)
			return items;
	}
	return lappend(items, new_item(fare, payment, rides, rule->product,
	                               describe_leg_rule(fare->tariff, rule)));
}

List *
v2_explain(Fare *base, const Ride *rides, int nrides)
{
	V2Fare *fare = (V2Fare *) base;
	Payments payments = {0};
	List *path = NIL, *items = NIL;
	ListCell *cell;

	for (int32 at = find_payments(fare, rides, nrides, &payments);
	     payments.items[at].previous != NONE; at = payments.items[at].previous)
		path = lcons(&payments.items[at], path);
	foreach (cell, path)
	{
		const Payment *payment = lfirst(cell);

		items = add_items(items, fare, payment,
		                  payments.items[payment->previous].last.transfer == NULL, rides);
	}
	return items;
}
