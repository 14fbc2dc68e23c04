/*
 * rivals.c
 *		Cheap ways to each node in the best scenario of the route that is being extended.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "paths/rivals.h"

/* Finds for each node the least time and the fewest transfers to the destination. */
static void
measure_to_target(Rivals *rivals)
{
	const PassengerNetwork *network = rivals->network;
	Length *scenario = digraph_lower_bounds(&network->graph);

	rivals->time_to_target = digraph_distances(&network->graph, scenario, rivals->target, true);
	for (ArcIndex arc = 0; arc < network->graph.narcs; arc++)
		scenario[arc] = layer_after(rivals, 0, &network->activities[arc]);
	rivals->layers_to_target = digraph_distances(&network->graph, scenario, rivals->target, true);
}

Rivals
rivals_create(const RouteQuery *query)
{
	const PassengerNetwork *network = query->network;
	bool limited = query->max_transfers != NONE && query->max_transfers < network->nstations;
	Rivals rivals = {.network = network,
	                 .budget = &query->budget,
	                 .nlayers = limited ? query->max_transfers + 1 : 1,
	                 .change_layers = limited,
	                 .visited = budget_array(&query->budget, bool, network->nstations),
	                 .seen = budget_array(&query->budget, uint64, network->nstations),
	                 .target = NONE};
	Size nslots = (Size) network->graph.nnodes * rivals.nlayers;

	rivals.slots = budget_array(&query->budget, RivalSlot, nslots);
	for (Size slot = 0; slot < nslots; slot++)
		rivals.slots[slot] = (RivalSlot){TRAVEL_TIME_INFINITE, NONE};
	if (query->destination != NONE)
	{
		rivals.target = network->cells[query->destination].destination;
		measure_to_target(&rivals);
	}
	return rivals;
}

bool
rival_is_simple(Rivals *rivals, RivalIndex number)
{
	Rival *rival = &rivals->all.items[number];

	if (rival->simple != NONE)
		return rival->simple;
	rival->simple = true;
	rivals->test++;
	for (const Rival *part = rival; part->before != NONE; part = &rivals->all.items[part->before])
	{
		StationIndex station = rivals->network->activities[part->arc].enters;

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
rivals_prune_by_target(Rivals *rivals, GraphNode node, int32 layer, TravelTime cost)
{
	const RivalSlot *known = rival_slot(rivals, rivals->target, rivals->nlayers - 1);

	return layer + rivals->layers_to_target[node] >= rivals->nlayers ||
	       (cost + rivals->time_to_target[node] > known->cost &&
	        rival_is_simple(rivals, known->rival));
}

/* Keeps the rival in its layer, and in each higher one where it is cheaper too. */
static inline void
add_rival(Rivals *rivals, Rival rival)
{
	RivalSlot *slot = rival_slot(rivals, rival.node, rival.layer);

	Assert(rival.layer < rivals->nlayers);
	for (int32 layer = rival.layer; layer < rivals->nlayers && rival.cost < slot->cost;
	     layer++, slot++)
	{
		*budget_add(rivals->budget, rivals->undo) = (RivalUndo){slot, *slot};
		*slot = (RivalSlot){rival.cost, rivals->all.count};
	}
	*budget_add(rivals->budget, rivals->all) = rival;
}

/*
 * A label-correcting search, in which the list of new rivals serves as the queue. Most searches
 * reach so few nodes that a heap would not pay.
 */
void
rivals_spread(Rivals *rivals, GraphNode node, int32 layer, TravelTime cost, TravelTime weight)
{
	const PassengerNetwork *network = rivals->network;
	RivalIndex number = rivals->all.count;

	add_rival(rivals, (Rival){.cost = cost,
	                          .weight = weight,
	                          .before = NONE,
	                          .arc = NONE,
	                          .node = node,
	                          .layer = layer,
	                          .simple = NONE});
	for (; number < rivals->all.count; number++)
	{
		Rival rival = rivals->all.items[number];

		CHECK_FOR_INTERRUPTS();
		if (rival_slot(rivals, rival.node, rival.layer)->rival != number)
			continue;
		foreach_owned (arc, network->graph.out_index, rival.node)
		{
			const Activity *activity = &network->activities[arc];

			layer = layer_after(rivals, rival.layer, activity);
			cost = rival.cost + activity->upper;
			if (layer == rivals->nlayers || cost >= rival_slot(rivals, activity->to, layer)->cost ||
			    (activity->enters != NONE && rivals->visited[activity->enters]) ||
			    (rivals->target != NONE &&
			     rivals_prune_by_target(rivals, activity->to, layer, cost)))
				continue;
			weight = rival.weight + activity->lower + activity->upper;
			add_rival(rivals, (Rival){.cost = cost,
			                          .weight = weight,
			                          .before = number,
			                          .arc = arc,
			                          .node = activity->to,
			                          .layer = layer,
			                          .simple = NONE});
		}
	}
}
