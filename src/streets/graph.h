/*
 * graph.h
 *		The streets of a feed, compiled to a graph. Private to this folder; see streets.h.
 *
 * vertex   a point of one or more lines; lines join where they share one
 * segment  the straight piece between two successive vertices of a line
 * arc      a segment in one direction
 * island   a small part that no segment joins to the rest. It is left out
 *
 * Lengths are whole millimetres, so that a way is equally long from either end. The graph does not
 * depend on the order of the rows, so every connection numbers its segments alike.
 */
#ifndef CFARE_STREETS_GRAPH_H
#define CFARE_STREETS_GRAPH_H

#include "streets/streets.h"
#include "support/dijkstra.h"

/* Vertices are the same if they agree to seven decimal places, which is about a centimetre. */
#define STEPS_PER_DEGREE 1e7

/* Each segment is in the grid at points this many metres apart, or less. */
#define SAMPLE_SPACING 64.0

/* Longer than any way that is searched, and still safe to add a segment to. */
#define UNREACHED 1500000000
#define LONGEST_WAY 1000000000

typedef struct StreetSegment
{
	int32 from, to;
	Millimetres length;
} StreetSegment;

typedef struct StreetArc
{
	int32 to;
	Millimetres length;
} StreetArc;

typedef struct StreetGraph
{
	VECTOR(GlobePoint) vertices;
	VECTOR(StreetSegment) segments;
	IntVector arc_index; /* by vertex */
	VECTOR(StreetArc) arcs;
	CubeGrid grid; /* of the segments */
	double metres; /* of all segments */
	int32 nislands;
} StreetGraph;

/* Where a walk begins, and how far it has already come. */
typedef struct WalkStart
{
	Spot spot;
	Millimetres behind;
} WalkStart;

struct Streets
{
	StreetGraph graph;

	/*
	 * The present search. Its arrays are kept, so that a short walk costs little in a large city.
	 */
	VECTOR(WalkStart) starts; /* ordered by segment */
	DIJKSTRA(Millimetres) search;
	IntVector touched;  /* the vertices that have a length */
	uint64 ranges_id;   /* of the ranges that it started from, or 0 for one spot */
	Millimetres widest; /* of those ranges */

	IntVector nearby; /* the segments that a place might join */
};

/* compile.c. In the current memory context, with much that is no longer needed. */
extern StreetGraph compile_streets(const char *feed);

static inline Millimetres
millimetres(double metres)
{
	return (Millimetres) rint(metres * 1000);
}

#endif
