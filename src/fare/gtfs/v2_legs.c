/*
 * v2_legs.c
 *		Which rides make one leg of Fares v2, and which leg rules match it.
 */
#include "postgres.h"

#include "fare/gtfs/v2.h"
#include "support/pareto.h"

/* Does the second half of the rule match? Unless it names both stops, they must share a station. */
static inline bool
join_reaches(const Timetable *timetable, const JoinRule *rule, StopIndex last_stop, int32 network,
             StopIndex stop)
{
	int32 station = station_of(timetable, stop);

	if ((rule->from_stop == ANY || rule->to_stop == ANY) &&
	    station != station_of(timetable, last_stop))
		return false;
	return (rule->to_network == ANY || rule->to_network == network) &&
	       (rule->to_stop == ANY || rule->to_stop == stop || rule->to_stop == station);
}

Joining
v2_joins(const V2Fare *fare, int32 last_network, StopIndex last_stop, int32 network, StopIndex stop)
{
	const Timetable *timetable = fare->fare.timetable;
	const JoinRule *rules = fare->tariff->join_rules[fare->backward].items;
	int32 count = fare->tariff->join_rules[fare->backward].count;
	int32 keys[] = {ANY, last_stop, station_of(timetable, last_stop)};
	Joining joining = STAYS_APART;

	for (int key = 0; key < lengthof(keys); key++)
		for (int32 i = FIRST_NOT(0, count, rules[at].from_stop < keys[key]);
		     i < count && rules[i].from_stop == keys[key]; i++)
			if ((rules[i].from_network == ANY || rules[i].from_network == last_network) &&
			    (stop == ANY || join_reaches(timetable, &rules[i], last_stop, network, stop)))
				joining = Max(joining, rules[i].is_draft ? JOINS_IN_DRAFT : JOINS);
	return joining;
}

void
v2_open_leg(LegHistory *history, int32 network, LegEndpoint start)
{
	history->phase = LEG_OPEN;
	history->network = network;
	history->area_set = start.area_set;
	history->frame_set = start.frame_set;
	history->lateness = start.lateness;
	history->last_stop = NONE;
	history->last_network = 0;
}

void
v2_join_leg(const V2Fare *fare, LegHistory *history, int32 network)
{
	if (history->network != network)
		history->network = no_network(fare->tariff);
	history->phase = LEG_OPEN;
	history->last_stop = NONE;
	history->last_network = 0;
}

/* The two ends of a leg, in the order of travel, while its rules are collected. */
typedef struct Matching
{
	LegEndpoint from, to;
	int32 certain_rank; /* the highest of a rule that is sure to match */
} Matching;

static inline bool
rule_before(const LegRule *rule, int32 network, int32 from_area, int32 to_area)
{
	return rule->network != network       ? rule->network < network
	       : rule->from_area != from_area ? rule->from_area < from_area
	                                      : rule->to_area < to_area;
}

/*
 * Only the matching rules of the highest rank apply. Without rule_priority, a rule ranks lower if
 * it has an empty area where the stop is also in a listed one.
 */
static inline int32
rank_of(const V2Tariff *tariff, const Matching *matching, const LegRule *rule)
{
	if (tariff->by_priority)
		return rule->priority;
	return (rule->from_area != ANY || matching->from.area_set == ONLY_ANY_AREA) &&
	       (rule->to_area != ANY || matching->to.area_set == ONLY_ANY_AREA);
}

/* Collects the rules with exactly these values whose timeframes can hold. */
static inline void
match_values(V2Fare *fare, Matching *matching, int32 network, int32 from_area, int32 to_area)
{
	const V2Tariff *tariff = fare->tariff;
	const LegRule *rules = tariff->leg_rules.items, *end = rules + tariff->leg_rules.count;

	for (const LegRule *rule =
	         rules +
	         FIRST_NOT(0, end - rules, rule_before(&rules[at], network, from_area, to_area));
	     rule < end && rule_before(rule, network, from_area, to_area + 1); rule++)
	{
		Holds from = timeframe_holds(tariff, matching->from.frame_set, rule->from_timeframe);
		Holds to = timeframe_holds(tariff, matching->to.frame_set, rule->to_timeframe);
		LegMatch match = {rule, rank_of(tariff, matching, rule),
		                  from == HOLDS_ALWAYS && to == HOLDS_ALWAYS};

		if (match.is_certain && !rule->transfer_only)
			matching->certain_rank = Max(matching->certain_rank, match.rank);
		if (from != HOLDS_NEVER && to != HOLDS_NEVER)
			*vector_add(fare->matches) = match;
	}
}

void
v2_match_leg(V2Fare *fare, const LegHistory *history, LegEndpoint end)
{
	const V2Tariff *tariff = fare->tariff;
	const InternTable *area_sets = tariff->area_sets;
	LegEndpoint start = {.area_set = history->area_set, .frame_set = history->frame_set};
	Matching matching = {.from = fare->backward ? end : start,
	                     .to = fare->backward ? start : end,
	                     .certain_rank = PG_INT32_MIN};
	bool listed = bms_is_member(history->network, tariff->listed_networks);

	fare->matches.count = 0;
	for (int32 i = 0; i < interned_length(area_sets, matching.from.area_set); i++)
		for (int32 j = 0; j < interned_length(area_sets, matching.to.area_set); j++)
		{
			int32 from_area = interned_ints(area_sets, matching.from.area_set)[i];
			int32 to_area = interned_ints(area_sets, matching.to.area_set)[j];

			if (listed)
				match_values(fare, &matching, history->network, from_area, to_area);
			if (!listed || tariff->by_priority)
				match_values(fare, &matching, ANY, from_area, to_area);
		}

	/* A rule that only may match, as in a timeless fare, displaces none: that keeps it cheaper. */
	pareto_remove(fare->matches, member->rank < matching.certain_rank);
}
