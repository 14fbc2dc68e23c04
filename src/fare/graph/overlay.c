/*
 * overlay.c
 *		A model laid over a timetable. Rows with ids that the feed lacks apply to nothing.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/graph/overlay.h"
#include "fare/graph/sorting.h"
#include "support/work_memory.h"

StopIndex
station_of(const Timetable *timetable, StopIndex stop)
{
	StopIndex parent = stop != NONE ? timetable->stops.items[stop].parent : NONE;

	return parent != NONE && timetable->stops.items[parent].location_type == LOCATION_STATION
	           ? parent
	           : NONE;
}

/* Pairs of a stop and a zone: the model's, else the feed's. */
static void
list_zones(const Overlay *overlay, IntVector *stops, IntVector *zones)
{
	const Timetable *timetable = overlay->timetable;
	const Model *model = overlay->model;

	for (int32 i = 0; i < model->stop_zones.count; i++)
	{
		StopIndex stop = names_find(&timetable->stop_ids, zoned_stop_id(model, i));

		CHECK_FOR_INTERRUPTS();
		if (stop == NONE)
			continue;
		foreach_owned (j, timetable->member_index.items, stop)
		{
			*vector_add(*stops) = timetable->members.items[j];
			*vector_add(*zones) = model->stop_zones.items[i].zone;
		}
	}
	for (StopIndex stop = 0; stop < timetable->stops.count && model->stop_zones.count == 0; stop++)
	{
		ZoneIndex zone = timetable->stops.items[stop].zone;

		if (zone != NONE && name_length(&timetable->zone_ids, zone) > 0)
		{
			*vector_add(*stops) = stop;
			*vector_add(*zones) = zone;
		}
	}
}

/* Groups the zones by stop. */
static void
place_zones(Overlay *overlay)
{
	int32 nstops = overlay->timetable->stops.count;
	IntVector stops = {0}, zones = {0}, index, grouped;

	vector_reserve(stops, overlay->model->stop_zones.count);
	vector_reserve(zones, overlay->model->stop_zones.count);
	list_zones(overlay, &stops, &zones);
	vector_group(grouped, index, zones, stops, nstops);

	MemoryContext caller = MemoryContextSwitchTo(overlay->memory);

	overlay->zone_bits = new_array(uint64, nstops);
	overlay->most_zones = 1;
	vector_reserve(overlay->zone_index, nstops + 1);
	vector_reserve(overlay->stop_zones, Max(nstops, zones.count));
	for (StopIndex stop = 0; stop < nstops; stop++)
	{
		int32 first = *vector_add(overlay->zone_index) = overlay->stop_zones.count;

		sort_numbers(grouped.items + index.items[stop], index.items[stop + 1] - index.items[stop]);

		/* A platform can have the same zone of its own and from its station. */
		foreach_owned (i, index.items, stop)
			if (i == index.items[stop] || grouped.items[i] != grouped.items[i - 1])
			{
				*vector_add(overlay->stop_zones) = grouped.items[i];
				overlay->zone_bits[stop] |= zone_bit(grouped.items[i]);
			}
		if (overlay->stop_zones.count == first)
			*vector_add(overlay->stop_zones) = NONE;
		overlay->most_zones = Max(overlay->most_zones, overlay->stop_zones.count - first);
	}
	*vector_add(overlay->zone_index) = overlay->stop_zones.count;
	MemoryContextSwitchTo(caller);
}

/* Numbers the passed zones, in a copy of the dictionary, since no stop need lie in them. */
static void
name_passed_zones(Overlay *overlay)
{
	const Model *model = overlay->model;
	Names *zones = palloc0(sizeof(Names));

	for (ZoneIndex zone = 0; zone < names_count(overlay->zones); zone++)
		names_add(zones, name_of(overlay->zones, zone));
	overlay->zones = zones;
	overlay->passed_zones = raw_array(ZoneIndex, model->passed_zones.count);
	for (int32 i = 0; i < model->passed_zones.count; i++)
		overlay->passed_zones[i] = names_add(zones, model->passed_zones.items[i]);
}

/* Finds each hop's row of hop_zones. One that names a platform beats one that names its station. */
static void
place_hop_zones(Overlay *overlay)
{
	const Timetable *timetable = overlay->timetable;
	const Model *model = overlay->model;
	InternTable *hops = intern_table_create();
	IntVector rows = {0};

	vector_reserve(rows, model->hop_zones.count);
	for (int32 i = 0; i < model->hop_zones.count; i++)
	{
		StopIndex ends[] = {
		    names_find(&timetable->stop_ids, model->hop_zones.items[i].from_stop_id),
		    names_find(&timetable->stop_ids, model->hop_zones.items[i].to_stop_id)};

		CHECK_FOR_INTERRUPTS();
		if (ends[0] != NONE && ends[1] != NONE && intern_ints(hops, ends, 2) == rows.count)
			rows.items[rows.count++] = i;
	}
	overlay->hop_rows =
	    MemoryContextAllocHuge(overlay->memory, sizeof(int32) * timetable->calls.count);
	for (CallIndex call = 0; call < timetable->calls.count; call++)
	{
		/* The first call of a pattern has no hop, so what it gets is never read. */
		StopIndex from = timetable->calls.items[Max(call - 1, 0)].stop;
		StopIndex to = timetable->calls.items[call].stop;
		StopIndex ends[][2] = {{from, to},
		                       {from, station_of(timetable, to)},
		                       {station_of(timetable, from), to},
		                       {station_of(timetable, from), station_of(timetable, to)}};
		int32 hop = rows.count;

		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < lengthof(ends) && hop >= rows.count; i++)
			hop = intern_ints(hops, ends[i], 2);
		overlay->hop_rows[call] = hop < rows.count ? rows.items[hop] : NONE;
	}
}

/* False if the id is given and the feed lacks it. */
static bool
resolve(const Names *ids, const char *id, int32 *number)
{
	*number = names_find(ids, id);
	return id == NULL || *number != NONE;
}

/* Where in mark_index a mark belongs: under its most selective selector. */
static int32
file_of(const Overlay *overlay, const PlacedMark *mark)
{
	if (mark->trip != NONE)
		return overlay->first_trip + mark->trip;
	if (mark->stop != NONE)
		return mark->stop;
	if (mark->from_stop != NONE)
		return overlay->first_from_stop + mark->from_stop;
	return mark->route != NONE ? overlay->first_route + mark->route : overlay->everywhere;
}

static void
place_marks(Overlay *overlay)
{
	const Timetable *timetable = overlay->timetable;
	VECTOR(PlacedMark) marks = {0};
	IntVector files = {0};

	overlay->first_from_stop = timetable->stops.count;
	overlay->first_route = overlay->first_from_stop + timetable->stops.count;
	overlay->everywhere = overlay->first_route + timetable->routes.count;
	overlay->first_trip = overlay->everywhere + 1;
	overlay->marks_only_stops = overlay->model->caps[Q_ROUTE_TYPE] == 0;
	vector_reserve(marks, overlay->model->marks.count);
	for (int32 i = 0; i < overlay->model->marks.count; i++)
	{
		const Mark *mark = &overlay->model->marks.items[i];
		PlacedMark placed = {.mark = mark};

		CHECK_FOR_INTERRUPTS();
		if (!resolve(&timetable->route_ids, mark->route_id, &placed.route) ||
		    !resolve(&timetable->trip_ids, mark->trip_id, &placed.trip) ||
		    !resolve(&timetable->stop_ids, mark->from_stop_id, &placed.from_stop) ||
		    !resolve(&timetable->stop_ids, mark->stop_id, &placed.stop))
			continue;
		overlay->has_ride_marks |= mark->on_ride;
		overlay->has_trip_marks |= placed.trip != NONE;
		overlay->marks_only_stops &= placed.trip == NONE && placed.route == NONE;
		*vector_add(files) = file_of(overlay, &placed);
		*vector_add(marks) = placed;
	}

	MemoryContext caller = MemoryContextSwitchTo(overlay->memory);

	vector_group(overlay->marks, overlay->mark_index, marks, files,
	             overlay->first_trip + (overlay->has_trip_marks ? timetable->trips.count : 0));
	MemoryContextSwitchTo(caller);
}

/* The marks of a file end where those of the next begin. */
static inline const PlacedMark *
first_mark(const Overlay *overlay, int32 file)
{
	return overlay->marks.items + overlay->mark_index.items[file];
}

/* Adds `change` for each mark of the stop, and notes the highest counts. */
static void
count_marks_at(const Overlay *overlay, StopIndex stop, int32 *counts, int32 change)
{
	if (stop != NONE)
		for (const PlacedMark *placed = first_mark(overlay, stop);
		     placed < first_mark(overlay, stop + 1); placed++)
		{
			int32 variable = placed->mark->variable;

			counts[variable] += change;
			overlay->most_members[variable] =
			    Max(overlay->most_members[variable], counts[variable]);
		}
}

/* Sets `most_members` and `marked_off_stops`. */
static void
survey_marks(Overlay *overlay)
{
	int32 *counts = new_array(int32, names_count(&overlay->model->variable_names));

	for (StopIndex stop = 0; stop < overlay->first_from_stop; stop++)
		for (int32 change = 1; change >= -1; change -= 2)
		{
			count_marks_at(overlay, stop, counts, change);
			count_marks_at(overlay, station_of(overlay->timetable, stop), counts, change);
		}
	for (const PlacedMark *placed = first_mark(overlay, overlay->first_from_stop);
	     placed < first_mark(overlay, overlay->mark_index.count - 1); placed++)
	{
		overlay->most_members[placed->mark->variable]++;
		overlay->marked_off_stops[placed->mark->variable] = true;
	}
}

Overlay *
overlay_create(const Timetable *timetable, const Model *model)
{
	Overlay *overlay = palloc0(sizeof(Overlay));
	MemoryContext scratch = work_memory("cfare overlay");

	overlay->timetable = timetable;
	overlay->model = model;
	overlay->memory = CurrentMemoryContext;
	overlay->zones = model->stop_zones.count > 0 ? &model->zones : &timetable->zone_ids;
	overlay->most_members = new_array(int32, names_count(&model->variable_names));
	overlay->marked_off_stops = new_array(bool, names_count(&model->variable_names));
	overlay->call_effects = new_array(int32 *, timetable->patterns.count);
	overlay->effects = intern_table_create();
	vector_reserve(overlay->found, 1);
	intern(overlay->effects, overlay->found.items, 0);
	if (model->hop_zones.count > 0)
		name_passed_zones(overlay);
	MemoryContextSwitchTo(scratch);
	place_zones(overlay);
	if (model->hop_zones.count > 0)
		place_hop_zones(overlay);
	place_marks(overlay);
	MemoryContextSwitchTo(overlay->memory);
	MemoryContextDelete(scratch);
	survey_marks(overlay);
	return overlay;
}

static bool
selects_stop(const Timetable *timetable, int32 selector, StopIndex stop)
{
	return selector == NONE || selector == stop || selector == station_of(timetable, stop);
}

static int32
file_at(int32 first, int32 number)
{
	return number == NONE ? NONE : first + number;
}

/* The number of the effects in overlay->found, together with that of the route. */
static int32
number_effects(Overlay *overlay, RouteIndex route)
{
	if (route != NONE && overlay->model->caps[Q_ROUTE_TYPE] > 0)
		*vector_add(overlay->found) = (Effect){
		    .variable = Q_ROUTE_TYPE, .value = overlay->timetable->routes.items[route].type};
	if (overlay->found.count == 0)
		return 0;

	MemoryContext caller = MemoryContextSwitchTo(overlay->memory);
	int32 effects =
	    intern(overlay->effects, overlay->found.items, sizeof(Effect) * overlay->found.count);

	MemoryContextSwitchTo(caller);
	return effects;
}

int32
passing_effects(Overlay *overlay, RouteIndex route)
{
	overlay->found.count = 0;
	return number_effects(overlay, route);
}

int32
find_effects(Overlay *overlay, bool board, RouteIndex route, TripIndex trip, StopIndex from_stop,
             StopIndex stop)
{
	const Timetable *timetable = overlay->timetable;
	int32 files[] = {stop,
	                 station_of(timetable, stop),
	                 file_at(overlay->first_from_stop, from_stop),
	                 file_at(overlay->first_from_stop, station_of(timetable, from_stop)),
	                 file_at(overlay->first_route, route),
	                 overlay->everywhere,
	                 file_at(overlay->first_trip, trip)};

	overlay->found.count = 0;
	for (int i = 0; i < lengthof(files); i++)
		if (files[i] != NONE)
			for (const PlacedMark *placed = first_mark(overlay, files[i]);
			     placed < first_mark(overlay, files[i] + 1); placed++)
				if ((board ? placed->mark->on_board : placed->mark->on_ride) &&
				    (placed->route == NONE || placed->route == route) &&
				    selects_stop(timetable, placed->from_stop, from_stop) &&
				    selects_stop(timetable, placed->stop, stop))
					*vector_add(overlay->found) =
					    (Effect){.variable = placed->mark->variable, .value = placed->mark->value};
	return number_effects(overlay, route);
}

void
events_at(const Overlay *overlay, StopIndex stop, bool *can_be_true, bool *can_be_false)
{
	int32 files[] = {stop, station_of(overlay->timetable, stop)};

	for (int32 event = NBUILT_IN; event < names_count(&overlay->model->variable_names); event++)
	{
		bool certain = false;

		for (int i = 0; i < lengthof(files) && files[i] != NONE; i++)
			for (const PlacedMark *placed = first_mark(overlay, files[i]);
			     placed < first_mark(overlay, files[i] + 1); placed++)
				if (placed->mark->variable == event && placed->mark->on_ride)
				{
					can_be_true[event] = true;
					certain |= placed->route == NONE && placed->from_stop == NONE;
				}
		can_be_true[event] |= overlay->marked_off_stops[event];
		can_be_false[event] |= !certain;
	}
}
