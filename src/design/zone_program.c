/*
 * zone_program.c
 *		The mixed-integer program for zone design of Schöbel and Urban, Section 5.3.
 *
 * Numbers in brackets are those of its constraints, and variables have its letters.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "design/zone_methods.h"

/* GLPK cannot be interrupted within a node, which in a larger program takes too long. */
#define MAX_SOLVED_ROWS 20000

/* How far the solver's objective may be from the exact deviation, as a share of the revenue. */
#define SOLVER_TOLERANCE 1e-7

typedef struct ProgramBuilder
{
	LinearProgram lp;
	const ZoneProblem *problem;
	int32 prices;   /* the column of p_1 */
	int32 *borders; /* for each arc, the column of its b */
	double big_price;
} ProgramBuilder;

static double
real_price(const ZoneProblem *problem, int64 price)
{
	return (double) price / pow(10, problem->demand->prices.scale);
}

static int32
binary(ProgramBuilder *builder, const char *name)
{
	return lp_column(&builder->lp, (LpColumn){.upper = 1, .binary = true, .name = name});
}

static int32
continuous(ProgramBuilder *builder, double cost, const char *name)
{
	return lp_column(&builder->lp, (LpColumn){.upper = INFINITY, .cost = cost, .name = name});
}

static int32
x_column(const ZoneProblem *problem, DemandStop stop, ZoneNumber zone)
{
	return stop * problem->max_zones + zone;
}

/* (8): each stop is in one zone. */
static void
add_assignment(ProgramBuilder *builder)
{
	for (DemandStop stop = 0; stop < builder->problem->nstops; stop++)
	{
		lp_row(&builder->lp, ROW_EQUAL, 1);
		for (ZoneNumber zone = 0; zone < builder->problem->max_zones; zone++)
			lp_term(&builder->lp, binary(builder, psprintf("x_%d_%d", stop + 1, zone + 1)), 1);
	}
}

/* (9): each stop takes a unit of flow, within its zone, from the zone's one source. */
static void
add_connectivity(ProgramBuilder *builder)
{
	const ZoneProblem *problem = builder->problem;
	const StopAdjacency *graph = &problem->graph;
	LinearProgram *lp = &builder->lp;
	int32 nstops = problem->nstops, sources = lp->columns.count, arcs = sources + nstops;

	for (DemandStop stop = 0; stop < nstops; stop++)
		binary(builder, psprintf("s_%d", stop + 1));
	for (DemandStop stop = 0; stop < nstops; stop++)
		for_arcs_of (arc, graph, stop)
			continuous(builder, 0, psprintf("f_%d_%d", stop + 1, graph->heads[arc] + 1));
	for (DemandStop stop = 0; stop < nstops; stop++)
	{
		int32 supply = continuous(builder, 0, psprintf("f_0_%d", stop + 1));

		lp_constraint(lp, ROW_AT_MOST, 0, {supply, 1}, {sources + stop, -nstops});
		lp_constraint(lp, ROW_EQUAL, 1, {supply, 1});
		for_arcs_of (arc, graph, stop)
		{
			lp_term(lp, arcs + adjacency_arc(graph, graph->heads[arc], stop), 1);
			lp_term(lp, arcs + arc, -1);
		}
		for (ZoneNumber zone = 0; zone < problem->max_zones; zone++)
		{
			int32 x = x_column(problem, stop, zone);

			for (int32 other = 0; other < stop; other++)
				lp_constraint(lp, ROW_AT_MOST, 3, {sources + stop, 1}, {sources + other, 1}, {x, 1},
				              {x_column(problem, other, zone), 1});
			for_arcs_of (arc, graph, stop)
				lp_constraint(lp, ROW_AT_MOST, nstops, {arcs + arc, 1}, {x, -nstops},
				              {x_column(problem, graph->heads[arc], zone), nstops});
		}
	}
}

/* (10a) and (10b): b is 1 exactly for the edges between two zones. */
static void
add_borders(ProgramBuilder *builder)
{
	const ZoneProblem *problem = builder->problem;
	const StopAdjacency *graph = &problem->graph;

	builder->borders = raw_array(int32, graph->first_arc[graph->nstops]);
	for (DemandStop stop = 0; stop < graph->nstops; stop++)
		for_arcs_of (arc, graph, stop)
		{
			int32 other = graph->heads[arc];

			if (other < stop)
				continue;

			int32 border = binary(builder, psprintf("b_%d_%d", stop + 1, other + 1));

			builder->borders[arc] = builder->borders[adjacency_arc(graph, other, stop)] = border;
			for (ZoneNumber zone = 0; zone < problem->max_zones; zone++)
			{
				int32 here = x_column(problem, stop, zone), there = x_column(problem, other, zone);

				lp_constraint(&builder->lp, ROW_AT_MOST, 0, {here, 1}, {there, -1}, {border, -1});
				lp_constraint(&builder->lp, ROW_AT_MOST, 2, {here, 1}, {there, 1}, {border, 1});
			}
		}
}

/*
 * (10d): a flow counts one zone more than it crosses borders. This starts the row; add_flow appends
 * the flow's count to it.
 */
static void
count_borders(ProgramBuilder *builder, const DemandStop *stops, int32 length)
{
	LinearProgram *lp = &builder->lp;
	int32 first = lp->terms.count;

	lp_row(lp, ROW_EQUAL, -1);
	for (int32 i = 1; i < length; i++)
	{
		int32 arc = adjacency_arc(&builder->problem->graph, stops[i - 1], stops[i]);
		int32 at = first;

		while (at < lp->terms.count && lp->terms.items[at].column != builder->borders[arc])
			at++;
		if (at == lp->terms.count)
			lp_term(lp, builder->borders[arc], 0);
		lp->terms.items[at].factor++;
	}
}

/* Like count_borders for single counting, with (11a), (11b) and (11d). */
static void
count_distinct_zones(ProgramBuilder *builder, FlowIndex flow, const DemandStop *stops, int32 length)
{
	const ZoneProblem *problem = builder->problem;
	LinearProgram *lp = &builder->lp;
	int32 first = lp->columns.count;

	for (ZoneNumber zone = 0; zone < problem->max_zones; zone++)
	{
		int32 enters = binary(builder, psprintf("b_%d_%d", flow + 1, zone + 1));

		lp_constraint(lp, ROW_AT_MOST, 0, {enters, -length});
		for (int32 i = 0; i < length; i++)
			lp_term(lp, x_column(problem, stops[i], zone), 1);
		lp_constraint(lp, ROW_AT_MOST, 0, {enters, 1});
		for (int32 i = 0; i < length; i++)
			lp_term(lp, x_column(problem, stops[i], zone), -1);
	}
	lp_row(lp, ROW_EQUAL, 0);
	for (ZoneNumber zone = 0; zone < problem->max_zones; zone++)
		lp_term(lp, first + zone, 1);
}

/* (7), (10c) or (11c), and (12): the count of a flow, the price that it pays, and its deviation. */
static void
add_flow(ProgramBuilder *builder, FlowIndex flow)
{
	const ZoneProblem *problem = builder->problem;
	LinearProgram *lp = &builder->lp;
	int32 length;
	const DemandStop *stops = flow_stops(problem, flow, &length);
	int32 most = Min(length, problem->max_count);
	double reference = real_price(problem, problem->prices[flow]), big = builder->big_price;
	double weight = (double) problem->weights[flow] / pow(10, problem->demand->passengers.scale);

	if (problem->rules.counting == COUNT_MULTIPLE)
		count_borders(builder, stops, length);
	else
		count_distinct_zones(builder, flow, stops, length);

	int32 counts = lp->columns.count;

	for (int32 k = 1; k <= most; k++)
		lp_term(lp, binary(builder, psprintf("c_%d_%d", flow + 1, k)), -k);
	lp_row(lp, ROW_EQUAL, 1);
	for (int32 k = 0; k < most; k++)
		lp_term(lp, counts + k, 1);

	int32 paid = continuous(builder, 0, psprintf("pi_%d", flow + 1));
	int32 gap = continuous(builder, weight, psprintf("y_%d", flow + 1));

	lp_constraint(lp, ROW_AT_MOST, reference, {paid, 1}, {gap, -1});
	lp_constraint(lp, ROW_AT_MOST, -reference, {paid, -1}, {gap, -1});
	for (int32 k = 0; k < most; k++)
	{
		lp_constraint(lp, ROW_AT_MOST, big, {paid, 1}, {builder->prices + k, -1},
		              {counts + k, big});
		lp_constraint(lp, ROW_AT_MOST, big, {paid, -1}, {builder->prices + k, 1},
		              {counts + k, big});
	}
}

/* (14): no ticket costs more than two that cover its path. */
static void
add_splits(ProgramBuilder *builder)
{
	bool once = builder->problem->rules.counting == COUNT_SINGLE;

	for (int32 zones = 3; zones <= builder->problem->max_count; zones++)
		for (int32 first = zones / 2 + 1; first < zones; first++)
		{
			int32 least = zones + 1 - first;

			for (int32 second = least; second <= (once ? first : least); second++)
				lp_add_split(&builder->lp, builder->prices,
				             (TicketSplit){.zones = zones, .first = first, .second = second});
		}
}

/* The columns of the prices, and the rules on them unless they are given. */
static void
add_prices(ProgramBuilder *builder)
{
	const ZoneProblem *problem = builder->problem;
	bool given = problem->given.count > 0;

	builder->prices = builder->lp.columns.count;
	builder->big_price = real_price(problem, problem->level_prices[problem->nlevels - 1]);
	for (int32 k = 1; k <= problem->max_count; k++)
	{
		double upper =
		    given ? real_price(problem, price_of_zones(problem->given, k)) : builder->big_price;

		lp_column(&builder->lp,
		          (LpColumn){.upper = upper, .fixed = given, .name = psprintf("p_%d", k)});
		builder->big_price = Max(builder->big_price, upper);
	}
	if (!given && problem->rules.no_elongation)
		lp_add_rising(&builder->lp, builder->prices, problem->max_count);
	if (!given && problem->rules.no_stopover)
		add_splits(builder);
}

LinearProgram
zone_program(const ZoneProblem *problem)
{
	ProgramBuilder builder = {.problem = problem};

	add_assignment(&builder);
	add_prices(&builder);
	if (problem->rules.counting == COUNT_MULTIPLE)
		add_borders(&builder);
	for (FlowIndex flow = 0; flow < problem->nflows; flow++)
		add_flow(&builder, flow);
	if (problem->connected)
		add_connectivity(&builder);
	return builder.lp;
}

/* What a 1 in the solver's objective is as a Total. */
static double
total_unit(const ZoneProblem *problem)
{
	return pow(10, problem->demand->prices.scale + problem->demand->passengers.scale);
}

static double
tolerance(const ZoneProblem *problem)
{
	return SOLVER_TOLERANCE * (double) problem->demand->total_passengers *
	       (double) problem->level_prices[problem->nlevels - 1];
}

/* Takes over the solver's lower bound, less its tolerance. */
static void
take_bound(ZoneSearch *search, const LpSolution *solution)
{
	double bound = solution->bound * total_unit(search->problem) - tolerance(search->problem);

	/* It stays below the best deviation, which counts as proven only if the solver says so. */
	search->bound =
	    (Total) Max(0, Min(floor(bound), (double) search->best * (1 - DBL_EPSILON) - 1));
}

/* Offers the solver's zones, to be priced exactly. */
static void
take_zones(ZoneSearch *search, const LpSolution *solution)
{
	const ZoneProblem *problem = search->problem;
	ZoneNumber *zone_of = new_array(int32, problem->nstops);

	for (DemandStop stop = 0; stop < problem->nstops; stop++)
		for (ZoneNumber zone = 0; zone < problem->max_zones; zone++)
			if (solution->values[x_column(problem, stop, zone)] > 0.5)
				zone_of[stop] = zone;
	zone_search_offer(search, zone_of);
	pfree(zone_of);
}

/* The monitor of the solver: passes on its progress, and stops it when the time is up. */
static bool
watch_solver(void *argument, const LpSolution *so_far)
{
	ZoneSearch *search = argument;

	if (isfinite(so_far->objective))
		search->solver_best = (Total) round(so_far->objective * total_unit(search->problem));
	take_bound(search, so_far);
	zone_search_check_clock(search);
	return !search->out_of_time;
}

void
solve_zone_program(ZoneSearch *search)
{
	const ZoneProblem *problem = search->problem;
	LinearProgram lp = zone_program(problem);

	if (lp.rows.count > MAX_SOLVED_ROWS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("the program has %d constraints; the limit of method 'milp' is %d",
		               lp.rows.count, MAX_SOLVED_ROWS),
		        errhint("Use method 'search', or give cfare.zone_design_lp to another solver."));

	LpSolution solution = lp_solve(&lp, &(LpMonitor){watch_solver, search});

	if (solution.values != NULL)
		take_zones(search, &solution);
	take_bound(search, &solution);
	if (solution.optimal &&
	    (double) search->best <= solution.objective * total_unit(problem) + tolerance(problem))
		search->bound = search->best;
}
