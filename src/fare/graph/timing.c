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

int64
moment_of(GraphFare *fare, uint8 needs, Seconds first_boarding, Seconds time, StopIndex stop)
{
	const Timetable *timetable = fare->fare.timetable;
	Seconds elapsed = needs & NEEDS_ELAPSED ? time - first_boarding : 0;

	if (!(needs & NEEDS_CLOCK))
		return machine_moment(fare->machine, elapsed, 0, 0);

	const pg_tz *timezone = timetable->timezones[timetable->stops.items[stop].timezone];
	int64 local = fare->epoch + time + offset_at(&fare->known_offset, timezone, fare->epoch + time);
	int64 week = 7 * SECS_PER_DAY;
	int64 since_monday = ((local + (WEEKDAY_OF_EPOCH - 1) * SECS_PER_DAY) % week + week) % week;
	bool asks_weekday = machine_caps(fare->machine, fare->compiled->model->start)[Q_WEEKDAY] > 0;

	return machine_moment(fare->machine, elapsed, since_monday % SECS_PER_DAY,
	                      asks_weekday ? since_monday / SECS_PER_DAY + 1 : 0);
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
	const int64 *caps = model->tickets[model->start].caps;

	if (!compiled->timed)
		return FARE_ANY_RUN;
	if (caps[Q_CLOCK] > 0 || caps[Q_WEEKDAY] > 0)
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
graph_worth_waiting(Fare *base, const FareState *state, const Run *tried, const Run *later,
                    CallPosition call)
{
	GraphFare *fare = (GraphFare *) base;
	const Timetable *timetable = base->timetable;
	const Overlay *overlay = fare->compiled->overlay;
	const TicketState *ticket_state = ticket_state_of(fare->machine, state);
	const Call *calls = pattern_calls(timetable, tried->pattern);
	uint8 needs = ticket_state->needs & (NEEDS_ELAPSED | NEEDS_CLOCK);

	if ((ticket_state->needs & NEEDS_MARKS) && tried->trip != later->trip &&
	    (trip_has_marks(overlay, tried->trip) || trip_has_marks(overlay, later->trip)))
		return true;
	if (needs & NEEDS_ELAPSED)
	{
		/* The first boarding starts the clock for all that follows. */
		if (state->id == 0)
			return true;
		if (sooner_is_never_dearer(fare->compiled->analysis, ticket_state->ticket))
			needs &= ~NEEDS_ELAPSED;
	}
	for (CallPosition at = call;
	     needs != 0 && at < timetable->patterns.items[tried->pattern].ncalls; at++)
	{
		Seconds (*time_at)(const Timetable *, const Run *, CallPosition) =
		    at == call ? run_departure : run_arrival;

		if (moment_of(fare, needs, state->time, time_at(timetable, tried, at), calls[at].stop) !=
		    moment_of(fare, needs, state->time, time_at(timetable, later, at), calls[at].stop))
			return true;
	}
	return false;
}
