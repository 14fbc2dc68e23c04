/*
 * solver.c
 *		The library cfare_glpk, which holds every call of GLPK.
 *
 * GLPK allocates with malloc and aborts when it fails. So its failures and our own errors both
 * jump out of it, and all of its memory is freed after each program, however that ended.
 */
#include "postgres.h"

#include <glpk.h>
#include <math.h>

#include "fmgr.h"
#include "miscadmin.h"

#include "design/linear_program.h"

PG_MODULE_MAGIC;

PGDLLEXPORT LpSolver cfare_glpk_solve;

/* The simplex method calls nothing back, so it runs in slices. */
#define SLICE_MILLISECONDS 100

typedef struct SolverRun
{
	const LinearProgram *lp;
	const LpMonitor *monitor;
	LpSolution *solution;
	char message[200]; /* GLPK's first line, which is the cause if it fails */
} SolverRun;

static int
keep_message(void *argument, const char *text)
{
	SolverRun *run = argument;

	if (run->message[0] == '\0' && glp_at_error())
	{
		strlcpy(run->message, text, sizeof(run->message));
		run->message[strcspn(run->message, "\n")] = '\0';
	}
	return 1;
}

static void
raise_failure(void *argument)
{
	const SolverRun *run = argument;

	if (strstr(run->message, "limit exceeded") != NULL)
		ereport(ERROR, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
		        errmsg("GLPK needs more than cfare.search_memory"));
	ereport(ERROR, errcode(ERRCODE_EXTERNAL_ROUTINE_EXCEPTION),
	        errmsg("GLPK failed: %s", run->message));
}

static bool
may_go_on(const SolverRun *run)
{
	CHECK_FOR_INTERRUPTS();
	return run->monitor == NULL || run->monitor->go_on(run->monitor->argument, run->solution);
}

static glp_prob *
load_program(const LinearProgram *lp)
{
	glp_prob *problem = glp_create_prob();
	int *columns = palloc(sizeof(int) * (lp->columns.count + 1));
	double *factors = palloc(sizeof(double) * (lp->columns.count + 1));

	glp_add_cols(problem, lp->columns.count);
	for (int32 i = 0; i < lp->columns.count; i++)
	{
		const LpColumn *column = &lp->columns.items[i];

		glp_set_obj_coef(problem, i + 1, column->cost);
		if (column->binary)
			glp_set_col_kind(problem, i + 1, GLP_BV);
		else if (column->fixed || column->upper == 0)
			glp_set_col_bnds(problem, i + 1, GLP_FX, column->upper, column->upper);
		else
			glp_set_col_bnds(problem, i + 1, isinf(column->upper) ? GLP_LO : GLP_DB, 0,
			                 column->upper);
	}
	glp_add_rows(problem, lp->rows.count);
	for (int32 i = 0; i < lp->rows.count; i++)
	{
		const LpRow *row = &lp->rows.items[i];
		int count = 0;

		CHECK_FOR_INTERRUPTS();
		for (int32 at = row->first_term; at < lp_terms_end(lp, i); at++)
		{
			columns[++count] = lp->terms.items[at].column + 1;
			factors[count] = lp->terms.items[at].factor;
		}
		glp_set_mat_row(problem, i + 1, count, columns, factors);
		glp_set_row_bnds(problem, i + 1, row->sense == ROW_EQUAL ? GLP_FX : GLP_UP, row->limit,
		                 row->limit);
	}
	return problem;
}

static bool
solve_relaxation(const SolverRun *run, glp_prob *problem)
{
	glp_smcp options;
	int outcome = GLP_ETMLIM;

	glp_init_smcp(&options);
	options.msg_lev = GLP_MSG_OFF;
	options.tm_lim = SLICE_MILLISECONDS;
	while (outcome == GLP_ETMLIM && may_go_on(run))
		outcome = glp_simplex(problem, &options);
	return outcome == 0 && glp_get_status(problem) == GLP_OPT;
}

static void
watch_tree(glp_tree *tree, void *argument)
{
	SolverRun *run = argument;
	int node = glp_ios_best_node(tree);

	if (node != 0)
		run->solution->bound = Max(run->solution->bound, glp_ios_node_bound(tree, node));
	if (glp_ios_reason(tree) == GLP_IBINGO)
		run->solution->objective = glp_mip_obj_val(glp_ios_get_prob(tree));
	if (!may_go_on(run))
		glp_ios_terminate(tree);
}

static void
keep_values(const SolverRun *run, glp_prob *problem, double (*value_of)(glp_prob *, int))
{
	run->solution->values = palloc(sizeof(double) * run->lp->columns.count);
	for (int32 i = 0; i < run->lp->columns.count; i++)
		run->solution->values[i] = value_of(problem, i + 1);
}

static void
solve(SolverRun *run)
{
	glp_prob *problem = load_program(run->lp);
	LpSolution *solution = run->solution;
	glp_iocp options;

	solution->objective = INFINITY;
	if (!solve_relaxation(run, problem))
		return;
	solution->bound = glp_get_obj_val(problem);
	if (glp_get_num_int(problem) == 0)
	{
		solution->objective = solution->bound;
		solution->optimal = true;
		keep_values(run, problem, glp_get_col_prim);
		return;
	}

	glp_init_iocp(&options);
	options.msg_lev = GLP_MSG_OFF;
	options.cb_func = watch_tree;
	options.cb_info = run;
	/* Programs list their deciding variables first. The default rule can run for seconds. */
	options.br_tech = GLP_BR_FFV;
	options.tol_int = 1e-7;
	solution->optimal = glp_intopt(problem, &options) == 0 && glp_mip_status(problem) == GLP_OPT;
	if (solution->optimal || glp_mip_status(problem) == GLP_FEAS)
	{
		solution->objective = glp_mip_obj_val(problem);
		keep_values(run, problem, glp_mip_col_val);
	}
	if (solution->optimal)
		solution->bound = solution->objective;
}

void
cfare_glpk_solve(const LinearProgram *lp, const LpMonitor *monitor, int megabytes,
                 LpSolution *solution)
{
	SolverRun run = {.lp = lp, .monitor = monitor, .solution = solution};

	/* Left to itself, GLPK would abort if this failed. */
	if (glp_init_env() > 1)
		ereport(ERROR, errcode(ERRCODE_OUT_OF_MEMORY), errmsg("could not start GLPK"));
	PG_TRY();
	{
		glp_term_hook(keep_message, &run);
		glp_error_hook(raise_failure, &run);
		glp_mem_limit(megabytes);
		solve(&run);
	}
	PG_FINALLY();
	{
		glp_free_env();
	}
	PG_END_TRY();
}
