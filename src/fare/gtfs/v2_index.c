/*
 * v2_index.c
 *		Orders the rules of Fares v2 for lookup, and works out what each step must remember.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/gtfs/v2.h"

static int
by_network_and_areas(const void *left, const void *right)
{
	const LegRule *a = left, *b = right;

	ORDER_BY(a->network, b->network);
	ORDER_BY(a->from_area, b->from_area);
	ORDER_BY(a->to_area, b->to_area);
	ORDER_BY(a->product, b->product);
	return 0;
}

static int
by_classes_and_count(const void *left, const void *right)
{
	const TransferRule *a = left, *b = right;

	ORDER_BY(a->from_class, b->from_class);
	ORDER_BY(a->to_class, b->to_class);
	ORDER_BY(a->count, b->count);
	return 0;
}

static int
by_from_stop(const void *a, const void *b)
{
	ORDER_BY(((const JoinRule *) a)->from_stop, ((const JoinRule *) b)->from_stop);
	return 0;
}

/* Class 0 is that of the empty value, and class g + 1 that of group g. */
static int32
class_of(const Bitmapset *listed, int32 group)
{
	return bms_is_member(group + 1, listed) ? group + 1 : bms_is_member(0, listed) ? 0 : NONE;
}

/* Turns leg groups into classes. An empty group in a transfer rule means all that none lists. */
static void
assign_classes(V2Tariff *tariff)
{
	Bitmapset *from = NULL, *to = NULL;
	InternTable *histories = intern_table_create();

	for (int32 i = 0; i < tariff->transfer_rules.count; i++)
	{
		TransferRule *rule = &tariff->transfer_rules.items[i];

		from = bms_add_member(from, ++rule->from_class);
		to = bms_add_member(to, ++rule->to_class);
	}
	for (int32 i = 0; i < tariff->leg_rules.count; i++)
	{
		LegRule *rule = &tariff->leg_rules.items[i];

		CHECK_FOR_INTERRUPTS();
		rule->from_class = class_of(from, rule->group);
		rule->to_class = class_of(to, rule->group);
		if (rule->from_class != NONE || rule->to_class != NONE)
			intern_ints(
			    histories,
			    (int32[]){rule->from_class, rule->to_class, rule->product, rule->transfer_only}, 4);
	}

	/* Each can be reached without a transfer, or with one that replaces it or does not. */
	tariff->most_histories = 3 * interned_count(histories) + 1;
}

static void
describe_limits(V2Tariff *tariff)
{
	TransferRule *rules = tariff->transfer_rules.items, *end = rules + tariff->transfer_rules.count;

	tariff->shortest_limit = NEVER;
	tariff->all_limited = tariff->transfers_always_apply = true;
	for (const TransferRule *rule = rules; rule < end; rule++)
	{
		if (rule->is_draft)
			continue;
		tariff->transfers_always_apply &= rule->limit == NEVER && rule->count == UNLIMITED_COUNT;
		tariff->all_limited &= rule->limit != NEVER;
		if (rule->limit == NEVER)
			continue;
		*vector_add(tariff->limits[rule->from_arrival][rule->to_arrival]) = rule->limit;
		tariff->limits_start[rule->from_arrival] = tariff->limits_end[rule->to_arrival] = true;
		tariff->shortest_limit = Min(tariff->shortest_limit, rule->limit);
		tariff->longest_limit = Max(tariff->longest_limit, rule->limit);
	}
	for (int kind = 0; kind < 4; kind++)
		sort_distinct(&tariff->limits[kind / 2][kind % 2]);
	for (TransferRule *rule = rules; rule < end; rule++)
	{
		const IntVector *limits = &tariff->limits[rule->from_arrival][rule->to_arrival];

		if (limits->count > MOST_LIMITS)
			ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			        errmsg("feed \"%s\" has more than %d different values of duration_limit",
			               tariff->timetable->feed, MOST_LIMITS));
		rule->limit_rank = rule->limit == NEVER
		                       ? MOST_LIMITS
		                       : FIRST_NOT(0, limits->count, limits->items[at] < rule->limit);
	}
}

/* Sums up, for each class, the transfer rules that lead on from it. */
static void
describe_classes(V2Tariff *tariff)
{
	for (int32 i = 0; i < tariff->transfer_rules.count; i++)
	{
		const TransferRule *rule = &tariff->transfer_rules.items[i];
		LegClass *class = &tariff->classes[rule->from_class];

		if (class->end_rule == 0)
			class->first_rule = i;
		class->end_rule = i + 1;
		if (rule->is_draft)
			continue;
		class->refunds |= rule->type == TRANSFER_REPLACES_BOTH;
		if (rule->from_class == rule->to_class && rule->count != UNLIMITED_COUNT)
			class->longest_streak = Max(class->longest_streak, rule->count);
		for (int backward = 0; backward < 2; backward++)
		{
			ClassSide *side =
			    &tariff->classes[backward ? rule->to_class : rule->from_class].sides[backward];

			side->has_forced_transfer |= always_applies(rule);
			side->longest_limit = Max(side->longest_limit, rule->limit);
		}
	}
}

/*
 * Bus and tram, say, are often two groups with the same transfers. A count ties a rule to its own.
 */
static void
find_alike_classes(V2Tariff *tariff, bool backward)
{
	IntVector *terms = new_array(IntVector, tariff->nclasses);
	int32 *firsts = filled_array(tariff->nclasses, NONE);
	InternTable *distinct = intern_table_create();

	for (int32 i = 0; i < tariff->transfer_rules.count; i++)
	{
		const TransferRule *rule = &tariff->transfer_rules.items[i];
		int32 own = backward ? rule->to_class : rule->from_class;
		int32 values[] = {backward ? rule->from_class : rule->to_class,
		                  rule->count == UNLIMITED_COUNT ? NONE : own,
		                  rule->product,
		                  rule->limit,
		                  rule->from_arrival,
		                  rule->to_arrival,
		                  rule->type};

		for (int j = 0; j < lengthof(values) && !rule->is_draft; j++)
			*vector_add(terms[own]) = values[j];
	}
	for (int32 class = 0; class < tariff->nclasses; class ++)
	{
		vector_reserve(terms[class], 1);

		int32 number = intern_ints(distinct, terms[class].items, terms[class].count);

		if (firsts[number] == NONE)
			firsts[number] = class;
		tariff->classes[class].sides[backward].alike = firsts[number];
	}
}

/* Legs of this network, or of ANY, can only be priced when they end. */
static void
mark_unsettled(V2Tariff *tariff, int32 network)
{
	if (network == ANY)
		memset(tariff->settles_on_boarding, false, no_network(tariff) + 1);
	else
		tariff->settles_on_boarding[network] = false;
	tariff->all_settle_on_boarding = false;
}

static void
describe_networks(V2Tariff *tariff)
{
	memset(tariff->settles_on_boarding, true, no_network(tariff) + 1);
	tariff->all_settle_on_boarding = true;
	if (tariff->limits_start[true] || tariff->limits_end[true])
		mark_unsettled(tariff, ANY);
	for (int32 i = 0; i < tariff->join_rules[false].count; i++)
		mark_unsettled(tariff, tariff->join_rules[false].items[i].from_network);
	for (int32 i = 0; i < tariff->leg_rules.count; i++)
	{
		const LegRule *rule = &tariff->leg_rules.items[i];

		CHECK_FOR_INTERRUPTS();
		tariff->uses_timeframes[false] |= rule->from_timeframe != ANY;
		tariff->uses_timeframes[true] |= rule->to_timeframe != ANY;
		if (rule->network != ANY)
			tariff->listed_networks = bms_add_member(tariff->listed_networks, rule->network);

		/* Without priorities, naming an area changes what an empty one matches in every network. */
		if (rule->to_area != ANY || rule->to_timeframe != ANY)
			mark_unsettled(tariff,
			               rule->to_area != ANY && !tariff->by_priority ? ANY : rule->network);
	}
}

/*
 * Gives each stop its area set for the start of a leg, or for the end. A platform without areas has
 * its station's. An empty area matches everywhere with priorities, and otherwise where an area is
 * not listed.
 */
static void
assign_area_sets(V2Tariff *tariff, const IntVector *areas, bool at_end)
{
	const Timetable *timetable = tariff->timetable;
	bool *listed = new_array(bool, names_count(&tariff->area_ids) + 1);
	IntVector area_set = {0};

	for (int32 i = 0; i < tariff->leg_rules.count; i++)
	{
		const LegRule *rule = &tariff->leg_rules.items[i];

		listed[(at_end ? rule->to_area : rule->from_area) + 1] = true;
	}
	for (int32 stop = 0; stop < timetable->stops.count; stop++)
	{
		int32 station = timetable->stops.items[stop].parent;
		const IntVector *own = &areas[areas[stop].count == 0 && station != NONE ? station : stop];

		CHECK_FOR_INTERRUPTS();
		area_set.count = 0;
		if (own->count == 0 || tariff->by_priority)
			*vector_add(area_set) = ANY;
		for (int32 i = 0; i < own->count; i++)
			*vector_add(area_set) = listed[own->items[i] + 1] ? own->items[i] : ANY;
		sort_distinct(&area_set);
		tariff->stop_area_sets[at_end][stop] =
		    intern_ints(tariff->area_sets, area_set.items, area_set.count);
	}
}

void
v2_index(V2Tariff *tariff, const IntVector *areas, MemoryContext keep)
{
	assign_classes(tariff);
	vector_sort(tariff->leg_rules, by_network_and_areas);
	vector_sort(tariff->transfer_rules, by_classes_and_count);

	MemoryContext scratch = MemoryContextSwitchTo(keep);

	tariff->nclasses = names_count(&tariff->group_ids) + 1;
	tariff->classes = new_array(LegClass, tariff->nclasses);
	tariff->settles_on_boarding = raw_array(bool, no_network(tariff) + 1);
	tariff->area_sets = intern_table_create();
	intern_ints(tariff->area_sets, (int32[]){ANY}, 1);
	describe_limits(tariff);
	describe_classes(tariff);
	describe_networks(tariff);
	for (int side = 0; side < 2; side++)
	{
		vector_sort(tariff->join_rules[side], by_from_stop);
		tariff->stop_area_sets[side] = raw_array(int32, tariff->timetable->stops.count);
	}
	MemoryContextSwitchTo(scratch);
	find_alike_classes(tariff, false);
	find_alike_classes(tariff, true);
	assign_area_sets(tariff, areas, false);
	assign_area_sets(tariff, areas, true);
}
