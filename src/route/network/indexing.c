/*
 * indexing.c
 *		Derives what a search looks up from a network's lines and links.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/network/network.h"

/* Ends the comparison of chains that are cycles; calling them different is always safe. */
#define LONGEST_CHAIN_COMPARED 1000

static void
index_boardings(Network *network)
{
	const LineCall *calls = network->calls.items;
	int32 *starts = new_array(int32, network->nowhere + 3);

	/* A counting sort in place; the calls without boarding end up last, under `nowhere`. */
	for (int32 i = 0; i < network->calls.count; i++)
		starts[calls[i].departure + 2]++;
	for (int32 node = 0; node <= network->nowhere; node++)
		starts[node + 2] += starts[node + 1];
	vector_reserve(network->boardings, network->calls.count);
	network->boardings.count = network->calls.count;
	for (int32 number = 0; number < network->lines.count; number++)
	{
		const Line *line = &network->lines.items[number];

		CHECK_FOR_INTERRUPTS();
		for (int32 call = 0; call < line->ncalls; call++)
			network->boardings.items[starts[calls[line->first_call + call].departure + 1]++] =
			    (LinePosition){number, call};
	}
	network->boarding_index = (IntVector){starts, network->nowhere + 1, network->nowhere + 3};
}

/* Does the chain of `run` follow the lines of that of `later` to its end, and never behind? */
static bool
chain_covers(const Network *network, int32 run, int32 later)
{
	const int32 *index = network->link_index.items;

	for (int step = 0; step < LONGEST_CHAIN_COMPARED; step++)
	{
		if (run == later || index[later] == index[later + 1])
			return true;
		if (index[run + 1] - index[run] != 1 || index[later + 1] - index[later] != 1)
			return false;

		LineRun ours = network->links.items[index[run]],
		        theirs = network->links.items[index[later]];

		if (ours.line != theirs.line || ours.run > theirs.run)
			return false;
		run = ours.run;
		later = theirs.run;
	}
	return false;
}

static void
index_chains(Network *network)
{
	const int32 *index = network->link_index.items;

	network->next_chain = new_array(int32, network->schedules.count);
	for (int32 number = 0; number < network->lines.count; number++)
	{
		Line *line = &network->lines.items[number];

		line->linked = index[line_end(line)] > index[line->first_run];
		for (int32 run = line_end(line) - 1; run >= line->first_run; run--)
		{
			int32 later = run + 1;

			CHECK_FOR_INTERRUPTS();
			while (later < line_end(line) && chain_covers(network, run, later))
				later = network->next_chain[later];
			network->next_chain[run] = later;
		}
	}
}

void
network_index(Network *network)
{
	index_boardings(network);
	if (network->links.count > 0)
		index_chains(network);
}
