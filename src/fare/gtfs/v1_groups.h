/*
 * v1_groups.h
 *		How one bundle of Fares v1 is bought, and follows its group from ride to ride.
 *
 * A FareState has what was paid in `amount`, the bundle and its transfers left in `id`, and the
 * last time to board in `time`. For a tracked bundle, the high half of `bits` is the number of the
 * checklist plus 1, or 0 for a blank one, and while aboard the low half is where the ride began.
 *
 * A backward search learns when a ride was boarded only where it leaves the ride. Until then a new
 * bundle has the time NOT_STARTED, and an old one the bit UNCHECKED.
 */
#ifndef CFARE_FARE_GTFS_V1_GROUPS_H
#define CFARE_FARE_GTFS_V1_GROUPS_H

#include "fare/gtfs/v1.h"

#define NOT_STARTED (NEVER - 1)
#define UNCHECKED (UINT64CONST(1) << 31)
#define CHECKLIST_SHIFT 32

static inline const FareBundle *
bundle_held(const V1Fare *fare, const FareState *state)
{
	return &fare->tariff->bundles.items[bundle_of(state)];
}

static inline FareState
without_bundle(Money paid)
{
	return (FareState){.amount = paid, .id = NO_BUNDLE};
}

static inline BundleCursor
bundles_at(const V1Tariff *tariff, const Run *run, CallPosition call)
{
	return bundles_for(tariff, route_of(tariff, run->pattern), zone_at(tariff, run->pattern, call));
}

/* v1_groups.c */
extern uint64 v1_ride_start(const V1Tariff *tariff, PatternIndex pattern, CallPosition call);

/* Ends a ride. `end` is how the group may end here, or NULL. False if it may not go on. */
extern bool v1_end_ride(V1Fare *fare, FareState *state, const Run *run, CallPosition call,
                        const BundleEnd **end);

/* Leaves a run whose ride goes on in the next; false if the bundle cannot cover that ride. */
extern bool v1_pause_ride(V1Fare *fare, FareState *state, const Run *run, CallPosition call);

/* The most by which an exit fare of bundle `a` exceeds that of `b`, a bundle of `other`. */
extern Money v1_exit_fare_gap(const V1Tariff *tariff, int32 a, const V1Tariff *other, int32 b);

/* The last time to board on a bundle first boarded then. All that outlast the search are NEVER. */
static inline Seconds
v1_expiry(const V1Fare *fare, const FareBundle *bundle, Seconds time)
{
	return time + bundle->window >= fare->range.horizon ? NEVER : time + bundle->window;
}

/* The state after buying the bundle at this boarding. */
static inline FareState
v1_buy(const V1Fare *fare, Money paid, const FareBundle *bundle, const Run *run, CallPosition call)
{
	int32 number = bundle - fare->tariff->bundles.items;
	FareState state = {.amount = paid + bundle->price,
	                   .bits =
	                       bundle->tracked ? v1_ride_start(fare->tariff, run->pattern, call) : 0,
	                   .id = number * (UNLIMITED_TRANSFERS + 1) + bundle->transfers,
	                   .time = NEVER};

	if (!fare->timeless && can_run_out(fare->range, bundle->window))
		state.time = fare->tariff->backward
		                 ? NOT_STARTED
		                 : v1_expiry(fare, bundle, run_departure(fare->fare.timetable, run, call));
	return state;
}

/* Goes on with the ride in another run. */
static inline void
v1_resume_ride(const V1Fare *fare, FareState *state, const Run *run, CallPosition call)
{
	state->bits &= ~TERMINUS_MARKS;
	if (bundle_held(fare, state)->tracked)
		state->bits |= v1_ride_start(fare->tariff, run->pattern, call);
}

/* Boards on the bundle that is held; false, with the state unchanged, if it does not allow that. */
static inline bool
v1_transfer(const V1Fare *fare, FareState *state, const Run *run, CallPosition call)
{
	const V1Tariff *tariff = fare->tariff;
	const bool *continuing = tariff->rows->continuing_routes;
	RouteIndex route = route_of(tariff, run->pattern);

	if (transfers_left(state) == 0 || !bundle_covers_route(tariff, bundle_held(fare, state), route))
		return false;
	if (state->time != NEVER)
	{
		if (state->time < (tariff->backward ? -run_arrival(fare->fare.timetable, run, call)
		                                    : run_departure(fare->fare.timetable, run, call)))
			return false;
		if (tariff->backward &&
		    (state->time < -run->start || (continuing != NULL && continuing[route])))
			state->bits |= UNCHECKED;
	}
	state->id -= transfers_left(state) != UNLIMITED_TRANSFERS;
	v1_resume_ride(fare, state, run, call);
	return true;
}

/* Does coverage `a` have all routes of `b`? */
static inline bool
has_routes_of(const V1Tariff *tariff, int32 a, int32 b)
{
	const Coverage *coverages = tariff->coverages.items;

	return b < KNOWN_COVERAGES ? coverages[a].includes >> b & 1
	                           : a == b || bms_is_subset(coverages[b].routes, coverages[a].routes);
}

/* May the holder of `a` take every further ride that the holder of `b` may? */
static inline bool
lasts_as_long(const V1Fare *fare, const FareState *a, const FareState *b)
{
	const FareBundle *mine = bundle_held(fare, a), *other = bundle_held(fare, b);

	if (transfers_left(b) == 0)
		return !(a->bits & UNCHECKED) || a->time >= b->time;
	return transfers_left(a) >= transfers_left(b) &&
	       (a->time == NOT_STARTED ? mine->window >= other->window : a->time >= b->time) &&
	       has_routes_of(fare->tariff, mine->coverage, other->coverage);
}

/* Can `a` follow `b` to the end of b's group, and have paid no more by then? */
static inline bool
can_follow(const V1Fare *fare, const FareState *a, const FareState *b)
{
	const FareBundle *mine = bundle_held(fare, a);

	if (!lasts_as_long(fare, a, b))
		return false;

	/* The same bundle and checklist meet the same exit fares. */
	if (bundle_of(a) == bundle_of(b))
		return !mine->tracked || a->bits == b->bits;
	return mine->flat ||
	       (!mine->tracked && v1_exit_fare_gap(fare->tariff, bundle_of(a), fare->tariff,
	                                           bundle_of(b)) <= b->amount - a->amount);
}

#endif
