/*
 * ends.c
 *		Where and when a search enters a network, and where it may leave it.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "route/network/ends.h"

/* A little under a degree of latitude, so that the cheap test never drops a stop in range. */
#define METRES_PER_DEGREE 111000.0

static int
by_stop_and_walk(const void *first, const void *second)
{
	const Edge *a = first, *b = second;

	ORDER_BY(a->to, b->to);
	ORDER_BY(a->duration, b->duration);
	return 0;
}

Place
place_of_stop(const Timetable *timetable, int32 stop, bool is_origin)
{
	const int32 *index = is_origin ? timetable->walk_index.items : timetable->back_walk_index.items;
	const Edge *walks = is_origin ? timetable->walks.items : timetable->back_walks.items;
	Place place = {0};
	int32 kept = 0;

	for (int32 i = timetable->member_index.items[stop]; i < timetable->member_index.items[stop + 1];
	     i++)
	{
		int32 platform = timetable->members.items[i];

		*vector_add(place) = (Edge){platform, 0};
		for (int32 j = index[platform]; j < index[platform + 1]; j++)
			*vector_add(place) = walks[j];
	}
	vector_sort(place, by_stop_and_walk);
	for (int32 i = 0; i < place.count; i++)
		if (kept == 0 || place.items[kept - 1].to != place.items[i].to)
			place.items[kept++] = place.items[i];
	place.count = kept;
	return place;
}

Place
place_of_position(const Timetable *timetable, double lat, double lon, double radius)
{
	Place place = {0};

	for (int32 number = 0; number < timetable->stops.count; number++)
	{
		const Stop *stop = &timetable->stops.items[number];

		if (stop->location_type != 0 || isnan(stop->lat) || isnan(stop->lon) ||
		    fabs(stop->lat - lat) * METRES_PER_DEGREE > radius)
			continue;

		double metres = great_circle(lat, lon, stop->lat, stop->lon);

		if (metres <= radius)
			*vector_add(place) = (Edge){number, walking_time(timetable, metres)};
	}
	return place;
}

Seconds
place_edge(const Place *place, int32 stop)
{
	for (int32 i = 0; i < place->count; i++)
		if (place->items[i].to == stop)
			return place->items[i].duration;
	return NEVER;
}

Seconds
place_walk(const Timetable *timetable, const Place *place, int32 stop)
{
	const int32 *index = timetable->member_index.items;
	Seconds shortest = NEVER;

	for (int32 i = index[stop]; i < index[stop + 1]; i++)
	{
		Seconds walk = place_edge(place, timetable->members.items[i]);

		shortest = Min(shortest, walk);
	}
	return shortest == NEVER ? NONE : shortest;
}

static void
add_nodes(const Network *network, const Place *place, int32 layer, EdgeVector *nodes)
{
	const Timetable *timetable = network->timetable;

	for (int32 i = 0; i < place->count; i++)
	{
		const int32 *index = timetable->node_index.items + place->items[i].to;

		for (int32 j = index[0]; j < index[1]; j++)
			*vector_add(*nodes) =
			    (Edge){layer * timetable->node_stops.count + timetable->nodes.items[j],
			           place->items[i].duration};
	}
}

EdgeVector
entries_of(const Network *network, const Place *place)
{
	EdgeVector entries = {0};

	add_nodes(network, place, network->start_layer, &entries);
	return entries;
}

Exits
exits_of(const Network *network, const Place *targets, int32 ntargets)
{
	Exits exits = {ntargets, filled_array(network->nowhere + 1, NONE)};
	EdgeVector nodes = {0};

	for (int32 target = 0; target < ntargets; target++)
	{
		CHECK_FOR_INTERRUPTS();
		nodes.count = 0;
		add_nodes(network, &targets[target], network->end_layer, &nodes);
		for (int32 i = 0; i < nodes.count; i++)
		{
			*vector_add(exits.list) =
			    (Exit){target, nodes.items[i].duration, exits.first[nodes.items[i].to]};
			exits.first[nodes.items[i].to] = exits.list.count - 1;
		}
	}
	return exits;
}

static int
latest_first(const void *first, const void *second)
{
	const Opening *a = first, *b = second;

	ORDER_BY(b->departure, a->departure);
	ORDER_BY(a->run, b->run);
	ORDER_BY(a->call, b->call);
	return 0;
}

Openings
openings_between(const Network *network, const EdgeVector *entries, Seconds first, Seconds last)
{
	Openings openings = {0};

	for (int32 i = 0; i < entries->count; i++)
	{
		const int32 *index = network->boarding_index.items + entries->items[i].to;
		Seconds walk = entries->items[i].duration;

		for (int32 j = index[0]; j < index[1]; j++)
		{
			LinePosition at = network->boardings.items[j];
			const Line *line = &network->lines.items[at.line];

			CHECK_FOR_INTERRUPTS();
			for (int32 run = earliest_run(network, line, at.call, first + walk);
			     run < line_end(line) && departure_at(network, run, at.call) - walk <= last; run++)
				*vector_add(openings) =
				    (Opening){departure_at(network, run, at.call) - walk, at.line, at.call, run};
		}
	}
	vector_sort(openings, latest_first);
	return openings;
}

bool
next_launch(const Openings *openings, Launch *launch)
{
	int32 first =
	    launch->openings == NULL ? 0 : launch->openings - openings->items + launch->nopenings;
	int32 end = first;

	if (first == openings->count)
		return false;
	while (end < openings->count &&
	       openings->items[end].departure == openings->items[first].departure)
		end++;
	*launch =
	    (Launch){openings->items[first].departure, NULL, openings->items + first, end - first};
	return true;
}
