/*
 * peak_ticket.c
 *		Relaxations for a ticket that expires, and is priced by the time alone.
 *
 * A transfer is compulsory, so a ticket that lasts longer can be worse: its holder misses the
 * chance to buy the next one before the price rises. Letting riders buy at any time removes that,
 * but then finds prices that nobody can have. Here they may buy while a ticket holds, except in a
 * stretch before each rise, the run-up. That is cut into slices, and a rider may buy there only
 * once the slice has begun in which the ticket expires. So tickets fail to compare only if they
 * expire in different slices. With an endless run-up and slices of a second, the prices are the
 * true ones.
 *
 * A FareState has what was paid in `amount`, and the last time to board on its ticket in `time`.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/peak_ticket.h"
#include "fare/seated.h"
#include "fare/time_range.h"

/* A time with one price. */
typedef struct PricePeriod
{
	Seconds start;
	Seconds next_rise; /* or NEVER */
	Money price;       /* MONEY_UNKNOWN if no leg may start */
	Money rises_ahead; /* their sum, up to the end of the search */
} PricePeriod;

typedef struct PeakFare
{
	Fare fare;
	FareOps ops;
	PeakTariff tariff;
	Money cheapest, dearest;
	Seconds window, run_up, slice;

	int64 epoch;
	TimeRange range;
	VECTOR(PricePeriod) periods; /* none without a range */
} PeakFare;

static void
peak_begin(Fare *base, int64 epoch)
{
	PeakFare *fare = (PeakFare *) base;

	fare->epoch = epoch;
	fare->range = ALL_TIME;
	fare->periods.count = 0;
}

static void
peak_set_time_range(Fare *base, Seconds earliest, Seconds latest)
{
	PeakFare *fare = (PeakFare *) base;
	PricePeriod later = {.next_rise = NEVER, .price = MONEY_UNKNOWN};

	fare->range = time_range(earliest, latest, false);
	fare->periods.count = 0;
	for (int64 time = earliest, end; time <= Max(earliest, latest); time = end - fare->epoch)
	{
		Money price = fare->tariff.price_at(fare->tariff.exact, fare->epoch + time, &end);

		CHECK_FOR_INTERRUPTS();
		if (time == earliest || price != vector_end(fare->periods)[-1].price)
			*vector_add(fare->periods) = (PricePeriod){.start = time, .price = price};
	}
	for (int32 i = fare->periods.count - 1; i >= 0; i--)
	{
		PricePeriod *period = &fare->periods.items[i];
		bool rises = later.price != MONEY_UNKNOWN && period->price < later.price;

		period->next_rise = rises ? later.start : later.next_rise;
		period->rises_ahead = later.rises_ahead + (rises ? later.price - period->price : 0);
		if (period->price != MONEY_UNKNOWN)
			later = *period;
	}
}

/* Without a range, a rise may come at any time. */
static inline PricePeriod
period_at(const PeakFare *fare, Seconds time)
{
	const PricePeriod *periods = fare->periods.items;

	if (unlikely(fare->periods.count == 0))
		return (PricePeriod){time, time + 1, MONEY_UNKNOWN, MONEY_UNKNOWN};
	return periods[FIRST_NOT(1, fare->periods.count, periods[at].start <= time) - 1];
}

/* Is there no run-up from a time in the period until `last`? */
static inline bool
is_calm(const PeakFare *fare, const PricePeriod *period, Seconds last)
{
	return period->next_rise == NEVER || last < period->next_rise - fare->run_up;
}

/* Where the slice starts in which a ticket expires, if it does so before the period's next rise. */
static inline Seconds
slice_start(const PeakFare *fare, const PricePeriod *period, Seconds expiry)
{
	if (expiry >= period->next_rise || period->next_rise == NEVER)
		return NEVER;
	return expiry - fare->slice + 1 + (period->next_rise - 1 - expiry) % fare->slice;
}

/* Does staying seated for this run need no ticket? */
static bool
rides_on(const PeakFare *fare, const FareState *state, const Run *run)
{
	RouteIndex route = fare->fare.timetable->patterns.items[run->pattern].route;

	return fare->tariff.seat_is_free ||
	       kind_of_boarding(state, route, true) == BOARDING_CONTINUES_RIDE;
}

/*
 * Buying while a ticket holds can only pay shortly before a run-up. Earlier, the rider does as well
 * by buying once it has expired.
 */
static int
peak_board(Fare *base, const FareState *from, const Run *run, CallPosition call, bool seated,
           FareState *out)
{
	const PeakFare *fare = (PeakFare *) base;
	Seconds time = run_departure(base->timetable, run, call), expiry = time + fare->window;
	PricePeriod period = period_at(fare, time);
	int count = 0;

	out[0] = (FareState){.amount = from->amount, .time = from->time};
	if (unlikely(seated) && rides_on(fare, from, run))
		return 1;
	if (unlikely(fare->periods.count == 0))
		period.price = fare->tariff.price_at(fare->tariff.exact, fare->epoch + time, &(int64){0});
	if (period.price == MONEY_UNKNOWN)
		return 0;
	count += time <= from->time;
	if (count == 0 ||
	    (is_calm(fare, &period, time) ? !is_calm(fare, &period, expiry + fare->window)
	                                  : time > slice_start(fare, &period, from->time)))
		out[count++] = (FareState){.amount = from->amount + period.price,
		                           .time = expiry >= fare->range.horizon ? NEVER : expiry};
	return count;
}

static int
peak_alight(Fare *base, const FareState *from, const Run *run, CallPosition call, FareState *out)
{
	out[0] = *from;
	out[0].bits =
	    terminus_mark(((PeakFare *) base)->tariff.continuing, base->timetable, run, call, false);
	return 1;
}

static Money
peak_price(Fare *base, const FareState *state, StopIndex stop)
{
	return state->amount;
}

/*
 * Unless a slice starts between their expiries, `a` can buy wherever `b` does. And if it only buys
 * when it must, each ticket can be set against the one that `b` holds then, and costs more only by
 * the rises between the two.
 */
static bool
peak_dominates(Fare *base, const FareState *a, const FareState *b)
{
	const PeakFare *fare = (PeakFare *) base;
	Money lead = b->amount - a->amount;

	if (lead < 0 || a->time == b->time)
		return lead >= 0;
	if (a->time < b->time && lead < fare->cheapest)
		return false;

	PricePeriod ahead = period_at(fare, b->time + 1);

	if (a->time > b->time)
		return lead >= ahead.rises_ahead || is_calm(fare, &ahead, a->time) ||
		       b->time >= slice_start(fare, &ahead, a->time);
	if (lead >= fare->dearest + ahead.rises_ahead)
		return true;

	/* `a` needs one more ticket, which it buys while that of `b` holds. */
	PricePeriod bought = period_at(fare, b->time - fare->window);

	return b->time != NEVER && is_calm(fare, &ahead, b->time + fare->window) &&
	       lead >= (bought.next_rise > b->time ? bought.price : fare->dearest);
}

static Money
peak_bound(Fare *base, const FareState *state, FarePlace place, StopIndex stop, CallIndex call,
           int boardings)
{
	return state->amount +
	       (boardings > 0 && state->time == -NEVER ? ((PeakFare *) base)->cheapest : 0);
}

static Money
peak_bound_in_time(Fare *base, const FareState *state, FarePlace place, Seconds last_boarding,
                   Seconds last_alighting)
{
	return state->amount + (state->time < last_boarding ? ((PeakFare *) base)->cheapest : 0);
}

static FareTiming
peak_timing(Fare *base, PatternIndex pattern)
{
	const PeakFare *fare = (PeakFare *) base;

	return fare->periods.count > 1 || can_run_out(fare->range, fare->window) ? FARE_BY_BOARDING
	                                                                         : FARE_ANY_RUN;
}

/* All expired tickets count as ending just before the present period, and so are equal. */
static Seconds
peak_age(Fare *base, FareState *state, Seconds now)
{
	const PeakFare *fare = (PeakFare *) base;
	PricePeriod period = period_at(fare, now);

	leave_terminus(state);
	if (state->time >= now)
		return Min(state->time + 1, NEVER);
	state->time = Min(period.start, now) - 1;
	return period.next_rise;
}

static Fare *
new_peak_fare(const PeakTariff *tariff, int windows, int slices, Fare *relaxed)
{
	const TimeTicket *ticket = tariff->ticket;
	PeakFare *fare = palloc(sizeof(PeakFare));

	*fare = (PeakFare){.fare = {.ops = &fare->ops,
	                            .timetable = tariff->exact->timetable,
	                            .currency = tariff->exact->currency,
	                            .scale = tariff->exact->scale,
	                            .most_outcomes = 2,
	                            .start = {.time = -NEVER},
	                            .relaxed = relaxed},
	                   .ops = {.begin = peak_begin,
	                           .set_time_range = peak_set_time_range,
	                           .board = peak_board,
	                           .alight = tariff->continuing != NULL ? peak_alight : NULL,
	                           .price = peak_price,
	                           .dominates = peak_dominates,
	                           .bound = peak_bound,
	                           .timing = peak_timing,
	                           .age = peak_age,
	                           .bound_in_time = peak_bound_in_time},
	                   .tariff = *tariff,
	                   .cheapest = ticket->prices[0],
	                   .dearest = ticket->prices[ticket->nprices - 1],
	                   .window = ticket->window,
	                   .run_up = windows == NONE ? 2 * NEVER : windows * Max(ticket->window, 1),
	                   .slice = slices == NONE ? 1 : Max(ticket->window / slices, 1)};

	/* So that it grows in the fare's memory context, and not in that of a search. */
	vector_reserve(fare->periods, 1);
	return &fare->fare;
}

/* The loosest is nearly always right. Each further one keeps many more states apart. */
Fare *
peak_relaxations(const PeakTariff *tariff, Fare *timeless)
{
	static const struct
	{
		int windows, slices; /* of the run-up, and in a window; NONE for as many as can be */
	} steps[] = {{1, 2}, {1, 12}, {2, NONE}, {NONE, NONE}};
	Fare *fare = timeless;

	for (int i = 0; i < lengthof(steps); i++)
		fare = new_peak_fare(tariff, steps[i].windows, steps[i].slices, fare);
	return fare;
}
