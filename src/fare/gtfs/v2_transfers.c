/*
 * v2_transfers.c
 *		What a leg of Fares v2 adds to the price, given the legs before it.
 */
#include "postgres.h"

#include "fare/gtfs/v2_clock.h"

/* A leg that is being paid for under one of the leg rules that match it. */
typedef struct Settling
{
	V2Fare *fare;
	const LegHistory *before;
	const int32 *lateness;
	const LegRule *rule;
	int32 price_list;
} Settling;

static inline Money
price_in(const Settling *leg, int32 product)
{
	return product == NONE
	           ? 0
	           : leg->fare->rider_prices->price_lists.items[leg->price_list].prices[product];
}

/* Adds one way to pay, and returns the history after it for the caller to complete. */
static LegHistory *
add_settlement(const Settling *leg, const TransferRule *transfer, Money amount, int32 next_class)
{
	Settlement *settlement = vector_add(leg->fare->settlements);
	LegHistory *after = &settlement->history;

	*settlement = (Settlement){.history = fresh_history(leg->fare->next_doubts),
	                           .amount = amount,
	                           .rule = leg->rule,
	                           .transfer = transfer,
	                           .price_list = leg->price_list};
	if (next_class == NONE)
		return after;
	after->leg_class = next_class;
	after->price_list = leg->price_list;
	after->arrival_lag = transfer != NULL ? leg->before->arrival_lag : 0;
	if (transfer != NULL && transfer->from_class == next_class && transfer->to_class == next_class)
		after->streak =
		    Min(leg->before->streak + 1, leg->fare->tariff->classes[next_class].longest_streak);
	return after;
}

/* Pays for the leg by this transfer, or on its own if that is NULL. */
static void
pay_forward(const Settling *leg, const TransferRule *transfer)
{
	Money own = price_in(leg, leg->rule->product);
	Money amount = transfer != NULL ? price_in(leg, transfer->product) : own;
	int32 next = leg->rule->from_class;

	if (amount >= MONEY_UNKNOWN)
		return;
	if (transfer != NULL && transfer->type == TRANSFER_IS_ADDED)
		amount += own;
	if (transfer != NULL && transfer->type == TRANSFER_REPLACES_BOTH)
		amount -= price_in(leg, leg->before->refundable);

	LegHistory *after = add_settlement(leg, transfer, amount, next);

	if (next != NONE && transfer == NULL && leg->fare->tariff->classes[next].refunds)
		after->refundable = leg->rule->product;
}

/*
 * Of the transfer rules that match with the medium of the leg before, those with the least
 * transfer_count apply. With optional transfers any of them may apply. Pays by each if `pay` is
 * set, and tells whether the rider must take one.
 */
static bool
transfer_forward(Settling *leg, bool pay)
{
	const LegHistory *before = leg->before;
	int32 nth = before->leg_class == leg->rule->to_class ? before->streak + 1 : 1;
	bool optional = leg->fare->transfers_optional;
	const TransferRule *end, *due = NULL;

	leg->price_list = before->price_list;
	if (before->leg_class == NONE || price_in(leg, leg->rule->product) >= MONEY_UNKNOWN)
		return false;
	for (const TransferRule *rule =
	         rules_between(leg->fare->tariff, before->leg_class, leg->rule->to_class, &end);
	     rule < end && (due == NULL || optional || rule->count == due->count); rule++)
	{
		if (rule->is_draft || rule->count < nth || price_in(leg, rule->product) == NOT_SOLD ||
		    !keeps_limit(rule, leg->lateness))
			continue;
		if (!optional || always_applies(rule))
			due = rule;
		if (pay)
			pay_forward(leg, rule);
	}
	return due != NULL;
}

/* A leg that no transfer leads to may be paid with any medium. */
static void
settle_forward(Settling *leg)
{
	if (transfer_forward(leg, leg->before->link != LINK_NONE) || leg->rule->transfer_only ||
	    leg->before->link == LINK_TRANSFER)
		return;
	for (leg->price_list = 0; leg->price_list < leg->fare->rider_prices->price_lists.count;
	     leg->price_list++)
		pay_forward(leg, NULL);
}

/* Pays for the leg with this transfer to the later one, or without if that is NULL. */
static void
pay_backward(const Settling *leg, const TransferRule *transfer, Money amount)
{
	bool waived = transfer != NULL && transfer->type == TRANSFER_REPLACES_BOTH;
	LegHistory *after =
	    add_settlement(leg, transfer, waived ? amount : amount + price_in(leg, leg->rule->product),
	                   leg->rule->to_class);

	if (leg->rule->to_class != NONE)
	{
		after->refundable = leg->rule->product;
		after->waived = waived;
		after->needs_transfer = leg->rule->transfer_only;
	}
}

/*
 * A backward search meets the later leg first. It pays for that as if no transfer led to it, and
 * corrects the amount here if one does. The leg's position in its streak is not known yet, so any
 * rule may apply while the streak is not too long for all. That only adds choices: the price is a
 * lower bound. Tells whether the rider must take a transfer.
 */
static bool
transfer_backward(const Settling *leg)
{
	const LegHistory *later = leg->before;
	Money later_price = price_in(leg, later->refundable);
	int32 nth = later->leg_class == leg->rule->from_class ? later->streak + 1 : 1;
	bool forced = false;
	const TransferRule *end;

	for (const TransferRule *rule =
	         rules_between(leg->fare->tariff, leg->rule->from_class, later->leg_class, &end);
	     rule < end && end[-1].count >= nth; rule++)
	{
		Money price = price_in(leg, rule->product);

		if (rule->is_draft || price == NOT_SOLD || rule->count == 0)
			continue;
		forced |= always_applies(rule);
		if (price != MONEY_UNKNOWN)
			pay_backward(leg, rule,
			             price + (rule->type == TRANSFER_IS_ADDED ? later_price : 0) -
			                 (later->waived ? 0 : later_price));
	}
	return forced && may_force_transfers(leg->fare);
}

static void
settle_backward(Settling *leg)
{
	const LegHistory *later = leg->before;

	if (leg->rule->transfer_only && leg->rule->to_class == NONE)
		return;
	for (leg->price_list = 0; leg->price_list < leg->fare->rider_prices->price_lists.count;
	     leg->price_list++)
	{
		if (price_in(leg, leg->rule->product) >= MONEY_UNKNOWN)
			continue;

		bool forced = later->leg_class != NONE && later->price_list == leg->price_list &&
		              leg->lateness[true] == 0 && transfer_backward(leg);

		if (!forced && !later->needs_transfer)
			pay_backward(leg, NULL, 0);
	}
}

/* A rule that is transfer_only displaces those of lower rank only if a transfer does lead to it. */
static int32
least_rank(Settling *leg)
{
	const V2Fare *fare = leg->fare;
	int32 rank = PG_INT32_MIN;

	for (int32 i = 0; i < fare->matches.count && !fare->backward && !fare->transfers_optional; i++)
	{
		const LegMatch *match = &fare->matches.items[i];

		leg->rule = match->rule;
		if (match->rule->transfer_only && match->is_certain && transfer_forward(leg, false))
			rank = Max(rank, match->rank);
	}
	return rank;
}

void
v2_settle(V2Fare *fare, const LegHistory *history, LegEndpoint end)
{
	int32 lateness[] = {history->lateness, end.lateness};
	Settling leg = {.fare = fare, .before = history, .lateness = lateness};

	Assert(history->phase == LEG_OPEN);
	v2_match_leg(fare, history, end);
	fare->settlements.count = 0;
	fare->in_doubt = v2_meets_draft(fare, history->doubts, &fare->next_doubts);

	int32 rank = least_rank(&leg);

	for (int32 i = 0; i < fare->matches.count && !fare->in_doubt; i++)
	{
		leg.rule = fare->matches.items[i].rule;
		if (leg.rule->is_draft || fare->matches.items[i].rank < rank)
			continue;
		if (fare->backward)
			settle_backward(&leg);
		else
			settle_forward(&leg);
	}
}
