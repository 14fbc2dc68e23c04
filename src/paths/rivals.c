/*
 * rivals.c
 *		Cheap ways to each node in the best scenario of the route that is being extended.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "paths/budget.h"
#include "paths/rivals.h"

static void
measure_to_goal(Rivals *rivals)
{
	const Network *network = rivals->network;
	Length *scenario = digraph_lower_bounds(&network->graph);

	rivals->time_to_goal = digraph_distances(&network->graph, scenario, rivals->goal, true);
	for (int32 arc = 0; arc < network->graph.narcs; arc++)
		scenario[arc] = layer_after(rivals, 0, &network->activities[arc]);
	rivals->layers_to_goal = digraph_distances(&network->graph, scenario, rivals->goal, true);
}

Rivals
rivals_create(const RouteQuery *query)
{
	const Network *network = query->network;
	bool limited = query->max_transfers != NONE && query->max_transfers < network->nstations;
	Rivals rivals = {.network = network,
	                 .nlayers = limited ? query->max_transfers + 1 : 1,
	                 .change_layers = limited,
	                 .visited = budget_array(bool, network->nstations),
	                 .seen = budget_array(uint64, network->nstations),
	                 .goal = NONE};
	Size nslots = (Size) network->graph.nnodes * rivals.nlayers;

	rivals.slots = budget_array(RivalSlot, nslots);
	for (Size slot = 0; slot < nslots; slot++)
		rivals.slots[slot] = (RivalSlot){SPAN_INFINITE, NONE};
	if (query->destination != NONE)
	{
		rivals.goal = network->cells[query->destination].destination;
		measure_to_goal(&rivals);
	}
	return rivals;
}

bool
rival_is_simple(Rivals *rivals, int32 number)
{
	Rival *rival = &rivals->all.items[number];

	if (rival->simple != NONE)
		return rival->simple;
	rival->simple = true;
	rivals->test++;
	for (const Rival *part = rival; part->before != NONE; part = &rivals->all.items[part->before])
	{
		int32 station = rivals->network->activities[part->arc].enters;

		if (station == NONE)
			continue;
		if (rivals->seen[station] == rivals->test)
		{
			rival->simple = false;
			return false;
		}
		rivals->seen[station] = rivals->test;
	}
	return true;
}

bool
rivals_bar_goal(Rivals *rivals, int32 node, int32 layer, Span cost)
{
	const RivalSlot *known = rival_slot(rivals, rivals->goal, rivals->nlayers - 1);

	return layer + rivals->layers_to_goal[node] >= rivals->nlayers ||
	       (cost + rivals->time_to_goal[node] > known->cost &&
	        rival_is_simple(rivals, known->rival));
}

static inline void
add_rival(Rivals *rivals, Rival rival)
{
	RivalSlot *slot = rival_slot(rivals, rival.node, rival.layer);

	for (int32 layer = rival.layer; layer < rivals->nlayers && rival.cost < slot->cost;
	     layer++, slot++)
	{
		*budget_add(rivals->changes) = (RivalChange){slot, *slot};
		*slot = (RivalSlot){rival.cost, rivals->all.count};
	}
	*budget_add(rivals->all) = rival;
}

/* The new rivals are their own queue. Most regions are so small that a heap would not pay. */
void
rivals_spread(Rivals *rivals, int32 node, int32 layer, Span cost, Span weight)
{
	const Network *network = rivals->network;
	int32 number = rivals->all.count;

	add_rival(rivals, (Rival){cost, weight, NONE, NONE, node, layer, NONE});
	for (; number < rivals->all.count; number++)
	{
		Rival rival = rivals->all.items[number];
		int32 end = network->graph.out_index[rival.node + 1];

		CHECK_FOR_INTERRUPTS();
		if (rival_slot(rivals, rival.node, rival.layer)->rival != number)
			continue;
		for (int32 arc = network->graph.out_index[rival.node]; arc < end; arc++)
		{
			const Activity *activity = &network->activities[arc];

			layer = layer_after(rivals, rival.layer, activity);
			cost = rival.cost + activity->upper;
			if (layer == rivals->nlayers || cost >= rival_slot(rivals, activity->to, layer)->cost ||
			    (activity->enters != NONE && rivals->visited[activity->enters]) ||
			    (rivals->goal != NONE && rivals_bar_goal(rivals, activity->to, layer, cost)))
				continue;
			weight = rival.weight + activity->lower + activity->upper;
			add_rival(rivals, (Rival){cost, weight, number, arc, activity->to, layer, NONE});
		}
	}
}
