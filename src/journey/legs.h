/*
 * legs.h
 *		Between arrays of cfare.leg and rides.
 */
#ifndef CFARE_JOURNEY_LEGS_H
#define CFARE_JOURNEY_LEGS_H

#include "journey/call_site.h"
#include "route/planner/planner.h"

/* A ride as a cfare.leg. */
extern Datum ride_to_leg(const CallSite *site, int64 epoch, const Ride *ride);

/* A journey with its walks. `origin` and `destination` are stops, or NONE for positions. */
extern Datum journey_to_legs(const CallSite *site, int64 epoch, const Journey *journey,
                             StopIndex origin, StopIndex destination);

#define RIDES_IN_PLACE 8

typedef struct ReadLegs
{
	int64 epoch;
	int32 nrides;
	Ride *rides;
	int32 *positions; /* of each ride in the array, from 1 */

	Ride few_rides[RIDES_IN_PLACE];
	int32 few_positions[RIDES_IN_PLACE];
} ReadLegs;

/* Reads the argument `legs` of an open call site. Gives NULL, or what is wrong with them. */
extern const char *try_read_legs(const CallSite *site, ReadLegs *legs);

/* The same, with an error for what is wrong. */
extern void read_legs(const CallSite *site, ReadLegs *legs);

#endif
