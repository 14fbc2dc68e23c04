/*
 * v2.h
 *		GTFS Fares v2, compiled for lookup.
 *
 * A leg is priced when its end is known, by the leg rules that match it and the transfer rules from
 * the leg before. A FareState has the total so far in `amount`, a LegHistory's number in `id`, and
 * the clock in `time`.
 *
 * leg         one ride, or several that join rules make an effective fare leg
 * settle      to pay for a leg
 * area set    the values of from_area_id, or of to_area_id, that a stop can match, ANY included
 * frame set   for each timeframe group, whether it holds at an instant or during a span of time
 * class       a leg group as transfer rules see it; the groups that they do not list are one
 * chain       consecutive legs that transfer rules link; they share one medium and one clock
 * streak      consecutive transfers under rules from a class to itself, as transfer_count counts
 * price list  what each product costs one rider, with one medium and in one currency
 */
#ifndef CFARE_FARE_GTFS_V2_H
#define CFARE_FARE_GTFS_V2_H

#include "nodes/bitmapset.h"

#include "fare/fare.h"
#include "fare/gtfs/currencies.h"
#include "fare/gtfs/rules.h"
#include "fare/seated.h"

#define NOT_SOLD (MONEY_UNKNOWN + 1) /* MONEY_UNKNOWN is a price in another currency */
#define UNLIMITED_COUNT PG_INT32_MAX
#define REMEMBERED_FRAME_SETS 4096 /* a power of two */
#define MOST_LIMITS PG_INT16_MAX   /* distinct values of duration_limit */
#define UNKNOWN_FRAME_SET 0        /* every timeframe holds sometimes */
#define NO_DOUBTS 0
#define ONLY_ANY_AREA 0 /* the area set of a stop in no listed area */

typedef struct ProductRow
{
	int32 product, category, medium, currency;
	Money amount;
	bool is_draft;
} ProductRow;

typedef struct LegRule
{
	int32 network, from_area, to_area, from_timeframe, to_timeframe;
	int32 product, priority, group;
	int32 from_class, to_class; /* NONE if no transfer rule leaves it, or leads to it */
	bool transfer_only, is_draft;
} LegRule;

typedef enum TransferType
{
	TRANSFER_REPLACES_NEXT, /* A + AB */
	TRANSFER_IS_ADDED,      /* A + AB + B */
	TRANSFER_REPLACES_BOTH  /* AB */
} TransferType;

typedef struct TransferRule
{
	int32 from_class, to_class, count;
	int32 product;    /* or NONE */
	Seconds limit;    /* or NEVER */
	int32 limit_rank; /* its place in V2Tariff.limits; MOST_LIMITS for none */
	bool from_arrival,
	    to_arrival; /* the limit starts, or ends, at an arrival and not a departure */
	TransferType type;
	bool is_draft;
} TransferRule;

/* The transfer rules that lead on from a class: those from it, or backward those to it. */
typedef struct ClassSide
{
	int32 alike;              /* the first class with the same rules */
	Seconds longest_limit;    /* NEVER if a rule has none */
	bool has_forced_transfer; /* a rule has neither a duration_limit nor a transfer_count */
} ClassSide;

typedef struct LegClass
{
	int32 first_rule, end_rule; /* those from it, in V2Tariff.transfer_rules */
	int32 longest_streak; /* the largest finite transfer_count; longer streaks are all alike */
	bool refunds;         /* a rule replaces the price of the leg before */
	ClassSide sides[2];   /* forward and backward */
} LegClass;

typedef struct JoinRule
{
	StopIndex from_stop, to_stop;
	int32 from_network, to_network;
	bool is_draft;
} JoinRule;

typedef struct Timeframe
{
	int32 group;
	ServiceIndex service;
	Seconds start, end;
} Timeframe;

/* Whether a timeframe group holds during a span of time. An instant has no "sometimes". */
typedef enum Holds
{
	HOLDS_NEVER,
	HOLDS_SOMETIMES,
	HOLDS_ALWAYS
} Holds;

/* A remembered result of v2_frame_set_at. */
typedef struct KnownFrameSet
{
	int64 first, end; /* instants */
	int32 timezone, frame_set;
} KnownFrameSet;

typedef struct V2Tariff
{
	const Timetable *timetable;
	const FeedFares *feed;
	const bool *continuing_routes;
	Currencies currencies;
	Names product_ids, category_ids, medium_ids, network_ids, area_ids, group_ids, timeframe_ids;
	Bitmapset *default_categories;
	VECTOR(ProductRow) products;
	VECTOR(LegRule) leg_rules;           /* by network, then areas */
	VECTOR(TransferRule) transfer_rules; /* by classes, then count */
	VECTOR(JoinRule) join_rules[2];      /* by from_stop; the second are reversed */
	VECTOR(Timeframe) timeframes;
	LegClass *classes;
	int32 nclasses;

	int32 *route_networks; /* the routes without a network are in one past the last */
	Bitmapset *listed_networks;
	bool *settles_on_boarding; /* by network: no rule looks at where or when a ride ends */
	InternTable *area_sets;
	int32 *stop_area_sets[2]; /* by stop: where a leg starts, and where it ends */

	bool by_priority, all_settle_on_boarding;
	bool uses_timeframes[2];     /* where a leg starts, and where it ends */
	bool transfers_always_apply; /* no rule has a duration_limit or a transfer_count */
	bool has_interlining;
	bool has_drafts, has_draft_products;
	bool drafts_skip_legs; /* a draft transfer rule may link legs that are not consecutive */

	/* Each index is false for a departure and true for an arrival. */
	IntVector limits[2][2]; /* sorted and distinct, by where they start and where they end */
	bool limits_start[2], limits_end[2];
	Seconds shortest_limit, longest_limit; /* of those; the first is NEVER if there are none */
	bool all_limited;                      /* every transfer rule has a limit */

	int32 most_histories; /* that one leg can lead to */

	/* These grow with use, up to the number of frame sets that the timeframes can make. */
	InternTable *frame_sets;
	int32 *holds; /* room for one frame set, twice */
	KnownFrameSet *known_frame_sets;
} V2Tariff;

typedef struct MediumPrices
{
	Money *prices; /* by product */
	int32 medium;  /* or NONE */
} MediumPrices;

/* The price lists of one rider in one currency. */
typedef struct RiderPrices
{
	VECTOR(MediumPrices) price_lists;
	Money *least;      /* by product, over all price lists */
	Money *least_into; /* by class: its cheapest leg */
	Money
	    *most_saved[2]; /* forward and backward, by class: what a transfer saves on the next leg */
	Money least_per_chain;
	TimeTicket time_ticket; /* without prices if the tariff is none */
	bool priced_by_time;    /* that ticket has several prices, which depend on the time alone */
	Money least_per_ride;   /* that any ride adds; negative if a total can fall */
} RiderPrices;

typedef enum Offered
{
	NOT_OFFERED,
	OFFERED,
	OFFERED_IN_DRAFT
} Offered;

typedef struct V2Rider
{
	const V2Tariff *tariff;
	RiderPrices *by_currency;
	Offered *offered;      /* by product */
	bool *class_doubts[2]; /* forward and backward, by class: a draft transfer rule leads on */
} V2Rider;

typedef enum LegPhase
{
	LEG_SETTLED, /* paid for, perhaps while still aboard */
	LEG_OPEN,    /* aboard */
	LEG_JOINING  /* off the vehicle, and the next ride must join it */
} LegPhase;

/* What a state takes for granted about a transfer to the leg in progress. */
typedef enum LegLink
{
	LINK_EITHER,
	LINK_TRANSFER,
	LINK_NONE /* forward, the clock is then the leg's own departure */
} LegLink;

/*
 * All that later prices can depend on, but for the clock. Histories are interned, so members that
 * do not matter are kept as in fresh_history, and riders who differ only in those get the same
 * state.
 */
typedef struct LegHistory
{
	/* The last settled leg, if a transfer can lead on from it. */
	int32 leg_class; /* its from_class, or backward its to_class; or NONE */
	int32 price_list, streak;
	int32 refundable;     /* its product, while a transfer can still replace that; or NONE */
	int32 waived;         /* backward: that product is not in the amount */
	int32 needs_transfer; /* backward: its rule is transfer_only */
	Seconds arrival_lag; /* where limits run from both: the chain's first arrival, less its clock */

	int32 doubts; /* in V2Fare.doubt_sets */

	/* The leg in progress. */
	int32 phase, link, network, area_set, frame_set;
	int32 lateness;    /* at its departure */
	Seconds departure; /* NEVER, unless it is needed while the clock runs on */

	/* Where a join rule may apply: the next ride must join if LEG_JOINING, and else must not. */
	StopIndex last_stop; /* or NONE */
	int32 last_network;
} LegHistory;

/* One way to pay for a leg. */
typedef struct Settlement
{
	LegHistory history;
	Money amount; /* that it adds */
	const LegRule *rule;
	const TransferRule *transfer; /* or NULL */
	int32 price_list;
} Settlement;

/* Where and when a leg starts or ends, as rules see it. */
typedef struct LegEndpoint
{
	int32 area_set, frame_set;
	int32 lateness; /* see v2_clock.h; backward, 1 if the clock has run out */
} LegEndpoint;

typedef struct LegMatch
{
	const LegRule *rule;
	int32 rank;
	bool is_certain; /* its timeframes hold at any time that the leg may have */
} LegMatch;

typedef struct V2Fare
{
	Fare fare;
	FareOps ops;
	const V2Tariff *tariff;
	const V2Rider *rider;
	const RiderPrices *rider_prices;
	bool timeless; /* ignores duration limits, and allows any timeframe within the search */
	bool backward, has_clock;
	bool transfers_optional; /* a transfer rule with limits may be declined */
	bool compares_histories; /* more choices are never worse */
	MemoryContext home;
	struct V2Memo *memo;
	InternTable *doubt_sets; /* see v2_drafts.c; it lives with the memo */

	/* Of the leg at hand. */
	VECTOR(LegMatch) matches;
	VECTOR(Settlement) settlements;
	IntVector doubts;
	int32 next_doubts;
	bool in_doubt;

	int64 epoch;
	TimeRange range;
	int32 span; /* the frame set of that range */
	bool frames_change;
	KnownFrameSet last_frames;

	/* Set by `set_endpoints`. */
	const struct V2Graph *graph;
	const Money *ahead; /* by node of the graph: the least still to pay */
} V2Fare;

static inline void
forget_last_leg(LegHistory *history)
{
	history->leg_class = history->refundable = NONE;
	history->price_list = history->streak = history->waived = history->needs_transfer = 0;
	history->arrival_lag = history->lateness = 0;
}

static inline LegHistory
fresh_history(int32 doubts)
{
	return (LegHistory){.leg_class = NONE,
	                    .refundable = NONE,
	                    .doubts = doubts,
	                    .departure = NEVER,
	                    .last_stop = NONE};
}

/* The first rule between two classes, and in `end` the one after the last. */
static inline const TransferRule *
rules_between(const V2Tariff *tariff, int32 from, int32 to, const TransferRule **end)
{
	const TransferRule *rules = tariff->transfer_rules.items;

	*end = rules;
	if (from == NONE || to == NONE)
		return rules;

	const LegClass *class = &tariff->classes[from];
	int32 first = FIRST_NOT(class->first_rule, class->end_rule, rules[at].to_class < to);

	*end = rules + FIRST_NOT(first, class->end_rule, rules[at].to_class == to);
	return rules + first;
}

/* Is a rule with this product, or with NONE, one from a draft that could apply to the rider? */
static inline bool
is_doubtful(const V2Rider *rider, bool is_draft, int32 product)
{
	Offered offered = product == NONE ? OFFERED : rider->offered[product];

	return offered == OFFERED_IN_DRAFT || (is_draft && offered == OFFERED);
}

/* Backward, a chain that has run out of time must be able to end at any leg. */
static inline bool
may_force_transfers(const V2Fare *fare)
{
	return !fare->backward || fare->tariff->shortest_limit == NEVER;
}

/* Does the rule match every transfer between its classes, whatever the time and the streak? */
static inline bool
always_applies(const TransferRule *rule)
{
	return rule->limit == NEVER &&
	       (rule->from_class == rule->to_class ? rule->count == UNLIMITED_COUNT : rule->count > 0);
}

/* The network of routes without one, and of a leg that joins rides of different networks. */
static inline int32
no_network(const V2Tariff *tariff)
{
	return names_count(&tariff->network_ids);
}

static inline int32
network_of(const V2Tariff *tariff, const Run *run)
{
	return tariff->route_networks[tariff->timetable->patterns.items[run->pattern].route];
}

static inline int32
stop_of(const V2Tariff *tariff, const Run *run, CallPosition call)
{
	return pattern_calls(tariff->timetable, run->pattern)[call].stop;
}

static inline Holds
timeframe_holds(const V2Tariff *tariff, int32 frame_set, int32 group)
{
	return group == ANY ? HOLDS_ALWAYS : interned_ints(tariff->frame_sets, frame_set)[group];
}

/* The least that a leg adds when it is reached by this transfer; MONEY_UNKNOWN if it cannot be. */
static inline Money
least_transfer_price(const RiderPrices *rider_prices, const TransferRule *rule)
{
	Money price = rule->product == NONE ? 0 : rider_prices->least[rule->product];
	Money leg = rider_prices->least_into[rule->to_class];

	if (price >= MONEY_UNKNOWN || leg >= MONEY_UNKNOWN)
		return MONEY_UNKNOWN;
	return rule->type == TRANSFER_IS_ADDED ? price + leg : price;
}

/* v2_rows.c */
extern const V2Tariff *v2_tariff(const FeedFares *fares);

/* v2_index.c. `areas` lists each stop's own. */
extern void v2_index(V2Tariff *tariff, const IntVector *areas, MemoryContext keep);

/* v2_riders.c */
extern const V2Rider *v2_rider(const V2Tariff *tariff, const FareOptions *options);

/* v2_timeframes.c */
extern void v2_start_frame_sets(V2Tariff *tariff);
extern KnownFrameSet v2_frame_set_at(const V2Tariff *tariff, int32 zone, int64 instant);
extern int32 v2_frame_set_during(const V2Tariff *tariff, int64 first, int64 last);

/* The start or the end of a leg, in the order of travel, without its lateness. */
static inline LegEndpoint
v2_leg_endpoint(V2Fare *fare, StopIndex stop, Seconds time, bool is_end)
{
	const V2Tariff *tariff = fare->tariff;
	LegEndpoint place = {tariff->stop_area_sets[is_end][stop],
	                     tariff->uses_timeframes[is_end] ? fare->span : UNKNOWN_FRAME_SET};

	if (!tariff->uses_timeframes[is_end] || !fare->frames_change)
		return place;

	KnownFrameSet *last = &fare->last_frames;
	int32 timezone = tariff->timetable->stops.items[stop].timezone;
	int64 instant = fare->epoch + time;

	if (unlikely(instant < last->first || instant >= last->end || timezone != last->timezone))
		*last = v2_frame_set_at(tariff, timezone, instant);
	place.frame_set = last->frame_set;
	return place;
}

/* v2_legs.c */

typedef enum Joining
{
	STAYS_APART,
	JOINS,
	JOINS_IN_DRAFT
} Joining;

/* Does a ride join the one before it? With a `stop` of ANY: could any? */
extern Joining v2_joins(const V2Fare *fare, int32 last_network, StopIndex last_stop, int32 network,
                        StopIndex stop);

/* Starts a new leg with a boarding, or continues the leg in progress. */
extern void v2_open_leg(LegHistory *history, int32 network, LegEndpoint start);
extern void v2_join_leg(const V2Fare *fare, LegHistory *history, int32 network);

/* Sets fare->matches to the rules for the leg in progress. */
extern void v2_match_leg(V2Fare *fare, const LegHistory *history, LegEndpoint end);

/* v2_drafts.c. Could a draft row apply to the leg of fare->matches, after these doubts? */
extern bool v2_meets_draft(V2Fare *fare, int32 doubts, int32 *next_doubts);

/* v2_transfers.c. Sets fare->settlements to the ways to pay for the leg in progress. */
extern void v2_settle(V2Fare *fare, const LegHistory *history, LegEndpoint end);

/* v2_steps.c */
extern Fare *v2_open(const V2Tariff *tariff, const FareOptions *options);

/* v2_bounds.c */
extern void v2_set_endpoints(Fare *fare, const IntVector *origins, const IntVector *targets);
extern void v2_set_targets(Fare *fare, const IntVector *targets, const Money *tolls);
extern Money v2_bound(Fare *fare, const FareState *state, FarePlace place, StopIndex stop,
                      CallIndex call, int boardings);
extern Money v2_bound_in_time(Fare *fare, const FareState *state, FarePlace place,
                              Seconds last_boarding, Seconds last_alighting);

/* time_tickets.c */
extern TimeTicket v2_find_time_ticket(const V2Tariff *tariff, const RiderPrices *rider_prices);
extern bool v2_is_priced_by_time(const V2Tariff *tariff, const RiderPrices *rider_prices);
extern bool v2_as_time_ticket(Fare *base, TimeTicket *ticket);

/* time_tickets.c. If it is priced by time: the relaxations down to the timeless one. */
extern Fare *v2_peak_relaxations(V2Fare *exact, Fare *timeless);

/* v2_explain.c */
extern List *v2_explain(Fare *fare, const Ride *rides, int nrides);

#endif
