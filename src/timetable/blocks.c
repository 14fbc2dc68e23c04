/*
 * blocks.c
 *		The trips that one vehicle makes in turn.
 */
#include "postgres.h"

#include "lib/qunique.h"
#include "miscadmin.h"

#include "timetable/blocks.h"
#include "timetable/compile.h"

#define LONGEST_LAYOVER (30 * SECS_PER_MINUTE)

static int
by_block_and_start(const void *first, const void *second)
{
	const BlockTrip *a = first, *b = second;

	ORDER_BY(a->block, b->block);
	ORDER_BY(a->start, b->start);
	ORDER_BY(a->duration, b->duration);
	ORDER_BY(a->trip, b->trip);
	return 0;
}

BlockTrips
block_trips(const Timetable *timetable)
{
	BlockTrips trips = {0};

	for (int32 i = 0; i < timetable->trips.count; i++)
	{
		const Trip *trip = &timetable->trips.items[i];

		if (trip->block != NONE && trip->pattern != NONE)
			*vector_add(trips) = (BlockTrip){.block = trip->block,
			                                 .start = timetable->starts.items[trip->first_start],
			                                 .duration = trip_duration(timetable, trip),
			                                 .trip = i};
	}
	vector_sort(trips, by_block_and_start);
	return trips;
}

void
align_block_trips(const Timetable *timetable, BlockTrips *trips, DateADT day)
{
	if (timetable->agency_timezones == 1)
		return;

	Seconds *shifts = raw_array(Seconds, timetable->agency_timezones);

	for (int32 timezone = 0; timezone < timetable->agency_timezones; timezone++)
		shifts[timezone] = day_start_in(timetable, timezone, day) - day_start_in(timetable, 0, day);
	for (BlockTrip *item = trips->items; item < trips->items + trips->count; item++)
	{
		const Trip *trip = &timetable->trips.items[item->trip];

		item->start = timetable->starts.items[trip->first_start] +
		              shifts[pattern_timezone(timetable, trip->pattern)];
	}
	vector_sort(*trips, by_block_and_start);
	pfree(shifts);
}

static PlatformMove
move_between(const Timetable *timetable, const BlockTrip *before, const BlockTrip *after)
{
	PatternIndex ending = timetable->trips.items[before->trip].pattern;
	PatternIndex starting = timetable->trips.items[after->trip].pattern;

	return (PlatformMove){last_call(timetable, ending)->stop, starting};
}

static bool
starts_in_time(const BlockTrip *before, const BlockTrip *after)
{
	return before->block == after->block &&
	       after->start - before->start - before->duration <= LONGEST_LAYOVER;
}

bool
block_continues(const Timetable *timetable, const BlockTrip *before, const BlockTrip *after)
{
	PlatformMove move = move_between(timetable, before, after);

	return starts_in_time(before, after) && after->start >= before->start + before->duration &&
	       station_or_stop(timetable, move.from) ==
	           station_or_stop(timetable, pattern_calls(timetable, move.onward)->stop);
}

static int
by_stop_and_pattern(const void *first, const void *second)
{
	const PlatformMove *a = first, *b = second;

	ORDER_BY(a->from, b->from);
	ORDER_BY(a->onward, b->onward);
	return 0;
}

/* The gap between two time zones depends on the day, so any such pair of a block may be linked. */
static void
add_moves_across_timezones(Timetable *timetable, const BlockTrips *trips)
{
	for (int32 first = 0, i = 0; i < trips->count; i++)
	{
		const BlockTrip *before = &trips->items[i];

		CHECK_FOR_INTERRUPTS();
		if (trips->items[first].block != before->block)
			first = i;
		for (int32 j = first; j < trips->count && trips->items[j].block == before->block; j++)
		{
			PlatformMove move = move_between(timetable, before, &trips->items[j]);
			StopIndex start = pattern_calls(timetable, move.onward)->stop;

			if (move.from != start &&
			    station_or_stop(timetable, move.from) == station_or_stop(timetable, start) &&
			    pattern_timezone(timetable, move.onward) !=
			        pattern_timezone(timetable, timetable->trips.items[before->trip].pattern))
				*vector_add(timetable->platform_moves) = move;
		}
	}
}

/* Which trip comes next depends on the day, so every trip that starts in time counts. */
void
find_platform_moves(Compiler *compiler)
{
	Timetable *timetable = compiler->timetable;
	BlockTrips trips = block_trips(timetable);

	for (int32 i = 0; i < trips.count; i++)
		for (int32 j = i + 1; j < trips.count && starts_in_time(&trips.items[i], &trips.items[j]);
		     j++)
		{
			PlatformMove move = move_between(timetable, &trips.items[i], &trips.items[j]);
			int32 count = timetable->platform_moves.count;

			CHECK_FOR_INTERRUPTS();
			if (move.from != pattern_calls(timetable, move.onward)->stop &&
			    block_continues(timetable, &trips.items[i], &trips.items[j]) &&
			    (count == 0 ||
			     by_stop_and_pattern(&move, &timetable->platform_moves.items[count - 1]) != 0))
				*vector_add(timetable->platform_moves) = move;
		}
	if (timetable->agency_timezones > 1)
		add_moves_across_timezones(timetable, &trips);
	vector_sort(timetable->platform_moves, by_stop_and_pattern);
	timetable->platform_moves.count =
	    qunique(timetable->platform_moves.items, timetable->platform_moves.count,
	            sizeof(PlatformMove), by_stop_and_pattern);
}
