/*
 * stretches.h
 *		The backward fare of a ticket graph with renewals, rates or times: its states.
 *
 * Going backwards, a stretch is paid for at its first boarding, when all of it is known. Until then
 * a state keeps its totals, as in backward.c, and the tickets that it can no longer end on. Each
 * boarding may be that first one or a transfer, and both are tried. The true stretches are among
 * those tried, and their true tickets are never ruled out, so the price is never too high.
 *
 * FareState.bits     a bit for each ticket that is ruled out FareState.amount   as in ledger.h,
 * without the flag FareState.id       from the bottom: the ticket state of the totals, the
 * BackwardStage, and HAS_TRANSFER FareState.time     a BackwardTimes, interned if the state needs
 * both
 */
#ifndef CFARE_FARE_GRAPH_STRETCHES_H
#define CFARE_FARE_GRAPH_STRETCHES_H

#include "fare/graph/graph_fare.h"

#define MOST_STRETCH_TICKETS 64
#define NO_ANCHOR (-NEVER)
#define STAGE_BITS 3
#define HAS_TRANSFER (1 << (ID_BITS + STAGE_BITS))

/* Each of the last three can do all that those before it can. */
typedef enum BackwardStage
{
	STAGE_ABOARD, /* or at the start of the search */
	STAGE_SEATED, /* the ride just taken was reached by staying seated */
	STAGE_DEAD,   /* nothing can follow */
	STAGE_TRANSFER,
	STAGE_RENEWED, /* a stretch is paid for, and another must come before it */
	STAGE_PAID     /* the same, but the journey may also start here */
} BackwardStage;

/* In the order of travel, not negated. Earlier is better for both. */
typedef struct BackwardTimes
{
	Seconds anchor;    /* the time that limits count up to, or NO_ANCHOR */
	Seconds departure; /* of the transfer just taken, if a ticket limits the wait */
} BackwardTimes;

/* A ticket that a stretch can start on. */
typedef struct Opening
{
	int32 blank_state;
	TicketIndex renewal; /* the blank that renewals lead to, or NONE */
	bool starts_journey;
} Opening;

typedef struct TicketsMemo
{
	int64 moment;
	int32 effects, question;
	uint64 tickets;
} TicketsMemo;

#define TICKETS_MEMOS 256

typedef struct StretchModel
{
	Machine *machine;
	int64 *caps;
	VECTOR(Opening) openings;

	/* By ticket, the most seconds from the first boarding to the anchor, and of a wait. */
	int64 longest[MOST_STRETCH_TICKETS], longest_wait[MOST_STRETCH_TICKETS];
	uint64 limited, limited_wait; /* the tickets for which those are limits */
	uint64 floating; /* of `limited`: the limit is for the first transfer, not the last */
	bool anchors_at_arrival;

	/* By ticket: those that it can become with at least one more transfer. */
	uint64 reach_by_transfer[MOST_STRETCH_TICKETS];
	bool
	    counts_transfers; /* for some ticket that is less than its reach, so HAS_TRANSFER is kept */

	uint64 holdable; /* the tickets that have an extent */
	bool has_totals;
	bool has_one_rate, has_negative_rate;
	int64 rate;           /* the highest */
	Money cheapest_start; /* of any stretch; MONEY_LEAST if one can lower the total */
	TicketsMemo memos[TICKETS_MEMOS];
} StretchModel;

/* What a boarding allows, which is the same for all states that take it. */
typedef struct KnownBoarding
{
	CallIndex call;
	Seconds departure;
	uint64 after_transfer; /* the tickets that a stretch with this transfer can end on */
	uint64 after_two;      /* those that it can end on if another transfer follows */
	uint64 *renewing;      /* by opening: the tickets that it can renew to that one */
	uint64 *after_first; /* by opening and zone: the tickets that it can lead to as a first step */
} KnownBoarding;

typedef struct StretchFare
{
	GraphFare graph;   /* with the machine of the totals */
	GraphFare forward; /* takes first steps, at their time or at any */
	StretchModel *model;
	bool timed;
	uint64 limited, limited_wait, floating; /* as in the model, or none if times do not count */
	KnownBoarding boarding;
} StretchFare;

/* stretch_model.c. Sets StretchFare.boarding. */
extern void learn_boarding(StretchFare *fare, const Run *run, CallPosition call);

#endif
