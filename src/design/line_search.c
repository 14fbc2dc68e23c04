/*
 * line_search.c
 *		The best flat or distance tariff under a policy.
 *
 * Branch and bound over boxes of bases and rates. Within a box each row's price lies between those
 * of the two corners. The box is ruled out if it breaks a rule, or is no better than the best, even
 * when each row takes the price of its range that suits that question. The most promising box is
 * halved first.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "design/calls.h"
#include "design/line_search.h"
#include "support/heap.h"

#define WORK_PER_ROW 20

/* The rows of one market that have one distance. */
typedef struct LineRow
{
	int64 distance, passengers;
	MarketIndex market;
} LineRow;

typedef struct LineBox
{
	PriceLine low, high;
	double least_cost;
	Total least_deviation; /* only for other objectives, whose ties it breaks */
	bool halve_rate;
	bool is_one_tariff; /* all of it charges the same */
} LineBox;

/* What one rate adds to the base, for each row. */
typedef struct RateColumn
{
	int64 rate;
	PriceSteps *prices;
} RateColumn;

typedef struct LineSearch
{
	const Policy *policy;
	BestBill *best;
	PriceLine *line;
	RateScale scale;
	int32 nrows;
	LineRow *rows;
	RateColumn low, high;
	DemandBill bill;
	VECTOR(LineBox) boxes;
	int64 work;
} LineSearch;

RateScale
rate_scale_of(const Demand *demand, int64 step, int64 rate_units, int rate_scale)
{
	int places = rate_scale + demand->distances.scale - demand->prices.scale;
	int128 numerator = rate_units * power_of_ten(Max(-places, 0));
	int128 denominator = step * power_of_ten(Max(places, 0));
	int128 common = common_divisor(numerator, denominator);

	return (RateScale){numerator / common, denominator / common};
}

PriceSteps
price_of_distance(RateScale scale, int64 rate, int64 distance, PriceSteps dearest)
{
	int128 product = (int128) rate * distance;

	/* The usual case needs no long division. */
	if (likely((product | scale.numerator | scale.denominator) < PG_INT32_MAX))
		return Min((2 * (int64) product * (int64) scale.numerator + (int64) scale.denominator) /
		               (2 * (int64) scale.denominator),
		           dearest);
	if (product > TOTAL_INFINITE / scale.numerator)
		return dearest;
	return (PriceSteps) Min(
	    (2 * product * scale.numerator + scale.denominator) / (2 * scale.denominator), dearest);
}

static int
compare_line_rows(const void *left, const void *right)
{
	const LineRow *a = left, *b = right;

	ORDER_BY(a->distance, b->distance);
	ORDER_BY(a->market, b->market);
	return 0;
}

static void
merge_rows(LineSearch *search, bool is_flat)
{
	const Demand *demand = search->policy->demand;
	LineRow *rows = search->rows = raw_array(LineRow, demand->count);
	int32 count = 0;

	for (int32 row = 0; row < demand->count; row++)
		if (search->policy->market_of[row] != NONE)
			rows[count++] = (LineRow){.distance = is_flat ? 0 : demand->distances.units.items[row],
			                          .passengers = demand->passengers.units.items[row],
			                          .market = search->policy->market_of[row]};
	sort_items(rows, count, sizeof(LineRow), compare_line_rows);
	for (int32 i = 0; i < count; i++)
		if (i > 0 && compare_line_rows(&rows[search->nrows - 1], &rows[i]) == 0)
			rows[search->nrows - 1].passengers += rows[i].passengers;
		else
			rows[search->nrows++] = rows[i];
	for (int32 i = 0; i < search->nrows; i++)
		*vector_add(search->bill) = (BillItem){rows[i].market, rows[i].passengers, 0};
	search->low = (RateColumn){0, new_array(PriceSteps, search->nrows)};
	search->high = (RateColumn){0, new_array(PriceSteps, search->nrows)};
}

static void
set_rate(LineSearch *search, RateColumn *column, int64 rate)
{
	if (column->rate == rate)
		return;
	column->rate = rate;
	for (int32 i = 0; i < search->nrows; i++)
		column->prices[i] = price_of_distance(search->scale, rate, search->rows[i].distance,
		                                      search->policy->dearest);
}

/* Charges each row the price within the box that is best for the given aim. */
static const DemandBill *
bill_within(LineSearch *search, const LineBox *box, Objective aim)
{
	const Policy policy = {.objective = aim, .dearest = search->policy->dearest};

	set_rate(search, &search->low, box->low.rate);
	set_rate(search, &search->high, box->high.rate);
	for (int32 i = 0; i < search->nrows; i++)
	{
		PriceSteps price = ideal_price(&policy, &search->policy->markets[search->rows[i].market]);

		price = Min(price, box->high.base + search->high.prices[i]);
		price = Max(price, box->low.base + search->low.prices[i]);
		search->bill.items[i].price = Min(price, policy.dearest);
	}
	search->work += WORK_PER_ROW * (int64) search->nrows;
	return &search->bill;
}

#define lowest_bill(search, box) bill_within(search, box, MOST_PASSENGERS)

/* Could a tariff of the box take the place of the best one? */
static bool
may_improve(LineSearch *search, const LineBox *box)
{
	const Policy *policy = search->policy;
	const DemandBill *best = &search->best->bill;

	if (!search->best->found)
		return true;

	int order = compare_bills(policy, bill_within(search, box, policy->objective), best);

	if (order != 0)
		return order < 0;
	if (policy->objective != LEAST_DEVIATION &&
	    box->least_deviation != bill_deviation(policy, best))
		return box->least_deviation < bill_deviation(policy, best);
	return box->low.rate != search->line->rate ? box->low.rate < search->line->rate
	                                           : box->low.base < search->line->base;
}

/*
 * Halves the side that leaves the prices more open. Rows that nobody rides any more do not count,
 * or the rates could be halved for ever to no effect.
 */
static void
choose_side(const LineSearch *search, LineBox *box)
{
	double by_rate = 0, riding = 0;
	bool rate_matters = false;

	for (int32 i = 0; i < search->nrows; i++)
	{
		PriceSteps spread = search->high.prices[i] - search->low.prices[i];

		rate_matters |= spread > 0;
		if (box->low.base + search->low.prices[i] <
		    search->policy->markets[search->rows[i].market].choke)
		{
			by_rate += (double) search->rows[i].passengers * (double) spread;
			riding += (double) search->rows[i].passengers;
		}
	}
	box->is_one_tariff = !rate_matters && box->low.base == box->high.base;
	box->halve_rate = box->low.base == box->high.base ||
	                  by_rate > riding * (double) (box->high.base - box->low.base);
}

static inline bool
is_more_promising(LineBox a, LineBox b)
{
	return a.least_cost != b.least_cost ? a.least_cost < b.least_cost
	                                    : a.least_deviation < b.least_deviation;
}

/* Queues a box, unless all of it breaks a rule. */
static void
add_box(LineSearch *search, PriceLine low, PriceLine high)
{
	const Policy *policy = search->policy;
	LineBox box = {.low = low, .high = high};

	if ((policy->max_rise != NULL && !keeps_max_rise(policy, lowest_bill(search, &box))) ||
	    (policy->min_revenue != NULL &&
	     !keeps_min_revenue(policy, bill_within(search, &box, MOST_REVENUE))))
		return;

	Estimate cost = bill_cost(policy, bill_within(search, &box, policy->objective));

	box.least_cost = cost.value - cost.error;
	if (policy->objective != LEAST_DEVIATION)
		box.least_deviation = bill_deviation(policy, bill_within(search, &box, LEAST_DEVIATION));
	choose_side(search, &box);
	if (search->boxes.count == search->boxes.capacity)
		design_check_memory(2.0 * sizeof(LineBox) * search->boxes.count);
	heap_push(search->boxes, box, is_more_promising);
}

static void
halve(LineSearch *search, LineBox box)
{
	PriceLine lower_end = box.high, upper_start = box.low;

	if (box.halve_rate)
	{
		lower_end.rate = box.low.rate + (box.high.rate - box.low.rate) / 2;
		upper_start.rate = lower_end.rate + 1;
	}
	else
	{
		lower_end.base = box.low.base + (box.high.base - box.low.base) / 2;
		upper_start.base = lower_end.base + 1;
	}
	add_box(search, box.low, lower_end);
	add_box(search, upper_start, box.high);
}

/* The base and the rate from which on every row that they affect is past its useful prices. */
static PriceLine
highest_line(const LineSearch *search)
{
	const Policy *policy = search->policy;
	PriceLine line = {0};

	for (int32 i = 0; i < search->nrows; i++)
	{
		const LineRow *row = &search->rows[i];
		PriceSteps useful =
		    highest_useful_price(policy, &policy->markets[row->market], row->passengers);

		CHECK_FOR_INTERRUPTS();
		line.base = Max(line.base, useful);
		while (row->distance > 0 && line.rate < AMOUNT_LIMIT &&
		       price_of_distance(search->scale, line.rate, row->distance, policy->dearest) < useful)
			line.rate += line.rate + 1;
	}
	return line;
}

/* May the line charge someone who does not react more than max_rise allows, and so any price? */
static bool
has_no_end(LineSearch *search, PriceLine line)
{
	const DemandBill *bill = lowest_bill(search, &((LineBox){.low = line, .high = line}));

	for (int32 i = 0; i < search->nrows; i++)
		if (search->policy->markets[search->rows[i].market].elasticity == 0 &&
		    (line.base > 0 || search->rows[i].distance > 0))
			return keeps_max_rise(search->policy, bill);
	return false;
}

Verdict
search_lines(BestBill *best, const AmountColumn *rate_step, PriceLine *line)
{
	const Policy *policy = best->policy;
	LineSearch search = {.policy = policy, .best = best, .line = line, .scale = {0, 1}};

	design_check_memory(4.0 * sizeof(LineRow) * policy->demand->count);
	if (rate_step != NULL)
		search.scale = rate_scale_of(policy->demand, policy->step, rate_step->units.items[0],
		                             rate_step->scale);
	merge_rows(&search, rate_step == NULL);

	PriceLine highest = highest_line(&search);

	if (policy->objective == MOST_REVENUE &&
	    (has_no_end(&search, (PriceLine){policy->dearest, 0}) ||
	     has_no_end(&search, (PriceLine){0, highest.rate})))
		return (Verdict){.unbounded = true};
	add_box(&search, (PriceLine){0, 0}, highest);
	while (search.boxes.count > 0)
	{
		LineBox box = heap_pop(search.boxes, is_more_promising);

		/* The cutoff leaves out ties, which matter here. */
		if (box.least_cost >
		    best->cutoff + (has_whole_costs(policy) ? (double) policy->quantum : 0))
			break;
		if (policy_time_is_up(policy, search.work))
		{
			if (best_bill_offer(best, lowest_bill(&search, &box)))
				*line = box.low;
			if (best_bill_offer(best, lowest_bill(&search, &((LineBox){box.high, box.high}))))
				*line = box.high;
			return (Verdict){.least_cost = box.least_cost};
		}
		if (!may_improve(&search, &box))
			continue;
		if (box.is_one_tariff)
		{
			best_bill_take(best, lowest_bill(&search, &box));
			*line = box.low;
		}
		else
			halve(&search, box);
	}
	return (Verdict){.proven = true};
}
