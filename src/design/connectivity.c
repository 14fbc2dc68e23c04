/*
 * connectivity.c
 *		Whether zones that are partly chosen can still become connected.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "design/connectivity.h"

#define WORD_STOPS 64

struct Connectivity
{
	ZoneSearch *search;
	const StopAdjacency *graph;

	/* A small network's sets of stops fit a word. */
	uint64 neighbours[WORD_STOPS];

	int32 *sizes, *roots; /* of each zone */
	DemandStop *stack;
	int64 *visited;
	int64 visit;
};

Connectivity *
connectivity_create(ZoneSearch *search)
{
	const StopAdjacency *graph = &search->problem->graph;
	Connectivity *connectivity = palloc(sizeof(Connectivity));

	*connectivity = (Connectivity){.search = search,
	                               .graph = graph,
	                               .sizes = raw_array(int32, graph->nstops),
	                               .roots = raw_array(int32, graph->nstops),
	                               .stack = raw_array(int32, graph->nstops),
	                               .visited = new_array(int64, graph->nstops)};
	if (graph->nstops <= WORD_STOPS)
		for (DemandStop stop = 0; stop < graph->nstops; stop++)
			for_arcs_of (arc, graph, stop)
				connectivity->neighbours[stop] |= UINT64CONST(1) << graph->heads[arc];
	return connectivity;
}

/* A breadth-first search from one stop of each zone, for networks of up to 64 stops. */
static bool
can_connect_by_bit_sets(const Connectivity *connectivity, const ZoneNumber *zone_of, int32 nzones)
{
	uint64 sets[1 + WORD_STOPS],
	    *members = sets + 1; /* members[NONE] are the stops without a zone */

	memset(sets, 0, sizeof(uint64) * (1 + nzones));
	for (DemandStop stop = 0; stop < connectivity->graph->nstops; stop++)
		members[zone_of[stop]] |= UINT64CONST(1) << stop;
	connectivity->search->work += 4 * connectivity->graph->nstops;
	for (ZoneNumber zone = 0; zone < nzones; zone++)
	{
		uint64 front = members[zone] & -members[zone];
		uint64 unreached = (members[zone] | members[NONE]) & ~front;

		while ((unreached & members[zone]) != 0)
		{
			uint64 next = 0;

			if (front == 0)
				return false;
			for (; front != 0; front &= front - 1)
				next |= connectivity->neighbours[pg_rightmost_one_pos64(front)];
			front = next & unreached;
			unreached &= ~next;
		}
	}
	return true;
}

/*
 * Does a search from the zone's root, through its own stops and those without a zone, find it all?
 */
static bool
zone_can_connect(Connectivity *connectivity, const ZoneNumber *zone_of, ZoneNumber zone)
{
	int32 missing = connectivity->sizes[zone] - 1, height = 0;

	CHECK_FOR_INTERRUPTS();
	connectivity->stack[height++] = connectivity->roots[zone];
	connectivity->visited[connectivity->roots[zone]] = ++connectivity->visit;
	while (height > 0 && missing > 0)
	{
		DemandStop stop = connectivity->stack[--height];

		connectivity->search->work += 10;
		for_arcs_of (arc, connectivity->graph, stop)
		{
			DemandStop next = connectivity->graph->heads[arc];

			if (connectivity->visited[next] == connectivity->visit ||
			    (zone_of[next] != zone && zone_of[next] != NONE))
				continue;
			connectivity->visited[next] = connectivity->visit;
			connectivity->stack[height++] = next;
			missing -= zone_of[next] == zone;
		}
	}
	return missing == 0;
}

bool
zones_can_connect(Connectivity *connectivity, const ZoneNumber *zone_of, int32 nzones)
{
	if (connectivity->graph->nstops <= WORD_STOPS)
		return can_connect_by_bit_sets(connectivity, zone_of, nzones);

	memset(connectivity->sizes, 0, sizeof(int32) * nzones);
	for (DemandStop stop = 0; stop < connectivity->graph->nstops; stop++)
		if (zone_of[stop] != NONE)
		{
			connectivity->sizes[zone_of[stop]]++;
			connectivity->roots[zone_of[stop]] = stop;
		}
	connectivity->search->work += connectivity->graph->nstops;
	for (ZoneNumber zone = 0; zone < nzones; zone++)
		if (!zone_can_connect(connectivity, zone_of, zone))
			return false;
	return true;
}
