/*
 * linear_program.h
 *		Linear programs to minimise, with binary variables or without, apart from any solver.
 *
 * The solver is in a library of its own, cfare_glpk, which is loaded when it is first needed.
 */
#ifndef CFARE_DESIGN_LINEAR_PROGRAM_H
#define CFARE_DESIGN_LINEAR_PROGRAM_H

#include "lib/stringinfo.h"

#include "design/conditions.h"

/* A variable from 0 to `upper`, or equal to it. */
typedef struct LpColumn
{
	double upper;
	double cost;
	bool binary;
	bool fixed;
	const char *name; /* for lp_write alone */
} LpColumn;

typedef enum RowSense
{
	ROW_AT_MOST,
	ROW_EQUAL
} RowSense;

typedef struct LpRow
{
	RowSense sense;
	double limit;
	int32 first_term;
} LpRow;

typedef struct LpTerm
{
	int32 column;
	double factor;
} LpTerm;

/* All zeros is an empty program. */
typedef struct LinearProgram
{
	VECTOR(LpColumn) columns;
	VECTOR(LpRow) rows;
	VECTOR(LpTerm) terms;
} LinearProgram;

typedef struct LpSolution
{
	double *values; /* NULL if none was found in time */
	double objective;
	double bound;
	bool optimal;
} LpSolution;

/* Asked many times a second whether to go on. It may raise an error. */
typedef struct LpMonitor
{
	bool (*go_on)(void *argument, const LpSolution *so_far);
	void *argument;
} LpMonitor;

static inline int32
lp_terms_end(const LinearProgram *lp, int32 row)
{
	return row + 1 < lp->rows.count ? lp->rows.items[row + 1].first_term : lp->terms.count;
}

extern int32 lp_column(LinearProgram *lp, LpColumn column);
extern void lp_row(LinearProgram *lp, RowSense sense, double limit);

/* Adds to the last row, which must not have the column yet. */
extern void lp_term(LinearProgram *lp, int32 column, double factor);

/* A whole row: lp_constraint(lp, ROW_AT_MOST, 3, {x, 1}, {y, -2}) says x - 2y <= 3. */
#define lp_constraint(lp, sense, limit, ...)                                                       \
	lp_row_of(lp, sense, limit, (LpTerm[]){__VA_ARGS__}, lengthof(((LpTerm[]){__VA_ARGS__})))

extern void lp_row_of(LinearProgram *lp, RowSense sense, double limit, const LpTerm *terms,
                      int count);

/* The conditions on a price list whose columns start at `prices`. */
extern void lp_add_rising(LinearProgram *lp, int32 prices, int32 count);
extern void lp_add_split(LinearProgram *lp, int32 prices, TicketSplit split);

/* Without a monitor, it runs to the end or until it is cancelled. */
extern LpSolution lp_solve(const LinearProgram *lp, const LpMonitor *monitor);

/* In the CPLEX LP format. */
extern void lp_write(const LinearProgram *lp, StringInfo out);

/* The entry point of the solver's library. */
typedef void LpSolver(const LinearProgram *lp, const LpMonitor *monitor, int megabytes,
                      LpSolution *solution);

#endif
