/*
 * traits.h
 *		The classes and attributes that users give to trips.
 */
#ifndef CFARE_TIMETABLE_TRAITS_H
#define CFARE_TIMETABLE_TRAITS_H

#include "timetable/timetable.h"

#define WHEELCHAIR "wheelchair"

typedef struct TripTraits
{
	const Timetable *timetable;
	Names classes;
	const int32 *trip_class; /* by trip; NONE for one without stop times */

	/* By attribute, "bikes" and "wheelchair" included: the routes and trips that have it. */
	Names attributes;
	IntVector route_index, routes;
	IntVector trip_index, trips;

	const bool
	    *barriers; /* by stop: no wheelchair can board there; NULL if there is no such stop */
} TripTraits;

/* Cached, and valid until the current memory context is reset. */
extern const TripTraits *trip_traits_get(const Timetable *timetable);

/*
 * By trip: does it meet a Boolean expression over attributes, such as "bistro AND NOT bikes"? At a
 * stop with a barrier, no trip has the attribute "wheelchair".
 */
extern bool *trips_meeting(const TripTraits *traits, const char *requirement, bool at_barrier);

/* The names, for a hint. */
extern char *list_names(const Names *names);

#endif
