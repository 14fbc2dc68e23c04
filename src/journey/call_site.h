/*
 * call_site.h
 *		What a SQL function that searches or prices keeps between its calls in one query.
 *
 * The functions share most arguments but not their positions, so they are read by name.
 */
#ifndef CFARE_JOURNEY_CALL_SITE_H
#define CFARE_JOURNEY_CALL_SITE_H

#include "access/tupdesc.h"
#include "fmgr.h"

#include "fare/fare.h"
#include "cache/cache.h"
#include "sql/arguments.h"
#include "sql/catalog.h"

/* The fields of cfare.leg. */
enum
{
	LEG_TRIP_ID,
	LEG_ROUTE_ID,
	LEG_FROM_STOP_ID,
	LEG_TO_STOP_ID,
	LEG_DEPARTURE,
	LEG_ARRIVAL,
	LEG_SERVICE_DATE,
	LEG_FROM_SEQUENCE,
	LEG_TO_SEQUENCE,
	LEG_SEATED,
	LEG_COLUMNS
};

/* The arguments that choose the timetable and the fare: feed, model, and the three of the rider. */
#define NFARE_ARGUMENTS 5

typedef struct CallSite
{
	Arguments *args;
	int fare_positions[NFARE_ARGUMENTS];
	TupleDesc leg_columns;

	/* Set by call_site_open. */
	const Timetable *timetable;
	Fare *fare; /* NULL without prices, or without a `model` argument */
	MemoryContext opened;
	CacheView view;
	struct varlena *opened_for[NFARE_ARGUMENTS];
	bool opened_for_min_change;

	void *own; /* for the function itself */
} CallSite;

extern CallSite *call_site(FunctionCallInfo fcinfo);

/* Gets the timetable and the fare, unless those of the last call still hold. `feed` is given. */
extern void call_site_open(CallSite *site);

#endif
