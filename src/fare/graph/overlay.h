/*
 * overlay.h
 *		A model laid over a timetable: the zones of each stop and the marks of each step.
 */
#ifndef CFARE_FARE_GRAPH_OVERLAY_H
#define CFARE_FARE_GRAPH_OVERLAY_H

#include "fare/graph/model.h"
#include "support/intern.h"

/* What a mark does, or the route to `route_type`. Those of one step are interned in
 * Overlay.effects, where 0 is none. */
typedef struct Effect
{
	int64 variable;
	int64 value;
} Effect;

/* A mark with its selectors looked up in the timetable; NONE selects any. */
typedef struct PlacedMark
{
	const Mark *mark;
	RouteIndex route;
	TripIndex trip;
	StopIndex from_stop, stop;
} PlacedMark;

typedef struct Overlay
{
	const Timetable *timetable;
	const Model *model;
	MemoryContext memory;

	const Names *zones;
	IntVector zone_index, stop_zones; /* by stop; one without a zone has the one item NONE */
	uint64 *zone_bits;                /* by stop: the zone_bit of each of its zones */
	int most_zones;                   /* of one stop */

	/* NULL unless the model has hop_zones. */
	int32 *hop_rows;         /* by call: the item of Model.hop_zones for its hop, or NONE */
	ZoneIndex *passed_zones; /* as Model.passed_zones */

	/* Each mark is filed under one of its selectors, or under none. */
	IntVector mark_index;
	VECTOR(PlacedMark) marks;
	int32 first_from_stop, first_route, everywhere, first_trip; /* in mark_index */
	bool has_trip_marks;
	bool has_ride_marks;
	bool marks_only_stops; /* no mark asks for a route or a trip, and no condition for route_type */
	bool *marked_off_stops; /* by variable: it has marks that are not filed under a stop */
	int32 *most_members;    /* by variable: the most marks that one step can meet */

	InternTable *effects;

	/* A memo by pattern and 2 * call + board: the number in `effects` + 1, or 0 if not known. */
	int32 **call_effects;
	VECTOR(Effect) found;
} Overlay;

/* The station that the stop is a platform of, or NONE. */
extern StopIndex station_of(const Timetable *timetable, StopIndex stop);

/* In the current memory context, where it also grows. */
extern Overlay *overlay_create(const Timetable *timetable, const Model *model);

/* The effects of a step; what is NONE matches only marks that do not ask for it. */
extern int32 find_effects(Overlay *overlay, bool board, RouteIndex route, TripIndex trip,
                          StopIndex from_stop, StopIndex stop);

/* The effects of a passing step: no mark applies, but it has a route_type. */
extern int32 passing_effects(Overlay *overlay, RouteIndex route);

/* By event: can it be true, and can it be false, in a ride step to this stop? Only sets true. */
extern void events_at(const Overlay *overlay, StopIndex stop, bool *can_be_true,
                      bool *can_be_false);

/* With more than 64 zones, several share a bit. */
static inline uint64
zone_bit(ZoneIndex zone)
{
	return zone == NONE ? 0 : UINT64CONST(1) << (zone % 64);
}

static inline bool
zones_fit_bits(const Overlay *overlay)
{
	return names_count(overlay->zones) <= 64;
}

/* How many zones the hop that ends at this call passes, and which. */
static inline int32
zones_passed(const Overlay *overlay, CallIndex call, const ZoneIndex **zones)
{
	if (likely(overlay->hop_rows == NULL) || overlay->hop_rows[call] == NONE)
		return 0;

	const HopZones *hop = &overlay->model->hop_zones.items[overlay->hop_rows[call]];

	*zones = overlay->passed_zones + hop->first;
	return hop->count;
}

static inline bool
trip_has_marks(const Overlay *overlay, TripIndex trip)
{
	return overlay->has_trip_marks && overlay->mark_index.items[overlay->first_trip + trip] <
	                                      overlay->mark_index.items[overlay->first_trip + trip + 1];
}

/* As find_effects, memoised for the trips that have no marks of their own. */
static inline int32
step_effects(Overlay *overlay, const Run *run, CallPosition call, bool board)
{
	const Pattern *pattern = &overlay->timetable->patterns.items[run->pattern];
	const Call *at = &overlay->timetable->calls.items[pattern->first_call + call];

	if (unlikely(overlay->call_effects[run->pattern] == NULL))
		overlay->call_effects[run->pattern] =
		    MemoryContextAllocZero(overlay->memory, 2 * sizeof(int32) * pattern->ncalls);

	int32 *known = &overlay->call_effects[run->pattern][2 * call + board];
	bool special = trip_has_marks(overlay, run->trip);

	if (likely(*known != 0 && !special))
		return *known - 1;

	int32 effects = find_effects(overlay, board, pattern->route, special ? run->trip : NONE,
	                             board ? NONE : at[-1].stop, at->stop);

	if (!special)
		*known = effects + 1;
	return effects;
}

#endif
