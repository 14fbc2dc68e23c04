/*
 * route_queue.h
 *		The routes that a round of RAPTOR scans, and the run that each scan starts with.
 */
#ifndef CFARE_ROUTE_RAPTOR_ROUTE_QUEUE_H
#define CFARE_ROUTE_RAPTOR_ROUTE_QUEUE_H

#include "route/days/endpoints.h"

/* The nodes that became ready in the round before. */
typedef struct MarkedNodes
{
	NodeIndex *items;
	int32 count;
	Seconds *ready; /* by node; NEVER if it is not marked */
} MarkedNodes;

/* The first and the last call of a route at a marked node. */
typedef struct MarkedCalls
{
	uint16 first, last;
} MarkedCalls;

typedef struct QueuedRoute
{
	RaptorRouteIndex route;
	MarkedCalls calls;
	RunIndex run; /* the earliest that can be caught at the first call, or route_end */
} QueuedRoute;

typedef struct RouteQueue
{
	const DayTimetable *days;
	const MarkedNodes *marked;
	Seconds earliest;          /* of the marked nodes */
	MarkedCalls *marked_calls; /* by route */
	QueuedRoute *items;
	int32 count;
} RouteQueue;

extern RouteQueue route_queue_create(const DayTimetable *days, const MarkedNodes *marked);

/* The steps of a round, in this order. First, notes the calls at the marked nodes. */
extern void route_queue_mark(RouteQueue *queue);

/* Optional: an arrival at the only target that one ride from a marked node achieves, or NEVER. */
extern Seconds route_queue_look_ahead(const RouteQueue *queue, const Exits *exits);

/* Lists the marked routes in the order of their memory, unless they are idle until `bound`. */
extern void route_queue_fill(RouteQueue *queue, Seconds bound);

#endif
