/*
 * list_relaxation.c
 *		A lower bound on the cost of the price lists within a box, by Lagrangian relaxation.
 *
 * The rules tie the prices together. Charge for breaking them instead, at any rates, and the
 * cheapest list is easy to find count by count; no list that keeps the rules costs less. The best
 * rates are the duals of a small linear program that mixes such lists, solved by the simplex method
 * with the cheapest list as each new column. Its rounding errors can weaken the bound, but cannot
 * make it wrong.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "design/calls.h"
#include "design/list_relaxation.h"

/* The rows of the program. The shares of the lists add up to 1 in the first. */
enum
{
	ROW_SHARES,
	ROW_REVENUE,
	ROW_RISE,
	ROW_SPLITS,
	MOST_ROWS = ROW_SPLITS + MOST_SPLITS
};

/* What a broken rule costs at most, where costs and rules have a size of about 1. */
#define PENALTY 1e4
#define TOLERANCE 1e-12
#define PIVOTS_PER_ROW 20

/* A list, or the slack of a rule, or its breach. */
typedef struct MixColumn
{
	double cost;
	double rows[MOST_ROWS];
	bool is_list;
} MixColumn;

typedef struct ListMix
{
	int32 nrows;
	double inverse[MOST_ROWS][MOST_ROWS]; /* its first column has the shares */
	double costs[MOST_ROWS];
	bool is_list[MOST_ROWS];
} ListMix;

static ListTable
make_table(ListRelaxation *relaxation, Multipliers by)
{
	const Policy *policy = relaxation->policy;
	PriceCurve curve = curve_create(relaxation->nprices);
	double *values = raw_array(double, (Size) relaxation->demand.ncounts * relaxation->nprices);

	for (int32 k = 0; k < relaxation->demand.ncounts; k++)
	{
		for (MarketIndex market = 0; market < policy->nmarkets; market++)
			if (list_passengers(relaxation->demand, k, market) > 0)
				curve_add_market(&curve, policy, &policy->markets[market], by,
				                 (double) list_passengers(relaxation->demand, k, market), 0,
				                 relaxation->nprices);
		curve_take(&curve, table_row(relaxation, values, k));
		relaxation->work += 3 * (int64) relaxation->nprices + 5 * (int64) policy->nmarkets;
	}
	pfree(curve.changes);
	return (ListTable){values,
	                   rounding_error(curve.magnitude, curve.terms + relaxation->demand.ncounts)};
}

/*
 * If nobody reacts, revenue comes in multiples of one amount, and the target is rounded up to it.
 */
static double
reachable_target(const Policy *policy, ListDemand demand)
{
	Total amount = 0;

	if (policy->is_elastic)
		return policy->target;
	for (int32 k = 0; k < demand.ncounts; k++)
	{
		Total passengers = 0;

		for (MarketIndex market = 0; market < policy->nmarkets; market++)
			passengers += list_passengers(demand, k, market);
		amount = common_divisor(passengers * policy->step, amount);
	}
	amount = Max(amount, 1);

	Total multiples = (policy->least_revenue + amount - 1) / amount;

	return (double) (multiples * amount);
}

void
relaxation_init(ListRelaxation *relaxation, const Policy *policy, ListDemand demand, int32 nprices)
{
	Size cells = (Size) demand.ncounts * nprices;

	*relaxation =
	    (ListRelaxation){.policy = policy,
	                     .demand = demand,
	                     .nprices = nprices,
	                     .target = reachable_target(policy, demand),
	                     .multipliers.rules.cost = 1,
	                     .mean = raw_array(double, demand.ncounts),
	                     .spread = raw_array(PriceSteps, demand.ncounts),
	                     .list = raw_array(PriceSteps, demand.ncounts),
	                     .weighted = raw_array(double, cells),
	                     .sums = raw_array(double, cells),
	                     .basis_lists = raw_array(PriceSteps, (Size) MOST_ROWS * demand.ncounts)};
	relaxation->costs = make_table(relaxation, (Multipliers){.cost = 1});
	relaxation->revenues = make_table(relaxation, (Multipliers){.revenue = -1});
	relaxation->overs = make_table(relaxation, (Multipliers){.over = 1});
	relaxation->revenues.error += rounding_error(relaxation->target, 0);
	relaxation->overs.error += rounding_error((double) policy->allowance, 0);
}

/* What the multipliers of the splits charge for each step of the price of k + 1 zones. */
static double
slope_of(const ListRelaxation *relaxation, const ListMultipliers *by, int32 k)
{
	double slope = 0;

	for (int32 i = 0; i < relaxation->nsplits; i++)
	{
		TicketSplit split = relaxation->splits[i];

		slope += by->splits[i] *
		         ((split.zones == k + 1) - (split.first == k + 1) - (split.second == k + 1));
	}
	return slope;
}

/* Fills in one count's weighted costs, and the least sums up to each of its prices. */
static void
extend_sums(ListRelaxation *relaxation, ListBox box, const ListMultipliers *by, int32 k)
{
	const double *costs = table_row(relaxation, relaxation->costs.values, k);
	const double *revenues = table_row(relaxation, relaxation->revenues.values, k);
	const double *overs = table_row(relaxation, relaxation->overs.values, k);
	double *weighted = table_row(relaxation, relaxation->weighted, k);
	double *sums = table_row(relaxation, relaxation->sums, k);
	const double *before = k > 0 ? sums - relaxation->nprices : NULL;
	double slope = slope_of(relaxation, by, k), least = INFINITY;
	Multipliers rules = by->rules;

	/* Prices that need not rise may follow any price of the count before. */
	PriceSteps reach = relaxation->demand.rules.no_elongation ? 0 : relaxation->nprices;
	PriceSteps last_before = k > 0 ? box.high[k - 1] : 0, last = box.high[k];

	for (PriceSteps price = box.low[k]; price <= last; price++)
	{
		double own = rules.cost * costs[price] - rules.revenue * revenues[price] +
		             rules.over * overs[price] + slope * (double) price;
		double sum = own + (before != NULL ? before[Min(price + reach, last_before)] : 0);

		weighted[price] = own;
		sums[price] = least = Min(least, sum);
	}
	relaxation->work += 20 + 2 * (last - box.low[k]);
}

double
least_weighted_cost(ListRelaxation *relaxation, ListBox box, const ListMultipliers *by)
{
	int32 ncounts = relaxation->demand.ncounts;
	PriceSteps price = relaxation->nprices;

	CHECK_FOR_INTERRUPTS();
	for (int32 k = 0; k < ncounts; k++)
		extend_sums(relaxation, box, by, k);
	for (int32 k = ncounts - 1; k >= 0; k--)
	{
		const double *sums = table_row(relaxation, relaxation->sums, k);
		PriceSteps most =
		    relaxation->demand.rules.no_elongation ? Min(price, box.high[k]) : box.high[k];

		price = FIRST_NOT((int32) box.low[k], (int32) most, sums[at] > sums[most]);
		relaxation->list[k] = price;
	}
	relaxation->offset =
	    by->rules.revenue * (relaxation->target - 2 * relaxation->revenues.error) -
	    by->rules.over * ((double) relaxation->policy->allowance + 2 * relaxation->overs.error) -
	    by->rules.cost * 2 * relaxation->costs.error;
	for (int32 i = 0; i < relaxation->nsplits; i++)
		relaxation->offset -= rounding_error(4.0 * by->splits[i] * relaxation->nprices, ncounts);
	return table_row(relaxation, relaxation->sums, ncounts - 1)[box.high[ncounts - 1]] +
	       relaxation->offset;
}

static double
sum_over_list(const ListRelaxation *relaxation, ListTable table)
{
	double sum = 0;

	for (int32 k = 0; k < relaxation->demand.ncounts; k++)
		sum += table_row(relaxation, table.values, k)[relaxation->list[k]];
	return sum;
}

/* What a row of the program is divided by. */
static double
row_scale(const ListRelaxation *relaxation, int32 row)
{
	return row == ROW_REVENUE ? (double) relaxation->policy->revenue_today + 1
	       : row == ROW_RISE  ? (double) relaxation->policy->demand->total_passengers
	                          : relaxation->nprices;
}

/* The column of the list that was just found. It is offered if it looks good. */
static MixColumn
list_column(ListRelaxation *relaxation)
{
	const Policy *policy = relaxation->policy;
	const PriceSteps *list = relaxation->list;
	double cost = sum_over_list(relaxation, relaxation->costs);
	MixColumn column = {.cost = cost / cost_scale(policy), .rows[ROW_SHARES] = 1, .is_list = true};

	if (policy->min_revenue != NULL)
		column.rows[ROW_REVENUE] =
		    relaxation->target - sum_over_list(relaxation, relaxation->revenues);
	column.rows[ROW_RISE] =
	    sum_over_list(relaxation, relaxation->overs) - (double) policy->allowance;
	if (cost <= *relaxation->cutoff && column.rows[ROW_REVENUE] <= relaxation->revenues.error &&
	    column.rows[ROW_RISE] <= relaxation->overs.error)
		relaxation->offer(relaxation, list);
	for (int32 i = 0; i < relaxation->nsplits; i++)
	{
		TicketSplit split = relaxation->splits[i];

		column.rows[ROW_SPLITS + i] =
		    (double) (list[split.zones - 1] - list[split.first - 1] - list[split.second - 1]);
	}
	for (int32 row = ROW_REVENUE; row < ROW_SPLITS + relaxation->nsplits; row++)
		column.rows[row] /= row_scale(relaxation, row);
	return column;
}

static void
place_column(ListRelaxation *relaxation, ListMix *mix, int32 place, const MixColumn *column)
{
	int32 ncounts = relaxation->demand.ncounts;

	mix->costs[place] = column->cost;
	mix->is_list[place] = column->is_list;
	if (column->is_list)
		memcpy(relaxation->basis_lists + (Size) place * ncounts, relaxation->list,
		       sizeof(PriceSteps) * ncounts);
}

/* One list, with a slack for each rule that it keeps and a breach for each other. */
static void
start_mix(ListRelaxation *relaxation, ListMix *mix)
{
	MixColumn column = list_column(relaxation);

	mix->nrows = ROW_SPLITS + relaxation->nsplits;
	memset(mix->inverse, 0, sizeof(mix->inverse[0]) * mix->nrows);
	mix->inverse[ROW_SHARES][ROW_SHARES] = 1;
	place_column(relaxation, mix, ROW_SHARES, &column);
	for (int32 row = ROW_REVENUE; row < mix->nrows; row++)
	{
		bool is_kept = column.rows[row] <= 0;

		mix->inverse[row][row] = is_kept ? 1 : -1;
		mix->inverse[row][ROW_SHARES] = fabs(column.rows[row]);
		place_column(relaxation, mix, row, &(MixColumn){.cost = is_kept ? 0 : PENALTY});
	}
}

/* Brings a column into the mix. False if rounding has left no place for it. */
static bool
pivot(ListRelaxation *relaxation, ListMix *mix, const MixColumn *column)
{
	double rates[MOST_ROWS] = {0};
	int32 leaving = NONE;

	for (int32 i = 0; i < mix->nrows; i++)
	{
		for (int32 row = 0; row < mix->nrows; row++)
			rates[i] += mix->inverse[i][row] * column->rows[row];
		if (rates[i] > 1e-10 &&
		    (leaving == NONE || mix->inverse[i][ROW_SHARES] * rates[leaving] <
		                            mix->inverse[leaving][ROW_SHARES] * rates[i]))
			leaving = i;
	}
	if (leaving == NONE)
		return false;
	for (int32 row = 0; row < mix->nrows; row++)
	{
		double value = mix->inverse[leaving][row] / rates[leaving];

		for (int32 i = 0; i < mix->nrows; i++)
			mix->inverse[i][row] -= rates[i] * value;
		mix->inverse[leaving][row] = value;
	}
	place_column(relaxation, mix, leaving, column);
	relaxation->work += 100 + 3 * (int64) mix->nrows * mix->nrows;
	return true;
}

/* The row's dual: the cost of the mix for the first, and else what a breach costs, negated. */
static double
dual_of(const ListMix *mix, int32 row)
{
	double dual = 0;

	for (int32 i = 0; i < mix->nrows; i++)
		dual += mix->costs[i] * mix->inverse[i][row];
	return dual;
}

/* Reads the multipliers off the mix, unless a slack or a breach improves it: that is the result. */
static bool
find_rule_column(const ListRelaxation *relaxation, const ListMix *mix, ListMultipliers *by,
                 MixColumn *column)
{
	for (int32 row = ROW_REVENUE; row < mix->nrows; row++)
	{
		double rate = -dual_of(mix, row);

		if (!(rate >= -1e-9 && rate <= PENALTY * (1 + 1e-9)))
		{
			*column = (MixColumn){.cost = rate < 0 ? 0 : PENALTY};
			column->rows[row] = rate < 0 ? 1 : -1;
			return true;
		}
		*(row == ROW_REVENUE ? &by->rules.revenue
		  : row == ROW_RISE  ? &by->rules.over
		                     : &by->splits[row - ROW_SPLITS]) =
		    Max(rate, 0) * cost_scale(relaxation->policy) / row_scale(relaxation, row);
	}
	return false;
}

/* Sets the mean and the spread of each price. Returns whether the mix breaks a rule. */
static bool
describe_mix(ListRelaxation *relaxation, const ListMix *mix)
{
	int32 ncounts = relaxation->demand.ncounts;
	bool breaks_rule = false;

	for (int32 k = 0; k < ncounts; k++)
	{
		PriceSteps least = relaxation->nprices, most = 0;

		relaxation->mean[k] = 0;
		for (int32 i = 0; i < mix->nrows; i++)
		{
			double share = mix->inverse[i][ROW_SHARES];

			breaks_rule |= !mix->is_list[i] && mix->costs[i] > 0 && share > 0;
			if (!mix->is_list[i] || !(share > 1e-9))
				continue;

			PriceSteps price = relaxation->basis_lists[(Size) i * ncounts + k];

			relaxation->mean[k] += Min(share, 1) * (double) price;
			least = Min(least, price);
			most = Max(most, price);
		}
		relaxation->spread[k] = Max(most - least, 0);
	}
	return breaks_rule;
}

/* Gives a row to a condition of no_stopover that the mean prices break. False if there is none. */
static bool
add_broken_split(ListRelaxation *relaxation)
{
	ZonePriceList list = {relaxation->list, relaxation->demand.ncounts};

	if (!relaxation->demand.rules.no_stopover || relaxation->nsplits == MOST_SPLITS)
		return false;
	for (int32 k = 0; k < list.count; k++)
		list.prices[k] = llround(relaxation->mean[k]);
	for (int32 zones = 3; zones <= list.count; zones++)
	{
		TicketSplit split = cheapest_split(list, relaxation->demand.rules.counting, zones);
		bool is_new = split.price < price_of_zones(list, zones);

		for (int32 i = 0; i < relaxation->nsplits; i++)
			is_new &= relaxation->splits[i].zones != zones ||
			          relaxation->splits[i].first != split.first ||
			          relaxation->splits[i].second != split.second;
		if (is_new)
		{
			relaxation->multipliers.splits[relaxation->nsplits] = 0;
			relaxation->splits[relaxation->nsplits++] = split;
			return true;
		}
	}
	return false;
}

/* The same as relax_box, for the rows that the program has now. */
static double
solve_mix(ListRelaxation *relaxation, ListBox box)
{
	ListMultipliers by = relaxation->multipliers;
	double bound = least_weighted_cost(relaxation, box, &by);
	double scale = cost_scale(relaxation->policy);
	ListMix mix;
	MixColumn column;

	start_mix(relaxation, &mix);
	for (int32 left = PIVOTS_PER_ROW * mix.nrows; left > 0 && bound <= *relaxation->cutoff; left--)
	{
		if (!find_rule_column(relaxation, &mix, &by, &column))
		{
			double value = least_weighted_cost(relaxation, box, &by);

			column = list_column(relaxation);
			if (value > bound)
			{
				bound = value;
				relaxation->multipliers = by;
			}

			double gain = -column.cost;

			for (int32 row = 0; row < mix.nrows; row++)
				gain += dual_of(&mix, row) * column.rows[row];
			if (gain <= TOLERANCE || dual_of(&mix, ROW_SHARES) - bound / scale <= TOLERANCE)
				break;
		}
		if (!pivot(relaxation, &mix, &column))
			break;
	}

	/* If every list is charged for its breaches, none keeps the rules. */
	by.rules.cost = 0;
	if (describe_mix(relaxation, &mix) && bound <= *relaxation->cutoff &&
	    least_weighted_cost(relaxation, box, &by) > 0)
		return INFINITY;
	return bound;
}

double
relax_box(ListRelaxation *relaxation, ListBox box)
{
	double bound;

	do
		bound = solve_mix(relaxation, box);
	while (bound <= *relaxation->cutoff && bound < INFINITY && add_broken_split(relaxation));
	return bound;
}

void
narrow_box(ListRelaxation *relaxation, ListBox box)
{
	int32 ncounts = relaxation->demand.ncounts;
	bool rising = relaxation->demand.rules.no_elongation;
	PriceSteps first_after = 0; /* the lowest price of the count after this one */

	least_weighted_cost(relaxation, box, &relaxation->multipliers);

	double room = *relaxation->cutoff - relaxation->offset;

	/* Backwards, the weighted costs give way to the least sums from each count and price on. */
	for (int32 k = ncounts - 1; k >= 0; k--)
	{
		double *from_here = table_row(relaxation, relaxation->weighted, k), least = INFINITY;
		const double *after = from_here + relaxation->nprices;
		const double *before = table_row(relaxation, relaxation->sums, Max(k - 1, 0));
		PriceSteps first = box.low[k], low = box.high[k] + 1, high = NONE;

		for (PriceSteps price = box.high[k]; price >= first; price--)
		{
			double sum = from_here[price];

			if (k + 1 < ncounts)
				sum += after[rising ? Max(price, first_after) : first_after];
			from_here[price] = least = Min(least, sum);
			if (k > 0)
				sum += before[rising ? Min(price, box.high[k - 1]) : box.high[k - 1]];
			if (sum <= room)
			{
				low = price;
				high = Max(high, price);
			}
		}
		first_after = first;
		box.low[k] = low;
		box.high[k] = high;
	}
}
