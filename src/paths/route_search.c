/*
 * route_search.c
 *		A depth-first search for routes that may be shortest in their best scenario.
 *
 * In a plain graph, a path that a rival beats can be dropped: whatever continues the path also
 * continues the rival. But a route enters no station twice, so a continuation through a station of
 * the rival's detour is closed to the rival.
 *
 * A beaten route therefore goes on, with a list of required visits of which it must make one: it
 * must enter a station of that detour. It must also be there early enough, or the rival wins all
 * the same by leaving its detour at that station (see shortcuts.c). The route is dropped as soon as
 * it can make none of its visits.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "paths/rivals.h"
#include "paths/shortcuts.h"

/* A station of a rival's detour, and the greatest lower bound with which a route may enter it. */
typedef struct RequiredVisit
{
	TravelTime latest;
	const int32 *time_from; /* by station: a lower bound on the time to get here */
	StationIndex station;
} RequiredVisit;

/* The current route up to one of its nodes. */
typedef struct RouteFrame
{
	TravelTime lower, upper;
	FewArcs variable_arcs;
	int32 transfers;
	int32 layer;
	ArcIndex arc;         /* that led here */
	StationIndex entered; /* by that arc; a station or NONE */
	ArcIndex next_arc, end_arc;
	StepIndex path;               /* valid for the first `stored` frames */
	int32 first_visit, end_visit; /* in RouteSearch.visits; equal if none is required */
	RivalMark mark;
} RouteFrame;

typedef struct RouteSearch
{
	const PassengerNetwork *network;
	const PathBudget *budget;
	SetKind kind;
	bool *wanted; /* by cell */
	Rivals rivals;
	StationBounds bounds;
	TravelTime *origin_shortcuts;
	VECTOR(RequiredVisit) visits;
	RouteFrame *frames;
	int32 depth;
	int32 stored; /* so many frames are in the tree of the result */
	RouteSet result;
} RouteSearch;

/* Marks the stations of a cell, or tells whether any of them is marked. */
static bool
touch_stations(const PassengerNetwork *network, CellIndex number, bool *marked, bool mark)
{
	const Digraph *graph = &network->graph;
	const DemandCell *cell = &network->cells[number];
	bool touched = false;

	for (int backward = 0; backward <= 1; backward++)
	{
		GraphNode node = backward ? cell->destination : cell->origin;
		const int32 *index = backward ? graph->in_index : graph->out_index;

		if (node == NONE)
			continue;
		foreach_owned (i, index, node)
		{
			GraphNode event = backward ? graph->arcs[graph->in_arcs[i]].from : graph->arcs[i].to;

			touched |= marked[network->nodes[event].station];
			marked[network->nodes[event].station] |= mark;
		}
	}
	return touched;
}

/* By cell: is it asked for? One that shares a station with the origin has no routes. */
static bool *
wanted_cells(const RouteQuery *query)
{
	const PassengerNetwork *network = query->network;
	bool *wanted = budget_array(&query->budget, bool, names_count(&network->cell_ids));
	bool *at_origin = budget_array(&query->budget, bool, network->nstations);

	touch_stations(network, query->origin, at_origin, true);
	for (CellIndex cell = 0; cell < names_count(&network->cell_ids); cell++)
		wanted[cell] = (query->destination == NONE || cell == query->destination) &&
		               !touch_stations(network, cell, at_origin, false);
	return wanted;
}

/* Is the rival in the slot simple, and does it dominate a path with these bounds? */
static inline bool
is_beaten(RouteSearch *search, const RivalSlot *slot, TravelTime lower, TravelTime upper)
{
	return (slot->cost < lower || (slot->cost == lower && search->kind == SET_ESSENTIAL &&
	                               search->rivals.all.items[slot->rival].weight < lower + upper)) &&
	       rival_is_simple(&search->rivals, slot->rival);
}

static inline StepIndex
add_step(RouteSearch *search, StepIndex before, ArcIndex arc)
{
	*budget_add(search->budget, search->result.tree) = (PathStep){before, arc};
	return search->result.tree.count - 1;
}

static inline FewArcs
variable_arcs_after(const RouteFrame *frame, const Activity *activity, ArcIndex arc)
{
	return activity->lower == activity->upper ? frame->variable_arcs
	                                          : few_arcs_with(frame->variable_arcs, arc);
}

/* Ends the route by an exit and keeps it, unless it is beaten or still has a visit to make. */
static inline void
try_exit(RouteSearch *search, const RouteFrame *frame, ArcIndex arc)
{
	const Activity *exit = &search->network->activities[arc];
	CellIndex cell = search->network->nodes[exit->to].cell;
	TravelTime lower = frame->lower + exit->lower, upper = frame->upper + exit->upper;
	Rivals *rivals = &search->rivals;

	if (frame->first_visit < frame->end_visit || !search->wanted[cell] ||
	    is_beaten(search, rival_slot(rivals, exit->to, rivals->nlayers - 1), lower, upper))
		return;
	for (RouteFrame *step = search->frames + search->stored; step <= frame; step++)
		step->path = add_step(search, step[-1].path, step->arc);
	search->stored = search->depth;

	StepIndex path = add_step(search, frame->path, arc);

	*budget_add(search->budget, search->result.by_cell[cell]) =
	    (PassengerRoute){.lower = lower,
	                     .upper = upper,
	                     .variable_arcs = variable_arcs_after(frame, exit, arc),
	                     .transfers = frame->transfers,
	                     .path = path};
}

/* For a route that the rival beats: lists the visits that it can still make. False if none. */
static bool
require_visits(RouteSearch *search, RouteFrame *frame, StationIndex station, RivalIndex rival)
{
	const PassengerNetwork *network = search->network;
	const Rival *all = search->rivals.all.items;

	for (const Rival *part = &all[rival]; part->before != NONE; part = &all[part->before])
	{
		const Activity *activity = &network->activities[part->arc];
		StationIndex passed = activity->enters;

		if (passed == NONE || passed == station || search->rivals.visited[passed])
			continue;

		TravelTime latest = activity->kind == ACTIVITY_ACCESS
		                        ? search->origin_shortcuts[passed]
		                        : part->cost + network->shortcut[part->node];

		if (frame->lower > latest)
			continue;

		const int32 *time_from = station_bounds_to(&search->bounds, passed);

		if (frame->lower + time_from[station] <= latest)
			*budget_add(search->budget, search->visits) =
			    (RequiredVisit){.latest = latest, .time_from = time_from, .station = passed};
	}
	frame->end_visit = search->visits.count;
	return frame->first_visit < frame->end_visit;
}

/* Clears the list if reaching this station makes a visit. False if none can be made any more. */
static inline bool
check_visits(RouteSearch *search, RouteFrame *frame, StationIndex station)
{
	bool possible = false;

	for (int32 i = frame->first_visit; i < frame->end_visit; i++)
	{
		const RequiredVisit *visit = &search->visits.items[i];

		if (frame->lower + visit->time_from[station] > visit->latest ||
		    search->rivals.visited[visit->station])
			continue;
		possible = true;
		if (visit->station == station)
			frame->first_visit = frame->end_visit;
	}
	return possible;
}

/* Extends the route by an arc that is no exit, unless that can lead to no route of the set. */
static inline void
try_step(RouteSearch *search, const RouteFrame *from, ArcIndex arc)
{
	const PassengerNetwork *network = search->network;
	const Activity *activity = &network->activities[arc];
	Rivals *rivals = &search->rivals;
	int32 node = activity->to, layer = layer_after(rivals, from->layer, activity);

	if (activity->enters != NONE && rivals->visited[activity->enters])
		return;

	StationIndex station = network->nodes[node].station;
	const RivalSlot *slot = rival_slot(rivals, node, layer);
	RouteFrame *frame = &search->frames[search->depth];

	Assert(search->depth < 2 * network->nstations + 2 && layer < rivals->nlayers);
	frame->lower = from->lower + activity->lower;
	frame->upper = from->upper + activity->upper;
	frame->first_visit = from->first_visit;
	frame->end_visit = search->visits.count = from->end_visit;
	if (rivals->target != NONE && rivals_prune_by_target(rivals, node, layer, frame->lower))
		return;
	if (frame->first_visit < frame->end_visit && !check_visits(search, frame, station))
		return;
	if (frame->first_visit == frame->end_visit &&
	    is_beaten(search, slot, frame->lower, frame->upper) &&
	    !require_visits(search, frame, station, slot->rival))
		return;

	frame->transfers = from->transfers + (activity->kind == ACTIVITY_CHANGE);
	frame->variable_arcs = variable_arcs_after(from, activity, arc);
	frame->layer = layer;
	frame->arc = arc;
	frame->entered = activity->enters;
	frame->next_arc = network->graph.out_index[node];
	frame->end_arc = network->graph.out_index[node + 1];
	frame->mark = rivals_mark(rivals);
	rivals->visited[station] = true;
	search->depth++;
	/* After the last transfer that is allowed, there is no detour left to make. */
	if (frame->lower < slot->cost && may_change(rivals, layer) &&
	    frame->first_visit == frame->end_visit && digraph_branches_at(&network->graph, node))
		rivals_spread(rivals, node, layer, frame->lower, frame->lower + frame->upper);
}

/* Takes the last arc off the route, and with it the rivals that left the route there. */
static inline void
step_back(RouteSearch *search, const RouteFrame *frame)
{
	rivals_restore(&search->rivals, frame->mark);
	if (frame->entered != NONE)
		search->rivals.visited[frame->entered] = false;
	search->depth--;
	search->stored = Min(search->stored, search->depth);
}

RouteSet
passenger_candidates(const RouteQuery *query)
{
	const PassengerNetwork *network = query->network;
	GraphNode origin = network->cells[query->origin].origin;
	RouteSearch search = {
	    .network = network,
	    .budget = &query->budget,
	    .kind = query->kind,
	    .wanted = wanted_cells(query),
	    .rivals = rivals_create(query),
	    .bounds = station_bounds(network, &query->budget),
	    .origin_shortcuts = shortcuts_from_origin(network, origin, &query->budget),
	    /* A route has at most an arrival and a departure at each station. */
	    .frames = budget_array(&query->budget, RouteFrame, 2 * (Size) network->nstations + 2),
	    .depth = 1,
	    .stored = 1,
	    .result.by_cell =
	        budget_array(&query->budget, RouteVector, names_count(&network->cell_ids))};

	if (query->destination != NONE && !search.wanted[query->destination])
		return search.result;
	search.frames[0] = (RouteFrame){.entered = NONE,
	                                .next_arc = network->graph.out_index[origin],
	                                .end_arc = network->graph.out_index[origin + 1],
	                                .path = NONE};
	rivals_spread(&search.rivals, origin, 0, 0, 0);
	while (search.depth > 0)
	{
		RouteFrame *frame = &search.frames[search.depth - 1];
		ArcIndex arc = frame->next_arc;

		CHECK_FOR_INTERRUPTS();
		if (!may_change(&search.rivals, frame->layer))
			while (arc < frame->end_arc && network->activities[arc].kind == ACTIVITY_CHANGE)
				arc++;
		frame->next_arc = arc + 1;
		if (arc == frame->end_arc)
			step_back(&search, frame);
		else if (network->activities[arc].kind == ACTIVITY_EXIT)
			try_exit(&search, frame, arc);
		else
			try_step(&search, frame, arc);
	}
	return search.result;
}
