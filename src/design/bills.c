/*
 * bills.c
 *		What a tariff charges the demand, and exact decisions about that.
 *
 * Riders and revenue are sums of fractions, with the reference prices as denominators. Floats
 * settle nearly every comparison. For the rest the fractions are expanded digit by digit.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/builtins.h"

#include "design/bills.h"
#include "support/work_memory.h"

#define DIGIT_BITS 60

/* The decimal places of a result that does not end sooner, and those of its terms. */
#define RESULT_PLACES 12
#define TERM_PLACES 30

#define numeric_of(units) units_to_numeric(units, 0)
#define numeric_plus(a, b) numeric_add_opt_error(a, b, NULL)
#define numeric_times(a, b) numeric_mul_opt_error(a, b, NULL)
#define numeric_call(function, a, b)                                                               \
	DatumGetNumeric(DirectFunctionCall2(function, NumericGetDatum(a), b))

#define for_items(item, bill)                                                                      \
	for (const BillItem *item = (bill)->items; item < (bill)->items + (bill)->count; item++)

typedef struct ProperFraction
{
	int64 numerator, denominator;
} ProperFraction;

Total
bill_deviation(const Policy *policy, const DemandBill *bill)
{
	Total deviation = 0;

	for_items (item, bill)
		deviation += deviation_of(item->passengers, item->price * policy->step,
		                          policy->markets[item->market].reference);
	return deviation;
}

/* If nobody reacts. */
static Total
whole_revenue(const Policy *policy, const DemandBill *bill)
{
	Total revenue = 0;

	for_items (item, bill)
		revenue += (Total) item->passengers * item->price;
	return revenue * policy->step;
}

/* The passengers or the revenue. */
static Estimate
estimate(const Policy *policy, const DemandBill *bill, Objective measure)
{
	double sum = 0, magnitude = 0;

	for_items (item, bill)
	{
		const Market *market = &policy->markets[item->market];
		double each = measure == MOST_REVENUE ? (double) (item->price * policy->step) : 1;
		double weight = item->price < market->choke ? each * (double) item->passengers : 0;

		sum += weight * riders_at(market, item->price);
		magnitude += weight * market->riders_if_free;
	}
	return (Estimate){sum, rounding_error(magnitude, bill->count)};
}

/* A market's riders are a fraction with this denominator, times 10 to the elasticities' scale. */
static int64
denominator_of(const Market *market)
{
	return market->elasticity == 0 ? 1 : market->reference;
}

/* Adds the item's passengers or revenue to the numerator of its market, which may be NULL. */
static void
add_numerator(const Policy *policy, const BillItem *item, Objective measure, int sign,
              Numeric *numerators)
{
	const Market *market = &policy->markets[item->market];
	int64 price = item->price * policy->step;
	int128 riders = power_of_ten(policy->demand->elasticities.scale) * denominator_of(market) -
	                (int128) market->elasticity * (price - market->reference);
	int128 weight = (int128) sign * item->passengers * (measure == MOST_REVENUE ? price : 1);
	Numeric term = numeric_times(numeric_of(Max(riders, 0)), numeric_of(weight));
	Numeric *sum = &numerators[item->market];

	CHECK_FOR_INTERRUPTS();
	*sum = *sum == NULL ? term : numeric_plus(*sum, term);
}

/*
 * The sign of a whole number plus some fractions from 0 to 1. A sum that is not 0 is at least 1
 * over the product of the denominators, so only that many digits can matter.
 */
static int
sign_of_sum(int128 whole, ProperFraction *fractions, int32 count)
{
	int64 bits = 32 + DIGIT_BITS;

	for (int32 i = 0; i < count; i++)
		bits += pg_leftmost_one_pos64(fractions[i].denominator) + 1;
	for (; bits > 0; bits -= DIGIT_BITS)
	{
		CHECK_FOR_INTERRUPTS();
		if (whole > 0 || whole < -(int128) count)
			return whole > 0 ? 1 : -1;
		whole *= (int128) 1 << DIGIT_BITS;
		for (int32 i = 0; i < count; i++)
		{
			int128 shifted = (int128) fractions[i].numerator << DIGIT_BITS;

			whole += shifted / fractions[i].denominator;
			fractions[i].numerator = (int64) (shifted % fractions[i].denominator);
		}
	}
	return 0;
}

/* The sign of the markets' fractions less `less`, which has the same unit. */
static int
sign_of_numerators(const Policy *policy, Numeric *numerators, Numeric less)
{
	/* Makes it a whole number. */
	Numeric unit = DatumGetNumeric(DirectFunctionCall3(
	    numeric_in, CStringGetDatum(psprintf("1e%d", numeric_places_needed(less))), 0, -1));
	Numeric whole = numeric_times(numeric_times(less, unit), numeric_of(-1));
	ProperFraction *fractions = raw_array(ProperFraction, policy->nmarkets);
	int32 count = 0;

	for (MarketIndex i = 0; i < policy->nmarkets; i++)
	{
		if (numerators[i] == NULL)
			continue;

		int64 denominator = denominator_of(&policy->markets[i]);
		Numeric dividend = numeric_times(numerators[i], unit), divisor = numeric_of(denominator);
		int64 rest = (int64) numeric_to_units(numeric_mod_opt_error(dividend, divisor, NULL), 0,
		                                      ROUND_FLOOR);

		CHECK_FOR_INTERRUPTS();
		rest += rest < 0 ? denominator : 0;
		dividend = numeric_plus(dividend, numeric_of(-rest));
		whole = numeric_plus(whole,
		                     numeric_call(numeric_div_trunc, dividend, NumericGetDatum(divisor)));
		if (rest != 0)
			fractions[count++] = (ProperFraction){rest, denominator};
	}
	return sign_of_sum(numeric_to_units(whole, 0, ROUND_FLOOR), fractions, count);
}

Total
bill_whole_cost(const Policy *policy, const DemandBill *bill)
{
	Assert(has_whole_costs(policy));
	return policy->objective == LEAST_DEVIATION ? bill_deviation(policy, bill)
	                                            : -whole_revenue(policy, bill);
}

Estimate
bill_cost(const Policy *policy, const DemandBill *bill)
{
	if (has_whole_costs(policy))
	{
		double cost = (double) bill_whole_cost(policy, bill);

		return (Estimate){cost, rounding_error(fabs(cost), 0)};
	}

	Estimate gain = estimate(policy, bill, policy->objective);

	return (Estimate){-gain.value, gain.error};
}

static bool
have_same_item(const DemandBill *first, const DemandBill *second, int32 i)
{
	return i < first->count && i < second->count &&
	       first->items[i].market == second->items[i].market &&
	       first->items[i].passengers == second->items[i].passengers &&
	       first->items[i].price == second->items[i].price;
}

int
compare_bills(const Policy *policy, const DemandBill *first, const DemandBill *second)
{
	if (has_whole_costs(policy))
	{
		Total difference = bill_whole_cost(policy, first) - bill_whole_cost(policy, second);

		return (difference > 0) - (difference < 0);
	}

	Estimate a = bill_cost(policy, first), b = bill_cost(policy, second);

	if (fabs(a.value - b.value) > a.error + b.error)
		return a.value < b.value ? -1 : 1;

	MemoryContext caller = enter_work_memory("cfare exact comparison");
	Numeric *numerators = new_array(Numeric, policy->nmarkets);

	for (int32 i = 0; i < Max(first->count, second->count); i++)
	{
		if (have_same_item(first, second, i))
			continue;
		if (i < first->count)
			add_numerator(policy, &first->items[i], policy->objective, -1, numerators);
		if (i < second->count)
			add_numerator(policy, &second->items[i], policy->objective, 1, numerators);
	}

	int sign = sign_of_numerators(policy, numerators, numeric_of(0));

	leave_work_memory(caller);
	return sign;
}

static Numeric *
numerators_of(const Policy *policy, const DemandBill *bill, Objective measure)
{
	Numeric *numerators = new_array(Numeric, policy->nmarkets);

	for_items (item, bill)
		add_numerator(policy, item, measure, 1, numerators);
	return numerators;
}

bool
keeps_min_revenue(const Policy *policy, const DemandBill *bill)
{
	if (policy->least_revenue == 0)
		return true;
	if (!policy->is_elastic)
		return whole_revenue(policy, bill) >= policy->least_revenue;

	Estimate revenue = estimate(policy, bill, MOST_REVENUE);

	if (fabs(revenue.value - policy->target) > revenue.error + rounding_error(policy->target, 0))
		return revenue.value > policy->target;

	MemoryContext caller = enter_work_memory("cfare exact revenue");
	Numeric today = numeric_times(numeric_of(policy->revenue_today),
	                              numeric_of(power_of_ten(policy->demand->elasticities.scale)));
	int sign = sign_of_numerators(policy, numerators_of(policy, bill, MOST_REVENUE),
	                              numeric_times(today, policy->min_revenue));

	leave_work_memory(caller);
	return sign >= 0;
}

bool
keeps_max_rise(const Policy *policy, const DemandBill *bill)
{
	int64 over = 0;

	if (policy->max_rise == NULL)
		return true;
	for_items (item, bill)
		over += item->price > policy->markets[item->market].limit ? item->passengers : 0;
	return over <= policy->allowance;
}

/* Rounds a number of the units in which searches count the measure, and gives it in the user's. */
static Numeric
in_user_units(const Policy *policy, Numeric units, Objective measure)
{
	const Demand *demand = policy->demand;
	bool is_money = measure != MOST_PASSENGERS;
	int scale = demand->passengers.scale + (is_money ? demand->prices.scale : 0);
	Numeric number = numeric_call(numeric_round, numeric_times(units, units_to_numeric(1, scale)),
	                              Int32GetDatum(Max(scale, RESULT_PLACES)));
	int shown = is_money ? demand->prices.shown : demand->passengers.shown;

	return numeric_call(numeric_round, number,
	                    Int32GetDatum(Max(numeric_places_needed(number), shown)));
}

Numeric
bill_total(const Policy *policy, const DemandBill *bill, Objective measure)
{
	if (measure == LEAST_DEVIATION)
		return demand_total_numeric(policy->demand, bill_deviation(policy, bill));

	Numeric *numerators = numerators_of(policy, bill, measure), sum = numeric_of(0);

	for (MarketIndex i = 0; i < policy->nmarkets; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (numerators[i] != NULL)
			sum = numeric_plus(
			    sum, numeric_div_opt_error(
			             numeric_call(numeric_round, numerators[i], Int32GetDatum(TERM_PLACES)),
			             numeric_of(denominator_of(&policy->markets[i])), NULL));
	}
	return in_user_units(
	    policy, numeric_times(sum, units_to_numeric(1, policy->demand->elasticities.scale)),
	    measure);
}

Numeric
bound_of_objective(const Policy *policy, double least_cost)
{
	double thousandths = ceil(-least_cost * 1000);

	if (policy->objective == LEAST_DEVIATION)
		return demand_total_numeric(policy->demand, (Total) Max(least_cost, 0));
	if (thousandths >= (double) DECIMAL_LIMIT)
		return DatumGetNumeric(DirectFunctionCall1(float8_numeric, Float8GetDatum(INFINITY)));
	return in_user_units(policy, units_to_numeric((int128) thousandths, 3), policy->objective);
}

BestBill
best_bill_start(const Policy *policy)
{
	BestBill best = {.policy = policy, .cutoff = INFINITY};

	vector_reserve(best.bill, 1); /* so that it grows in this memory context */
	return best;
}

void
best_bill_take(BestBill *best, const DemandBill *bill)
{
	Estimate cost = bill_cost(best->policy, bill);

	best->found = true;
	best->bill.count = 0;
	vector_reserve(best->bill, bill->count);
	memcpy(best->bill.items, bill->items, sizeof(BillItem) * bill->count);
	best->bill.count = bill->count;
	best->cutoff = cost.value + cost.error -
	               (has_whole_costs(best->policy) ? (double) best->policy->quantum : 0);
}

bool
best_bill_offer(BestBill *best, const DemandBill *bill)
{
	if (!keeps_max_rise(best->policy, bill) ||
	    (best->found && compare_bills(best->policy, bill, &best->bill) >= 0) ||
	    !keeps_min_revenue(best->policy, bill))
		return false;
	best_bill_take(best, bill);
	return true;
}
