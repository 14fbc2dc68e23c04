/*
 * ledger.h
 *		What a state records beside its ticket state: the sum paid, and up to two times.
 *
 * The sum is that of the stretches that are over. It has 32 bits of FareState.amount.
 * FareState.time is the first boarding of the stretch. But if the next boarding will ask for
 * `wait`, alighting sets ALIGHTED_FLAG and stores its own time there. What does not fit, a very
 * large sum or both times at once, is interned in a Ledger, and the state has its number.
 */
#ifndef CFARE_FARE_GRAPH_LEDGER_H
#define CFARE_FARE_GRAPH_LEDGER_H

#include "fare/graph/machine.h"

/* Sums from here on, and negative ones as large, are interned. */
#define LARGE_SUM (1 << 30)

/* As a first boarding or a last alighting, it is further back than any condition looks. */
#define LONG_AGO (-NEVER)

typedef struct Ledger
{
	InternTable *entries; /* each is a Money or a StretchTimes; NULL for a plain model */
} Ledger;

typedef struct StretchTimes
{
	Seconds first_boarding;
	Seconds last_alighting;
} StretchTimes;

/* At the start of a search or a pricing. Most fares are never used, so the table is made here. */
static inline void
ledger_begin(Ledger *ledger, MemoryContext memory, bool is_needed)
{
	if (ledger->entries != NULL)
		intern_table_trim(ledger->entries);
	else if (is_needed)
	{
		MemoryContext caller = MemoryContextSwitchTo(memory);

		ledger->entries = intern_table_create();
		MemoryContextSwitchTo(caller);
	}
}

static inline Money
paid_of(const Ledger *ledger, const FareState *state)
{
	int32 code = state->amount >> PAID_SHIFT;

	if (likely(code < LARGE_SUM))
		return code;
	return *(const Money *) interned(ledger->entries, code - LARGE_SUM, NULL);
}

/* The FareState.amount of a state that has paid this sum and has no metres yet. */
static inline int64
amount_for(Ledger *ledger, Money paid)
{
	int64 code = likely(paid > -LARGE_SUM && paid < LARGE_SUM)
	                 ? paid
	                 : LARGE_SUM + intern(ledger->entries, &paid, sizeof(paid));

	return code * (INT64CONST(1) << PAID_SHIFT);
}

/* A time that the state does not keep is 0. */
static inline StretchTimes
times_of(const Ledger *ledger, const TicketState *ticket_state, const FareState *state)
{
	if (!(state->amount & ALIGHTED_FLAG))
		return (StretchTimes){.first_boarding = state->time};
	if (likely(!(ticket_state->needs & NEEDS_ELAPSED)))
		return (StretchTimes){.last_alighting = state->time};
	return *(const StretchTimes *) interned(ledger->entries, state->time, NULL);
}

/* For a state that is off the vehicle. */
static inline void
set_times(Ledger *ledger, const TicketState *ticket_state, FareState *state, StretchTimes times)
{
	state->time = times.first_boarding;
	if (!(ticket_state->told[TRANSFER_STEP] & NEEDS_WAIT))
		return;
	state->amount |= ALIGHTED_FLAG;
	state->time = ticket_state->needs & NEEDS_ELAPSED
	                  ? intern(ledger->entries, &times, sizeof(times))
	                  : times.last_alighting;
}

/* The state without its last alighting, as machine_step takes it. */
static inline FareState
state_aboard(const FareState *state, StretchTimes times)
{
	FareState aboard = *state;

	aboard.amount &= ~ALIGHTED_FLAG;
	aboard.time = times.first_boarding;
	return aboard;
}

#endif
