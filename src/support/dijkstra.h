/*
 * dijkstra.h
 *		Dijkstra's algorithm on any graph and any type of length, one node at a time.
 *
 * The caller owns the graph and follows the arcs, so it may stop early and go on later:
 *
 *		DIJKSTRA(int32) search;
 *
 *		dijkstra_start(search, filled_array(nnodes, NEVER));
 *		dijkstra_reach(search, source, 0);
 *		for (int32 node; (node = dijkstra_settle(search)) != NONE;)
 *			for (each arc from node)
 *				dijkstra_reach(search, arc->to, search.radius + arc->length);
 *		dijkstra_end(search);
 *
 * No length may be negative. A node that gets nearer is queued again, and its old entry is skipped.
 */
#ifndef CFARE_SUPPORT_DIJKSTRA_H
#define CFARE_SUPPORT_DIJKSTRA_H

#include "miscadmin.h"

#include "support/heap.h"
#include "support/names.h"

#define DIJKSTRA(type)                                                                             \
	struct                                                                                         \
	{                                                                                              \
		type *lengths;  /* by node: the shortest way found so far */                               \
		type radius;    /* of the node settled last; lengths up to this are final */               \
		IntVector ties; /* nodes to settle at the radius; free arcs thus skip the heap */          \
		VECTOR(struct {                                                                            \
			type length;                                                                           \
			int32 node;                                                                            \
		})                                                                                         \
		heap;                                                                                      \
	}

#define DIJKSTRA_NEARER(a, b) ((a).length < (b).length)

/*
 * `unreached` has an item for each node, filled with the caller's infinity, and receives the
 * result. The queue grows in the memory context that is current now.
 */
#define dijkstra_start(search, unreached)                                                          \
	((search) = (__typeof__(search)){.lengths = (unreached)}, vector_reserve((search).ties, 1),    \
	 vector_reserve((search).heap, 1))

/* There is a way of this length to the node. */
#define dijkstra_reach(search, to, way_length)                                                     \
	do                                                                                             \
	{                                                                                              \
		__typeof__(*(search).heap.items) way_ = {.length = (way_length), .node = (to)};            \
		Assert(way_.length >= (search).radius);                                                    \
		if (way_.length >= (search).lengths[way_.node])                                            \
			break;                                                                                 \
		if (way_.length == (search).radius)                                                        \
			*vector_add((search).ties) = way_.node;                                                \
		else                                                                                       \
			heap_push((search).heap, way_, DIJKSTRA_NEARER);                                       \
		(search).lengths[way_.node] = way_.length;                                                 \
	} while (0)

/* The nearest node whose arcs have not been followed yet, or NONE. Its length is the radius. */
#define dijkstra_settle(search)                                                                    \
	({                                                                                             \
		CHECK_FOR_INTERRUPTS();                                                                    \
		int32 node_ = (search).ties.count > 0 ? (search).ties.items[--(search).ties.count] : NONE; \
		while (node_ == NONE && (search).heap.count > 0)                                           \
		{                                                                                          \
			__typeof__(*(search).heap.items) way_ = heap_pop((search).heap, DIJKSTRA_NEARER);      \
			(search).radius = way_.length;                                                         \
			if (way_.length == (search).lengths[way_.node])                                        \
				node_ = way_.node;                                                                 \
		}                                                                                          \
		node_;                                                                                     \
	})

/* Frees the queue. The lengths stay. */
#define dijkstra_end(search) (pfree((search).ties.items), pfree((search).heap.items))

#endif
