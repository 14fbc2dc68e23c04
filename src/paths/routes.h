/*
 * routes.h
 *		Sets of passenger routes: a search for candidates, and an exact filter of those.
 */
#ifndef CFARE_PATHS_ROUTES_H
#define CFARE_PATHS_ROUTES_H

#include "paths/network.h"
#include "paths/path_set.h"

typedef struct RouteQuery
{
	const PassengerNetwork *network;
	CellIndex origin;      /* a cell with an origin node */
	CellIndex destination; /* a cell with a destination node, or NONE for all */
	int32 max_transfers;   /* or NONE */
	SetKind kind;
	PathBudget budget;
} RouteQuery;

/* Up to four arcs, each as its number + 1 in 16 bits, the least in the lowest. */
typedef uint64 FewArcs;

#define FEW_ARCS 4
#define TOO_MANY_ARCS PG_UINT64_MAX

/* The set with one more arc, or TOO_MANY_ARCS if that does not fit. */
static inline FewArcs
few_arcs_with(FewArcs arcs, ArcIndex arc)
{
	int shift = 0;

	if (arcs >> 48 != 0 || arc + 1 >= PG_UINT16_MAX)
		return TOO_MANY_ARCS;
	while (arcs >> shift != 0 && (uint16) (arcs >> shift) <= arc)
		shift += 16;

	FewArcs lesser = arcs & ((UINT64CONST(1) << shift) - 1);

	return lesser | (FewArcs) (arc + 1) << shift | (arcs - lesser) << 16;
}

typedef struct PassengerRoute
{
	TravelTime lower, upper;
	FewArcs variable_arcs;
	int32 transfers;
	StepIndex path;
} PassengerRoute;

typedef VECTOR(PassengerRoute) RouteVector;

typedef struct RouteSet
{
	PathTree tree;
	RouteVector *by_cell;
} RouteSet;

/* A superset of the set. For an essential set, it also has the routes equivalent to its members. */
extern RouteSet passenger_candidates(const RouteQuery *query);

/* Leaves just the set, ordered by lower bound, upper bound and transfers. */
extern void passenger_filter(const RouteQuery *query, RouteSet *routes);

#endif
