/*
 * policy_zones.c
 *		Draws zones under a policy.
 *
 * The local search and the proofs are those of cfare.design_zones. This file prices their zones.
 * They need a tariff to start from, so if one zone cannot earn the revenue target, a search for the
 * most revenue runs first, until it reaches the target or proves it out of reach.
 */
#include "postgres.h"

#include "design/calls.h"
#include "design/list_search.h"
#include "design/policy_bound.h"
#include "design/policy_zones.h"
#include "design/zone_methods.h"
#include "support/work_memory.h"

/* Costs that are not whole numbers are compared in units of this share of their usual size. */
#define COST_UNIT 0x1p-60

typedef struct PolicySearch
{
	ZoneSearch search; /* first, for the functions of its pricing */
	ZonePricing pricing;
	const Policy *policy;
	BestBill *best;
	ZonePriceList list;   /* of the best zones */
	const Policy *enough; /* if not NULL, the search ends once the best keeps its min_revenue */
	bool unbounded;
	double least_unproven; /* over the zones whose prices were not proven */
	int64 *passengers;     /* for a ListDemand */
	MemoryContext bound_memory;
	PolicyBound *bound;
} PolicySearch;

static double
cost_unit(const Policy *policy)
{
	return has_whole_costs(policy) ? (double) policy->quantum : cost_scale(policy) * COST_UNIT;
}

/*
 * A bound as the search counts: in the units of the demand if costs are whole, else in cost_unit.
 */
static Total
total_of_bound(const Policy *policy, double cost)
{
	double units = (cost - rounding_error(Min(fabs(cost), DBL_MAX), 0)) / cost_unit(policy);

	if (!(fabs(units) * (has_whole_costs(policy) ? cost_unit(policy) : 1) < (double) DECIMAL_LIMIT))
		return cost > 0 ? TOTAL_INFINITE : -TOTAL_INFINITE;
	return has_whole_costs(policy) ? (Total) ceil(units) * policy->quantum : (Total) floor(units);
}

static double
bound_of_total(const Policy *policy, Total total)
{
	double cost = (double) total * (has_whole_costs(policy) ? 1 : cost_unit(policy));

	if (total == -TOTAL_INFINITE)
		return -INFINITY;
	return has_whole_costs(policy) && fabs(cost) < 0x1p53 ? cost
	                                                      : cost - rounding_error(fabs(cost), 0);
}

/* The list ends with the most zones that a flow counts. */
static ListDemand
list_demand_of(PolicySearch *own, const int32 *counts)
{
	const ZoneProblem *problem = own->search.problem;
	ListDemand demand = {.rules = problem->rules, .ncounts = 1, .passengers = own->passengers};

	for (FlowIndex flow = 0; flow < problem->nflows; flow++)
		demand.ncounts = Max(demand.ncounts, counts[flow]);
	memset(own->passengers, 0, sizeof(int64) * demand.ncounts * problem->nlevels);
	for (FlowIndex flow = 0; flow < problem->nflows; flow++)
		own->passengers[(Size) problem->levels[flow] * demand.ncounts + counts[flow] - 1] +=
		    problem->weights[flow];
	own->search.work += 3 * (int64) problem->nflows;
	return demand;
}

static void
renew_bound(PolicySearch *own, Multipliers by)
{
	MemoryContextReset(own->bound_memory);

	MemoryContext caller = MemoryContextSwitchTo(own->bound_memory);

	own->bound = policy_bound_create(own->policy, &own->search, by);
	MemoryContextSwitchTo(caller);
}

/* Does every passenger pay what the objective likes best, as far as a firm max_rise lets them? */
static bool
is_ideal(const Policy *policy, const DemandBill *bill)
{
	for (int32 i = 0; i < bill->count; i++)
	{
		const Market *market = &policy->markets[bill->items[i].market];
		PriceSteps limit = policy->allowance == 0 ? market->limit : policy->dearest;

		if (bill->items[i].price != Min(ideal_price(policy, market), limit))
			return false;
	}
	return true;
}

static void
take_best(PolicySearch *own, ListDemand demand, const ListResult *result)
{
	const Policy *policy = own->policy;
	ZoneSearch *search = &own->search;
	const DemandBill *bill = &own->best->bill;

	/* Floats cannot rule out a tie, so the search must look at all that comes up to the best. */
	search->best = has_whole_costs(policy) ? bill_whole_cost(policy, bill)
	                                       : 1 - total_of_bound(policy, -own->best->cutoff);
	own->list.count = demand.ncounts;
	renew_bound(own, result->multipliers);
	if (is_ideal(policy, bill))
		own->least_unproven = INFINITY;
	if (is_ideal(policy, bill) || (own->enough != NULL && keeps_min_revenue(own->enough, bill)))
		search->bound = search->best;
}

static bool
offer_counts(ZoneSearch *search)
{
	PolicySearch *own = (PolicySearch *) search;

	if (own->unbounded)
		return false;

	MemoryContext caller = MemoryContextSwitchTo(search->scratch);
	ListDemand demand = list_demand_of(own, search->counts);
	ListResult result = {.prices = own->list.prices};
	Verdict verdict = search_lists(own->best, demand, &result);

	MemoryContextSwitchTo(caller);
	MemoryContextReset(search->scratch);
	search->work += result.work;
	if (verdict.unbounded)
	{
		own->unbounded = true;
		search->bound = TOTAL_INFINITE;
		return true;
	}
	if (!verdict.proven)
		own->least_unproven = Min(own->least_unproven, verdict.least_cost);
	if (result.improved)
		take_best(own, demand, &result);
	return result.improved;
}

static Total
weighted_charges(ZoneSearch *search, const int32 *counts, float *charges)
{
	PolicySearch *own = (PolicySearch *) search;
	const Policy *policy = own->policy;
	MemoryContext caller = MemoryContextSwitchTo(search->scratch);
	ListDemand demand = list_demand_of(own, counts);
	ListResult result = {.prices = raw_array(PriceSteps, demand.ncounts)};

	estimate_list(policy, demand, &result);

	ZonePriceList list = {result.prices, demand.ncounts};
	Multipliers by = result.multipliers;

	/* A firm limit has no multiplier, but a move that breaks it must still cost something. */
	if (by.over == 0)
		by.over = cost_scale(policy) / (double) policy->demand->total_passengers * 0.25;
	for (MarketIndex market = 0; market < policy->nmarkets; market++)
		for (int32 count = 1; count <= search->problem->max_count; count++)
			*charges++ = (float) (weighted_cost(policy, &policy->markets[market], by,
			                                    price_of_zones(list, count)) /
			                      cost_scale(policy));
	search->work += result.work + 5 * (int64) policy->nmarkets * search->problem->max_count;
	MemoryContextSwitchTo(caller);
	MemoryContextReset(search->scratch);
	return total_of_bound(policy, result.relaxed_cost);
}

static Total
bound_by_policy(ZoneSearch *search, const int64 *at_ends, const int64 *at_most)
{
	PolicySearch *own = (PolicySearch *) search;

	return total_of_bound(own->policy, policy_bound_value(own->bound, at_ends, at_most));
}

/* Without rules, and with every reference price on a step, it is the problem of design_zones. */
static bool
is_plain(const Policy *policy)
{
	for (MarketIndex i = 0; i < policy->nmarkets; i++)
		if (policy->markets[i].reference % policy->step != 0)
			return false;
	return policy->objective == LEAST_DEVIATION && policy->min_revenue == NULL &&
	       policy->max_rise == NULL;
}

/* Starts a search, which prices the network as one zone. */
static PolicySearch *
start_search(BestBill *best, const ZoneProblem *problem, const Policy *enough)
{
	const Policy *policy = best->policy;
	PolicySearch *own = palloc(sizeof(PolicySearch));
	Size ncells = (Size) problem->max_count * problem->nlevels;

	design_check_memory((double) sizeof(int64) * (double) ncells);
	*own = (PolicySearch){
	    .search = {.pricing = &own->pricing,
	               .problem = problem,
	               .bound = -TOTAL_INFINITE,
	               .started = policy->started,
	               .time_limit = policy->time_limit,
	               .report_every = INFINITY},
	    .pricing = {.offer = offer_counts,
	                .charges = weighted_charges,
	                .bound = is_plain(policy) ? NULL : bound_by_policy,
	                .is_deviation = policy->objective == LEAST_DEVIATION,
	                .has_rules = policy->min_revenue != NULL || policy->max_rise != NULL},
	    .policy = policy,
	    .best = best,
	    .list.prices = new_array(PriceSteps, problem->max_count + 1),
	    .enough = enough,
	    .least_unproven = INFINITY,
	    .passengers = raw_array(int64, ncells),
	    .bound_memory = work_memory("cfare policy bound")};
	renew_bound(own, (Multipliers){.cost = 1});
	zone_search_start(&own->search, problem);
	return own;
}

static Verdict
finish_search(PolicySearch *own)
{
	ZoneSearch *search = &own->search;

	if (search->bound < search->best)
		search_by_turns(search, 0);
	if (own->unbounded)
		return (Verdict){.unbounded = true};

	/* A search that has had no time at all still knows what an ideal tariff would cost. */
	int64 *nobody = new_array(int64, (Size) search->problem->max_count * search->problem->nlevels);

	zone_search_raise_bound(search, bound_by_policy(search, nobody, nobody));

	double least =
	    search->bound < search->best ? bound_of_total(own->policy, search->bound) : INFINITY;

	return (Verdict){
	    .proven = search->bound >= search->best &&
	              (own->least_unproven == INFINITY || own->least_unproven > own->best->cutoff),
	    .least_cost = Min(least, own->least_unproven)};
}

/* Has the search for the most revenue shown that no tariff earns the target? */
static bool
is_out_of_reach(const Policy *policy, const DrawnZones *drawn)
{
	Verdict verdict = drawn->richest_verdict;

	return !verdict.unbounded && drawn->richest.found &&
	       !keeps_min_revenue(policy, &drawn->richest.bill) &&
	       (verdict.proven ||
	        -verdict.least_cost < policy->target - rounding_error(policy->target, 0));
}

Verdict
search_zones(BestBill *best, const ZoneProblem *problem, DrawnZones *drawn)
{
	PolicySearch *own = start_search(best, problem, NULL);

	if (!best->found && !own->unbounded)
	{
		drawn->richest = best_bill_start(policy_for_revenue(best->policy));

		PolicySearch *richest = start_search(&drawn->richest, problem, best->policy);

		drawn->richest_verdict = finish_search(richest);
		drawn->zone_of = richest->search.best_zones;
		zone_search_offer(&own->search, drawn->zone_of);
		if (!best->found && !own->unbounded)
			return (Verdict){.proven = is_out_of_reach(best->policy, drawn)};
	}

	Verdict verdict = finish_search(own);

	drawn->zone_of = own->search.best_zones;
	drawn->list = own->list;
	return verdict;
}
