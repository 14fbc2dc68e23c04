/*
 * restrictions.c
 *		Reads the arguments that limit which journeys count: vias, modes, classes, attributes.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "journey/query.h"
#include "timetable/traits.h"

#define MOST_VIAS 16

static void
read_vias(const CallSite *site, Restrictions *restrictions)
{
	Datum *vias = NULL, *stays = NULL;
	int nvias = argument_elements(site->args, "vias", &vias);
	int nstays = argument_elements(site->args, "stays", &stays);

	if (nvias > MOST_VIAS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("a journey can have at most %d vias", MOST_VIAS));
	if (given(site->args, "stays") && nstays != nvias)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("stays must have one element for each of the vias"),
		        errdetail("There are %d vias and %d stays.", nvias, nstays));
	for (int i = 0; i < nvias; i++)
	{
		Via via = {timetable_stop(site->timetable, TextDatumGetCString(vias[i])),
		           i < nstays ? checked_seconds(stays[i], "stays", true) : 0};

		*vector_add(restrictions->vias) = via;
	}
}

static void
keep_modes(const CallSite *site, bool *trips)
{
	const Timetable *timetable = site->timetable;
	Datum *modes = NULL;
	int nmodes = argument_elements(site->args, "modes", &modes);
	bool *routes = new_array(bool, timetable->routes.count);

	for (int i = 0; i < nmodes; i++)
	{
		CHECK_FOR_INTERRUPTS();
		for (RouteIndex route = 0; route < timetable->routes.count; route++)
			routes[route] |=
			    route_type_matches(timetable->routes.items[route].type, DatumGetInt32(modes[i]));
	}
	for (TripIndex trip = 0; trip < timetable->trips.count; trip++)
		trips[trip] &=
		    timetable->trips.items[trip].pattern != NONE && routes[trip_route(timetable, trip)];
}

static void
keep_classes(const CallSite *site, bool *trips)
{
	const TripTraits *traits = trip_traits_get(site->timetable);
	Datum *names = NULL;
	int nnames = argument_elements(site->args, "classes", &names);
	bool *classes = new_array(bool, names_count(&traits->classes));

	for (int i = 0; i < nnames; i++)
	{
		char *name = TextDatumGetCString(names[i]);
		int32 class = names_find(&traits->classes, name);

		CHECK_FOR_INTERRUPTS();
		if (class == NONE)
			ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
			        errmsg("feed \"%s\" has no class \"%s\"", site->timetable->feed, name),
			        errhint("Its classes are %s.", list_names(&traits->classes)));
		classes[class] = true;
	}
	for (TripIndex trip = 0; trip < site->timetable->trips.count; trip++)
		trips[trip] &= traits->trip_class[trip] != NONE && classes[traits->trip_class[trip]];
}

static bool *
allowed_trips(const CallSite *site)
{
	int32 ntrips = site->timetable->trips.count;
	bool *trips = given(site->args, "requires")
	                  ? trips_meeting(trip_traits_get(site->timetable),
	                                  argument_text(site->args, "requires"), false)
	                  : memset(raw_array(bool, ntrips), true, ntrips);

	if (given(site->args, "modes"))
		keep_modes(site, trips);
	if (given(site->args, "classes"))
		keep_classes(site, trips);
	return trips;
}

/* A trip that meets the requirement only by taking wheelchairs is of no use at a barrier. */
static void
read_barriers(const CallSite *site, Restrictions *restrictions)
{
	const TripTraits *traits = trip_traits_get(site->timetable);

	if (traits->barriers == NULL)
		return;

	bool *trips = trips_meeting(traits, argument_text(site->args, "requires"), true);

	for (TripIndex trip = 0; trip < site->timetable->trips.count; trip++)
		trips[trip] = restrictions->trips[trip] && !trips[trip];
	if (memchr(trips, true, site->timetable->trips.count) == NULL)
		return;
	restrictions->barriers = traits->barriers;
	restrictions->stopped_by_barriers = trips;
}

Restrictions
restrictions_from_arguments(const CallSite *site)
{
	Restrictions restrictions = {0};
	bool has_requirement = given(site->args, "requires");

	if (has_requirement || given(site->args, "modes") || given(site->args, "classes"))
		restrictions.trips = allowed_trips(site);
	if (has_requirement)
		read_barriers(site, &restrictions);
	if (given(site->args, "min_change"))
		restrictions.min_change =
		    checked_seconds(argument_datum(site->args, "min_change"), "min_change", true);
	read_vias(site, &restrictions);
	return restrictions;
}
