/*
 * v2_moments.c
 *		Which timeframes hold at an instant, or during a span of time.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"

#include "fare/gtfs/v2.h"

static inline int32
count_groups(const V2Tariff *tariff)
{
	return names_count(&tariff->timeframe_ids);
}

void
v2_start_moments(V2Tariff *tariff)
{
	tariff->moments = tuples_create();
	tariff->holds = filled_array(2 * count_groups(tariff), HOLDS_SOMETIMES);
	tuples_add(tariff->moments, tariff->holds, count_groups(tariff));
	if (count_groups(tariff) > 0)
		tariff->known_moments = new_array(KnownMoment, REMEMBERED_MOMENTS);
}

/* Fills `holds`, and returns for how long that stays true if the clocks do not change. */
static Seconds
look_up(const V2Tariff *tariff, LocalTime local, int32 *holds)
{
	Seconds next = SECS_PER_DAY;

	for (int32 group = 0; group < count_groups(tariff); group++)
		holds[group] = HOLDS_NEVER;
	for (int32 i = 0; i < tariff->timeframes.count; i++)
	{
		const Timeframe *frame = &tariff->timeframes.items[i];

		if (local.clock >= frame->end ||
		    !service_runs_on(tariff->timetable, frame->service, local.day))
			continue;
		next = Min(next, local.clock < frame->start ? frame->start : frame->end);
		if (local.clock >= frame->start)
			holds[frame->group] = HOLDS_ALWAYS;
	}
	return Max(next - local.clock, 1);
}

int32
v2_moment_at(const V2Tariff *tariff, int32 stop, int64 instant)
{
	int32 timezone = tariff->timetable->stops.items[stop].timezone;
	KnownMoment *known =
	    &tariff->known_moments[murmurhash32((uint32) instant + timezone) % REMEMBERED_MOMENTS];

	if (known->moment == ANY_MOMENT || known->instant != instant || known->timezone != timezone)
	{
		look_up(tariff, local_time(tariff->timetable->timezones[timezone], instant), tariff->holds);

		int32 moment = tuples_add(tariff->moments, tariff->holds, count_groups(tariff));

		*known = (KnownMoment){instant, timezone, moment};
	}
	return known->moment;
}

/* The first instant within `length` after `from` at which the clocks change, else the last. */
static int64
next_clock_change(const pg_tz *timezone, int64 from, Seconds length)
{
	Seconds clock = local_time(timezone, from).clock;

	if (local_time(timezone, from + length - 1).clock == clock + length - 1)
		return from + length;
	return from + FIRST_NOT(1, length, local_time(timezone, from + at).clock == clock + at);
}

int32
v2_moment_during(const V2Tariff *tariff, int64 first, int64 last)
{
	const Timetable *timetable = tariff->timetable;
	int32 ngroups = count_groups(tariff), *now = tariff->holds, *span = now + ngroups;

	for (int32 zone = 0; zone < names_count(&timetable->timezone_names) && ngroups > 0; zone++)
		for (int64 instant = first; instant <= Max(first, last);)
		{
			Seconds length = look_up(tariff, local_time(timetable->timezones[zone], instant), now);

			CHECK_FOR_INTERRUPTS();
			for (int32 group = 0; group < ngroups; group++)
				span[group] = (zone == 0 && instant == first) || span[group] == now[group]
				                  ? now[group]
				                  : HOLDS_SOMETIMES;
			instant = next_clock_change(timetable->timezones[zone], instant, length);
		}
	return tuples_add(tariff->moments, span, ngroups);
}
