/*
 * analysis.h
 *		What can become of each ticket, derived from the conditions alone.
 *
 * case     a range for each quantity, within which a step leads to one and the same ticket;
 *          the cases of a ticket cover every step that its holder can take
 * extent   the range of each quantity over all holders of a ticket
 * reach    the tickets that a ticket can become without a renewal, itself included
 *
 * All three may be too wide but never too narrow, so whatever holds throughout them is true.
 */
#ifndef CFARE_FARE_GRAPH_ANALYSIS_H
#define CFARE_FARE_GRAPH_ANALYSIS_H

#include "fare/graph/model.h"

typedef enum TestVerdict
{
	NEVER_HOLDS,
	ALWAYS_HOLDS,
	OPEN
} TestVerdict;

typedef struct Range
{
	int64 low, high;
} Range;

typedef struct Case
{
	TicketIndex to;
	Range *ranges;
} Case;

typedef VECTOR(Case) Cases;

/*
 * The most seconds that a stretch which ends on a ticket can have seen; NONE without such a step.
 */
typedef struct Spans
{
	int64 to_transfer, to_arrival; /* `elapsed` at its last transfer, and at its last hop */
	int64 wait;                    /* before any transfer */
} Spans;

typedef struct TicketAnalysis
{
	Cases cases, renewals;     /* the second are those that lead to a blank */
	uint64 reads[NSTEP_KINDS]; /* the quantity_bit of all that can decide such a step */
	Spans longest;
	bool may_renew;        /* it, or a ticket in its reach */
	Money lowest_ahead;    /* the least `lowest` in its reach; 0 for a blank */
	Money lowest, highest; /* of its price, over its extent */
	Range *extent;         /* NULL if no journey can hold the ticket */
	uint64 *reach;         /* a bit for each ticket */
	uint64 live; /* the quantity_bit of each quantity that it has a cap for, facts aside */
	bool coarse; /* it has too many cases, so each transition counts as always possible */
} TicketAnalysis;

typedef struct Analysis
{
	const Model *model;
	TicketAnalysis *of_ticket; /* by ticket */
	int32 words;               /* of a set of tickets */
	Money cheapest_renewal;    /* the least that a stretch after a renewal costs */
	int64 soonest_renewal;     /* the least `elapsed` at which one is taken */
	int64 lowest_rate;
	MemoryContext memo_memory;
	struct verdicts_hash *verdicts; /* of dominance.c */
	struct Margins *margins;        /* of margins.c */
} Analysis;

/*
 * In the current memory context. `most_members` is NULL, or by variable the most members that
 * one step can add to a set.
 */
extern Analysis *analyse_model(const Model *model, const int32 *most_members);

/* outlook.c. The part of that which follows once all cases and extents are known. */
extern void complete_analysis(Analysis *analysis);

/*
 * The cheapest ticket whose holders can have quantities as large as these, or NONE. `among` is
 * a set of tickets, or NULL for all.
 */
extern TicketIndex cheapest_covering(const Analysis *analysis, const uint64 *among,
                                     const int64 *values);

/* Does an extent reach these values? Facts and `elapsed` do not count. */
extern bool extent_covers(const Model *model, const Range *extent, const int64 *values);

/* At most what a ticket costs its holder after so many metres or more. */
extern Money lowest_price(const Analysis *analysis, TicketIndex ticket, int64 metres);

/* Quantities that share a bit are taken to differ together, which is safe. */
static inline uint64
quantity_bit(int32 quantity)
{
	return UINT64CONST(1) << Min(quantity, 63);
}

static inline bool
has_ticket(const uint64 *tickets, TicketIndex ticket)
{
	return (tickets[ticket / 64] >> (ticket % 64)) & 1;
}

static inline void
add_ticket(uint64 *tickets, TicketIndex ticket)
{
	tickets[ticket / 64] |= UINT64CONST(1) << (ticket % 64);
}

static inline TestVerdict
opposite(TestVerdict verdict)
{
	return verdict == OPEN ? OPEN : (verdict == ALWAYS_HOLDS ? NEVER_HOLDS : ALWAYS_HOLDS);
}

static inline bool
may_be_hop(const Case *step)
{
	return step->ranges[Q_BOARD].low == 0;
}

static inline bool
may_be_transfer(const Case *step)
{
	return step->ranges[Q_TRANSFER].high > 0;
}

/* Does it hold for a ticket that is as old, and a wait that is as long, as can be? */
static inline bool
holds_when_old(const Case *step)
{
	return step->ranges[Q_ELAPSED].high >= UNLIMITED && step->ranges[Q_WAIT].high >= UNLIMITED;
}

static inline bool
ranges_meet(Range a, Range b)
{
	return a.low <= b.high && b.low <= a.high;
}

#endif
