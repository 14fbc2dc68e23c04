/*
 * list_search.c
 *		The best price list under a policy, once the zones of each path are counted.
 *
 * Branch and bound over boxes that give each price a range. The search follows one half of a box to
 * its end, and then takes up the waiting box of the least bound. Its tables stop at a ceiling,
 * which is raised until no better list can lie above it.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "design/calls.h"
#include "design/list_search.h"
#include "design/prices.h"
#include "support/heap.h"
#include "support/work_memory.h"

/* The ceiling is not raised past tables of this size on the mere chance of a better list. */
#define MOST_CELLS 1000000

typedef struct WaitingBox
{
	double bound;
	ListBox box;
	Multipliers multipliers;
} WaitingBox;

typedef struct ListSearch
{
	ListRelaxation relaxation; /* first, for offer_list */
	const Policy *policy;
	ListDemand demand;
	BestBill *best;
	ListResult *result;
	int64 *passengers; /* of each count */
	DemandBill bill;
	VECTOR(WaitingBox) waiting;
	ListMultipliers first_multipliers; /* of the whole box */
} ListSearch;

#define has_less_bound(a, b) ((a).bound < (b).bound)

static const DemandBill *
bill_of_list(ListSearch *search, const PriceSteps *list)
{
	search->bill.count = 0;
	for (int32 k = 0; k < search->demand.ncounts; k++)
		for (MarketIndex market = 0; market < search->policy->nmarkets; market++)
			if (list_passengers(search->demand, k, market) > 0)
				*vector_add(search->bill) =
				    (BillItem){market, list_passengers(search->demand, k, market), list[k]};
	search->relaxation.work += 5 * (int64) search->demand.ncounts * search->policy->nmarkets;
	return &search->bill;
}

static bool
keeps_no_stopover(const ListSearch *search, const PriceSteps *list)
{
	return !search->demand.rules.no_stopover ||
	       !has_cheaper_split((ZonePriceList){(PriceSteps *) list, search->demand.ncounts},
	                          search->demand.rules.counting);
}

static void
offer_list(ListRelaxation *relaxation, const PriceSteps *list)
{
	ListSearch *search = (ListSearch *) relaxation;

	if (!keeps_no_stopover(search, list) ||
	    !best_bill_offer(search->best, bill_of_list(search, list)))
		return;
	memcpy(search->result->prices, list, sizeof(PriceSteps) * search->demand.ncounts);
	search->result->improved = true;
}

static ListBox
new_box(const ListSearch *search)
{
	PriceSteps *ends = new_array(PriceSteps, 2 * (Size) search->demand.ncounts);

	return (ListBox){ends, ends + search->demand.ncounts};
}

static ListBox
whole_box(const ListSearch *search)
{
	ListBox box = new_box(search);

	for (int32 k = 0; k < search->demand.ncounts; k++)
		box.high[k] = search->relaxation.nprices - 1;
	return box;
}

/* Lowers prices as little as no_elongation and no_stopover need. */
static void
lower_to_conditions(const ListSearch *search, PriceSteps *prices)
{
	ZonePriceList list = {prices, search->demand.ncounts};
	PriceRules rules = search->demand.rules;

	for (bool changed = true; changed;)
	{
		changed = false;
		for (int32 k = list.count - 2; k >= 0 && rules.no_elongation; k--)
			prices[k] = Min(prices[k], prices[k + 1]);
		for (int32 k = 2; k < list.count && rules.no_stopover; k++)
		{
			PriceSteps split = cheapest_split(list, rules.counting, k + 1).price;

			changed |= split < prices[k];
			prices[k] = Min(prices[k], split);
		}
	}
}

static bool
is_empty(const ListSearch *search, ListBox box)
{
	for (int32 k = 0; k < search->demand.ncounts; k++)
		if (box.low[k] > box.high[k])
			return true;
	return false;
}

/* Cuts off prices that break max_rise or a condition in any list of the box. False if all do. */
static bool
apply_rules(ListSearch *search, ListBox box)
{
	ListRelaxation *relaxation = &search->relaxation;
	double room = (double) search->policy->allowance + 4 * relaxation->overs.error;

	for (int32 k = 1; k < search->demand.ncounts && search->demand.rules.no_elongation; k++)
		box.low[k] = Max(box.low[k], box.low[k - 1]);
	if (is_empty(search, box))
		return false;
	for (int32 k = 0; k < search->demand.ncounts; k++)
		room -= table_row(relaxation, relaxation->overs.values, k)[box.low[k]];
	if (room < 0)
		return false;
	for (int32 k = 0; k < search->demand.ncounts; k++)
	{
		const double *overs = table_row(relaxation, relaxation->overs.values, k);

		box.high[k] = FIRST_NOT((int32) box.low[k], (int32) box.high[k],
		                        overs[at + 1] - overs[box.low[k]] <= room);
	}
	lower_to_conditions(search, box.high);
	return !is_empty(search, box);
}

/*
 * The count whose range to halve, or NONE if all that have passengers are fixed. First comes one in
 * which the relaxation mixes distant prices. Then the busiest, since the others can fill the gap
 * to the revenue target that its steps leave.
 */
static int32
count_to_halve(const ListSearch *search, ListBox box)
{
	int32 choice = NONE;
	double most = 0;

	for (int32 k = 0; k < search->demand.ncounts; k++)
	{
		double weight =
		    (double) search->passengers[k] * (double) Max(search->relaxation.spread[k], 1);

		if (box.low[k] < box.high[k] && weight > most)
		{
			most = weight;
			choice = k;
		}
	}
	return choice;
}

/* Keeps the half with the relaxation's price, and lets the other wait. */
static void
halve_list_box(ListSearch *search, ListBox box, int32 k, double bound)
{
	WaitingBox other = {bound, new_box(search), search->relaxation.multipliers.rules};
	double mean = search->relaxation.mean[k];
	PriceSteps last_low = Max(box.low[k], Min((PriceSteps) (mean + 1e-6), box.high[k] - 1));
	bool keeps_low = mean < (double) last_low + 0.5;

	memcpy(other.box.low, box.low, 2 * sizeof(PriceSteps) * search->demand.ncounts);
	(keeps_low ? box : other.box).high[k] = last_low;
	(keeps_low ? other.box : box).low[k] = last_low + 1;
	if (search->waiting.count == search->waiting.capacity)
		design_check_memory((2.0 * sizeof(WaitingBox) + 32.0 * search->demand.ncounts) *
		                    search->waiting.count);
	heap_push(search->waiting, other, has_less_bound);
}

/* A tie is beyond the floats. But no list has more passengers than the lowest prices of its box. */
static bool
cannot_gain_passengers(ListSearch *search, ListBox box, double bound)
{
	const BestBill *best = search->best;

	return search->policy->objective == MOST_PASSENGERS && best->found &&
	       bound >= best->cutoff - 8 * search->relaxation.costs.error &&
	       compare_bills(search->policy, bill_of_list(search, box.low), &best->bill) >= 0;
}

/* Bounds a box, and returns the bound if it is left to explore, or else infinity. */
static double
bound_box(ListSearch *search, ListBox box)
{
	if (!apply_rules(search, box))
		return INFINITY;

	double bound = relax_box(&search->relaxation, box);

	return bound > search->best->cutoff || cannot_gain_passengers(search, box, bound) ? INFINITY
	                                                                                  : bound;
}

/* Follows a box with this bound to its end. */
static void
dive(ListSearch *search, ListBox box, double bound)
{
	while (bound < INFINITY)
	{
		if (search->best->found)
			narrow_box(&search->relaxation, box);
		if (!apply_rules(search, box))
			break;

		int32 k = count_to_halve(search, box);

		/* The highest prices keep the conditions, whatever the counts without passengers need. */
		if (k == NONE)
		{
			offer_list(&search->relaxation, box.high);
			break;
		}
		halve_list_box(search, box, k, bound);
		bound = bound_box(search, box);
	}
	pfree(box.low);
}

/* Explores a box that has just been bounded. */
static Verdict
explore(ListSearch *search, ListBox box, double bound)
{
	dive(search, box, bound);
	while (search->waiting.count > 0 && search->waiting.items[0].bound <= search->best->cutoff)
	{
		WaitingBox next = heap_pop(search->waiting, has_less_bound);

		if (policy_time_is_up(search->policy, search->result->work + search->relaxation.work))
			return (Verdict){.least_cost = next.bound};
		search->relaxation.multipliers.rules = next.multipliers;
		dive(search, next.box, bound_box(search, next.box));
	}
	return (Verdict){.proven = true};
}

static ListSearch
list_search_of(BestBill *best, ListDemand demand, ListResult *result)
{
	ListSearch search = {.policy = best->policy,
	                     .demand = demand,
	                     .best = best,
	                     .result = result,
	                     .passengers = new_array(int64, demand.ncounts)};

	for (int32 k = 0; k < demand.ncounts; k++)
		for (MarketIndex market = 0; market < best->policy->nmarkets; market++)
			search.passengers[k] += list_passengers(demand, k, market);
	return search;
}

static void
make_tables(ListSearch *search, PriceSteps ceiling)
{
	design_check_memory((5.0 * search->demand.ncounts + 3) * sizeof(double) * (double) ceiling);
	if (ceiling >= PG_INT32_MAX - 1)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("the step is too small for prices of this size"));
	relaxation_init(&search->relaxation, search->policy, search->demand, (int32) ceiling + 1);
	search->relaxation.offer = offer_list;
	search->relaxation.cutoff = &search->best->cutoff;
}

/* The passengers of a count who do not react. */
static int64
inelastic_passengers(const ListSearch *search, int32 k)
{
	int64 sum = 0;

	for (MarketIndex market = 0; market < search->policy->nmarkets; market++)
		sum += search->policy->markets[market].elasticity == 0
		           ? list_passengers(search->demand, k, market)
		           : 0;
	return sum;
}

/* Cutting any list off at this price keeps its rules and makes it no worse. */
static PriceSteps
certain_ceiling(const ListSearch *search)
{
	const Policy *policy = search->policy;
	PriceSteps useful = 0, limit = 0;
	bool all_limited = policy->max_rise != NULL, all_react = true;

	for (int32 k = 0; k < search->demand.ncounts; k++)
	{
		int64 inelastic = inelastic_passengers(search, k);

		all_react &= inelastic == 0;
		all_limited &= search->passengers[k] == 0 || search->passengers[k] > policy->allowance;
		for (MarketIndex i = 0; i < policy->nmarkets; i++)
			if (list_passengers(search->demand, k, i) > 0)
			{
				useful = Max(useful, highest_useful_price(policy, &policy->markets[i], inelastic));
				limit = Max(limit, policy->markets[i].limit);
			}
	}
	if (all_limited)
		return Min(useful, limit + 1);

	/* An exempt price may then be held only by no_stopover, as a sum of the others. */
	if (policy->objective == MOST_REVENUE && !all_react && search->demand.rules.no_stopover)
		return (PriceSteps) Min((int128) useful * search->demand.ncounts, policy->dearest);
	return useful;
}

static PriceSteps
above_all_references(const ListSearch *search)
{
	return search->policy->markets[search->policy->nmarkets - 1].above;
}

/* Most lists end well below this. */
static PriceSteps
first_ceiling(const ListSearch *search, PriceSteps certain)
{
	const Policy *policy = search->policy;
	double share = Max(1, policy->target / ((double) policy->revenue_today + 1));
	double usual = 2.5 * share * (double) above_all_references(search) + 1;

	if (policy->objective != LEAST_DEVIATION)
		usual = Max(4 * usual, (double) MOST_CELLS / search->demand.ncounts);
	return usual < (double) certain ? (PriceSteps) usual : certain;
}

/* May someone who does not react be charged the ceiling, and so any price? */
static bool
revenue_has_no_end(const ListSearch *search, PriceSteps ceiling)
{
	for (int32 k = 0; k < search->demand.ncounts; k++)
	{
		if (inelastic_passengers(search, k) == 0 ||
		    (search->policy->max_rise != NULL && search->passengers[k] > search->policy->allowance))
			continue;
		if (search->policy->max_rise == NULL)
			return true;

		BestBill any = best_bill_start(policy_for_revenue(search->policy));
		ListResult result = {.prices = raw_array(PriceSteps, search->demand.ncounts)};
		ListSearch trial = list_search_of(&any, search->demand, &result);
		MemoryContext caller = enter_work_memory("cfare endless revenue");

		make_tables(&trial, ceiling);

		ListBox box = whole_box(&trial);

		box.low[k] = ceiling;
		explore(&trial, box, bound_box(&trial, box));
		leave_work_memory(caller);
		if (any.found)
			return true;
	}
	return false;
}

/*
 * A bound that also holds above the ceiling. Past all reference prices, a step adds at least as
 * much deviation as revenue. So with a multiplier of at most 1 the weighted cost only rises there,
 * and the rise limits how high a better list can go: `needed` is lowered to that.
 */
static double
bound_above_ceiling(ListSearch *search, double multiplier, PriceSteps *needed)
{
	ListMultipliers by = search->first_multipliers;
	ListBox box = whole_box(search);
	int64 fewest = PG_INT64_MAX;

	by.rules.revenue = Min(multiplier, 1);
	apply_rules(search, box);
	for (int32 k = 0; k < search->demand.ncounts; k++)
		if (search->passengers[k] > 0)
			fewest = Min(fewest, search->passengers[k]);

	double bound = least_weighted_cost(&search->relaxation, box, &by);
	double slope = (1 - by.rules.revenue) * (double) fewest * (double) search->policy->step;
	double room = search->best->cutoff - bound;

	if (room < 0)
		*needed = 0;
	else if (room < slope * (double) (*needed - above_all_references(search) - 2))
		*needed = above_all_references(search) + (PriceSteps) (room / slope) + 2;
	return bound;
}

/* The cost if every market paid its ideal price. */
static double
ideal_cost(ListSearch *search)
{
	bill_of_list(search, search->relaxation.list);
	for (int32 i = 0; i < search->bill.count; i++)
		search->bill.items[i].price =
		    ideal_price(search->policy, &search->policy->markets[search->bill.items[i].market]);

	Estimate cost = bill_cost(search->policy, &search->bill);

	return cost.value - cost.error;
}

/* Makes the tables up to a ceiling, and bounds the box of all prices. */
static double
relax_whole_box(ListSearch *search, PriceSteps ceiling, ListBox *box)
{
	make_tables(search, ceiling);
	*box = whole_box(search);
	apply_rules(search, *box); /* a list of zeros keeps them */

	double bound = relax_box(&search->relaxation, *box);

	search->first_multipliers = search->relaxation.multipliers;
	search->result->multipliers = search->relaxation.multipliers.rules;
	search->result->relaxed_cost = bound;
	return bound;
}

/* Searches up to a ceiling. The verdict is on all lists, and `needed` on how high to go next. */
static Verdict
search_below(ListSearch search, PriceSteps ceiling, PriceSteps *needed)
{
	MemoryContext caller = enter_work_memory("cfare price lists");
	ListBox box;
	double bound = relax_whole_box(&search, ceiling, &box), above = INFINITY;
	Verdict verdict = explore(&search, box, bound > search.best->cutoff ? INFINITY : bound);

	if (*needed > ceiling && search.policy->objective != LEAST_DEVIATION)
		above = ideal_cost(&search);
	else if (*needed > ceiling)
	{
		double plain = bound_above_ceiling(&search, 0, needed);

		above = bound_above_ceiling(&search, search.first_multipliers.rules.revenue, needed);
		above = Max(above, plain);
	}
	if (*needed > ceiling)
		verdict = (Verdict){.least_cost = verdict.proven ? above : Min(above, verdict.least_cost)};
	search.result->work += search.relaxation.work;
	leave_work_memory(caller);
	return verdict;
}

/*
 * A count without passengers gets the price before it, or as near to that as the conditions let it.
 */
static void
fill_unused_counts(const ListSearch *search, PriceSteps *prices)
{
	PriceSteps highest = 0, before = NONE;

	for (int32 k = 0; k < search->demand.ncounts; k++)
		if (search->passengers[k] > 0)
		{
			highest = Max(highest, prices[k]);
			before = before == NONE ? prices[k] : before;
		}
	for (int32 k = 0; k < search->demand.ncounts; k++)
		if (search->passengers[k] == 0)
			prices[k] = highest;
	lower_to_conditions(search, prices);
	for (int32 k = 0; k < search->demand.ncounts; before = prices[k++])
	{
		int32 most = (int32) prices[k];

		if (search->passengers[k] == 0)
			prices[k] = FIRST_NOT((int32) Min(before, most), most,
			                      (prices[k] = at, !keeps_no_stopover(search, prices)));
	}
}

Verdict
search_lists(BestBill *best, ListDemand demand, ListResult *result)
{
	ListSearch search = list_search_of(best, demand, result);
	PriceSteps needed = certain_ceiling(&search), ceiling = first_ceiling(&search, needed);
	PriceSteps most = Max(ceiling, MOST_CELLS / demand.ncounts);

	if (best->policy->objective == MOST_REVENUE && revenue_has_no_end(&search, needed))
		return (Verdict){.unbounded = true};

	Verdict verdict = search_below(search, ceiling, &needed);

	while (ceiling < Min(needed, most) && !policy_time_is_up(best->policy, result->work))
	{
		ceiling = Min(4 * ceiling, Min(needed, most));
		verdict = search_below(search, ceiling, &needed);
	}
	if (result->improved)
		fill_unused_counts(&search, result->prices);
	return verdict;
}

static void
ignore_list(ListRelaxation *relaxation, const PriceSteps *list)
{
}

void
estimate_list(const Policy *policy, ListDemand demand, ListResult *result)
{
	BestBill none = best_bill_start(policy);
	ListSearch search = list_search_of(&none, demand, result);

	make_tables(&search, first_ceiling(&search, certain_ceiling(&search)));
	search.relaxation.offer = ignore_list;

	ListBox box = whole_box(&search);

	apply_rules(&search, box);
	result->relaxed_cost = relax_box(&search.relaxation, box);
	result->multipliers = search.relaxation.multipliers.rules;
	result->work = search.relaxation.work;
	for (int32 k = 0; k < demand.ncounts; k++)
		result->prices[k] = llround(search.relaxation.mean[k]);
	fill_unused_counts(&search, result->prices);
}
