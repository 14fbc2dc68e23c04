/*
 * joiner.c
 *		Whether zones that are partly chosen can still become connected.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "design/joiner.h"

#define WORD_STOPS 64

struct Joiner
{
	ZoneSearch *search;
	const StopGraph *graph;

	/* A small network's sets of stops fit a word. */
	uint64 neighbours[WORD_STOPS];

	int32 *sizes, *roots; /* of each zone */
	int32 *stack;
	int64 *visited;
	int64 visit;
};

Joiner *
joiner_create(ZoneSearch *search)
{
	const StopGraph *graph = &search->problem->graph;
	Joiner *joiner = palloc(sizeof(Joiner));

	*joiner = (Joiner){.search = search,
	                   .graph = graph,
	                   .sizes = raw_array(int32, graph->nstops),
	                   .roots = raw_array(int32, graph->nstops),
	                   .stack = raw_array(int32, graph->nstops),
	                   .visited = new_array(int64, graph->nstops)};
	if (graph->nstops <= WORD_STOPS)
		for (int32 stop = 0; stop < graph->nstops; stop++)
			for_arcs_of (arc, graph, stop)
				joiner->neighbours[stop] |= UINT64CONST(1) << graph->heads[arc];
	return joiner;
}

static bool
can_join_in_words(const Joiner *joiner, const int32 *zone_of, int32 nzones)
{
	uint64 sets[1 + WORD_STOPS], *members = sets + 1; /* also those of NONE */

	memset(sets, 0, sizeof(uint64) * (1 + nzones));
	for (int32 stop = 0; stop < joiner->graph->nstops; stop++)
		members[zone_of[stop]] |= UINT64CONST(1) << stop;
	joiner->search->work += 4 * joiner->graph->nstops;
	for (int32 zone = 0; zone < nzones; zone++)
	{
		uint64 front = members[zone] & -members[zone];
		uint64 unreached = (members[zone] | members[NONE]) & ~front;

		while ((unreached & members[zone]) != 0)
		{
			uint64 next = 0;

			if (front == 0)
				return false;
			for (; front != 0; front &= front - 1)
				next |= joiner->neighbours[pg_rightmost_one_pos64(front)];
			front = next & unreached;
			unreached &= ~next;
		}
	}
	return true;
}

static bool
zone_can_join(Joiner *joiner, const int32 *zone_of, int32 zone)
{
	int32 missing = joiner->sizes[zone] - 1, height = 0;

	CHECK_FOR_INTERRUPTS();
	joiner->stack[height++] = joiner->roots[zone];
	joiner->visited[joiner->roots[zone]] = ++joiner->visit;
	while (height > 0 && missing > 0)
	{
		int32 stop = joiner->stack[--height];

		joiner->search->work += 10;
		for_arcs_of (arc, joiner->graph, stop)
		{
			int32 next = joiner->graph->heads[arc];

			if (joiner->visited[next] == joiner->visit ||
			    (zone_of[next] != zone && zone_of[next] != NONE))
				continue;
			joiner->visited[next] = joiner->visit;
			joiner->stack[height++] = next;
			missing -= zone_of[next] == zone;
		}
	}
	return missing == 0;
}

bool
zones_can_join(Joiner *joiner, const int32 *zone_of, int32 nzones)
{
	if (joiner->graph->nstops <= WORD_STOPS)
		return can_join_in_words(joiner, zone_of, nzones);

	memset(joiner->sizes, 0, sizeof(int32) * nzones);
	for (int32 stop = 0; stop < joiner->graph->nstops; stop++)
		if (zone_of[stop] != NONE)
		{
			joiner->sizes[zone_of[stop]]++;
			joiner->roots[zone_of[stop]] = stop;
		}
	joiner->search->work += joiner->graph->nstops;
	for (int32 zone = 0; zone < nzones; zone++)
		if (!zone_can_join(joiner, zone_of, zone))
			return false;
	return true;
}
