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
	const Network *network;
	int32 origin;        /* a cell with an origin node */
	int32 destination;   /* a cell with a destination node, or NONE for all */
	int32 max_transfers; /* or NONE */
	SetKind kind;
} RouteQuery;

typedef struct PassengerRoute
{
	Span lower, upper;
	int32 transfers;
	int32 path;
} PassengerRoute;

typedef VECTOR(PassengerRoute) RouteVector;

typedef struct RouteSet
{
	PathTree tree;
	IntVector last_variable; /* by path: its longest beginning that ends in a variable arc */
	RouteVector *by_cell;
} RouteSet;

/* Routes that include all of the set, and for an essential one all that are equivalent. */
extern RouteSet passenger_candidates(const RouteQuery *query);

/* Leaves just the set, ordered by lower bound, upper bound and transfers. */
extern void passenger_filter(const RouteQuery *query, RouteSet *routes);

#endif
