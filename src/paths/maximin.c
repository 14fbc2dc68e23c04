/*
 * maximin.c
 *		A small simplex method on whole numbers; a solver in floating point could misjudge a tie.
 *
 * It maximises z subject to z <= function i, with z counted from the least offset so that the
 * origin is feasible. Every entry of the tableau is multiplied by the last pivot, which makes
 * all divisions exact. Bland's rule prevents cycling.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "paths/arithmetic.h"
#include "paths/maximin.h"
#include "support/decimal.h"
#include "support/names.h"

/* The last row is the objective, and the last column the right-hand side. */
typedef struct Tableau
{
	int32 nrows, ncolumns;
	Numeric *entries;
	int32 *row_variables, *column_variables;
	Numeric denominator, zero;
} Tableau;

#define ENTRY(tableau, row, column) ((tableau)->entries[(row) * (tableau)->ncolumns + (column)])

/* A power of ten that makes all offsets and widths whole. */
static Numeric
common_unit(const Maximin *problem)
{
	int scale = 0;

	for (int32 i = 0; i < problem->nfunctions; i++)
		scale = Max(scale, numeric_places_needed(problem->offsets[i]));
	for (int32 j = 0; j < problem->nvariables; j++)
		scale = Max(scale, numeric_places_needed(problem->widths[j]));
	return apply(numeric_power, int64_to_numeric(10), int64_to_numeric(scale));
}

/* A row for each function and each side of the box; a column for each variable and for z. */
static Tableau
first_tableau(const Maximin *problem, Numeric least, Numeric unit)
{
	int32 n = problem->nfunctions, k = problem->nvariables;
	Tableau tableau = {.nrows = n + k + 1,
	                   .ncolumns = k + 2,
	                   .entries = new_array(Numeric, (n + k + 1) * (k + 2)),
	                   .row_variables = new_array(int32, n + k),
	                   .column_variables = new_array(int32, k + 1),
	                   .denominator = int64_to_numeric(1),
	                   .zero = int64_to_numeric(0)};

	for (int32 row = 0; row < tableau.nrows; row++)
	{
		Numeric limit = row < n       ? apply(numeric_sub, problem->offsets[row], least)
		                : row < n + k ? problem->widths[row - n]
		                              : tableau.zero;

		CHECK_FOR_INTERRUPTS();
		for (int32 j = 0; j < k; j++)
			ENTRY(&tableau, row, j) =
			    int64_to_numeric(row < n ? -problem->slopes[row * k + j] : row - n == j);
		ENTRY(&tableau, row, k) = int64_to_numeric(row < n ? 1 : row < n + k ? 0 : -1);
		ENTRY(&tableau, row, k + 1) = apply(numeric_mul, limit, unit);
	}
	for (int32 column = 0; column <= k; column++)
		tableau.column_variables[column] = column;
	for (int32 row = 0; row < n + k; row++)
		tableau.row_variables[row] = k + 1 + row;
	return tableau;
}

/* a * d - b * c, leaving nothing else allocated. */
static Numeric
determinant(Numeric a, Numeric b, Numeric c, Numeric d)
{
	Numeric ad = apply(numeric_mul, a, d), bc = apply(numeric_mul, b, c);
	Numeric difference = apply(numeric_sub, ad, bc);

	CHECK_FOR_INTERRUPTS();
	pfree(ad);
	pfree(bc);
	return difference;
}

/* Bland's rule: of the columns that raise z, that of the lowest variable. NONE at the optimum. */
static int32
entering_column(const Tableau *tableau)
{
	int32 best = NONE;

	for (int32 column = 0; column < tableau->ncolumns - 1; column++)
		if (compare_numerics(ENTRY(tableau, tableau->nrows - 1, column), tableau->zero) < 0 &&
		    (best == NONE || tableau->column_variables[column] < tableau->column_variables[best]))
			best = column;
	return best;
}

/* The row that limits the column first. There is one, since the box is bounded. */
static int32
leaving_row(const Tableau *tableau, int32 column)
{
	int32 best = NONE, last = tableau->ncolumns - 1;

	for (int32 row = 0; row < tableau->nrows - 1; row++)
	{
		int order = -1;

		if (compare_numerics(ENTRY(tableau, row, column), tableau->zero) <= 0)
			continue;
		if (best != NONE)
		{
			Numeric cross = determinant(ENTRY(tableau, row, last), ENTRY(tableau, row, column),
			                            ENTRY(tableau, best, last), ENTRY(tableau, best, column));

			order = compare_numerics(cross, tableau->zero);
			pfree(cross);
		}
		if (order < 0 || (order == 0 && tableau->row_variables[row] < tableau->row_variables[best]))
			best = row;
	}
	return best;
}

static void
replace(Numeric *entry, Numeric value)
{
	pfree(*entry);
	*entry = value;
}

/* Exchanges the variables of a row and a column. As in Bareiss's method, each division is exact. */
static void
pivot_at(Tableau *tableau, int32 pivot_row, int32 pivot_column)
{
	Numeric pivot = ENTRY(tableau, pivot_row, pivot_column);
	int32 leaving = tableau->row_variables[pivot_row];

	for (int32 row = 0; row < tableau->nrows; row++)
	{
		Numeric *beside = &ENTRY(tableau, row, pivot_column);

		if (row == pivot_row)
			continue;
		for (int32 column = 0; column < tableau->ncolumns; column++)
		{
			Numeric *entry = &ENTRY(tableau, row, column);

			if (column == pivot_column)
				continue;
			replace(entry, determinant(*entry, *beside, ENTRY(tableau, pivot_row, column), pivot));
			replace(entry, apply(numeric_div_trunc, *entry, tableau->denominator));
		}
		replace(beside, apply(numeric_sub, tableau->zero, *beside));
	}
	ENTRY(tableau, pivot_row, pivot_column) = tableau->denominator;
	tableau->denominator = pivot;
	tableau->row_variables[pivot_row] = tableau->column_variables[pivot_column];
	tableau->column_variables[pivot_column] = leaving;
}

int
maximin_sign(const Maximin *problem)
{
	Numeric least = least_numeric(problem->offsets, problem->nfunctions);
	Numeric unit = common_unit(problem);
	Tableau tableau = first_tableau(problem, least, unit);

	for (int32 column; (column = entering_column(&tableau)) != NONE;)
		pivot_at(&tableau, leaving_row(&tableau, column), column);

	Numeric start = apply(numeric_mul, apply(numeric_mul, least, unit), tableau.denominator);
	Numeric gain = ENTRY(&tableau, tableau.nrows - 1, tableau.ncolumns - 1);

	return compare_numerics(apply(numeric_add, start, gain), tableau.zero);
}
