/*
 * overshoots.c
 *		Shortens a journey that rides past its change and comes back.
 *
 * A search keeps the first journey that it finds for a point, and boards a run at the first call
 * where it can be caught. If two lines share a stretch in opposite directions, that is the far end.
 * If a vehicle comes by the origin twice, it is the first visit.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "route/days/retrace.h"
#include "route/planner/overshoots.h"

/* A call of one of a journey's rides. */
typedef struct RideCall
{
	int32 ride;
	CallPosition position;
} RideCall;

typedef struct Shortening
{
	const Request *query;
	const Timetable *timetable;
	Journey journey;
	Traces path; /* of the journey, once it has been shortened */
} Shortening;

static const Call *
call_at(const Shortening *work, RideCall at)
{
	return pattern_calls(work->timetable, work->journey.rides[at.ride].run.pattern) + at.position;
}

/* Puts the other journey in place of ours, if it costs the same. */
static bool
adopt(Shortening *work, Journey other)
{
	price_journey(work->query->fare, work->query->days->epoch, &other);
	if (other.price != work->journey.price || other.fare != work->journey.fare)
		return false;
	work->journey = other;
	return true;
}

/*
 * Do the rides meet at these two calls, seen from the change before ride `boarded`? They do in one
 * station, and across the street: at stops nearer to each other than to the present change.
 */
static bool
rides_meet(const Shortening *work, RideCall off, RideCall on, int32 boarded)
{
	const Timetable *timetable = work->timetable;
	const Ride *rides = work->journey.rides;
	StopIndex from = call_at(work, off)->stop, to = call_at(work, on)->stop;
	const Call *left = call_at(work, (RideCall){boarded - 1, rides[boarded - 1].to});
	const Call *entered = call_at(work, (RideCall){boarded, rides[boarded].from});

	if (off.ride == boarded - 1 && call_at(work, off) == left && on.ride == boarded &&
	    call_at(work, on) == entered)
		return false;
	if (station_or_stop(timetable, from) == station_or_stop(timetable, to))
		return true;

	double walk = stop_distance(timetable, from, to);

	return walk < stop_distance(timetable, from, left->stop) &&
	       walk < stop_distance(timetable, entered->stop, to);
}

/* Takes the shorter journey if the query allows it and the price stays. */
static bool
try_journey(Shortening *work, Journey shorter)
{
	Traces path = {0};

	if (!retrace_rides(work->query->days, shorter.rides, shorter.nrides, &path) ||
	    !adopt(work, shorter))
		return false;
	work->path = path;
	return true;
}

/* Changes from one call to the other instead, if the query allows it and the price stays. */
static bool
try_change(Shortening *work, RideCall off, RideCall on)
{
	Journey shorter = work->journey;
	int32 before = off.ride + 1, after = shorter.nrides - on.ride;
	Ride *rides = raw_array(Ride, before + after);

	memcpy(rides, shorter.rides, sizeof(Ride) * before);
	memcpy(rides + before, shorter.rides + on.ride, sizeof(Ride) * after);
	rides[off.ride].to = off.position;
	rides[before].from = on.position;
	rides[before].seated = false;
	shorter.rides = rides;
	shorter.nrides = before + after;
	if (try_journey(work, shorter))
		return true;
	pfree(rides);
	return false;
}

/* Tries to change at `off` to the vehicle boarded for ride `boarded`, as far along as can be. */
static bool
change_at(Shortening *work, RideCall off, int32 boarded)
{
	const Timetable *timetable = work->timetable;
	const Ride *rides = work->journey.rides;
	NodeIndex node = call_at(work, off)->arrival_node;
	int32 last = boarded;

	while (last + 1 < work->journey.nrides && rides[last + 1].seated)
		last++;
	for (int32 ride = last; ride >= boarded && node != NONE; ride--)
		for (RideCall on = {ride, rides[ride].to - 1}; on.position >= rides[ride].from;
		     on.position--)
		{
			NodeIndex onward = call_at(work, on)->departure_node;

			CHECK_FOR_INTERRUPTS();
			foreach_owned (i, timetable->change_index.items, node)
				if (timetable->changes.items[i].to == onward &&
				    rides_meet(work, off, on, boarded) && try_change(work, off, on))
					return true;
		}
	return false;
}

/* Moves the first change that can be made sooner; false if there is none. */
static bool
shorten(Shortening *work)
{
	const Ride *rides = work->journey.rides;
	int32 ride = 0;

	for (int32 boarded = 1; boarded < work->journey.nrides; boarded++)
		for (; !rides[boarded].seated && ride < boarded; ride++)
			for (RideCall off = {ride, rides[ride].from + 1}; off.position <= rides[ride].to;
			     off.position++)
				if (change_at(work, off, boarded))
					return true;
	return false;
}

/* Rides only from one call to the other, if the query allows it and the price stays. */
static bool
try_stretch(Shortening *work, RideCall on, RideCall off)
{
	const Timetable *timetable = work->timetable;
	Journey shorter = work->journey;
	const Ride *was_first = shorter.rides, *was_last = was_first + shorter.nrides - 1;
	int32 count = off.ride - on.ride + 1;
	Ride *first = raw_array(Ride, count), *last = first + count - 1;

	memcpy(first, shorter.rides + on.ride, sizeof(Ride) * count);
	first->from = on.position;
	first->seated = false;
	last->to = off.position;
	shorter.rides = first;
	shorter.nrides = count;
	shorter.departure += run_departure(timetable, &first->run, first->from) -
	                     run_departure(timetable, &was_first->run, was_first->from);
	shorter.arrival += run_arrival(timetable, &last->run, last->to) -
	                   run_arrival(timetable, &was_last->run, was_last->to);
	if (try_journey(work, shorter))
		return true;
	pfree(first);
	return false;
}

/* Boards the first vehicle only when it comes by the same stop again; false if it does not. */
static bool
board_later(Shortening *work)
{
	const Ride *rides = work->journey.rides;
	int32 last = work->journey.nrides - 1;
	StopIndex stop = call_at(work, (RideCall){0, rides[0].from})->stop;

	for (int32 ride = 0; ride == 0 || (ride <= last && rides[ride].seated); ride++)
		for (RideCall on = {ride, rides[ride].from + (ride == 0)}; on.position < rides[ride].to;
		     on.position++)
			if (call_at(work, on)->stop == stop &&
			    try_stretch(work, on, (RideCall){last, rides[last].to}))
				return true;
	return false;
}

/* The mirror image: leaves the last vehicle at an earlier visit of the same stop. */
static bool
alight_sooner(Shortening *work)
{
	const Ride *rides = work->journey.rides;
	int32 last = work->journey.nrides - 1;
	StopIndex stop = call_at(work, (RideCall){last, rides[last].to})->stop;

	for (int32 ride = last; ride == last || rides[ride + 1].seated; ride--)
		for (RideCall off = {ride, rides[ride].to - (ride == last)};
		     off.position > rides[ride].from; off.position--)
			if (call_at(work, off)->stop == stop &&
			    try_stretch(work, (RideCall){0, rides[0].from}, off))
				return true;
	return false;
}

/* In a window, both ends of a journey belong to its point. */
static bool
skip_loop(Shortening *work)
{
	if (work->query->window != NONE || work->journey.nrides == 0)
		return false;
	return work->query->arriving ? alight_sooner(work) : board_later(work);
}

/* The time saved may allow a later start, or in an arriving query an earlier end. */
static void
cut_waits(Shortening *work)
{
	const Request *query = work->query;
	const DayTimetable *days = query->arriving ? days_mirrored(query->days) : query->days;
	Journey other = work->journey;
	int32 last = other.nrides - 1;

	if (query->arriving)
		mirror_path(days, &work->path);
	delay_path(days, &work->path);

	const Ride *was = other.rides, *is = path_rides(days, &work->path);

	other.rides = is;
	other.departure += run_departure(work->timetable, &is->run, is->from) -
	                   run_departure(work->timetable, &was->run, was->from);
	other.arrival += run_arrival(work->timetable, &is[last].run, is[last].to) -
	                 run_arrival(work->timetable, &was[last].run, was[last].to);
	(void) adopt(work, other);
}

Journey
without_overshoots(const Request *query, Journey journey)
{
	Shortening work = {.query = query, .timetable = query->days->timetable, .journey = journey};

	while (shorten(&work) || skip_loop(&work))
		if (query->window == NONE)
			cut_waits(&work);
	return work.journey;
}
