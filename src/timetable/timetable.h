/*
 * timetable.h
 *		A feed compiled to flat, immutable arrays.
 *
 * stop     a row of cfare.stops, numbered in the byte order of its id; likewise route and trip
 * pattern  trips of one route that call at the same stops under the same rules
 * call     a position of a pattern, counted from 0; the hop of a call is the ride that ends there
 * run      a trip on one service day, and for a trip with frequencies one departure of it
 * node     a stop as the rules for changing see it: node n < nstops is stop n, and the others
 *          are stops as seen by the routes and trips that have transfer rules of their own
 */
#ifndef CFARE_TIMETABLE_TIMETABLE_H
#define CFARE_TIMETABLE_TIMETABLE_H

#include "datatype/timestamp.h"
#include "pgtime.h"
#include "utils/date.h"

#include "gtfs/codes.h"
#include "support/names.h"
#include "support/sphere.h"
#include "support/vector.h"

/* A duration, or an instant counted from an epoch that the context names. */
typedef int32 Seconds;

/* Later than any instant, and still safe to add a duration to. */
#define NEVER (1 << 29)

/* Each kind of index has a name, since C cannot tell them apart. NONE is "no such". */
typedef int32 StopIndex;    /* in Timetable.stops */
typedef int32 NodeIndex;    /* in Timetable.node_stops */
typedef int32 RouteIndex;   /* in Timetable.routes: a route of the feed */
typedef int32 TripIndex;    /* in Timetable.trips */
typedef int32 PatternIndex; /* in Timetable.patterns */
typedef int32 CallIndex;    /* in Timetable.calls, which holds the calls of all patterns */
typedef int32 CallPosition; /* of a call within its pattern, from 0 */
typedef int32 ServiceIndex; /* in Timetable.services */
typedef int32 ZoneIndex;    /* in a dictionary of zone ids */

typedef struct Stop
{
	double lat, lon;  /* degrees; NaN if unknown */
	StopIndex parent; /* or NONE */
	ZoneIndex zone;   /* in zone_ids, or NONE */
	int32 timezone;   /* in timezone_names: its station's, else its own, else an agency's there */
	LocationType location_type;
} Stop;

typedef struct Route
{
	int32 agency; /* in agency_ids, where a missing id is ""; NONE if that is ambiguous */
	int32 type;
	int32 timezone; /* in timezone_names: its agency's, in which its trips' times are given */
} Route;

typedef struct Pattern
{
	RouteIndex route;
	CallIndex first_call;
	int32 ncalls;
	int32 first_trip, ntrips; /* in pattern_trips */
} Pattern;

typedef struct Call
{
	StopIndex stop;
	int32 metres;             /* of the hop that ends here, rounded */
	NodeIndex arrival_node;   /* NONE where nobody may alight */
	NodeIndex departure_node; /* NONE where nobody may board */
} Call;

/* Counted from the first departure of the trip. Trips with equal times share them. */
typedef struct CallTime
{
	Seconds arrival, departure;
} CallTime;

typedef struct Trip
{
	PatternIndex pattern; /* NONE if it has fewer than two calls */
	ServiceIndex service;
	int32 times;                /* of its first call, in Timetable.times */
	int32 sequences;            /* of its first call, in Timetable.sequences */
	int32 first_start, nstarts; /* in Timetable.starts; several if it has frequencies */
	int32 block;                /* NONE if it has none, or blocks are not linked */
	int16 wheelchair, bikes;    /* as in trips.txt */
} Trip;

typedef struct Service
{
	DateADT first_day, last_day;
	int32 weekdays; /* bit 0 is Monday */
	int32 first_exception, nexceptions;
	int32 has_runs; /* some trip of it carries riders */
} Service;

typedef struct ServiceException
{
	DateADT day;
	int32 runs;
} ServiceException;

/* A walk to a stop, or a change to a node. */
typedef struct Edge
{
	int32 to;
	Seconds duration;
} Edge;

/* A row of transfers.txt that lets riders stay seated (type 4) or forbids it (type 5). */
typedef struct SeatRule
{
	TripIndex from_trip, to_trip;
	int32 allowed;
} SeatRule;

/* A vehicle of a block ends a trip at one platform, and may begin its next at another. */
typedef struct PlatformMove
{
	StopIndex from;
	PatternIndex onward;
} PlatformMove;

typedef VECTOR(Edge) EdgeVector;

/*
 * An array named x_index has one more item than there are owners: the items of owner i are
 * those from x_index[i] up to x_index[i + 1].
 */
typedef struct Timetable
{
	Names stop_ids, route_ids, trip_ids, service_ids, agency_ids, zone_ids;
	Names timezone_names; /* those of agencies come first; the very first is the feed's */

	VECTOR(Stop) stops;
	VECTOR(Route) routes;
	VECTOR(Trip) trips;
	VECTOR(Pattern) patterns;
	VECTOR(Call) calls;
	VECTOR(CallTime) times;
	IntVector sequences;     /* stop_sequence of each call of a trip */
	IntVector starts;        /* first departures, from the start of the service day */
	IntVector pattern_trips; /* ordered by first departure */
	VECTOR(Service) services;
	VECTOR(ServiceException) exceptions; /* ordered by day */
	VECTOR(SeatRule) seat_rules;         /* ordered by from_trip */
	VECTOR(PlatformMove) platform_moves;

	IntVector member_index, members; /* by stop: itself and, for a station, its platforms */
	IntVector walk_index;            /* by stop: the footpaths from it */
	EdgeVector walks;
	IntVector back_walk_index; /* by stop: the footpaths to it, reversed */
	EdgeVector back_walks;
	IntVector node_stops;        /* by node */
	IntVector node_index, nodes; /* by stop */
	IntVector change_index;      /* by arrival node: where to board next, the same stop included */
	EdgeVector changes;
	IntVector guaranteed; /* ascending: the positions in `changes` that no min_change lengthens */

	DateADT first_day, last_day; /* on which a trip runs; first_day > last_day if none does */
	Seconds latest_arrival;      /* of any trip, from the start of its service day */
	int32 agency_timezones;      /* how many different ones the agencies name */
	double walk_radius, walk_speed;
	bool omits_guarantees; /* see timetable_for_min_change */

	/* Not part of the stored image. */
	const char *feed;
	pg_tz **timezones;
} Timetable;

typedef struct Run
{
	Seconds start; /* of its first departure, from the epoch */
	int32 times;   /* as in its Trip */
	TripIndex trip;
	PatternIndex pattern;
	DateADT day; /* its service day */
} Run;

/* The part of a run that somebody travels on. */
typedef struct Ride
{
	Run run;
	CallPosition from, to; /* calls of the pattern; from < to */
	bool seated;           /* reached by staying in the vehicle of the ride before */
} Ride;

/* The cached timetable, valid until the current memory context is reset. */
extern const Timetable *timetable_get(const char *feed);

/*
 * Feeds guarantee changes by the thousand that take no time anyway. Nodes for them would slow down
 * every search, so only this timetable has them. It is cached likewise.
 */
extern const Timetable *timetable_for_min_change(const char *feed);

/* The number of a stop; an unknown id is an error that names similar stops. */
extern StopIndex timetable_stop(const Timetable *timetable, const char *stop_id);

extern bool service_runs_on(const Timetable *timetable, ServiceIndex service, DateADT day);
extern bool some_trip_runs_on(const Timetable *timetable, DateADT day);

/* Instants below are whole seconds since PostgreSQL's epoch: a timestamptz / USECS_PER_SEC. */

/* Noon less twelve hours, in one of the timezone_names. */
extern int64 day_start_in(const Timetable *timetable, int32 timezone, DateADT day);

/* When a service day starts in the first and in the last of the agencies' time zones. */
extern int64 earliest_day_start(const Timetable *timetable, DateADT day);
extern int64 latest_day_start(const Timetable *timetable, DateADT day);

typedef struct LocalTime
{
	DateADT day;
	Seconds clock; /* on the wall */
	int weekday;   /* ISO: Monday is 1 */
} LocalTime;

extern LocalTime local_time(const pg_tz *timezone, int64 instant);

/* Metres; 0 if a position is unknown. */
extern double stop_distance(const Timetable *timetable, StopIndex from, StopIndex to);

/* The time to walk that far at the feed's speed, rounded up. */
extern Seconds walking_time(const Timetable *timetable, double metres);

static inline const Call *
pattern_calls(const Timetable *timetable, PatternIndex pattern)
{
	return timetable->calls.items + timetable->patterns.items[pattern].first_call;
}

static inline const Call *
last_call(const Timetable *timetable, PatternIndex pattern)
{
	return pattern_calls(timetable, pattern) + timetable->patterns.items[pattern].ncalls - 1;
}

/* The station of a platform; any other stop is its own. */
static inline StopIndex
station_or_stop(const Timetable *timetable, StopIndex stop)
{
	StopIndex parent = timetable->stops.items[stop].parent;

	return parent != NONE && timetable->stops.items[parent].location_type == LOCATION_STATION
	           ? parent
	           : stop;
}

/* Entrances, nodes and boarding areas are no ends of a journey. */
static inline bool
is_stop_or_station(const Timetable *timetable, StopIndex stop)
{
	LocationType type = timetable->stops.items[stop].location_type;

	return type == LOCATION_STOP || type == LOCATION_STATION;
}

/* These two are for a trip that has a pattern. */
static inline Seconds
trip_duration(const Timetable *timetable, const Trip *trip)
{
	return timetable->times.items[trip->times + timetable->patterns.items[trip->pattern].ncalls - 1]
	    .arrival;
}

static inline RouteIndex
trip_route(const Timetable *timetable, TripIndex trip)
{
	return timetable->patterns.items[timetable->trips.items[trip].pattern].route;
}

static inline int32
pattern_timezone(const Timetable *timetable, PatternIndex pattern)
{
	return timetable->routes.items[timetable->patterns.items[pattern].route].timezone;
}

/* The instant that the times of the pattern's trips count from on that day. */
static inline int64
service_day_start(const Timetable *timetable, PatternIndex pattern, DateADT day)
{
	return day_start_in(timetable, pattern_timezone(timetable, pattern), day);
}

static inline Seconds
run_arrival(const Timetable *timetable, const Run *run, CallPosition call)
{
	return run->start + timetable->times.items[run->times + call].arrival;
}

static inline Seconds
run_departure(const Timetable *timetable, const Run *run, CallPosition call)
{
	return run->start + timetable->times.items[run->times + call].departure;
}

#endif
