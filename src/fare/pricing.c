/*
 * pricing.c
 *		Prices a given journey by the same steps that the search takes.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/fare.h"
#include "support/pareto.h"
#include "support/memory_limit.h"

/* Most journeys fit on the stack, which keeps bulk pricing free of allocation. */
#define OUTCOMES_ON_STACK 32

typedef struct PricedOutcome
{
	FareState state;
	CallPosition quiet_until; /* hops up to this call leave the state as it is */
	int32 step;               /* its last, in Pricing.history */
} PricedOutcome;

typedef struct PastStep
{
	FareStep step;
	int32 previous;
} PastStep;

typedef struct Pricing
{
	Fare *fare;
	VECTOR(PricedOutcome) now, next; /* before and after a step; they start on the stack */
	FareState *out;
	bool record;
	VECTOR(PastStep) history;
} Pricing;

/* vector_reserve cannot do this, since the items may be on the stack. */
static void
grow(Pricing *pricing)
{
	Size size = sizeof(PricedOutcome) * pricing->next.capacity;

	check_search_memory(CurrentMemoryContext, size * 4);
	pricing->now.items = memcpy(palloc(size * 2), pricing->now.items, size);
	pricing->next.items = memcpy(palloc(size * 2), pricing->next.items, size);
	pricing->now.capacity = pricing->next.capacity *= 2;
}

/* A place for the outcome, or NULL if another is as good. */
static inline PricedOutcome *
admit(Pricing *pricing, const FareState *state)
{
	if (pareto_any(pricing->next, fare_dominates(pricing->fare, &member->state, state)))
		return NULL;
	pareto_remove(pricing->next, fare_dominates(pricing->fare, state, &member->state));
	if (unlikely(pricing->next.count == pricing->next.capacity))
		grow(pricing);
	return &pricing->next.items[pricing->next.count++];
}

/* Takes one step with every outcome; returns the last call that all of them may skip to. */
static inline CallPosition
take_step(Pricing *pricing, FareStepKind kind, const Ride *ride, int32 ride_number,
          CallPosition call)
{
	Fare *fare = pricing->fare;
	const FareOps *ops = fare->ops;
	CallPosition quiet = ride->to;

	pricing->next.count = 0;
	for (int32 i = 0; i < pricing->now.count; i++)
	{
		PricedOutcome from = pricing->now.items[i];
		bool skipped = kind == STEP_RIDE && call <= from.quiet_until;
		int count = 1;

		CHECK_FOR_INTERRUPTS();
		if (skipped)
			pricing->out[0] = from.state;
		else
			count =
			    fare_step(fare, kind, &from.state, &ride->run, call, ride->seated, pricing->out);

		for (int j = 0; j < count; j++)
		{
			PricedOutcome *to = admit(pricing, &pricing->out[j]);

			if (to == NULL)
				continue;
			*to = (PricedOutcome){.state = pricing->out[j],
			                      .quiet_until = skipped ? from.quiet_until : call,
			                      .step = from.step};
			if (!skipped && call < ride->to && ops->quiet_until != NULL)
				to->quiet_until = ops->quiet_until(fare, &to->state, &ride->run, call);
			Assert(to->quiet_until >= call);
			quiet = Min(quiet, to->quiet_until);
			if (pricing->record && !skipped)
			{
				to->step = pricing->history.count;
				*vector_add(pricing->history) = (PastStep){.step = {.kind = kind,
				                                                    .ride = ride_number,
				                                                    .call = call,
				                                                    .before = from.state,
				                                                    .after = to->state},
				                                           .previous = from.step};
			}
		}
	}

	PricedOutcome *spare = pricing->now.items;

	pricing->now = pricing->next;
	pricing->next.items = spare;
	return quiet;
}

/* The steps that led to `last`, in the order of travel. */
static void
list_steps(const Pricing *pricing, int32 last, FareSteps *steps)
{
	int32 count = 0;

	for (int32 at = last; at != NONE; at = pricing->history.items[at].previous)
		count++;
	steps->count = 0;
	vector_reserve(*steps, count);
	steps->count = count;
	for (int32 at = last; at != NONE; at = pricing->history.items[at].previous)
		steps->items[--count] = pricing->history.items[at].step;
}

Money
fare_price_rides(Fare *fare, const Ride *rides, int nrides, FareSteps *steps)
{
	PricedOutcome now[OUTCOMES_ON_STACK], next[OUTCOMES_ON_STACK];
	FareState out[OUTCOMES_ON_STACK];
	Pricing pricing = {.fare = fare,
	                   .now = {.items = now, .count = 1, .capacity = OUTCOMES_ON_STACK},
	                   .next = {.items = next, .capacity = OUTCOMES_ON_STACK},
	                   .out = out,
	                   .record = steps != NULL};
	const Ride *last = &rides[nrides - 1];
	StopIndex last_stop = pattern_calls(fare->timetable, last->run.pattern)[last->to].stop;
	Money cheapest = MONEY_UNKNOWN;
	int32 last_step = NONE;

	if (fare->most_outcomes > OUTCOMES_ON_STACK)
		pricing.out = palloc(sizeof(FareState) * fare->most_outcomes);
	now[0] = (PricedOutcome){.state = fare->start, .quiet_until = NONE, .step = NONE};
	for (int i = 0; i < nrides; i++)
	{
		CallPosition call = take_step(&pricing, STEP_BOARD, &rides[i], i, rides[i].from);

		while (fare->ops->ride != NULL && call < rides[i].to)
			call = take_step(&pricing, STEP_RIDE, &rides[i], i, call + 1);
		if (fare->ops->alight != NULL)
			take_step(&pricing, STEP_ALIGHT, &rides[i], i, rides[i].to);
	}
	for (int32 i = 0; i < pricing.now.count; i++)
	{
		Money price = fare->ops->price(fare, &pricing.now.items[i].state, last_stop);

		Assert(price == MONEY_UNKNOWN ||
		       fare->ops->bound(fare, &pricing.now.items[i].state, FARE_ALIGHTED, last_stop, NONE,
		                        0) <= price);
		if (price < cheapest)
		{
			cheapest = price;
			last_step = pricing.now.items[i].step;
		}
	}
	Assert(cheapest == MONEY_UNKNOWN ||
	       fare->ops->bound(fare, &fare->start, FARE_WAITING,
	                        pattern_calls(fare->timetable, rides->run.pattern)[rides->from].stop,
	                        NONE, 1) <= cheapest);
	if (steps != NULL)
		list_steps(&pricing, last_step, steps);
	if (pricing.out != out)
		pfree(pricing.out);
	return cheapest;
}
