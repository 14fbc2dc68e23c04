/*
 * price_program.c
 *		The linear program for prices that keep no_stopover.
 *
 * The paper's program has a variable for each row of demand. Here the deviation of each price is
 * a convex curve, with a variable for each straight piece. The program starts with chords across
 * many pieces and without the conditions. Chords next to the solution are split, and violated
 * conditions added, until the solution has the true curve on both sides and violates nothing.
 * By convexity it is then optimal for the whole program.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "design/linear_program.h"
#include "design/prices.h"
#include "support/work_memory.h"

#define CHORDS_PER_SPLIT 16

/* The solver sees the largest price and the sum of passengers as this, to suit its tolerances. */
#define SOLVER_RANGE 1e6

typedef struct Breakpoint
{
	int64 price;
	Total deviation; /* less that at a price of 0 */
} Breakpoint;

typedef struct Curve
{
	VECTOR(Breakpoint) breakpoints; /* from 0 to the largest price of all */
	IntVector knots;                /* the breakpoints that the chords join */
} Curve;

typedef struct PriceProgram
{
	PriceRules rules;
	ZonePriceList list;
	Curve *curves;
	VECTOR(TicketSplit) conditions;
	double price_unit, weight_unit;
} PriceProgram;

/* Continues the curve with this slope up to a price. */
static void
extend_curve(Curve *curve, int64 price, int64 slope)
{
	Breakpoint last = curve->breakpoints.items[curve->breakpoints.count - 1];

	if (price > last.price)
		*vector_add(curve->breakpoints) =
		    (Breakpoint){price, last.deviation + (Total) slope * (price - last.price)};
}

/* The deviation of the terms as a function of their one price, with a single chord across it. */
static Curve
make_curve(AbsTerm *terms, int32 count, int64 largest)
{
	Curve curve = {0};
	int64 slope = 0;

	sort_by_value(terms, count);
	for (int32 i = 0; i < count; i++)
		slope -= terms[i].weight;
	*vector_add(curve.breakpoints) = (Breakpoint){0, 0};
	for (int32 i = 0; i < count; i++)
	{
		extend_curve(&curve, terms[i].value, slope);
		slope += 2 * terms[i].weight;
	}
	extend_curve(&curve, largest, slope);
	*vector_add(curve.knots) = 0;
	*vector_add(curve.knots) = curve.breakpoints.count - 1;
	return curve;
}

/* Splits the chords that touch a price. Returns false if they are pieces of the curve already. */
static bool
split_chords_at(Curve *curve, int64 price)
{
	IntVector knots = {0};

	*vector_add(knots) = 0;
	for (int32 i = 1; i < curve->knots.count; i++)
	{
		int32 from = curve->knots.items[i - 1], to = curve->knots.items[i];
		bool touches = curve->breakpoints.items[from].price - 1 <= price &&
		               price <= curve->breakpoints.items[to].price + 1;
		int64 parts = touches ? Min(to - from, CHORDS_PER_SPLIT) : 1;

		for (int64 part = 1; part <= parts; part++)
			*vector_add(knots) = from + (int32) ((to - from) * part / parts);
	}

	bool changed = knots.count > curve->knots.count;

	pfree(curve->knots.items);
	curve->knots = knots;
	return changed;
}

/*
 * Adds a variable for each chord of a price, which is their sum. The slopes rise, so an optimum
 * uses up the chords from left to right.
 */
static void
add_chords(LinearProgram *lp, const PriceProgram *program, int32 k)
{
	const Curve *curve = &program->curves[k];

	lp_row(lp, ROW_EQUAL, 0);
	lp_term(lp, k, -1);
	for (int32 i = 1; i < curve->knots.count; i++)
	{
		Breakpoint from = curve->breakpoints.items[curve->knots.items[i - 1]];
		Breakpoint to = curve->breakpoints.items[curve->knots.items[i]];
		double width = (double) (to.price - from.price);
		LpColumn chord = {.upper = width / program->price_unit,
		                  .cost = (double) (to.deviation - from.deviation) / width /
		                          program->weight_unit};

		lp_term(lp, lp_column(lp, chord), 1);
	}
}

/* Solves the program with the current chords and conditions, and writes the prices to the list. */
static void
solve_once(PriceProgram *program)
{
	LinearProgram lp = {0};
	int32 count = program->list.count;

	for (int32 k = 0; k < count; k++)
		lp_column(&lp, (LpColumn){.upper = INFINITY});
	for (int32 k = 0; k < count; k++)
		add_chords(&lp, program, k);
	if (program->rules.no_elongation)
		lp_add_rising(&lp, 0, count);
	for (int32 i = 0; i < program->conditions.count; i++)
		lp_add_split(&lp, 0, program->conditions.items[i]);

	LpSolution solution = lp_solve(&lp, NULL);

	if (!solution.optimal)
		ereport(ERROR, errcode(ERRCODE_EXTERNAL_ROUTINE_EXCEPTION),
		        errmsg("GLPK found no optimal prices"));
	for (int32 k = 0; k < count; k++)
		program->list.prices[k] =
		    (int64) Max(0, ceil(solution.values[k] * program->price_unit - 0.1));
}

/* Adds the condition for the cheapest split of so many zones, if it is violated and new. */
static bool
add_violated_condition(PriceProgram *program, int32 zones)
{
	TicketSplit split = cheapest_split(program->list, program->rules.counting, zones);

	if (split.price >= price_of_zones(program->list, zones))
		return false;
	for (int32 i = 0; i < program->conditions.count; i++)
	{
		TicketSplit known = program->conditions.items[i];

		/* The solver has it, so the violation is one of rounding. */
		if (known.zones == zones && known.first == split.first && known.second == split.second)
			return false;
	}
	*vector_add(program->conditions) = split;
	return true;
}

/* Makes the rules hold to the last digit, whatever the solver's tolerances let through. */
static void
repair_rounding(ZonePriceList list, PriceRules rules)
{
	for (int32 k = 1; k < list.count; k++)
	{
		int64 split = cheapest_split(list, rules.counting, k + 1).price;

		if (rules.no_elongation)
			list.prices[k] = Max(list.prices[k], list.prices[k - 1]);
		list.prices[k] = Min(list.prices[k], split);
	}
}

void
solve_price_program(AbsTerm *terms, const int32 *starts, PriceRules rules, ZonePriceList list)
{
	PriceProgram program = {.rules = rules, .list = list, .curves = raw_array(Curve, list.count)};
	MemoryContext round = work_memory("cfare price program");
	int64 largest = 0, total = 0;

	for (int32 i = 0; i < starts[list.count]; i++)
	{
		largest = Max(largest, terms[i].value);
		total += terms[i].weight;
	}
	program.price_unit = (double) largest / SOLVER_RANGE;
	program.weight_unit = (double) total / SOLVER_RANGE;
	for (int32 k = 0; k < list.count; k++)
		program.curves[k] = make_curve(terms + starts[k], starts[k + 1] - starts[k], largest);

	/* The list comes in with a violation, so there is a first round. */
	for (;;)
	{
		bool changed = false;

		for (int32 k = 0; k < list.count; k++)
		{
			changed |= split_chords_at(&program.curves[k], list.prices[k]);
			changed |= add_violated_condition(&program, k + 1);
		}
		if (!changed)
			break;

		MemoryContext caller = MemoryContextSwitchTo(round);

		solve_once(&program);
		MemoryContextSwitchTo(caller);
		MemoryContextReset(round);
	}
	MemoryContextDelete(round);
	repair_rounding(list, rules);
}
