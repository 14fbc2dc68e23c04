/*
 * sum.h
 *		A fare that adds up what other fares charge for the stretches of a journey.
 *
 * Its state is that of the present stretch's fare, plus a frame: which part that is, and what the
 * earlier stretches cost. The frame's number takes the upper half of FareState.amount, and the
 * frame keeps the part's own upper half. That seldom changes, so most steps look nothing up.
 */
#ifndef CFARE_FARE_PARTS_SUM_H
#define CFARE_FARE_PARTS_SUM_H

#include "fare/fare.h"
#include "fare/parts/territories.h"
#include "support/intern.h"

#define RECENT_FRAMES 256

typedef struct SumFrame
{
	Money paid;
	int64 upper_amount; /* the part's FareState.amount, less its lower half */
	PartIndex part;     /* NONE before the first boarding, in frame 0 */
	StopIndex stop;     /* where the last ride ended, if the part's price depends on that */
} SumFrame;

typedef struct SumPart
{
	Fare *fare;           /* NULL if it has no prices in this currency */
	Fare *currencies;     /* the part's fares in all currencies, for explanations */
	Money unit;           /* one unit of its fare, in those of the sum */
	Money largest;        /* of its amounts that the sum can hold */
	bool serves_a_target; /* true if the journey may end anywhere */
	Money least_after;    /* for all stretches after one of this part, if there are any */
} SumPart;

typedef struct SumFare
{
	Fare fare;
	FareOps ops;
	const Territories *land;
	SumPart *parts;
	int64 epoch;
	bool knows_least_after;
	bool bounds_have_tolls; /* each part's bound includes the stretches after its own */

	InternTable *frame_numbers;
	VECTOR(SumFrame) frames;
	int32 recent[RECENT_FRAMES]; /* frame numbers by a cheap hash, to spare most look-ups */
} SumFare;

/*
 * The sum over `fares`, one for each part and each as fare_open gives it. It has a sibling for each
 * currency, the preferred one first. NULL if no part gives prices.
 */
extern Fare *sum_open(const Territories *land, Fare *const *fares, const char *preferred_currency);

/* Sets the operations and `most_outcomes` by those of the parts. */
extern void sum_set_steps(SumFare *sum);

extern void sum_set_endpoints(Fare *base, const IntVector *origins, const IntVector *targets);
extern Money sum_bound(Fare *base, const FareState *state, FarePlace place, StopIndex stop,
                       CallIndex call, int boardings);
extern Money sum_bound_in_time(Fare *base, const FareState *state, FarePlace place,
                               Seconds last_boarding, Seconds last_alighting);
extern List *sum_explain(Fare *base, const Ride *rides, int nrides);
extern void report_sum_overflow(void) pg_attribute_noreturn();

static inline int32
frame_number_of(const FareState *state)
{
	return (int32) (state->amount >> 32);
}

static inline const SumFrame *
frame_of(const SumFare *sum, const FareState *state)
{
	return &sum->frames.items[frame_number_of(state)];
}

/* The state as the fare of the present stretch knows it. */
static inline FareState
stretch_state(const SumFrame *frame, const FareState *state)
{
	FareState inner = *state;

	inner.amount = frame->upper_amount + (int32) state->amount;
	return inner;
}

/* A price of the part in the units of the sum. */
static inline Money
in_sum_units(const SumPart *part, Money price)
{
	if (price >= MONEY_UNKNOWN)
		return MONEY_UNKNOWN;
	if (unlikely(price > part->largest || price < -part->largest))
		report_sum_overflow();
	return price * part->unit;
}

#endif
