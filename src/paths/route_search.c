/*
 * route_search.c
 *		A depth-first search for routes that may be shortest in their best scenario.
 *
 * A rival that beats the beginning of a route does not beat all its continuations: those that
 * enter a station of the rival's detour are closed to the rival. So the route lives on with a
 * debt. It must enter one of those stations, and so early that the shortcut from the rival
 * does not beat it either (see shortcuts.c). It ends as soon as it cannot.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "paths/budget.h"
#include "paths/rivals.h"
#include "paths/shortcuts.h"

/* One way to pay a debt. */
typedef struct Deadline
{
	Span latest;
	const int32 *time_from; /* by station */
	int32 station;
} Deadline;

typedef struct Frame
{
	Span lower, upper;
	FewArcs variable_arcs;
	int32 transfers;
	int32 layer;
	int32 arc;     /* that led here */
	int32 entered; /* by that arc; a station or NONE */
	int32 next_arc, end_arc;
	int32 path;                         /* valid for the first `stored` frames */
	int32 first_deadline, end_deadline; /* equal if there is no debt */
	RivalMark mark;
} Frame;

typedef struct Search
{
	const Network *network;
	SetKind kind;
	bool *wanted; /* by cell */
	Rivals rivals;
	StationBounds bounds;
	Span *origin_shortcuts;
	VECTOR(Deadline) deadlines;
	Frame *frames;
	int32 depth, stored;
	RouteSet result;
} Search;

/* Marks the stations of a cell, or tells whether any of them is marked. */
static bool
touch_stations(const Network *network, int32 number, bool *marked, bool mark)
{
	const Digraph *graph = &network->graph;
	const Cell *cell = &network->cells[number];
	bool touched = false;

	for (int backward = 0; backward <= 1; backward++)
	{
		int32 node = backward ? cell->destination : cell->origin;
		const int32 *index = backward ? graph->in_index : graph->out_index;

		if (node == NONE)
			continue;
		for (int32 i = index[node]; i < index[node + 1]; i++)
		{
			int32 event = backward ? graph->arcs[graph->in_arcs[i]].from : graph->arcs[i].to;

			touched |= marked[network->nodes[event].station];
			marked[network->nodes[event].station] |= mark;
		}
	}
	return touched;
}

static bool *
wanted_cells(const RouteQuery *query)
{
	const Network *network = query->network;
	bool *wanted = budget_array(bool, names_count(&network->cell_ids));
	bool *at_origin = budget_array(bool, network->nstations);

	touch_stations(network, query->origin, at_origin, true);
	for (int32 cell = 0; cell < names_count(&network->cell_ids); cell++)
		wanted[cell] = (query->destination == NONE || cell == query->destination) &&
		               !touch_stations(network, cell, at_origin, false);
	return wanted;
}

/* The rival in the slot is simple and dominates a path with these bounds. */
static inline bool
is_beaten(Search *search, const RivalSlot *slot, Span lower, Span upper)
{
	return (slot->cost < lower || (slot->cost == lower && search->kind == SET_ESSENTIAL &&
	                               search->rivals.all.items[slot->rival].weight < lower + upper)) &&
	       rival_is_simple(&search->rivals, slot->rival);
}

static inline int32
add_step(Search *search, int32 before, int32 arc)
{
	*budget_add(search->result.tree) = (PathStep){before, arc};
	return search->result.tree.count - 1;
}

static inline FewArcs
variable_arcs_after(const Frame *frame, const Activity *activity, int32 arc)
{
	return activity->lower == activity->upper ? frame->variable_arcs
	                                          : few_arcs_with(frame->variable_arcs, arc);
}

static inline void
try_exit(Search *search, const Frame *frame, int32 arc)
{
	const Activity *exit = &search->network->activities[arc];
	int32 cell = search->network->nodes[exit->to].cell;
	Span lower = frame->lower + exit->lower, upper = frame->upper + exit->upper;
	Rivals *rivals = &search->rivals;

	if (frame->first_deadline < frame->end_deadline || !search->wanted[cell] ||
	    is_beaten(search, rival_slot(rivals, exit->to, rivals->nlayers - 1), lower, upper))
		return;
	for (Frame *step = search->frames + search->stored; step <= frame; step++)
		step->path = add_step(search, step[-1].path, step->arc);
	search->stored = search->depth;

	int32 path = add_step(search, frame->path, arc);

	*budget_add(search->result.by_cell[cell]) = (PassengerRoute){
	    lower, upper, variable_arcs_after(frame, exit, arc), frame->transfers, path};
}

/* Lists the deadlines that the route can still meet, and tells whether there is any. */
static bool
incur_debt(Search *search, Frame *frame, int32 station, int32 rival)
{
	const Network *network = search->network;
	const Rival *all = search->rivals.all.items;

	for (const Rival *part = &all[rival]; part->before != NONE; part = &all[part->before])
	{
		const Activity *activity = &network->activities[part->arc];
		int32 passed = activity->enters;

		if (passed == NONE || passed == station || search->rivals.visited[passed])
			continue;

		Span latest = activity->kind == ACTIVITY_ACCESS
		                  ? search->origin_shortcuts[passed]
		                  : part->cost + network->shortcut[part->node];

		if (frame->lower > latest)
			continue;

		const int32 *time_from = station_bounds_to(&search->bounds, passed);

		if (frame->lower + time_from[station] <= latest)
			*budget_add(search->deadlines) = (Deadline){latest, time_from, passed};
	}
	frame->end_deadline = search->deadlines.count;
	return frame->first_deadline < frame->end_deadline;
}

/* Clears the debt if this station pays it. False if it can no longer be paid. */
static inline bool
carry_debt(Search *search, Frame *frame, int32 station)
{
	bool payable = false;

	for (int32 i = frame->first_deadline; i < frame->end_deadline; i++)
	{
		const Deadline *deadline = &search->deadlines.items[i];

		if (frame->lower + deadline->time_from[station] > deadline->latest ||
		    search->rivals.visited[deadline->station])
			continue;
		payable = true;
		if (deadline->station == station)
			frame->first_deadline = frame->end_deadline;
	}
	return payable;
}

static inline void
try_step(Search *search, const Frame *from, int32 arc)
{
	const Network *network = search->network;
	const Activity *activity = &network->activities[arc];
	Rivals *rivals = &search->rivals;
	int32 node = activity->to, layer = layer_after(rivals, from->layer, activity);

	if (activity->enters != NONE && rivals->visited[activity->enters])
		return;

	int32 station = network->nodes[node].station;
	const RivalSlot *slot = rival_slot(rivals, node, layer);
	Frame *frame = &search->frames[search->depth];

	frame->lower = from->lower + activity->lower;
	frame->upper = from->upper + activity->upper;
	frame->first_deadline = from->first_deadline;
	frame->end_deadline = search->deadlines.count = from->end_deadline;
	if (rivals->goal != NONE && rivals_bar_goal(rivals, node, layer, frame->lower))
		return;
	if (frame->first_deadline < frame->end_deadline && !carry_debt(search, frame, station))
		return;
	if (frame->first_deadline == frame->end_deadline &&
	    is_beaten(search, slot, frame->lower, frame->upper) &&
	    !incur_debt(search, frame, station, slot->rival))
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
	    frame->first_deadline == frame->end_deadline && digraph_branches_at(&network->graph, node))
		rivals_spread(rivals, node, layer, frame->lower, frame->lower + frame->upper);
}

static inline void
step_back(Search *search, const Frame *frame)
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
	const Network *network = query->network;
	int32 origin = network->cells[query->origin].origin;
	Search search = {.network = network,
	                 .kind = query->kind,
	                 .wanted = wanted_cells(query),
	                 .rivals = rivals_create(query),
	                 .bounds = station_bounds(network),
	                 .origin_shortcuts = shortcuts_from_origin(network, origin),
	                 /* A route has at most an arrival and a departure at each station. */
	                 .frames = budget_array(Frame, 2 * (Size) network->nstations + 2),
	                 .depth = 1,
	                 .stored = 1,
	                 .result.by_cell = budget_array(RouteVector, names_count(&network->cell_ids))};

	if (query->destination != NONE && !search.wanted[query->destination])
		return search.result;
	search.frames[0] = (Frame){.entered = NONE,
	                           .next_arc = network->graph.out_index[origin],
	                           .end_arc = network->graph.out_index[origin + 1],
	                           .path = NONE};
	rivals_spread(&search.rivals, origin, 0, 0, 0);
	while (search.depth > 0)
	{
		Frame *frame = &search.frames[search.depth - 1];
		int32 arc = frame->next_arc;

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
