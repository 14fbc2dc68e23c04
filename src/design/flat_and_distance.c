/*
 * flat_and_distance.c
 *		The flat tariff and the affine distance tariff of least deviation.
 *
 * Both are lines over the points (distance, reference price). The best line through one point is
 * a weighted median of slopes. The best line of all is found by turning a line about a point on
 * it for as long as that helps. The deviation is convex and piecewise linear in base and slope, and
 * these turns follow its edges, so a line that no turn improves is optimal. Comparisons are exact.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "sql/arguments.h"
#include "design/calls.h"
#include "design/demand.h"
#include "design/median.h"
#include "sql/results.h"

#define QUOTIENT_PLACES 20

/* Above this many rows, a sample of them gives the first line. */
#define SAMPLE_ABOVE 4096
#define SAMPLE_STRIDE 31

/* Through (distance, price), with the slope rise / run. The run is positive. */
typedef struct AffineTariff
{
	int64 distance, price;
	int64 rise, run;
} AffineTariff;

/* Every stride-th row that has passengers. */
typedef struct DemandPoints
{
	const int64 *distances, *prices, *weights;
	int32 count;
	int64 stride;
	AbsTerm *terms; /* room for one a row */
} DemandPoints;

#define for_points(i, points)                                                                      \
	for (int64 i = 0; i < (points)->count; i += (points)->stride)                                  \
		if ((points)->weights[i] > 0)

static DemandPoints
read_points(FunctionCallInfo fcinfo, int columns, Demand **demand)
{
	*demand = demand_read(required_text(fcinfo, 0, "demand"), columns);

	const Demand *read = *demand;

	demand_require_passengers(read);
	design_check_memory((double) sizeof(AbsTerm) * read->count);
	return (DemandPoints){.distances = read->distances.units.items,
	                      .prices = read->prices.units.items,
	                      .weights = read->passengers.units.items,
	                      .count = read->count,
	                      .stride = 1,
	                      .terms = raw_array(AbsTerm, read->count)};
}

/* Fills the terms whose median is the best flat price, and returns their number. */
static int32
price_terms(const DemandPoints *points)
{
	int32 count = 0;

	for_points (i, points)
		points->terms[count++] = (AbsTerm){.value = points->prices[i],
		                                   .factor = 1,
		                                   .weight = points->weights[i],
		                                   .tag = (int32) i};
	return count;
}

PG_FUNCTION_INFO_V1(cfare_design_flat);
Datum
cfare_design_flat(PG_FUNCTION_ARGS)
{
	MemoryContext caller = MemoryContextSwitchTo(design_memory_create());
	Demand *demand;
	DemandPoints points = read_points(fcinfo, DEMAND_PRICES, &demand);
	int64 lowest = lower_median(points.terms, price_terms(&points)).value;
	int64 next_price = PG_INT64_MAX, passengers_above = 0;
	Total deviation = 0;

	for_points (i, &points)
	{
		bool above = points.prices[i] > lowest;

		deviation += deviation_of(points.weights[i], lowest, points.prices[i]);
		passengers_above += above * points.weights[i];
		next_price = Min(next_price, above ? points.prices[i] : PG_INT64_MAX);
	}

	/* With exactly half of the passengers above, each price up to the next one is as good. */
	int64 highest = 2 * passengers_above == demand->total_passengers ? next_price : lowest;

	MemoryContextSwitchTo(caller);
	return result_record(fcinfo, ROW_OF(amount_datum(&demand->prices, lowest),
	                                    amount_datum(&demand->prices, lowest),
	                                    amount_datum(&demand->prices, highest),
	                                    NumericGetDatum(demand_total_numeric(demand, deviation))));
}

/* The best line through a point. It is flat if all points have that distance. */
static AffineTariff
best_line_through(const DemandPoints *points, int64 distance, int64 price)
{
	int32 count = 0;

	for_points (i, points)
	{
		int64 run = points->distances[i] - distance;
		int64 sign = run < 0 ? -1 : 1;

		points->terms[count] = (AbsTerm){.value = sign * (points->prices[i] - price),
		                                 .factor = sign * run,
		                                 .weight = points->weights[i],
		                                 .tag = 0};
		count += run != 0;
	}
	if (count == 0)
		return (AffineTariff){.distance = distance, .price = price, .rise = 0, .run = 1};

	AbsTerm slope = lower_median(points->terms, count);

	return (AffineTariff){
	    .distance = distance, .price = price, .rise = slope.value, .run = slope.factor};
}

/* Sums over the points, each with the sign of its height above a line. */
typedef struct Balance
{
	int128 weight, distance, price;
	int32 on_line; /* so many points are left in the terms, with the distance as value */
} Balance;

static Balance
balance_of(const DemandPoints *points, AffineTariff line)
{
	Balance balance = {0};

	Assert(line.run > 0);
	CHECK_FOR_INTERRUPTS();
	for_points (i, points)
	{
		int128 height = (int128) (points->prices[i] - line.price) * line.run -
		                (int128) (points->distances[i] - line.distance) * line.rise;
		int64 weight = points->weights[i] * ((height > 0) - (height < 0));

		balance.weight += weight;
		balance.distance += (int128) weight * points->distances[i];
		balance.price += (int128) weight * points->prices[i];
		if (height == 0)
			points->terms[balance.on_line++] = (AbsTerm){.value = points->distances[i],
			                                             .factor = 1,
			                                             .weight = points->weights[i],
			                                             .tag = (int32) i};
	}
	return balance;
}

/* The point on the line about which a turn gains the most, or NONE if no turn gains. */
static int32
best_pivot(const DemandPoints *points, AffineTariff line)
{
	Balance balance = balance_of(points, line);
	AbsTerm *on_line = points->terms;
	int128 weight = 0, moment = 0; /* of the points on the line: those after less those before */
	int128 best_gain = 0;
	int32 pivot = NONE;

	sort_by_value(on_line, balance.on_line);
	for (int32 i = 0; i < balance.on_line; i++)
	{
		weight += on_line[i].weight;
		moment += (int128) on_line[i].weight * on_line[i].value;
	}
	for (int32 i = 0; i < balance.on_line; i++)
	{
		int128 pull = balance.distance - balance.weight * on_line[i].value;
		int128 gain = (pull < 0 ? -pull : pull) - (moment - weight * on_line[i].value);

		if (gain > best_gain)
		{
			best_gain = gain;
			pivot = on_line[i].tag;
		}
		weight -= 2 * (int128) on_line[i].weight;
		moment -= 2 * (int128) on_line[i].weight * on_line[i].value;
	}
	return pivot;
}

/* The best line, of any slope and base. `start` is a row that is among the points. */
static AffineTariff
best_free_line(const DemandPoints *points, int32 start)
{
	AffineTariff line = {
	    .distance = points->distances[start], .price = points->prices[start], .rise = 0, .run = 1};

	if (points->count / points->stride > SAMPLE_ABOVE)
	{
		int64 stride = points->stride * SAMPLE_STRIDE;
		int32 skip = (int32) (start % stride);
		DemandPoints sample = {.distances = points->distances + skip,
		                       .prices = points->prices + skip,
		                       .weights = points->weights + skip,
		                       .count = points->count - skip,
		                       .stride = stride,
		                       .terms = points->terms};

		line = best_free_line(&sample, start - skip);
	}
	line = best_line_through(points, line.distance, line.price);
	for (int32 pivot; (pivot = best_pivot(points, line)) != NONE;)
		line = best_line_through(points, points->distances[pivot], points->prices[pivot]);
	return line;
}

/* a * b / 10^scale as a numeric, since the product can exceed 128 bits. */
static Datum
times(int128 a, int64 b, int scale)
{
	return DirectFunctionCall2(numeric_mul, NumericGetDatum(units_to_trimmed_numeric(a, scale, 0)),
	                           NumericGetDatum(int64_to_numeric(b)));
}

/* The deviation times the line's run. */
static Datum
deviation_times_run(const DemandPoints *points, AffineTariff line, int scale)
{
	Balance balance = balance_of(points, line);

	return DirectFunctionCall2(
	    numeric_sub, times(balance.price - balance.weight * line.price, line.run, scale),
	    times(balance.distance - balance.weight * line.distance, line.rise, scale));
}

/* Has the first line less deviation than the second? */
static bool
is_better(const DemandPoints *points, AffineTariff line, AffineTariff than)
{
	return DatumGetBool(
	    DirectFunctionCall2(numeric_lt,
	                        DirectFunctionCall2(numeric_mul, deviation_times_run(points, line, 0),
	                                            NumericGetDatum(int64_to_numeric(than.run))),
	                        DirectFunctionCall2(numeric_mul, deviation_times_run(points, than, 0),
	                                            NumericGetDatum(int64_to_numeric(line.run)))));
}

/* The price at distance zero, times the line's run. */
static int128
base_times_run(AffineTariff line)
{
	return (int128) line.price * line.run - (int128) line.distance * line.rise;
}

static Datum
with_places(Datum number, int places)
{
	return DirectFunctionCall2(numeric_round, number, Int32GetDatum(places));
}

/* Shows the decimal places that it needs, and at least `shown`. */
static Datum
quotient(Datum dividend, Numeric divisor, int shown)
{
	Datum result = DirectFunctionCall2(numeric_div, with_places(dividend, QUOTIENT_PLACES),
	                                   NumericGetDatum(divisor));
	int needed = numeric_places_needed(DatumGetNumeric(result));

	return with_places(result, Max(needed, shown));
}

PG_FUNCTION_INFO_V1(cfare_design_distance);
Datum
cfare_design_distance(PG_FUNCTION_ARGS)
{
	MemoryContext caller = MemoryContextSwitchTo(design_memory_create());
	Demand *demand;
	DemandPoints points = read_points(fcinfo, DEMAND_PRICES | DEMAND_DISTANCES, &demand);
	AbsTerm median = lower_median(points.terms, price_terms(&points));
	AffineTariff flat = {.distance = 0, .price = median.value, .rise = 0, .run = 1};
	AffineTariff line = best_free_line(&points, median.tag);

	/* Slope and base must not be negative. If one is, by convexity the optimum has one at 0. */
	if (line.rise < 0 || base_times_run(line) < 0)
		line = best_line_through(&points, 0, 0);
	if (!is_better(&points, line, flat))
		line = flat;

	int scale = demand->prices.scale, shown = demand->prices.shown;
	Numeric run = int64_to_numeric(line.run);
	ResultRow *row = ROW_OF(
	    quotient(times(base_times_run(line), 1, scale), run, shown),
	    quotient(times(line.rise, 1, scale),
	             units_to_trimmed_numeric(line.run, demand->distances.scale, 0), shown),
	    quotient(deviation_times_run(&points, line, scale + demand->passengers.scale), run, shown));

	MemoryContextSwitchTo(caller);
	return result_record(fcinfo, row);
}
