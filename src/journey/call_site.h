/*
 * call_site.h
 *		What a SQL function of this folder keeps between its calls in one query.
 *
 * The functions share most arguments but not their positions, so they are read by name.
 */
#ifndef CFARE_JOURNEY_CALL_SITE_H
#define CFARE_JOURNEY_CALL_SITE_H

#include "access/tupdesc.h"
#include "fmgr.h"

#include "fare/fare.h"
#include "cache/cache.h"

/* X(constant, the argument's name in SQL) */
#define ARGUMENTS(X)                                                                               \
	X(FEED, "feed")                                                                                \
	X(MODEL, "model")                                                                              \
	X(RIDER_CATEGORY, "rider_category")                                                            \
	X(FARE_MEDIA, "fare_media")                                                                    \
	X(PARTY, "party")                                                                              \
	X(LEGS, "legs")                                                                                \
	X(ORIGIN, "origin")                                                                            \
	X(DESTINATION, "destination")                                                                  \
	X(ORIGINS, "origins")                                                                          \
	X(DESTINATIONS, "destinations")                                                                \
	X(DEPART, "depart")                                                                            \
	X(ARRIVE_BY, "arrive_by")                                                                      \
	X(DEPART_WITHIN, "depart_within")                                                              \
	X(ARRIVE_WITHIN, "arrive_within")                                                              \
	X(MAX_TRIPS, "max_trips")                                                                      \
	X(MAX_DURATION, "max_duration")                                                                \
	X(MAX_PRICE, "max_price")                                                                      \
	X(MAX_WALK, "max_walk")                                                                        \
	X(ARRIVAL_SLACK, "arrival_slack")                                                              \
	X(DEPARTURE_SLACK, "departure_slack")                                                          \
	X(TRIP_SLACK, "trip_slack")                                                                    \
	X(VIAS, "vias")                                                                                \
	X(STAYS, "stays")                                                                              \
	X(MODES, "modes")                                                                              \
	X(MIN_CHANGE, "min_change")                                                                    \
	X(CLASSES, "classes")                                                                          \
	X(REQUIRES, "requires")                                                                        \
	X(RELAXED, "relaxed")                                                                          \
	X(HOURLY_WAGE, "hourly_wage")                                                                  \
	X(PRICER, "pricer")                                                                            \
	X(OPPORTUNITIES, "opportunities")                                                              \
	X(TAP_IN, "tap_in")                                                                            \
	X(TAP_OUT, "tap_out")                                                                          \
	X(TOLERANCE, "tolerance")                                                                      \
	X(ROUTE_ID, "route_id")                                                                        \
	X(MARGIN, "margin")

#define ARGUMENT_CONSTANT(constant, name) ARG_##constant,
typedef enum Argument
{
	ARGUMENTS(ARGUMENT_CONSTANT) NARGUMENTS
} Argument;

/* The arguments up to this one choose the timetable and the fare. */
#define LAST_FARE_ARGUMENT ARG_PARTY

typedef struct CallSite
{
	FunctionCallInfo call;
	int8 positions[NARGUMENTS]; /* NONE if the function has no such argument */
	TupleDesc leg_columns;

	/* Set by call_site_open. */
	const Timetable *timetable;
	Fare *fare; /* NULL without prices, or without a `model` argument */
	MemoryContext opened;
	CacheView view;
	struct varlena *opened_for[LAST_FARE_ARGUMENT + 1];

	void *own; /* for the function itself */
} CallSite;

extern CallSite *call_site(FunctionCallInfo fcinfo);

/* Gets the timetable and the fare, unless those of the last call still hold. `feed` is given. */
extern void call_site_open(CallSite *site);

extern const char *argument_name(Argument argument);

static inline bool
takes(const CallSite *site, Argument argument)
{
	return site->positions[argument] != NONE;
}

static inline bool
given(const CallSite *site, Argument argument)
{
	return takes(site, argument) && !site->call->args[site->positions[argument]].isnull;
}

static inline Datum
argument_datum(const CallSite *site, Argument argument)
{
	return site->call->args[site->positions[argument]].value;
}

/* NULL if it is not given. */
extern char *argument_text(const CallSite *site, Argument argument);

/* The elements of an array, none of which may be NULL; 0 if it is not given. */
extern int argument_elements(const CallSite *site, Argument argument, Datum **elements);

#endif
