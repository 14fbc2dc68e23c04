/*
 * halts.c
 *		Finds the calls at which nobody needs to alight, for a fare under which detours never pay.
 *
 * At most stops of a railway one can only wait for the next run or turn back. Staying aboard
 * beats the first, and changing one stop sooner, or not boarding there at all, beats the second.
 */
#include "postgres.h"

#include "route/mcraptor/rider_steps.h"

/* Can one do nothing after alighting at this call but board at its own node, within that time? */
static bool
only_changes_in_place(const McRaptor *search, LineCall call, Seconds time)
{
	const Network *network = search->given.network;
	const int32 *index = network->change_index + call.arrival;

	return call.arrival != network->nowhere && search->given.exits->first[call.arrival] == NONE &&
	       index[1] == index[0] + 1 && network->changes[index[0]].to == call.departure &&
	       network->changes[index[0]].duration <= time;
}

static bool
leads_back_to(McRaptor *search, LinePosition at, LineCall before)
{
	const Network *network = search->given.network;
	const Line *line = &network->lines.items[at.line];
	LineCall next = network->calls.items[line->first_call + at.call + 1];

	return next.arrival == before.arrival &&
	       (next.departure == before.departure || at.call + 2 == line->ncalls) &&
	       mode_of(search, at.line) == LINE_EARLIEST;
}

static bool
is_halt(McRaptor *search, int32 line, int32 call)
{
	const Network *network = search->given.network;
	const LineCall *calls = network->calls.items + network->lines.items[line].first_call;
	int32 node = calls[call].arrival;

	if (node == network->nowhere)
		return true;
	if (search->given.exits->first[node] != NONE)
		return false;
	for (int32 i = network->change_index[node]; i < network->change_index[node + 1]; i++)
	{
		Edge change = network->changes[i];

		for (int32 j = network->boarding_index.items[change.to];
		     j < network->boarding_index.items[change.to + 1]; j++)
		{
			LinePosition at = network->boardings.items[j];

			if ((at.line != line || at.call != call) &&
			    !(leads_back_to(search, at, calls[call - 1]) &&
			      only_changes_in_place(search, calls[call - 1], change.duration)))
				return false;
		}
	}
	return true;
}

const bool *
halts_of(McRaptor *search, int32 number)
{
	const Line *line = &search->given.network->lines.items[number];
	LineWork *work = &search->lines[number];

	if (search->halts == NULL || work->mode != LINE_EARLIEST)
		return NULL;
	for (int32 call = 1; call < line->ncalls && !work->has_halts; call++)
		search->halts[line->first_call + call] = is_halt(search, number, call);
	work->has_halts = true;
	return search->halts + line->first_call;
}
