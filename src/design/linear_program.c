/*
 * linear_program.c
 *		Linear programs to minimise, with binary variables or without, apart from any solver.
 */
#include "postgres.h"

#include <math.h>

#include "common/shortest_dec.h"
#include "miscadmin.h"

#include "support/settings.h"
#include "design/calls.h"
#include "design/linear_program.h"

/* Some readers of LP files limit the length of a line. */
#define TERMS_PER_LINE 5

int32
lp_column(LinearProgram *lp, LpColumn column)
{
	CHECK_FOR_INTERRUPTS();
	design_check_memory(0);
	*vector_add(lp->columns) = column;
	return lp->columns.count - 1;
}

void
lp_row(LinearProgram *lp, RowSense sense, double limit)
{
	CHECK_FOR_INTERRUPTS();
	design_check_memory(0);
	*vector_add(lp->rows) = (LpRow){sense, limit, lp->terms.count};
}

void
lp_term(LinearProgram *lp, int32 column, double factor)
{
	*vector_add(lp->terms) = (LpTerm){column, factor};
}

void
lp_row_of(LinearProgram *lp, RowSense sense, double limit, const LpTerm *terms, int count)
{
	lp_row(lp, sense, limit);
	for (int i = 0; i < count; i++)
		lp_term(lp, terms[i].column, terms[i].factor);
}

void
lp_add_rising(LinearProgram *lp, int32 prices, int32 count)
{
	for (int32 k = 1; k < count; k++)
		lp_constraint(lp, ROW_AT_MOST, 0, {prices + k - 1, 1}, {prices + k, -1});
}

void
lp_add_split(LinearProgram *lp, int32 prices, TicketSplit split)
{
	int32 whole = prices + split.zones - 1;
	int32 first = prices + split.first - 1, second = prices + split.second - 1;

	if (first == second)
		lp_constraint(lp, ROW_AT_MOST, 0, {whole, 1}, {first, -2});
	else
		lp_constraint(lp, ROW_AT_MOST, 0, {whole, 1}, {first, -1}, {second, -1});
}

LpSolution
lp_solve(const LinearProgram *lp, const LpMonitor *monitor)
{
	static LpSolver *solver;
	LpSolution solution = {0};

	if (solver == NULL)
		solver = (LpSolver *) load_external_function("$libdir/cfare_glpk", "cfare_glpk_solve", true,
		                                             NULL);
	solver(lp, monitor, Max(settings.search_memory / 1024, 1), &solution);
	return solution;
}

static void
write_number(StringInfo out, double number)
{
	char digits[DOUBLE_SHORTEST_DECIMAL_LEN];

	double_to_shortest_decimal_buf(number, digits);
	appendStringInfoString(out, digits);
}

static void
write_term(StringInfo out, int32 position, double factor, const char *name)
{
	CHECK_FOR_INTERRUPTS();
	if (position > 0 && position % TERMS_PER_LINE == 0)
		appendStringInfoString(out, "\n  ");
	appendStringInfoString(out, factor < 0 ? " - " : " + ");
	write_number(out, fabs(factor));
	appendStringInfo(out, " %s", name);
}

void
lp_write(const LinearProgram *lp, StringInfo out)
{
	const LpColumn *columns = lp->columns.items;

	appendStringInfoString(out, "Minimize\n objective:");
	for (int32 i = 0, written = 0; i < lp->columns.count; i++)
		if (columns[i].cost != 0)
			write_term(out, written++, columns[i].cost, columns[i].name);

	appendStringInfoString(out, "\nSubject To\n");
	for (int32 i = 0; i < lp->rows.count; i++)
	{
		const LpRow *row = &lp->rows.items[i];

		appendStringInfo(out, " r%d:", i + 1);
		for (int32 at = row->first_term; at < lp_terms_end(lp, i); at++)
			write_term(out, at - row->first_term, lp->terms.items[at].factor,
			           columns[lp->terms.items[at].column].name);
		appendStringInfoString(out, row->sense == ROW_EQUAL ? " = " : " <= ");
		write_number(out, row->limit);
		appendStringInfoChar(out, '\n');
	}

	appendStringInfoString(out, "Bounds\n");
	for (int32 i = 0; i < lp->columns.count; i++)
		if (!columns[i].binary && !isinf(columns[i].upper))
		{
			appendStringInfo(out, " %s %s ", columns[i].name, columns[i].fixed ? "=" : "<=");
			write_number(out, columns[i].upper);
			appendStringInfoChar(out, '\n');
		}

	appendStringInfoString(out, "Binary\n");
	for (int32 i = 0; i < lp->columns.count; i++)
		if (columns[i].binary)
			appendStringInfo(out, " %s\n", columns[i].name);
	appendStringInfoString(out, "End\n");
}
