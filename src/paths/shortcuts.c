/*
 * shortcuts.c
 *		What it costs to cut the loop out of a route that would enter a station twice.
 *
 * Let a rival beat a route on the way to some node, and let the route go on from there. The rival
 * with the same continuation is a better route, unless that enters a station of the rival. Then
 * take the first such station along the rival, where it arrives by the event x, and go from x
 * straight to the continuation's way out of the station: a departure, an exit, or a change to
 * another station. That is a route again, and has no more transfers.
 *
 * shortcut[x] is the most that this one arc can cost, or TRAVEL_TIME_INFINITE if it may be missing.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "paths/shortcuts.h"

/* Rows past this size are left at zero, which only prunes less. */
#define STATION_BOUNDS_BYTES (64 * 1024 * 1024)

typedef struct StationNode
{
	StationIndex station;
	int32 ride;
	GraphNode node;
} StationNode;

typedef VECTOR(StationNode) StationNodeVector;

static int
compare_station_nodes(const void *left, const void *right)
{
	const StationNode *a = left, *b = right;

	ORDER_BY(a->station, b->station);
	ORDER_BY(a->ride, b->ride);
	ORDER_BY(a->node, b->node);
	return 0;
}

/* The representative of a set in a union-find forest, with path halving. */
static int32
find_ride(int32 *rides, GraphNode node)
{
	while (rides[node] != node)
		node = rides[node] = rides[rides[node]];
	return node;
}

/* The events by station and then by ride: the nodes that driving and waiting connect. */
static StationNodeVector
events_by_station(const PassengerNetwork *network)
{
	const Digraph *graph = &network->graph;
	int32 *rides = new_array(int32, graph->nnodes);
	StationNodeVector events = {0};

	for (GraphNode node = 0; node < graph->nnodes; node++)
		rides[node] = node;
	for (ArcIndex arc = 0; arc < graph->narcs; arc++)
		if (network->activities[arc].kind == ACTIVITY_DRIVE ||
		    network->activities[arc].kind == ACTIVITY_WAIT)
		{
			int32 ride = find_ride(rides, graph->arcs[arc].from);

			rides[find_ride(rides, graph->arcs[arc].to)] = ride;
		}
	for (GraphNode node = 0; node < graph->nnodes; node++)
		if (network->nodes[node].station != NONE)
			*vector_add(events) = (StationNode){.station = network->nodes[node].station,
			                                    .ride = find_ride(rides, node),
			                                    .node = node};
	vector_sort(events, compare_station_nodes);
	return events;
}

/* The station from which every drive to the arrival comes, or NONE. */
static StationIndex
previous_station(const PassengerNetwork *network, GraphNode arrival)
{
	const Digraph *graph = &network->graph;

	if (graph->in_index[arrival + 1] - graph->in_index[arrival] != 1)
		return NONE;
	return network->nodes[graph->arcs[graph->in_arcs[graph->in_index[arrival]]].from].station;
}

/*
 * Does this way out lead only to the station that the rival came from? The continuation cannot take
 * it, or the current station would not be the first that the two share.
 */
static bool
leads_back(const PassengerNetwork *network, GraphNode way_out, StationIndex previous)
{
	const Digraph *graph = &network->graph;

	if (previous == NONE || network->nodes[way_out].kind != NODE_DEPARTURE)
		return false;
	if (network->nodes[way_out].station == previous)
		return true;
	foreach_owned (arc, graph->out_index, way_out)
		if (network->activities[arc].enters != previous)
			return false;
	return true;
}

/*
 * The most that an arc from the arrival to any way out costs; infinite if one is missing. `direct`
 * is scratch by node, and holds TRAVEL_TIME_INFINITE before and after.
 */
static TravelTime
dearest_way_out(const PassengerNetwork *network, GraphNode arrival, const IntVector *ways_out,
                TravelTime *direct)
{
	const Activity *first = network->activities + network->graph.out_index[arrival];
	const Activity *end = network->activities + network->graph.out_index[arrival + 1];
	StationIndex previous = previous_station(network, arrival);
	TravelTime dearest = 0;

	for (const Activity *activity = first; activity < end; activity++)
		direct[activity->to] = Min(direct[activity->to], activity->upper);
	for (int32 i = 0; i < ways_out->count; i++)
		if (!leads_back(network, ways_out->items[i], previous))
			dearest = Max(dearest, direct[ways_out->items[i]]);
	for (const Activity *activity = first; activity < end; activity++)
		direct[activity->to] = TRAVEL_TIME_INFINITE;
	return dearest;
}

/*
 * Lists the ways out of the station of these events, and counts its departures. `listed` holds for
 * each node the last station that listed it.
 */
static void
list_ways_out(PassengerNetwork *network, const StationNode *events, int32 count,
              IntVector *ways_out, int32 *listed)
{
	const Digraph *graph = &network->graph;
	StationIndex station = events->station;
	bool walks = false;

	ways_out->count = 0;
	for (int32 i = 0; i < count; i++)
	{
		GraphNode node = events[i].node;

		if (network->nodes[node].kind == NODE_DEPARTURE)
		{
			*vector_add(*ways_out) = node;
			network->ndepartures[station]++;
			continue;
		}
		foreach_owned (arc, graph->out_index, node)
		{
			int32 next = network->activities[arc].to;

			if (network->nodes[next].station == station || listed[next] == station)
				continue;
			listed[next] = station;
			walks |= network->activities[arc].kind == ACTIVITY_CHANGE;
			*vector_add(*ways_out) = next;
		}
	}
	if (walks)
		network->ndepartures[station] = NONE;
}

/*
 * Does the ride of an arrival come to this station a second time? A continuation could then return
 * without a transfer, and the shortcut would add one.
 */
static bool
ride_arrives_again(const PassengerNetwork *network, const StationNode *events, int32 count,
                   int32 which)
{
	for (int32 i = 0; i < count; i++)
		if (i != which && events[i].ride == events[which].ride &&
		    network->nodes[events[i].node].kind == NODE_ARRIVAL)
			return true;
	return false;
}

static void
compute_shortcuts(PassengerNetwork *network)
{
	StationNodeVector events = events_by_station(network);
	int32 *listed = filled_array(network->graph.nnodes, NONE);
	TravelTime *direct = new_array(TravelTime, network->graph.nnodes);
	IntVector ways_out = {0};

	for (GraphNode node = 0; node < network->graph.nnodes; node++)
		direct[node] = network->shortcut[node] = TRAVEL_TIME_INFINITE;
	for (int32 start = 0, count; start < events.count; start += count)
	{
		const StationNode *here = events.items + start;

		for (count = 1; start + count < events.count && here[count].station == here->station;)
			count++;
		list_ways_out(network, here, count, &ways_out, listed);
		for (int32 i = 0; i < count; i++)
		{
			CHECK_FOR_INTERRUPTS();
			if (network->nodes[here[i].node].kind == NODE_ARRIVAL &&
			    !ride_arrives_again(network, here, count, i))
				network->shortcut[here[i].node] =
				    dearest_way_out(network, here[i].node, &ways_out, direct);
		}
	}
}

/* The network with each station as one node, for lower bounds on the time between stations. */
static void
build_station_graph(PassengerNetwork *network)
{
	VECTOR(Arc) hops = {0};

	for (int32 i = 0; i < network->graph.narcs; i++)
	{
		Arc hop = network->graph.arcs[i];

		hop.from = network->nodes[hop.from].station;
		hop.to = network->nodes[hop.to].station;
		if (hop.from != NONE && hop.to != NONE && hop.from != hop.to)
			*vector_add(hops) = hop;
	}
	network->station_graph =
	    (Digraph){.nnodes = network->nstations, .narcs = hops.count, .arcs = hops.items};
	digraph_index(&network->station_graph);
}

void
shortcuts_prepare(PassengerNetwork *network, MemoryContext scratch)
{
	build_station_graph(network);
	network->shortcut = new_array(TravelTime, network->graph.nnodes);
	network->ndepartures = new_array(int32, network->nstations);

	MemoryContext keep = MemoryContextSwitchTo(scratch);

	compute_shortcuts(network);
	MemoryContextSwitchTo(keep);
}

/* An exit is no way out here, since a cell that shares a station with the origin has no routes. */
TravelTime *
shortcuts_from_origin(const PassengerNetwork *network, GraphNode origin, const PathBudget *budget)
{
	const Digraph *graph = &network->graph;
	TravelTime *dearest = budget_array(budget, TravelTime, network->nstations);
	int32 *nreached = budget_array(budget, int32, network->nstations);
	bool *reached = budget_array(budget, bool, graph->nnodes);

	foreach_owned (arc, graph->out_index, origin)
	{
		const Activity *access = &network->activities[arc];

		dearest[access->enters] = Max(dearest[access->enters], access->upper);
		nreached[access->enters] += !reached[access->to];
		reached[access->to] = true;
	}
	for (StationIndex station = 0; station < network->nstations; station++)
		if (nreached[station] != network->ndepartures[station])
			dearest[station] = TRAVEL_TIME_INFINITE;
	return dearest;
}

StationBounds
station_bounds(const PassengerNetwork *network, const PathBudget *budget)
{
	return (StationBounds){.graph = &network->station_graph,
	                       .budget = budget,
	                       .scenario = digraph_lower_bounds(&network->station_graph),
	                       .rows = budget_array(budget, int32 *, network->nstations),
	                       .zeros = budget_array(budget, int32, network->nstations)};
}

const int32 *
station_bounds_to(StationBounds *bounds, StationIndex station)
{
	int32 nstations = bounds->graph->nnodes;

	if (likely(bounds->rows[station] != NULL))
		return bounds->rows[station];
	if (bounds->bytes > STATION_BOUNDS_BYTES)
		return bounds->zeros;

	Length *distances = digraph_distances(bounds->graph, bounds->scenario, station, true);
	int32 *row = budget_array(bounds->budget, int32, nstations);

	for (int32 from = 0; from < nstations; from++)
		row[from] = (int32) Min(distances[from], PG_INT32_MAX);
	pfree(distances);
	bounds->bytes += sizeof(int32) * nstations;
	return bounds->rows[station] = row;
}
