/*
 * fare.h
 *		The one interface through which the router and cfare.price know a tariff.
 *
 * A journey is fed to a fare as steps. For each ride: board, then ride for each hop, then alight.
 * Walks are no steps. A step may have several outcomes, of which the rider gets the cheapest,
 * or none, when the price can no longer be known. README.md has the terms and an example.
 */
#ifndef CFARE_FARE_FARE_H
#define CFARE_FARE_FARE_H

#include "nodes/pg_list.h"

#include "fare/time_ticket.h"

/*
 * All that a fare remembers of a journey so far. A fare gives the fields its own meaning,
 * under two rules that let the router compare most states without asking:
 * equal states dominate each other, and `a` never dominates `b` if it has a bit that `b` lacks.
 * States are valid until the next call of `begin`.
 */
typedef struct FareState
{
	int64 amount;
	uint64 bits;
	int32 id;
	int32 time;
} FareState;

typedef struct Fare Fare;

/* Where a state is when its price is bounded. */
typedef enum FarePlace
{
	FARE_ABOARD,   /* after a board or ride step; may ride on, or alight here */
	FARE_ALIGHTED, /* after alight; may end here, board here, or take one footpath first */
	FARE_WAITING   /* at the start or after a change; its next step is to board at this stop */
} FarePlace;

/* How the price can depend on which run of a pattern is taken. */
typedef enum FareTiming
{
	FARE_ANY_RUN,     /* of two runs, the earlier leads to states that are as good */
	FARE_BY_BOARDING, /* a later run can board into a better state; after that, as above */
	FARE_BY_RUN       /* later steps can favour a later run too */
} FareTiming;

/* A line of cfare.explain_fare. */
typedef struct FareItem
{
	const char *ticket;          /* NULL for rides that no known fare covers */
	int32 first_ride, last_ride; /* counted from 0 */
	StopIndex stop;              /* where it starts to apply */
	Seconds time;                /* and when */
	const char *reason;          /* the condition or rule; may be NULL */
	Money price;                 /* of the ticket itself, or MONEY_UNKNOWN */
	Money amount;                /* what it adds to the total, or MONEY_UNKNOWN */
	const char *currency;
	bool held; /* belongs in the `tickets` of the journey; false if it was replaced */
} FareItem;

/*
 * Steps write their outcomes to `out`, which has room for Fare.most_outcomes and is not `from`,
 * and return their number. Members that are marked optional may be NULL.
 */
typedef struct FareOps
{
	/* Starts a search or a pricing. Times count from `epoch`. Sets Fare.start. */
	void (*begin)(Fare *fare, int64 epoch);

	/* Optional, between `begin` and `set_endpoints`: every step will lie within these times. */
	void (*set_time_range)(Fare *fare, Seconds earliest, Seconds latest);

	/* `seated`: the rider stays in the vehicle of the last ride, which goes on as this run. */
	int (*board)(Fare *fare, const FareState *from, const Run *run, CallPosition call, bool seated,
	             FareState *out);

	/* Optional. The hop that ends at `call`. */
	int (*ride)(Fare *fare, const FareState *from, const Run *run, CallPosition call,
	            FareState *out);

	/*
	 * Optional. The last call, from `call` on, up to which riding leaves this state as it is.
	 * The router skips those steps and keeps the bound it has. An earlier call is always safe.
	 */
	CallPosition (*quiet_until)(Fare *fare, const FareState *state, const Run *run,
	                            CallPosition call);

	/*
	 * Optional. Every ride ends with it, even if the rider stays seated for the next. That boarding
	 * then follows at once: in between, an outcome is never aged, and is only compared with the
	 * outcomes of the same run.
	 */
	int (*alight)(Fare *fare, const FareState *from, const Run *run, CallPosition call,
	              FareState *out);

	/* The price if the journey's last ride ended at this stop, or MONEY_UNKNOWN. */
	Money (*price)(Fare *fare, const FareState *state, StopIndex stop);

	/*
	 * For two states at the same place: whatever steps follow, at whatever time, is a's price
	 * at most b's, and known if b's is? False is always safe.
	 */
	bool (*dominates)(Fare *fare, const FareState *a, const FareState *b);

	/*
	 * Optional. After `begin`: the first ride will start at one of `origins`, and the last end
	 * at one of `targets`. Not called if it may end anywhere or cfare.prune_by_bound is off.
	 */
	void (*set_endpoints)(Fare *fare, const IntVector *origins, const IntVector *targets);

	/*
	 * Optional, in place of `set_endpoints`, and as often as needed. To end at a target costs its
	 * `tolls` item on top, which is not negative and may be MONEY_UNKNOWN. Only `bound` counts it.
	 * NULL means no tolls. This is how a part of a sum learns what the other parts will charge.
	 */
	void (*set_targets)(Fare *fare, const IntVector *targets, const Money *tolls);

	/*
	 * At most the price of any journey that goes on from here with at least `boardings` more
	 * boardings, and ends at a target if `set_endpoints` was called. MONEY_UNKNOWN if none has a
	 * price. `call` is NONE unless the place is FARE_ABOARD.
	 */
	Money (*bound)(Fare *fare, const FareState *state, FarePlace place, StopIndex stop,
	               CallIndex call, int boardings);

	/*
	 * Optional, after `begin`: no price above `limit` is of interest, until this or `begin` is
	 * called again. `dominates` need then only hold for the steps that keep b's price within it.
	 */
	void (*set_price_limit)(Fare *fare, Money limit);

	/* Optional; without it every pattern is FARE_ANY_RUN. */
	FareTiming (*timing)(Fare *fare, PatternIndex pattern);

	/*
	 * Optional, with `timing`, for a fare under which few later runs are better, as with seats that
	 * are sold out. `state` has tried boarding `tried` at `call`. Could `later`, a later run of
	 * that pattern, lead to a better state at any call? The router then tries just those, in
	 * rounds. Without it, the router scans all runs in order of time.
	 */
	bool (*worth_waiting)(Fare *fare, const FareState *state, const Run *tried, const Run *later,
	                      CallPosition call);

	/*
	 * Optional, with `timing`. The rider is off the vehicle, and takes no step before `now`. Turns
	 * the state into the simplest that has the same prices from then on, such as one without the
	 * ticket that has expired. Gives the first time after `now` at which it gets simpler still, or
	 * NEVER. A backward fare gets and gives negated times.
	 */
	Seconds (*age)(Fare *fare, FareState *state, Seconds now);

	/*
	 * Optional, with `timing`. As `bound`, but from what is known of the times: the journey's last
	 * `alight` step will be at `last_alighting` or later, and its last `board` step, one that is
	 * not seated, at `last_boarding` or later. That is -NEVER if no boarding need follow. This is
	 * how a ticket that must expire on the way raises the bound. It is called for every label, so
	 * it must be quick; MONEY_LEAST is always safe. A backward fare gets negated times.
	 */
	Money (*bound_in_time)(Fare *fare, const FareState *state, FarePlace place,
	                       Seconds last_boarding, Seconds last_alighting);

	/*
	 * Optional, after `begin`. True if the tariff is a time ticket, or all but; the router then has
	 * a far quicker search. As with a relaxation, its price for any rides must be at most this
	 * one's.
	 */
	bool (*as_time_ticket)(Fare *fare, TimeTicket *ticket);

	/* The FareItems of a whole journey, in the order of travel. `begin` has been called. */
	List *(*explain)(Fare *fare, const Ride *rides, int nrides);
} FareOps;

/* A tariff on one timetable for one kind of rider. Each kind of tariff embeds this struct. */
struct Fare
{
	const FareOps *ops;
	const Timetable *timetable;
	const char *currency;
	int scale; /* Money counts 10^-scale of the currency */
	int most_outcomes;

	/* `board`, and the bound after it, depend on the stop alone, so one call serves all runs. */
	bool boards_by_stop;

	/*
	 * On patterns that are FARE_ANY_RUN, two changes to a journey never raise its price: staying
	 * aboard instead of changing, and cutting out a stretch that ends at the stop where it began.
	 * The second is not promised for a stretch with the journey's first hop, on which a fare may
	 * have fixed its origin and its time.
	 */
	bool detours_never_pay;

	/* `price` looks at its stop. Otherwise it may be given NONE. */
	bool prices_by_stop;

	/* Adding to FareState.amount adds just as much to the price, whatever steps follow. */
	bool amount_is_paid;

	FareState start; /* before the first boarding */

	/*
	 * Optional, for a fare with `timing`: a fare that is quicker to search, and whose price for
	 * any rides is at most this one's. It keeps every rule of this file, but needs no `explain`,
	 * and may have a relaxation of its own. The router starts with the last of that chain, and
	 * goes back up only for the results whose true price turns out higher.
	 */
	Fare *relaxed;

	/*
	 * Optional: a fare that takes a journey backwards, and whose price is at most this one's.
	 * It gets the rides from last to first, and for each:
	 *
	 *   board   at the call where the rider alights; `seated` if the rider stays on from there
	 *   ride    for each hop from last to first, still named by the call that the hop ends at
	 *   alight  at the call where the rider boards, whose stop is also that for `price`
	 *
	 * For `timing` and `worth_waiting`, later means earlier. It needs no `set_endpoints`,
	 * `explain` or `quiet_until`. Where its price is too low, the arriving matrix falls back to
	 * one search for that origin.
	 */
	Fare *backward;

	/* The same tariff with only the fares of another currency, or NULL. Scales are equal. */
	Fare *next_currency;
};

/* The arguments that every function that prices takes. */
typedef struct FareOptions
{
	const char *rider_category; /* or NULL */
	const char *fare_media;     /* or NULL */
	Datum party;                /* a cfare.party, or 0 */
} FareOptions;

/*
 * The fare for a `model` argument, or NULL if it gives no prices. It lives in the current memory
 * context, and must leave that no larger after a million pricings than after one.
 */
extern Fare *fare_open(const Timetable *timetable, const char *model, const FareOptions *options);

/*
 * A fare that knows a price only where the model's fixed prices cover the whole party.
 * `offer` picks one of them; NULL takes all.
 */
extern Fare *fare_open_fixed_prices(const Timetable *timetable, const char *model, Datum party,
                                    const char *offer);

typedef enum FareStepKind
{
	STEP_BOARD,
	STEP_RIDE,
	STEP_ALIGHT
} FareStepKind;

typedef struct FareStep
{
	FareStepKind kind;
	int32 ride; /* counted from 0 */
	CallPosition call;
	FareState before, after;
} FareStep;

typedef VECTOR(FareStep) FareSteps;

/*
 * The price of a journey of at least one ride, after `begin`. With `steps`, also the steps of
 * its cheapest outcome, less the hops that `quiet_until` skips.
 */
extern Money fare_price_rides(Fare *fare, const Ride *rides, int nrides, FareSteps *steps);

/* Takes a step of any kind. The fare must have an operation for it. */
static inline int
fare_step(Fare *fare, FareStepKind kind, const FareState *from, const Run *run, CallPosition call,
          bool seated, FareState *out)
{
	Assert(from < out || from >= out + fare->most_outcomes);
	Assert(call >= (kind == STEP_RIDE) &&
	       call < fare->timetable->patterns.items[run->pattern].ncalls);

	int count =
	    kind == STEP_BOARD
	        ? fare->ops->board(fare, from, run, call, seated, out)
	        : (kind == STEP_RIDE ? fare->ops->ride : fare->ops->alight)(fare, from, run, call, out);

	Assert(count >= 0 && count <= fare->most_outcomes);
	return count;
}

static inline bool
fare_states_equal(const FareState *a, const FareState *b)
{
	return a->id == b->id && a->bits == b->bits && a->amount == b->amount && a->time == b->time;
}

/* FareOps.dominates, asked only where the two rules of FareState do not decide. */
static inline bool
fare_dominates(Fare *fare, const FareState *a, const FareState *b)
{
	return (a->bits & ~b->bits) == 0 &&
	       (fare_states_equal(a, b) || fare->ops->dominates(fare, a, b));
}

#endif
