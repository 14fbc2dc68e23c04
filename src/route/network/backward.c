/*
 * backward.c
 *		The mirror image of a network, on which a forward search finds latest departures.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/network/network.h"
#include "cache/cache.h"
#include "support/large_pages.h"

static void
mirror_lines(const Network *forward, Network *mirror, MemoryContext keep)
{
	bool *mirrored = new_array(bool, forward->timetable->times.count);
	MemoryContext scratch = MemoryContextSwitchTo(keep);
	CallTime *times = new_array(CallTime, forward->timetable->times.count);

	vector_reserve(mirror->calls, forward->calls.count);
	vector_reserve(mirror->schedules, forward->schedules.count);
	for (int32 number = 0; number < forward->lines.count; number++)
	{
		const Line *line = &forward->lines.items[number];

		CHECK_FOR_INTERRUPTS();
		*vector_add(mirror->lines) = *line;
		for (int32 call = line->ncalls - 1; call >= 0; call--)
		{
			LineCall nodes = forward->calls.items[line->first_call + call];

			*vector_add(mirror->calls) = (LineCall){nodes.departure, nodes.arrival};
		}
		for (int32 run = line_end(line) - 1; run >= line->first_run; run--)
		{
			Schedule schedule = forward->schedules.items[run];

			*vector_add(mirror->schedules) = (Schedule){-schedule.start, schedule.times};
			for (int32 call = 0; call < line->ncalls && !mirrored[schedule.times]; call++)
			{
				CallTime time = forward->times[schedule.times + line->ncalls - 1 - call];

				times[schedule.times + call] = (CallTime){-time.departure, -time.arrival};
			}
			mirrored[schedule.times] = true;
		}
	}
	mirror->times = times;
	MemoryContextSwitchTo(scratch);
}

static void
mirror_changes(const Network *forward, Network *mirror, MemoryContext keep)
{
	EdgeVector reversed = {0}, changes;
	IntVector owners = {0}, index;

	for (int32 node = 0; node < forward->nowhere; node++)
		for (int32 i = forward->change_index[node]; i < forward->change_index[node + 1]; i++)
		{
			*vector_add(owners) = forward->changes[i].to;
			*vector_add(reversed) = (Edge){node, forward->changes[i].duration};
		}

	MemoryContext scratch = MemoryContextSwitchTo(keep);

	vector_group(changes, index, reversed, owners, forward->nowhere);
	mirror->changes = changes.items;
	mirror->change_index = index.items;
	MemoryContextSwitchTo(scratch);
}

static void
mirror_links(const Network *forward, Network *mirror, MemoryContext keep)
{
	VECTOR(LineRun) reversed = {0};
	IntVector owners = {0};

	for (int32 number = 0; number < forward->lines.count; number++)
	{
		const Line *line = &forward->lines.items[number];

		CHECK_FOR_INTERRUPTS();
		for (int32 run = line->first_run; run < line_end(line); run++)
			for (int32 i = forward->link_index.items[run]; i < forward->link_index.items[run + 1];
			     i++)
			{
				LineRun next = forward->links.items[i];

				*vector_add(owners) = mirrored_run(&forward->lines.items[next.line], next.run);
				*vector_add(reversed) = (LineRun){number, mirrored_run(line, run)};
			}
	}

	MemoryContext scratch = MemoryContextSwitchTo(keep);

	vector_group(mirror->links, mirror->link_index, reversed, owners, forward->schedules.count);
	MemoryContextSwitchTo(scratch);
}

static void *
build_mirror(const CacheRequest *request)
{
	const Network *forward = request->parent;
	MemoryContext keep = large_pages_context(
	    request->keep, network_size(forward->schedules.count, forward->calls.count));
	Network *mirror = MemoryContextAlloc(keep, sizeof(Network));

	*mirror = (Network){.timetable = forward->timetable,
	                    .epoch = forward->epoch,
	                    .backward = true,
	                    .nowhere = forward->nowhere,
	                    .start_layer = forward->end_layer,
	                    .end_layer = forward->start_layer,
	                    .node_stops = forward->node_stops,
	                    .runs = forward->runs};
	mirror_lines(forward, mirror, keep);
	mirror_changes(forward, mirror, keep);
	if (forward->links.count > 0)
		mirror_links(forward, mirror, keep);
	MemoryContextSwitchTo(keep);
	network_index(mirror);
	return mirror;
}

static const CacheKind mirror_kind = {"days backward", NULL, NULL, 0, build_mirror};

const Network *
network_backward(const Network *forward)
{
	return cache_get(&mirror_kind, forward, "", NULL);
}
