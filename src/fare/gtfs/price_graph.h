/*
 * price_graph.h
 *		Lower bounds on what is still to pay, from a graph without times or the order of stops.
 *
 * A tariff sorts stops into zones and routes into networks as it likes. Stops of one zone that the
 * same networks serve are one cluster, which keeps the graph small. Every journey is a path
 *
 *    waiting -> board in a zone or on a network -> ... -> alight -> alighted -> waiting -> ...
 *
 * This file supplies the free arcs, changes included. The tariff fills the gap from boarding to
 * alighting with arcs that cost no more than it would charge. So the cheapest path from a node to
 * the targets costs at most what any journey from there does.
 */
#ifndef CFARE_FARE_GTFS_PRICE_GRAPH_H
#define CFARE_FARE_GTFS_PRICE_GRAPH_H

#include "fare/seated.h"

/* Small, since each search reads them all. A price that does not fit is lowered. */
typedef struct PriceArc
{
	int32 from;
	uint32 price;
} PriceArc;

/* The members that name nodes hold the first of a range. */
typedef struct PriceGraph
{
	int32 *clusters;             /* by stop */
	const int32 *route_networks; /* by route */
	int32 *call_networks;        /* by index in Timetable.calls */
	int32 alighted;              /* by cluster: a ride has ended there */
	int32 waiting;               /* by cluster: the next ride starts there */
	int32 board_in_zone;         /* by zone */
	int32 alight_in_zone;        /* by zone */
	int32 board_network;         /* by network */
	int32 alight_network;        /* by network */
	int32 nnodes;
	VECTOR(PriceArc) arcs;
	IntVector heads;     /* by arc, until the graph is finished: where it leads */
	IntVector arc_index; /* from then on, by node: the arcs that lead there */
} PriceGraph;

/* The nodes and free arcs that all tariffs share, in the current memory context. */
extern PriceGraph price_graph_start(const Timetable *timetable, const int32 *stop_zones,
                                    int32 nzones, const int32 *route_networks, int32 nnetworks);

/* The first of so many new nodes. */
extern int32 price_graph_add_nodes(PriceGraph *graph, int32 count);

/* Whoever is at `from` can get to `to` for this price, which is not negative. */
static inline void
price_graph_link(PriceGraph *graph, int32 from, int32 to, Money price)
{
	Assert(price >= 0);
	*vector_add(graph->arcs) = (PriceArc){from, Min(price, PG_UINT32_MAX)};
	*vector_add(graph->heads) = to;
}

/* Makes the graph ready for use, and moves its arrays to `keep`. */
extern void price_graph_finish(PriceGraph *graph, const Timetable *timetable, MemoryContext keep);

/* By node: the least price to alight at one of the stops and pay its toll, or MONEY_UNKNOWN. */
extern Money *price_graph_solve(const PriceGraph *graph, const IntVector *targets,
                                const Money *tolls);

/* The node of a rider who has paid for the rides so far, and holds nothing for the next. */
static inline int32
price_graph_node(const PriceGraph *graph, FarePlace place, StopIndex stop, CallIndex call)
{
	if (place == FARE_ABOARD)
		return graph->alight_network + graph->call_networks[call];
	return (place == FARE_WAITING ? graph->waiting : graph->alighted) + graph->clusters[stop];
}

/* The same for a state, which may let its ride go on from a terminus. */
static inline int32
price_graph_node_of(const PriceGraph *graph, const FareState *state, FarePlace place,
                    StopIndex stop, CallIndex call)
{
	if (place == FARE_ALIGHTED && (state->bits & (AT_TERMINUS | RIDE_ENDED)) == AT_TERMINUS)
		return graph->alight_network + graph->route_networks[state->bits & MARKED_ROUTE];
	return price_graph_node(graph, place, stop, call);
}

/* The sum, or MONEY_UNKNOWN if `more` is unknown. */
static inline Money
add_known(Money paid, Money more)
{
	return more >= MONEY_UNKNOWN ? MONEY_UNKNOWN : paid + more;
}

#endif
