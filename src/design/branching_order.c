/*
 * branching_order.c
 *		The order in which branch and bound gives stops their zones.
 *
 * A flow adds to the bound once few of its stops are left, so the next stop is the one that brings
 * the most passengers nearest to that. Connected zones are ruled out sooner if it is also next to
 * a stop that has its zone.
 */
#include "postgres.h"

#include "design/zone_tree.h"

/* How much a flow speaks for taking one of its stops next. */
static double
pull_of(const ZoneProblem *problem, FlowIndex flow, int32 stops_left)
{
	return (double) problem->weights[flow] / ((double) stops_left * stops_left);
}

static void
add_pull(ZoneSearch *search, double *pulls, FlowIndex flow, double pull)
{
	int32 length;
	const DemandStop *stops = flow_stops(search->problem, flow, &length);

	for (int32 i = 0; i < length; i++)
		pulls[stops[i]] += pull;
	zone_search_go_on(search, length);
}

DemandStop *
branching_order(ZoneSearch *search)
{
	const ZoneProblem *problem = search->problem;
	DemandStop *order = raw_array(int32, problem->nstops);
	int32 *stops_left = raw_array(int32, problem->nflows);
	double *pulls = new_array(double, problem->nstops);
	bool *is_near = new_array(bool, problem->nstops);

	for (FlowIndex flow = 0; flow < problem->nflows; flow++)
	{
		flow_stops(problem, flow, &stops_left[flow]);
		add_pull(search, pulls, flow, pull_of(problem, flow, stops_left[flow]));
	}
	for (DemandStop stop = 0; stop < problem->nstops; stop++)
		order[stop] = stop;
	for (int32 depth = 0; depth < problem->nstops; depth++)
	{
		int32 best = depth;

		if (!zone_search_go_on(search, problem->nstops))
			return NULL;
		for (int32 i = depth + 1; i < problem->nstops; i++)
			if (is_near[order[i]] != is_near[order[best]] ? is_near[order[i]]
			                                              : pulls[order[i]] > pulls[order[best]])
				best = i;

		DemandStop stop = order[best];

		order[best] = order[depth];
		order[depth] = stop;
		for_arcs_of (arc, &problem->graph, stop)
			is_near[problem->graph.heads[arc]] = problem->connected;
		for_flows_through (at, problem, stop)
		{
			FlowIndex flow = problem->flows_through[at];
			int32 left = --stops_left[flow];

			if (left > 0)
				add_pull(search, pulls, flow,
				         pull_of(problem, flow, left) - pull_of(problem, flow, left + 1));
		}
	}
	return order;
}
