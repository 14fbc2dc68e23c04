/*
 * v2_drafts.c
 *		Finds the legs that a row from a draft of Fares v2 could apply to.
 *
 * A journey with such a leg has no price, even if there is another way to pay for it: the row might
 * make that way cheaper, or forbid it. So all ways to pay share the same doubts. These are the
 * classes that the last leg could have had, and from which a draft transfer rule leads on.
 */
#include "postgres.h"

#include "fare/gtfs/v2.h"

/*
 * The limits of a draft rule are not looked at, since its other columns may change their meaning.
 */
static bool
draft_links(const V2Fare *fare, int32 doubts, const LegRule *leg)
{
	const V2Tariff *tariff = fare->tariff;

	for (int32 i = 0; i < interned_length(fare->doubt_sets, doubts); i++)
	{
		int32 other = interned_ints(fare->doubt_sets, doubts)[i];
		const TransferRule *end;

		for (const TransferRule *rule = fare->backward
		                                    ? rules_between(tariff, leg->from_class, other, &end)
		                                    : rules_between(tariff, other, leg->to_class, &end);
		     rule < end; rule++)
			if (is_doubtful(fare->rider, rule->is_draft, rule->product))
				return true;
	}
	return false;
}

/*
 * A fare that ignores the time heeds only the rules that match at every time, and so stays cheaper.
 */
bool
v2_meets_draft(V2Fare *fare, int32 doubts, int32 *next_doubts)
{
	const V2Rider *rider = fare->rider;
	int32 top_rank = PG_INT32_MIN;
	bool meets = false;

	*next_doubts = NO_DOUBTS;
	if (!fare->tariff->has_drafts)
		return false;
	fare->doubts.count = 0;
	for (int32 i = 0;
	     fare->tariff->drafts_skip_legs && i < interned_length(fare->doubt_sets, doubts); i++)
		*vector_add(fare->doubts) = interned_ints(fare->doubt_sets, doubts)[i];
	for (int32 i = 0; i < fare->matches.count; i++)
		if (!fare->matches.items[i].rule->transfer_only)
			top_rank = Max(top_rank, fare->matches.items[i].rank);
	for (const LegMatch *match = fare->matches.items;
	     match < fare->matches.items + fare->matches.count; match++)
	{
		const LegRule *rule = match->rule;
		int32 next = fare->backward ? rule->to_class : rule->from_class;

		if (!match->is_certain || match->rank < top_rank ||
		    rider->offered[rule->product] == NOT_OFFERED)
			continue;
		meets |=
		    is_doubtful(rider, rule->is_draft, rule->product) || draft_links(fare, doubts, rule);
		if (next != NONE && rider->class_doubts[fare->backward][next])
			*vector_add(fare->doubts) = next;
	}
	sort_distinct(&fare->doubts);
	*next_doubts = intern_ints(fare->doubt_sets, fare->doubts.items, fare->doubts.count);
	return meets;
}
