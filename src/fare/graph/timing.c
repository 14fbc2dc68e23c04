/*
 * timing.c
 *		What a ticket graph makes of time, and when a later run can be cheaper.
 */
#include "postgres.h"

#include "fare/graph/graph_fare.h"

#define UNIX_TO_POSTGRES ((int64) (POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE) * SECS_PER_DAY)

/* PostgreSQL's epoch was a Saturday. */
#define WEEKDAY_OF_EPOCH 6

/* Asking the time zone at each step would cost more than the step. */
static int64
offset_at(KnownOffset *known, const pg_tz *timezone, int64 instant)
{
	if (likely(known->timezone == timezone && known->from <= instant && instant < known->until))
		return known->offset;

	/* Starting early lets it serve the slightly earlier times that a search comes back to. */
	for (int64 from = instant - SECS_PER_DAY;; from = known->until)
	{
		pg_time_t start = from + UNIX_TO_POSTGRES, boundary;
		long before, after;
		int was_summer, is_summer;
		int found = pg_next_dst_boundary(&start, &before, &was_summer, &boundary, &after,
		                                 &is_summer, timezone);

		if (found < 0)
			ereport(ERROR, errcode(ERRCODE_DATETIME_VALUE_OUT_OF_RANGE),
			        errmsg("timestamp out of range"));
		*known = (KnownOffset){.timezone = timezone,
		                       .from = from,
		                       .until = found ? boundary - UNIX_TO_POSTGRES : PG_INT64_MAX,
		                       .offset = before};
		if (instant < known->until)
			return before;
	}
}

KnownClock
clock_around(GraphFare *fare, int64 epoch, Seconds time, int32 timezone)
{
	const Thresholds *clocks = &fare->machine->clocks;
	const KnownOffset *offset = &fare->known_offset;
	int64 instant = epoch + time, week = 7 * SECS_PER_DAY;
	int64 local = instant + offset_at(&fare->known_offset,
	                                  fare->fare.timetable->timezones[timezone], instant);
	int64 since_monday = ((local + (WEEKDAY_OF_EPOCH - 1) * SECS_PER_DAY) % week + week) % week;
	int64 clock = since_monday % SECS_PER_DAY;
	int32 level = level_of(clocks, clock);
	int64 next =
	    level + 1 < clocks->count ? Min(clocks->items[level + 1], SECS_PER_DAY) : SECS_PER_DAY;
	int weekday = fare->machine->model->caps[Q_WEEKDAY] > 0 ? since_monday / SECS_PER_DAY + 1 : 0;

	return (KnownClock){.timezone = timezone,
	                    .from = Max(instant - clock + clocks->items[level], offset->from) - epoch,
	                    .until = Min(instant - clock + next, offset->until) - epoch,
	                    .moment = moment_of_clock(level, weekday)};
}

/* Of two holders of the ticket, is the one with less time elapsed never dearer? */
static bool
sooner_is_never_dearer(Analysis *analysis, TicketIndex ticket)
{
	return never_dearer(analysis, ticket, ticket, (Difference){.below = quantity_bit(Q_ELAPSED)});
}

/* With a transfer window and nothing else, only the first boarding gains by being later. */
static FareTiming
timing_by_conditions(CompiledModel *compiled)
{
	const Model *model = compiled->model;
	const int64 *caps = model->caps;

	if (!compiled->timed)
		return FARE_ANY_RUN;
	if (caps[Q_CLOCK] > 0 || caps[Q_WEEKDAY] > 0 || !model->is_plain)
		return FARE_BY_RUN;
	for (TicketIndex ticket = 0; ticket < model->ntickets; ticket++)
		if (compiled->analysis->of_ticket[ticket].extent != NULL &&
		    !sooner_is_never_dearer(compiled->analysis, ticket))
			return FARE_BY_RUN;
	return FARE_BY_BOARDING;
}

FareTiming
graph_timing(Fare *base, PatternIndex number)
{
	CompiledModel *compiled = ((GraphFare *) base)->compiled;
	const Pattern *pattern = &base->timetable->patterns.items[number];

	for (int32 i = 0; i < pattern->ntrips && compiled->overlay->has_trip_marks; i++)
		if (trip_has_marks(compiled->overlay,
		                   base->timetable->pattern_trips.items[pattern->first_trip + i]))
			return FARE_BY_RUN;
	if (!compiled->knows_timing)
	{
		compiled->timing = timing_by_conditions(compiled);
		compiled->knows_timing = true;
	}
	return compiled->timing;
}

bool
gains_by_early_renewal(Analysis *analysis)
{
	Difference younger = {.below = quantity_bit(Q_ELAPSED) | quantity_bit(Q_WAIT)};

	for (TicketIndex ticket = 0; ticket < analysis->model->ntickets; ticket++)
	{
		if (!analysis->of_ticket[ticket].may_renew)
			continue;

		Margin due = price_margin(analysis, ticket, ticket, younger,
		                          (MarginTerms){LEEWAY_NONE, ANY_RENEWALS});

		if (Min(due.whole, due.beside_metres) <= 0)
			continue;

		Margin early = price_margin(analysis, ticket, ticket, younger,
		                            (MarginTerms){LEEWAY_EARLY_RENEWAL, ANY_RENEWALS});

		if (Min(early.whole, early.beside_metres) <= 0)
			return true;
	}
	return false;
}

void
delay_early_renewals(Fare *base, Seconds earliest, Seconds latest)
{
	GraphFare *fare = (GraphFare *) base;

	fare->first_renewal = earliest + Min(fare->compiled->analysis->soonest_renewal, NEVER);
}
