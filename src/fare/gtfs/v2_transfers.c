/*
 * v2_transfers.c
 *		What a leg of Fares v2 adds to the price, given the legs before it.
 */
#include "postgres.h"

#include "fare/gtfs/v2.h"

/* A leg that is being paid for under one of the leg rules that match it. */
typedef struct Settling
{
	V2Fare *fare;
	const LegHistory *before;
	const Money *prices;
	const LegRule *rule;
	Seconds times[2]; /* the leg's departure and arrival */
} Settling;

/* The first rule between two classes, and in `end` the one after the last. */
static inline const TransferRule *
rules_between(const V2Tariff *tariff, int32 from, int32 to, const TransferRule **end)
{
	const TransferRule *rules = tariff->transfer_rules.items;

	*end = rules;
	if (from == NONE || to == NONE)
		return rules;

	const LegClass *class = &tariff->classes[from];
	int32 first = FIRST_NOT(class->first_rule, class->end_rule, rules[at].to_class < to);

	*end = rules + FIRST_NOT(first, class->end_rule, rules[at].to_class == to);
	return rules + first;
}

/* Is the transfer within the rule's duration_limit? */
static inline bool
keeps_limit(const Settling *leg, const TransferRule *rule)
{
	Seconds since = leg->before->times[rule->from_class == rule->to_class][rule->from_arrival];

	return leg->fare->timeless || rule->limit == NEVER || since == NEVER ||
	       leg->times[rule->to_arrival] - since <= rule->limit;
}

/*
 * Stores the times from which the next transfer's limits run. So that more states are equal, a time
 * is NEVER if no limit can run out within the search, and -NEVER if all have run out already.
 */
static inline void
remember_times(const Settling *leg, const LegClass *class, bool in_streak, LegHistory *after)
{
	for (int streak = 0; streak < 2; streak++)
		for (int arrival = 0; arrival < 2; arrival++)
		{
			Seconds time =
			    streak && in_streak ? leg->before->times[streak][arrival] : leg->times[arrival];

			if (class->needs_time[streak][arrival])
				after->times[streak][arrival] =
				    time + class->shortest_limit >= leg->fare->latest ? NEVER
				    : time + class->longest_limit < leg->times[false] ? -NEVER
				                                                      : time;
		}
}

/* Adds one way to pay, and returns the history after it for the caller to complete. */
static inline LegHistory *
add_settlement(const Settling *leg, const TransferRule *transfer, Money amount, int32 next_class)
{
	Settlement *settlement = vector_add(leg->fare->settlements);
	LegHistory *after = &settlement->history;

	*settlement = (Settlement){.history = fresh_history(leg->before->price_list),
	                           .amount = amount,
	                           .rule = leg->rule,
	                           .transfer = transfer};
	after->from_class = next_class;
	if (transfer != NULL && transfer->from_class == next_class && transfer->to_class == next_class)
		after->streak =
		    Min(leg->before->streak + 1, leg->fare->tariff->classes[next_class].longest_streak);
	return after;
}

/* Pays for the leg by this transfer, or on its own if that is NULL. */
static inline void
pay_forward(const Settling *leg, const TransferRule *transfer, Money amount)
{
	int32 next = leg->rule->from_class;
	LegHistory *after = add_settlement(leg, transfer, amount, next);

	if (next == NONE)
		return;

	const LegClass *class = &leg->fare->tariff->classes[next];

	if (transfer == NULL && class->refunds)
		after->refundable = leg->rule->product;
	if (!leg->fare->timeless)
		remember_times(
		    leg, class,
		    transfer != NULL && transfer->from_class == next && transfer->to_class == next, after);
}

static inline Money
price_in(const Settling *leg, int32 product)
{
	return product == NONE ? 0 : leg->prices[product];
}

/*
 * Of the transfer rules that match, those with the least transfer_count apply, and the leg is paid
 * on its own only if there is none. With optional transfers any of them may apply, and only one
 * that always applies rules out paying on its own.
 */
static void
settle_forward(const Settling *leg)
{
	const LegHistory *before = leg->before;
	Money own = leg->prices[leg->rule->product];
	int32 nth = before->from_class == leg->rule->to_class ? before->streak + 1 : 1;
	bool transfers_optional = leg->fare->transfers_optional;
	const TransferRule *end, *due = NULL;

	for (const TransferRule *rule =
	         rules_between(leg->fare->tariff, before->from_class, leg->rule->to_class, &end);
	     rule < end && (due == NULL || transfers_optional || rule->count == due->count); rule++)
	{
		Money price = price_in(leg, rule->product);

		if (rule->count < nth || price == NOT_SOLD || !keeps_limit(leg, rule))
			continue;
		if (!transfers_optional || always_applies(rule))
			due = rule;
		if (price == MONEY_UNKNOWN)
			continue;
		if (rule->type == TRANSFER_IS_ADDED)
			price += own;
		if (rule->type == TRANSFER_REPLACES_BOTH)
			price -= price_in(leg, before->refundable);
		pay_forward(leg, rule, price);
	}
	if (due == NULL)
		pay_forward(leg, NULL, own);
}

/* Pays for the leg with this transfer to the later one, or without if that is NULL. */
static inline void
pay_backward(const Settling *leg, const TransferRule *transfer, Money amount)
{
	bool waived = transfer != NULL && transfer->type == TRANSFER_REPLACES_BOTH;
	LegHistory *after =
	    add_settlement(leg, transfer, waived ? amount : amount + leg->prices[leg->rule->product],
	                   leg->rule->to_class);

	if (leg->rule->to_class != NONE)
	{
		after->refundable = leg->rule->product;
		after->waived = waived;
	}
}

/*
 * A backward search meets the later leg first. It pays for that as if no transfer led to it, and
 * corrects the amount here if one does. The leg's position in its streak is not known yet, so any
 * rule may apply while the streak is not too long for all. That only adds choices: the price is a
 * lower bound.
 */
static void
settle_backward(const Settling *leg)
{
	const LegHistory *later = leg->before;
	Money later_price = price_in(leg, later->refundable);
	int32 nth = later->from_class == leg->rule->from_class ? later->streak + 1 : 1;
	bool forced = false;
	const TransferRule *end;

	for (const TransferRule *rule =
	         rules_between(leg->fare->tariff, leg->rule->from_class, later->from_class, &end);
	     rule < end && end[-1].count >= nth; rule++)
	{
		Money price = price_in(leg, rule->product);

		if (price == NOT_SOLD || rule->count == 0)
			continue;
		forced |= always_applies(rule);
		if (price != MONEY_UNKNOWN)
			pay_backward(leg, rule,
			             price + (rule->type == TRANSFER_IS_ADDED ? later_price : 0) -
			                 (later->waived ? 0 : later_price));
	}
	if (!forced)
		pay_backward(leg, NULL, 0);
}

void
v2_settle(V2Fare *fare, const LegHistory *history, LegEndpoint end)
{
	Settling leg = {.fare = fare,
	                .before = history,
	                .prices = fare->rider_prices->price_lists.items[history->price_list].prices,
	                .times = {history->departure, end.time}};

	Assert(history->phase == LEG_OPEN);
	v2_match_leg(fare, history, end);
	fare->settlements.count = 0;
	for (int32 i = 0; i < fare->matches.count; i++)
	{
		leg.rule = fare->matches.items[i];
		if (leg.prices[leg.rule->product] >= MONEY_UNKNOWN)
			continue;
		if (fare->backward)
			settle_backward(&leg);
		else
			settle_forward(&leg);
	}
}
