/*
 * vias.c
 *		A network whose journeys all visit the vias, in order.
 *
 * Layer n holds the riders who have visited n vias. A via with a stay is visited by a change
 * that takes that long. One without is visited by any ride that calls there; since that depends
 * on where the ride began, a line is copied for each stretch between such calls.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/network/network.h"
#include "support/settings.h"

typedef struct Copy
{
	int32 original;
	int32 last_layer;
} Copy;

typedef struct Layering
{
	const Network *base;
	const Via *vias;
	int32 nvias;
	Network *network;
	VECTOR(Run) runs;
	VECTOR(Copy) copies;
	int32 *first_copy; /* by layer and line: the copy that can be entered at its first call */
} Layering;

static bool
is_via(const Layering *layering, int32 layer, int32 stop, bool with_stay)
{
	const Timetable *timetable = layering->base->timetable;

	if (layer == layering->nvias || (layering->vias[layer].stay > 0) != with_stay)
		return false;

	const int32 *index = timetable->member_index.items + layering->vias[layer].stop;

	for (int32 i = index[0]; i < index[1]; i++)
		if (timetable->members.items[i] == stop)
			return true;
	return false;
}

static int32
node_in(const Layering *layering, int32 layer, int32 node)
{
	int32 width = layering->base->nowhere;

	return node == width ? layering->network->nowhere : layer * width + node;
}

/* Copies a line for boardings from call `first` on; returns where the next stretch starts. */
static int32
copy_stretch(Layering *layering, int32 number, int32 layer, int32 first)
{
	const Network *base = layering->base;
	Network *network = layering->network;
	const Line *line = &base->lines.items[number];
	const Call *stops = pattern_calls(base->timetable, line->pattern);
	int32 reached = layer, next_stretch = line->ncalls;

	*vector_add(network->lines) = (Line){network->calls.count, line->ncalls, layering->runs.count,
	                                     line->nruns, line->pattern};
	for (int32 call = 0; call < line->ncalls; call++)
	{
		LineCall nodes = base->calls.items[line->first_call + call];
		bool boards = call >= first && call < next_stretch;

		for (; call >= first && is_via(layering, reached, stops[call].stop, false); reached++)
			next_stretch = Min(next_stretch, call + 1);
		*vector_add(network->calls) =
		    (LineCall){call > first ? node_in(layering, reached, nodes.arrival) : network->nowhere,
		               boards ? node_in(layering, layer, nodes.departure) : network->nowhere};
	}
	for (int32 run = line->first_run; run < line_end(line); run++)
	{
		*vector_add(layering->runs) = base->runs[run];
		*vector_add(network->schedules) = base->schedules.items[run];
	}
	*vector_add(layering->copies) = (Copy){number, reached};
	return next_stretch;
}

static void
copy_lines(Layering *layering)
{
	const Network *base = layering->base;

	layering->first_copy = new_array(int32, (Size) (layering->nvias + 1) * base->lines.count);
	for (int32 layer = 0; layer <= layering->nvias; layer++)
	{
		check_search_memory(CurrentMemoryContext, 0);
		for (int32 line = 0; line < base->lines.count; line++)
		{
			layering->first_copy[layer * base->lines.count + line] = layering->copies.count;
			for (int32 call = 0; call < base->lines.items[line].ncalls - 1;)
			{
				CHECK_FOR_INTERRUPTS();
				call = copy_stretch(layering, line, layer, call);
			}
		}
	}
	layering->network->runs = layering->runs.items;
}

static void
copy_changes(Layering *layering)
{
	const Network *base = layering->base;
	IntVector stops = {0}, index = {0};
	EdgeVector changes = {0};

	for (int32 layer = 0; layer <= layering->nvias; layer++)
		for (int32 node = 0; node < base->nowhere; node++)
		{
			bool visits = is_via(layering, layer, base->node_stops[node], true);

			CHECK_FOR_INTERRUPTS();
			*vector_add(stops) = base->node_stops[node];
			*vector_add(index) = changes.count;
			for (int32 i = base->change_index[node]; i < base->change_index[node + 1]; i++)
			{
				Edge change = base->changes[i];

				*vector_add(changes) = (Edge){node_in(layering, layer, change.to), change.duration};
				if (visits)
					*vector_add(changes) = (Edge){node_in(layering, layer + 1, change.to),
					                              Max(change.duration, layering->vias[layer].stay)};
			}
		}
	*vector_add(index) = changes.count;
	layering->network->node_stops = stops.items;
	layering->network->change_index = index.items;
	layering->network->changes = changes.items;
}

static void
copy_links(Layering *layering)
{
	const Network *base = layering->base;
	Network *network = layering->network;

	for (int32 number = 0; number < layering->copies.count; number++)
	{
		Copy copy = layering->copies.items[number];
		const Line *line = &base->lines.items[copy.original];

		CHECK_FOR_INTERRUPTS();
		for (int32 run = line->first_run; run < line_end(line); run++)
		{
			*vector_add(network->link_index) = network->links.count;
			for (int32 i = base->link_index.items[run]; i < base->link_index.items[run + 1]; i++)
			{
				LineRun next = base->links.items[i];
				int32 target =
				    layering->first_copy[copy.last_layer * base->lines.count + next.line];

				*vector_add(network->links) =
				    (LineRun){target, network->lines.items[target].first_run + next.run -
				                          base->lines.items[next.line].first_run};
			}
		}
	}
	*vector_add(network->link_index) = network->links.count;
}

Network *
network_through_vias(const Network *base, const Restrictions *restrictions)
{
	Layering layering = {base, restrictions->vias.items, restrictions->vias.count,
	                     palloc(sizeof(Network))};

	*layering.network = (Network){.timetable = base->timetable,
	                              .epoch = base->epoch,
	                              .nowhere = base->nowhere * (layering.nvias + 1),
	                              .end_layer = layering.nvias,
	                              .times = base->times};
	copy_lines(&layering);
	copy_changes(&layering);
	if (base->links.count > 0)
		copy_links(&layering);
	return layering.network;
}
