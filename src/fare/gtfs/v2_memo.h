/*
 * v2_memo.h
 *		The histories of Fares v2 that a fare has met, and the steps that it has taken from them.
 *
 * No time is part of a history or of a step's key, so a search meets few of either. Rules are
 * looked at once for each, and every later step is one look-up in a small table.
 */
#ifndef CFARE_FARE_GTFS_V2_MEMO_H
#define CFARE_FARE_GTFS_V2_MEMO_H

#include "fare/gtfs/v2.h"

#define RECENT_STEP_BITS 8

/* All that the outcomes of a step depend on. It is an alighting if the history is LEG_OPEN. */
typedef struct StepKey
{
	int32 history, network;
	LegEndpoint place;
	StopIndex stop; /* where a join rule could apply after alighting; else NONE */
} StepKey;

/* What a step does to FareState.time. */
typedef enum ClockChange
{
	CLOCK_STOPS,
	CLOCK_RUNS_ON,
	CLOCK_RESTARTS,
	CLOCK_AWAITS_ARRIVAL /* it runs on, and LegHistory.departure is to be set */
} ClockChange;

typedef struct StepOutcome
{
	Money amount; /* that it adds */
	int32 history;
	ClockChange clock;
} StepOutcome;

typedef struct KnownStep
{
	StepKey key;
	int32 first, count; /* in V2Memo.outcomes */
} KnownStep;

/* What comparisons and bounds ask of a history. */
typedef struct HistoryFacts
{
	const LegHistory *history;
	int32 leg;   /* equal for two histories with the same leg in progress */
	int32 offer; /* equal if the same transfers lead on from both, with the same medium */
	int32 doubts;
	int32 expired;         /* the history once no transfer is possible, or NONE until needed */
	Seconds longest_limit; /* of the transfers that lead on; NEVER if one has none */
	bool is_settled, may_decline;
	Money refund,
	    owed;          /* by which a transfer can lower the amount, or raise it, for the last leg */
	Money most_saved;  /* by the next transfer, against paying for that leg on its own */
	Money least_ahead; /* that the amount changes by in the end; only if no ride lowers a total */
} HistoryFacts;

typedef struct V2Memo
{
	MemoryContext memory;
	InternTable *histories, *keys;
	VECTOR(HistoryFacts) facts; /* by history */
	VECTOR(KnownStep) steps;    /* by key */
	VECTOR(StepOutcome) outcomes;
	KnownStep recent[1 << RECENT_STEP_BITS]; /* a new entry replaces the old */
} V2Memo;

/* Makes the memo ready, and empties one that has grown large. History 0 is that of the start. */
extern void v2_prepare_memo(V2Fare *fare);

extern int32 v2_history_number(V2Fare *fare, const LegHistory *history);

extern KnownStep v2_work_out_step(V2Fare *fare, const StepKey *key);

static inline const HistoryFacts *
facts_of(const V2Fare *fare, const FareState *state)
{
	return &fare->memo->facts.items[state->id];
}

static inline const KnownStep *
known_step(V2Fare *fare, StepKey key)
{
	uint32 mixed = key.history * 0x9E3779B1U + key.network * 0x85EBCA77U +
	               key.place.area_set * 0xC2B2AE3DU + key.place.frame_set * 0x27D4EB2FU +
	               key.place.lateness * 0x165667B1U + key.stop * 0x61C88647U;
	KnownStep *step = &fare->memo->recent[mixed >> (32 - RECENT_STEP_BITS)];

	if (unlikely((step->key.history ^ key.history) | (step->key.network ^ key.network) |
	             (step->key.place.area_set ^ key.place.area_set) |
	             (step->key.place.frame_set ^ key.place.frame_set) |
	             (step->key.place.lateness ^ key.place.lateness) | (step->key.stop ^ key.stop)))
	{
		StepKey missed = key;

		*step = v2_work_out_step(fare, &missed);
	}
	return step;
}

/*
 * Can `a`, which has paid `lead` less, pay for its next leg on its own and still be no worse off?
 * The lead must cover the most that a transfer can save `b`. After that leg, `a` has the later
 * clock.
 */
static inline bool
can_start_anew(const HistoryFacts *a, const HistoryFacts *b, Money lead)
{
	return a->may_decline && lead >= b->most_saved;
}

static inline bool
are_comparable(const HistoryFacts *a, const HistoryFacts *b)
{
	return a->leg == b->leg && (a->doubts == b->doubts || a->doubts == NO_DOUBTS);
}

#endif
