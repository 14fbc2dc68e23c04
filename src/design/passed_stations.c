/*
 * passed_stations.c
 *		The stations that an express passes, as the trips that do stop on the way tell them.
 *
 * A hop passes the stations of a trip that calls at both of its ends and is not much longer in
 * between. Of several such trips, the one with the most calls counts. Its own hops may pass further
 * stations, so hops are taken in order of length, and each builds on the shorter ones.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "cache/cache.h"
#include "sql/arguments.h"
#include "sql/results.h"
#include "timetable/timetable.h"

/* A longer way between the ends of a hop is taken for another track or road. */
#define LONGEST_SAME_WAY 1.3

typedef struct StationHop
{
	StopIndex from, to;
	int32 metres;
	CallIndex first_call, last_call; /* of the slower trip; equal if there is none */
	int32 first_passed, npassed;
} StationHop;

typedef struct PassedStations
{
	const Timetable *timetable;
	StationHop *hops; /* by their two stations */
	IntVector index;  /* of the hops, by the station that they start at */
	IntVector passed;
} PassedStations;

static StopIndex
station_at(const Timetable *timetable, CallIndex call)
{
	return station_or_stop(timetable, timetable->calls.items[call].stop);
}

static int
compare_station_hops(const void *left, const void *right)
{
	const StationHop *a = left, *b = right;

	ORDER_BY(a->from, b->from);
	ORDER_BY(a->to, b->to);
	ORDER_BY(a->metres, b->metres);
	return 0;
}

static int
compare_hop_lengths(const void *left, const void *right)
{
	const StationHop *a = *(StationHop *const *) left, *b = *(StationHop *const *) right;

	ORDER_BY(a->metres, b->metres);
	return compare_station_hops(a, b);
}

/* Lists each pair of stations once, in the memory context `keep`. */
static int32
list_hops(PassedStations *result, MemoryContext keep)
{
	const Timetable *timetable = result->timetable;
	VECTOR(StationHop) hops = {0};
	IntVector starts = {0};

	for (PatternIndex i = 0; i < timetable->patterns.count; i++)
	{
		const Pattern *pattern = &timetable->patterns.items[i];

		CHECK_FOR_INTERRUPTS();
		for (CallIndex call = pattern->first_call + 1; call < pattern->first_call + pattern->ncalls;
		     call++)
			*vector_add(hops) = (StationHop){.from = station_at(timetable, call - 1),
			                                 .to = station_at(timetable, call),
			                                 .metres = timetable->calls.items[call].metres};
	}
	vector_sort(hops, compare_station_hops);
	for (int32 i = 0; i < hops.count; i++)
	{
		StationHop hop = hops.items[i];

		if (hop.from != hop.to &&
		    (starts.count == 0 || hop.from != hops.items[starts.count - 1].from ||
		     hop.to != hops.items[starts.count - 1].to))
		{
			hops.items[starts.count] = hop;
			*vector_add(starts) = hop.from;
		}
	}

	MemoryContext scratch = MemoryContextSwitchTo(keep);

	result->hops = group_items(hops.items, starts.items, starts.count, sizeof(StationHop),
	                           timetable->stops.count, &result->index);
	vector_reserve(result->passed, 1);
	MemoryContextSwitchTo(scratch);
	return starts.count;
}

static StationHop *
find_hop(const PassedStations *result, StopIndex from, StopIndex to)
{
	int32 end = result->index.items[from + 1];
	int32 found = FIRST_NOT(result->index.items[from], end, result->hops[at].to < to);

	return found < end && result->hops[found].to == to ? &result->hops[found] : NULL;
}

/* Offers the calls from `first` up to `end` as the slower way of the hops that start there. */
static void
offer_ways(const PassedStations *result, CallIndex first, CallIndex end)
{
	const Timetable *timetable = result->timetable;
	StopIndex from = station_at(timetable, first);
	double longest = 0, metres = 0;

	CHECK_FOR_INTERRUPTS();
	foreach_owned (i, result->index.items, from)
		longest = Max(longest, result->hops[i].metres);
	for (CallIndex call = first + 1; call < end && metres <= LONGEST_SAME_WAY * longest; call++)
	{
		StationHop *hop = find_hop(result, from, station_at(timetable, call));

		metres += timetable->calls.items[call].metres;
		if (hop != NULL && hop->metres > 0 && metres <= LONGEST_SAME_WAY * hop->metres &&
		    call - first > Max(hop->last_call - hop->first_call, 1))
		{
			hop->first_call = first;
			hop->last_call = call;
		}
	}
}

/* `listed_for` has for each station the last hop that named it, so that none is named twice. */
static void
list_passed(PassedStations *result, StationHop *hop, const StationHop **listed_for)
{
	const Timetable *timetable = result->timetable;
	int32 first = result->passed.count;

	listed_for[hop->from] = listed_for[hop->to] = hop;
	for (CallIndex call = hop->first_call + 1; call <= hop->last_call; call++)
	{
		StopIndex end = station_at(timetable, call);
		const StationHop *part = find_hop(result, station_at(timetable, call - 1), end);
		int32 count = part != NULL ? part->npassed : 0;

		CHECK_FOR_INTERRUPTS();
		for (int32 i = 0; i <= count; i++)
		{
			StopIndex station = i < count ? result->passed.items[part->first_passed + i] : end;

			if (listed_for[station] != hop)
				*vector_add(result->passed) = station;
			listed_for[station] = hop;
		}
	}
	hop->first_passed = first;
	hop->npassed = result->passed.count - first;
}

static void *
build_passed_stations(const CacheRequest *request)
{
	PassedStations *result = MemoryContextAllocZero(request->keep, sizeof(PassedStations));
	const Timetable *timetable = result->timetable = request->parent;
	int32 nhops = list_hops(result, request->keep);
	StationHop **by_length = raw_array(StationHop *, nhops);
	const StationHop **listed_for = new_array(const StationHop *, timetable->stops.count);

	for (PatternIndex i = 0; i < timetable->patterns.count; i++)
	{
		CallIndex first = timetable->patterns.items[i].first_call;
		CallIndex end = first + timetable->patterns.items[i].ncalls;

		for (; first < end; first++)
			offer_ways(result, first, end);
	}
	for (int32 i = 0; i < nhops; i++)
		by_length[i] = &result->hops[i];
	sort_items(by_length, nhops, sizeof(StationHop *), compare_hop_lengths);
	for (int32 i = 0; i < nhops; i++)
		list_passed(result, by_length[i], listed_for);
	return result;
}

static void
put_hops_from(FunctionCallInfo fcinfo, const PassedStations *result, StopIndex from)
{
	const Names *ids = &result->timetable->stop_ids;

	foreach_owned (i, result->index.items, from)
	{
		const StationHop *hop = &result->hops[i];

		if (hop->npassed > 0)
			put_row(fcinfo, ROW_OF(CStringGetTextDatum(name_of(ids, from)),
			                       CStringGetTextDatum(name_of(ids, hop->to)),
			                       name_array(ids, result->passed.items + hop->first_passed,
			                                  hop->npassed)));
	}
}

PG_FUNCTION_INFO_V1(cfare_passed_stations);
Datum
cfare_passed_stations(PG_FUNCTION_ARGS)
{
	static const char *const no_tables[] = {NULL};
	static const CacheKind kind = {
	    .label = "passed stations", .tables = no_tables, .build = build_passed_stations};

	InitMaterializedSRF(fcinfo, 0);

	const char *feed = required_text(fcinfo, 0, "feed");
	const Timetable *timetable = timetable_get(feed);
	const PassedStations *result = cache_get(&kind, timetable, feed, NULL);

	if (PG_ARGISNULL(1))
	{
		for (StopIndex from = 0; from < timetable->stops.count; from++)
			put_hops_from(fcinfo, result, from);
		return (Datum) 0;
	}

	Datum *origins;
	int count = array_elements(PG_GETARG_DATUM(1), "origins", &origins);

	for (int i = 0; i < count; i++)
	{
		StopIndex from = names_find(&timetable->stop_ids, TextDatumGetCString(origins[i]));

		if (from != NONE)
			put_hops_from(fcinfo, result, from);
	}
	return (Datum) 0;
}
