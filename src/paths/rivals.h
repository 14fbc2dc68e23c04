/*
 * rivals.h
 *		The ways that compete with the route that the search is extending.
 *
 * A rival follows that route for a while, and then makes a detour at the upper bounds, so its cost
 * is that in the route's best scenario. One is kept for each node and number of transfers. It need
 * not be the cheapest way: a poor rival only prunes less. A rival is simple if it enters no station
 * twice; only then is it the beginning of a route, and may prune.
 */
#ifndef CFARE_PATHS_RIVALS_H
#define CFARE_PATHS_RIVALS_H

#include "paths/routes.h"

typedef int32 RivalIndex; /* in Rivals.all */

typedef struct Rival
{
	TravelTime cost, weight;
	RivalIndex before; /* NONE where it is still the route itself */
	ArcIndex arc;      /* from there */
	GraphNode node;
	int32 layer;
	int8 simple; /* whether its detour repeats no station; NONE until that is asked */
} Rival;

/* The cheapest rival that is known for a node and a layer. */
typedef struct RivalSlot
{
	TravelTime cost;
	RivalIndex rival;
} RivalSlot;

/* What a slot held before it was overwritten. */
typedef struct RivalUndo
{
	RivalSlot *slot;
	RivalSlot before;
} RivalUndo;

/* A state to go back to. */
typedef struct RivalMark
{
	int32 nrivals, nundo;
} RivalMark;

typedef struct Rivals
{
	const PassengerNetwork *network;
	const PathBudget *budget;
	int32 nlayers;       /* a layer is a number of transfers; without a limit there is only 0 */
	int32 change_layers; /* what a change adds to the layer */
	bool *visited;       /* by station: it is on the route, so detours avoid it */
	RivalSlot *slots;    /* by node and layer; the best rival in that layer or a lower one */
	VECTOR(Rival) all;
	VECTOR(RivalUndo) undo;
	uint64 *seen; /* by station: the last test of simplicity that passed it */
	uint64 test;  /* counts those tests */

	/* With a destination: */
	GraphNode target;       /* its node, else NONE */
	Length *time_to_target; /* by node; both are lower bounds */
	Length *layers_to_target;
} Rivals;

extern Rivals rivals_create(const RouteQuery *query);

/* Records the route, which is cheaper than the rival at its last node, and its detours. */
extern void rivals_spread(Rivals *rivals, GraphNode node, int32 layer, TravelTime cost,
                          TravelTime weight);

extern bool rival_is_simple(Rivals *rivals, RivalIndex rival);

/* True only if no continuation can reach the destination as cheaply as a route that is known. */
extern bool rivals_prune_by_target(Rivals *rivals, GraphNode node, int32 layer, TravelTime cost);

static inline RivalSlot *
rival_slot(const Rivals *rivals, GraphNode node, int32 layer)
{
	return &rivals->slots[(Size) node * rivals->nlayers + layer];
}

static inline int32
layer_after(const Rivals *rivals, int32 layer, const Activity *activity)
{
	return activity->kind == ACTIVITY_CHANGE ? layer + rivals->change_layers : layer;
}

static inline bool
may_change(const Rivals *rivals, int32 layer)
{
	return layer + rivals->change_layers < rivals->nlayers;
}

static inline RivalMark
rivals_mark(const Rivals *rivals)
{
	return (RivalMark){rivals->all.count, rivals->undo.count};
}

static inline void
rivals_restore(Rivals *rivals, RivalMark mark)
{
	Assert(mark.nundo <= rivals->undo.count && mark.nrivals <= rivals->all.count);
	while (rivals->undo.count > mark.nundo)
	{
		const RivalUndo *entry = &rivals->undo.items[--rivals->undo.count];

		*entry->slot = entry->before;
	}
	rivals->all.count = mark.nrivals;
}

#endif
