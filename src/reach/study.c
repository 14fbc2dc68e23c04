/*
 * study.c
 *		Travel times from point to point over a window, one origin at a time.
 *
 * One search gives the arrivals at all stops. Each goes into the lane of its minute, in the row of
 * its stop and price limit. A destination takes the least of the rows of its stops, each plus its
 * walk. Only then do its lanes wait for later minutes and take over from lower limits: those steps
 * commute with the least, and there are fewer destinations than rows.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "gtfs/import_limits.h"
#include "reach/study.h"
#include "support/memory_limit.h"

/* The rows of the stops that one origin reaches. */
typedef struct StopRows
{
	int32 *numbers; /* by limit and stop, or NONE */
	char *rows;
} StopRows;

void
study_prepare(Study *study, StudyPoints destinations)
{
	const Timetable *timetable = study->window.query.days->timetable;
	bool *wanted = new_array(bool, timetable->stops.count);
	double ndurations =
	    (double) destinations.positions.count * study->window.nlimits * study->ranks.count;

	check_memory_limit(CurrentMemoryContext, ndurations * sizeof(Seconds), "one row of the matrix",
	                   "Take fewer points, prices or percentiles");
	study->durations = raw_array(Seconds, ndurations);
	study->destinations = destinations;
	study->walks = point_walks_of(timetable);
	study->ends = destinations_of(&study->walks, &destinations, study->max_walk);
	for (int32 i = 0; i < study->ends->walks.count; i++)
		wanted[study->ends->walks.items[i].to] = true;
	study->window.wanted = wanted;
	study->search = window_search_create(&study->window);
	study->lanes = lane_format(study->window.nminutes, study->window.longest);
	study->origin_memory = search_memory_create();
	study->origin = NONE;
	study->last_notice = GetCurrentTimestamp();
}

static StopRows
rows_of_arrivals(const Study *study, const StopArrivals *arrivals)
{
	const LaneFormat *lanes = &study->lanes;
	Size nstops = study->walks.timetable->stops.count;
	int32 nrows = 0;

	check_search_memory(CurrentMemoryContext, nstops * study->window.nlimits * sizeof(int32));

	StopRows stops = {.numbers = filled_array(nstops * study->window.nlimits, NONE)};
	const StopArrival *end = arrivals->items + arrivals->count;

	for (const StopArrival *arrival = arrivals->items; arrival < end; arrival++)
		if (stops.numbers[arrival->limit * nstops + arrival->stop] == NONE)
			stops.numbers[arrival->limit * nstops + arrival->stop] = nrows++;
	check_search_memory(CurrentMemoryContext, nrows * lanes->row_size);
	stops.rows =
	    (char *) CACHELINEALIGN(raw_array(char, nrows * lanes->row_size + PG_CACHE_LINE_SIZE));
	for (int32 row = 0; row < nrows; row++)
		lanes->ops->clear(lanes, stops.rows + row * lanes->row_size);
	for (const StopArrival *arrival = arrivals->items; arrival < end; arrival++)
		lane_lower(lanes,
		           stops.rows +
		               stops.numbers[arrival->limit * nstops + arrival->stop] * lanes->row_size,
		           arrival->minute, arrival->duration);
	return stops;
}

/* Lists the destination's walks from the stops that have a row, with the number of that row. */
static inline int32
walks_from_rows(const Study *study, const int32 *numbers, int32 destination, Edge *walks)
{
	Seconds longest = study->window.longest;
	int32 count = 0;

	foreach_owned (i, study->ends->walk_index.items, destination)
	{
		Edge walk = study->ends->walks.items[i];

		walks[count] = (Edge){numbers[walk.to], walk.duration};
		count += (numbers[walk.to] != NONE) & (walk.duration <= longest);
	}
	return count;
}

static void
ride_to_destinations(Study *study, const StopRows *stops)
{
	const LaneFormat *lanes = &study->lanes;
	Size nstops = study->walks.timetable->stops.count;
	int32 nranks = study->ranks.count;
	Edge *walks = raw_array(Edge, nstops);
	void *row = (void *) CACHELINEALIGN(palloc(lanes->row_size + PG_CACHE_LINE_SIZE));
	Seconds *durations = study->durations;

	for (int32 destination = 0; destination < study->destinations.positions.count; destination++)
	{
		lanes->ops->clear(lanes, row);
		for (int32 limit = 0; limit < study->window.nlimits; limit++, durations += nranks)
		{
			int32 nwalks =
			    walks_from_rows(study, stops->numbers + limit * nstops, destination, walks);

			CHECK_FOR_INTERRUPTS();
			if (nwalks > 0)
			{
				lanes->ops->walk_from(lanes, row, stops->rows, walks, nwalks);
				lanes->ops->wait(lanes, row);
				lanes->ops->select(lanes, row, study->ranks.items, nranks, durations);
			}
			for (int32 i = 0; i < nranks; i++)
				durations[i] = nwalks == 0 ? (limit > 0 ? durations[i - nranks] : NEVER)
				               : durations[i] > lanes->longest ? NEVER
				                                               : durations[i];
		}
	}
}

/* A walk alone costs nothing and takes as long at any minute, so it caps each percentile. */
static void
walk_to_destinations(Study *study, const Spot *origin)
{
	const WindowRequest *window = &study->window;
	int32 first_free = FIRST_NOT(0, window->nlimits, window->limits[at] < 0);
	PlaceWalks near = {0};

	places_within(&study->ends->places, study->walks.streets, origin, study->max_walk, &near);
	for (const PlaceWalk *walk = near.items; walk < near.items + near.count; walk++)
	{
		Seconds seconds = walking_time(study->walks.timetable, walk->metres);
		Seconds *durations =
		    study->durations + (Size) walk->place * window->nlimits * study->ranks.count;

		for (Size i = (Size) first_free * study->ranks.count;
		     i < (Size) window->nlimits * study->ranks.count && seconds <= window->longest; i++)
			durations[i] = Min(durations[i], seconds);
	}
}

/* Staying where one is counts only if there is nowhere else to go. */
static bool
reaches_something(const Study *study, Point origin)
{
	const Point *positions = study->destinations.positions.items;
	int32 count = study->destinations.positions.count;
	Size per_destination = (Size) study->window.nlimits * study->ranks.count;
	bool has_elsewhere = false;

	for (int32 destination = 0; destination < count; destination++)
	{
		if (positions[destination].x == origin.x && positions[destination].y == origin.y)
			continue;
		has_elsewhere = true;
		for (Size i = 0; i < per_destination; i++)
			if (study->durations[destination * per_destination + i] != NEVER)
				return true;
	}
	return !has_elsewhere || per_destination == 0;
}

static void
report_progress(Study *study)
{
	TimestampTz now = GetCurrentTimestamp();

	if (import_limits.progress_interval == 0 ||
	    !TimestampDifferenceExceeds(study->last_notice, now, import_limits.progress_interval))
		return;
	study->last_notice = now;
	ereport(NOTICE, errmsg("%s: %d of %d origins", study->function, study->origin + 1,
	                       study->origins.positions.count));
}

static void
report_stranded(const Study *study)
{
	if (study->nstranded > 0)
		ereport(
		    WARNING,
		    errmsg("%s: %d of %d origins reach no other point", study->function, study->nstranded,
		           study->origins.positions.count),
		    errdetail("The first is \"%s\".", name_of(&study->origins.ids, study->first_stranded)),
		    errhint("Check their SRID, the date and the time, and max_walk."));
}

bool
study_next_origin(Study *study)
{
	if (++study->origin == study->origins.positions.count)
	{
		report_stranded(study);
		return false;
	}
	MemoryContextReset(study->origin_memory);

	MemoryContext caller = MemoryContextSwitchTo(study->origin_memory);
	Point position = study->origins.positions.items[study->origin];
	Spot origin = streets_spot(study->walks.streets, position.y, position.x);
	Endpoint first_stops = endpoint_of_spot(&study->walks, &origin, study->max_walk);
	StopArrivals arrivals = window_search_run(study->search, &first_stops);
	StopRows stops = rows_of_arrivals(study, &arrivals);

	ride_to_destinations(study, &stops);
	walk_to_destinations(study, &origin);
	if (!reaches_something(study, position) && study->nstranded++ == 0)
		study->first_stranded = study->origin;
	report_progress(study);
	MemoryContextSwitchTo(caller);
	return true;
}
