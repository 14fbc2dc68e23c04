/*
 * stop_edges.h
 *		The timetable without its times: the ways from one stop to the next, for lower bounds.
 */
#ifndef CFARE_TIMETABLE_STOP_EDGES_H
#define CFARE_TIMETABLE_STOP_EDGES_H

#include "miscadmin.h"

#include "timetable/timetable.h"

/* Bits, so that several kinds can be asked for at once. */
typedef enum StopEdgeKind
{
	EDGE_HOP = 1,    /* a pattern calls at the two stops one after the other */
	EDGE_CHANGE = 2, /* one may alight at the first and board at the second, perhaps the same */
	EDGE_SEATED =
	    4 /* a trip ends at the first, and a rule or its block has it go on from the second */
} StopEdgeKind;

typedef struct StopEdge
{
	StopEdgeKind kind;
	StopIndex from, to;
	const Call *hop; /* the call that ends this hop, or the next trip's first hop; else NULL */
} StopEdge;

/*
 * Calls `visit` for each edge of the given kinds; an edge may come more than once, and a block
 * that stays at one stop has none. It is always inlined, so that `visit` can be too.
 */
static pg_attribute_always_inline void
visit_stop_edges(const Timetable *timetable, int kinds, void (*visit)(StopEdge edge, void *context),
                 void *context)
{
	const StopIndex *stops = timetable->node_stops.items;
	const int32 *index = timetable->change_index.items;

	for (PatternIndex pattern = 0; (kinds & EDGE_HOP) && pattern < timetable->patterns.count;
	     pattern++)
	{
		const Call *first = pattern_calls(timetable, pattern);
		const Call *end = first + timetable->patterns.items[pattern].ncalls;

		CHECK_FOR_INTERRUPTS();
		for (const Call *call = first + 1; call < end; call++)
			visit((StopEdge){EDGE_HOP, call[-1].stop, call->stop, call}, context);
	}
	for (NodeIndex node = 0; (kinds & EDGE_CHANGE) && node < timetable->node_stops.count; node++)
	{
		CHECK_FOR_INTERRUPTS();
		foreach_owned (i, index, node)
			visit((StopEdge){EDGE_CHANGE, stops[node], stops[timetable->changes.items[i].to], NULL},
			      context);
	}
	for (int32 i = 0; (kinds & EDGE_SEATED) && i < timetable->seat_rules.count; i++)
	{
		const SeatRule *rule = &timetable->seat_rules.items[i];
		PatternIndex from = timetable->trips.items[rule->from_trip].pattern;
		PatternIndex to = timetable->trips.items[rule->to_trip].pattern;

		if (from == NONE || to == NONE || !rule->allowed)
			continue;

		const Call *onward = pattern_calls(timetable, to);

		visit((StopEdge){EDGE_SEATED, last_call(timetable, from)->stop, onward->stop, onward + 1},
		      context);
	}
	for (int32 i = 0; (kinds & EDGE_SEATED) && i < timetable->platform_moves.count; i++)
	{
		const PlatformMove *move = &timetable->platform_moves.items[i];
		const Call *onward = pattern_calls(timetable, move->onward);

		visit((StopEdge){EDGE_SEATED, move->from, onward->stop, onward + 1}, context);
	}
}

#endif
