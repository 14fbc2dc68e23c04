/*
 * v2_timeframes.c
 *		Which timeframes hold at an instant, or during a span of time.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"

#include "fare/gtfs/v2.h"

#define SLICE (15 * SECS_PER_MINUTE) /* each slice of time has one entry in known_frame_sets */

static inline int32
count_groups(const V2Tariff *tariff)
{
	return names_count(&tariff->timeframe_ids);
}

void
v2_start_frame_sets(V2Tariff *tariff)
{
	tariff->frame_sets = intern_table_create();
	tariff->holds = filled_array(2 * count_groups(tariff), HOLDS_SOMETIMES);
	intern_ints(tariff->frame_sets, tariff->holds, count_groups(tariff));
	if (count_groups(tariff) > 0)
		tariff->known_frame_sets = new_array(KnownFrameSet, REMEMBERED_FRAME_SETS);
}

/* The wall clock times around a given one between which no timeframe starts or ends. */
typedef struct ClockSpan
{
	Seconds before, after; /* counted from that time; `after` is at least 1 */
} ClockSpan;

/* Fills `holds` for a local time, and returns how long before and after it that stays the same. */
static ClockSpan
look_up(const V2Tariff *tariff, LocalTime local, int32 *holds)
{
	Seconds previous = 0, next = SECS_PER_DAY;

	for (int32 group = 0; group < count_groups(tariff); group++)
		holds[group] = HOLDS_NEVER;
	for (int32 i = 0; i < tariff->timeframes.count; i++)
	{
		const Timeframe *frame = &tariff->timeframes.items[i];

		if (frame->start >= frame->end ||
		    !service_runs_on(tariff->timetable, frame->service, local.day))
			continue;
		if (local.clock < frame->start)
			next = Min(next, frame->start);
		else if (local.clock >= frame->end)
			previous = Max(previous, frame->end);
		else
		{
			previous = Max(previous, frame->start);
			next = Min(next, frame->end);
			holds[frame->group] = HOLDS_ALWAYS;
		}
	}
	return (ClockSpan){local.clock - previous, Max(next - local.clock, 1)};
}

/* False if the clocks are put forward or back within this span. */
static bool
clocks_run_evenly(const pg_tz *timezone, int64 from, Seconds length)
{
	return local_time(timezone, from + length - 1).clock ==
	       local_time(timezone, from).clock + length - 1;
}

/* The frame set at an instant, and a span around it that has the same. */
KnownFrameSet
v2_frame_set_at(const V2Tariff *tariff, int32 zone, int64 instant)
{
	int64 slice = instant / SLICE - (instant % SLICE < 0);
	KnownFrameSet *known =
	    &tariff->known_frame_sets[(slice + murmurhash32(zone)) & (REMEMBERED_FRAME_SETS - 1)];

	if (likely(known->first <= instant && instant < known->end && known->timezone == zone))
		return *known;

	const pg_tz *timezone = tariff->timetable->timezones[zone];
	ClockSpan steady = look_up(tariff, local_time(timezone, instant), tariff->holds);
	int32 frame_set = intern_ints(tariff->frame_sets, tariff->holds, count_groups(tariff));

	if (!clocks_run_evenly(timezone, slice * SLICE, SLICE))
		return (KnownFrameSet){instant, instant + 1, zone, frame_set};
	*known = (KnownFrameSet){Max(instant - steady.before, slice * SLICE),
	                         Min(instant + steady.after, (slice + 1) * SLICE), zone, frame_set};
	return *known;
}

/* The first instant within `length` after `from` at which the clocks change, else the last. */
static int64
next_clock_change(const pg_tz *timezone, int64 from, Seconds length)
{
	if (clocks_run_evenly(timezone, from, length))
		return from + length;
	return from + FIRST_NOT(1, length, clocks_run_evenly(timezone, from, at + 1));
}

/* The frame set of a span of time, over all time zones of the feed. */
int32
v2_frame_set_during(const V2Tariff *tariff, int64 first, int64 last)
{
	const Timetable *timetable = tariff->timetable;
	int32 ngroups = count_groups(tariff), *now = tariff->holds, *span = now + ngroups;

	for (int32 zone = 0; zone < names_count(&timetable->timezone_names) && ngroups > 0; zone++)
		for (int64 instant = first; instant <= Max(first, last);)
		{
			Seconds length =
			    look_up(tariff, local_time(timetable->timezones[zone], instant), now).after;

			CHECK_FOR_INTERRUPTS();
			for (int32 group = 0; group < ngroups; group++)
				span[group] = (zone == 0 && instant == first) || span[group] == now[group]
				                  ? now[group]
				                  : HOLDS_SOMETIMES;
			instant = next_clock_change(timetable->timezones[zone], instant, length);
		}
	return intern_ints(tariff->frame_sets, span, ngroups);
}
