/*
 * territories.c
 *		Finds the stops of each part of a tariff, and the junctions between parts.
 */
#include "postgres.h"

#include "fare/parts/territories.h"
#include "timetable/stop_edges.h"

/* Lists each part once for each of its stops. */
static void
list_stop_parts(Territories *land, MemoryContext keep)
{
	const Timetable *timetable = land->timetable;
	IntVector *known = new_array(IntVector, timetable->stops.count);
	IntVector stops = {0}, parts = {0};

	for (PatternIndex pattern = 0; pattern < timetable->patterns.count; pattern++)
	{
		PartIndex part = land->pattern_parts[pattern];

		CHECK_FOR_INTERRUPTS();
		for (const Call *call = pattern_calls(timetable, pattern);
		     part != NONE && call <= last_call(timetable, pattern); call++)
		{
			IntVector *here = &known[call->stop];

			if (here->count == 0 || here->items[here->count - 1] != part)
				*vector_add(*here) = part;
		}
	}
	for (StopIndex stop = 0; stop < timetable->stops.count; stop++)
	{
		sort_distinct(&known[stop]);
		for (int32 i = 0; i < known[stop].count; i++)
		{
			*vector_add(stops) = stop;
			*vector_add(parts) = known[stop].items[i];
		}
	}
	MemoryContextSwitchTo(keep);
	vector_group(land->stop_parts, land->stop_index, parts, stops, timetable->stops.count);
}

/* Both ways, so that backward fares can use the same junctions. */
static inline void
join_parts(StopEdge edge, void *context)
{
	Territories *land = context;

	foreach_owned (i, land->stop_index.items, edge.from)
		foreach_owned (j, land->stop_index.items, edge.to)
		{
			PartIndex from = land->stop_parts.items[i], to = land->stop_parts.items[j];

			if (from == to)
				continue;
			*vector_add(land->crossings) = (PartCrossing){from, to, edge.from, edge.to};
			*vector_add(land->junctions[from]) = edge.from;
			*vector_add(land->junctions[to]) = edge.to;
			*vector_add(land->neighbours[from]) = to;
			*vector_add(land->neighbours[to]) = from;
		}
}

Territories *
territories_create(const Timetable *timetable, const PartIndex *route_parts, int32 nparts,
                   MemoryContext keep)
{
	MemoryContext scratch = MemoryContextSwitchTo(keep);
	Territories *land = palloc(sizeof(Territories));

	*land = (Territories){.timetable = timetable,
	                      .nparts = nparts,
	                      .pattern_parts = raw_array(PartIndex, timetable->patterns.count),
	                      .junctions = new_array(IntVector, nparts),
	                      .neighbours = new_array(IntVector, nparts)};
	for (PatternIndex pattern = 0; pattern < timetable->patterns.count; pattern++)
		land->pattern_parts[pattern] = route_parts[timetable->patterns.items[pattern].route];
	MemoryContextSwitchTo(scratch);
	list_stop_parts(land, keep);
	visit_stop_edges(timetable, EDGE_CHANGE | EDGE_SEATED, join_parts, land);

	/* Even where changing is forbidden, one may stay seated. */
	for (StopIndex stop = 0; stop < timetable->stops.count; stop++)
		join_parts((StopEdge){.from = stop, .to = stop}, land);
	for (PartIndex part = 0; part < nparts; part++)
	{
		sort_distinct(&land->junctions[part]);
		sort_distinct(&land->neighbours[part]);
	}
	MemoryContextSwitchTo(scratch);
	return land;
}
