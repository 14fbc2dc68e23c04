/*
 * pricing.c
 *		Prices a given journey by the same steps that the search takes.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/fare.h"
#include "support/settings.h"

/* Most journeys fit on the stack, which keeps bulk pricing free of allocation. */
#define OUTCOMES_ON_STACK 32

typedef struct Outcome
{
	FareState state;
	int32 quiet_until;
	int32 step; /* in Pricing.history */
} Outcome;

typedef struct PastStep
{
	FareStep step;
	int32 previous;
} PastStep;

typedef struct Pricing
{
	Fare *fare;
	Outcome *now, *next;
	int32 nnow, nnext, capacity;
	FareState *out;
	bool record;
	VECTOR(PastStep) history;
} Pricing;

static void
grow(Pricing *pricing)
{
	Size size = sizeof(Outcome) * pricing->capacity;

	check_search_memory(CurrentMemoryContext, size * 4);
	pricing->now = memcpy(palloc(size * 2), pricing->now, size);
	pricing->next = memcpy(palloc(size * 2), pricing->next, size);
	pricing->capacity *= 2;
}

/* A place for the outcome, or NULL if another is as good. */
static inline Outcome *
admit(Pricing *pricing, const FareState *state)
{
	int32 kept = 0;

	for (int32 i = 0; i < pricing->nnext; i++)
		if (fare_dominates(pricing->fare, &pricing->next[i].state, state))
			return NULL;
	for (int32 i = 0; i < pricing->nnext; i++)
		if (!fare_dominates(pricing->fare, state, &pricing->next[i].state))
			pricing->next[kept++] = pricing->next[i];
	if (unlikely(kept == pricing->capacity))
		grow(pricing);
	pricing->nnext = kept + 1;
	return &pricing->next[kept];
}

/* Takes one step with every outcome; returns the last call that all of them may skip to. */
static inline int32
take_step(Pricing *pricing, FareStepKind kind, const Ride *ride, int32 ride_number, int32 call)
{
	Fare *fare = pricing->fare;
	const FareOps *ops = fare->ops;
	int32 quiet = ride->to;

	pricing->nnext = 0;
	for (int32 i = 0; i < pricing->nnow; i++)
	{
		Outcome from = pricing->now[i];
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
			Outcome *to = admit(pricing, &pricing->out[j]);

			if (to == NULL)
				continue;
			*to = (Outcome){pricing->out[j], skipped ? from.quiet_until : call, from.step};
			if (!skipped && call < ride->to && ops->quiet_until != NULL)
				to->quiet_until = ops->quiet_until(fare, &to->state, &ride->run, call);
			quiet = Min(quiet, to->quiet_until);
			if (pricing->record && !skipped)
			{
				to->step = pricing->history.count;
				*vector_add(pricing->history) =
				    (PastStep){{kind, ride_number, call, from.state, to->state}, from.step};
			}
		}
	}

	Outcome *swap = pricing->now;

	pricing->now = pricing->next;
	pricing->nnow = pricing->nnext;
	pricing->next = swap;
	return quiet;
}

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
	Outcome now[OUTCOMES_ON_STACK], next[OUTCOMES_ON_STACK];
	FareState out[OUTCOMES_ON_STACK];
	Pricing pricing = {fare, now, next, 1, 0, OUTCOMES_ON_STACK, out, steps != NULL};
	const Ride *last = &rides[nrides - 1];
	int32 last_stop = pattern_calls(fare->timetable, last->run.pattern)[last->to].stop;
	Money cheapest = MONEY_UNKNOWN;
	int32 last_step = NONE;

	if (fare->most_outcomes > OUTCOMES_ON_STACK)
		pricing.out = palloc(sizeof(FareState) * fare->most_outcomes);
	now[0] = (Outcome){fare->start, NONE, NONE};
	for (int i = 0; i < nrides; i++)
	{
		int32 call = take_step(&pricing, STEP_BOARD, &rides[i], i, rides[i].from);

		while (fare->ops->ride != NULL && call < rides[i].to)
			call = take_step(&pricing, STEP_RIDE, &rides[i], i, call + 1);
		if (fare->ops->alight != NULL)
			take_step(&pricing, STEP_ALIGHT, &rides[i], i, rides[i].to);
	}
	for (int32 i = 0; i < pricing.nnow; i++)
	{
		Money price = fare->ops->price(fare, &pricing.now[i].state, last_stop);

		if (price < cheapest)
		{
			cheapest = price;
			last_step = pricing.now[i].step;
		}
	}
	if (steps != NULL)
		list_steps(&pricing, last_step, steps);
	if (pricing.out != out)
		pfree(pricing.out);
	return cheapest;
}
