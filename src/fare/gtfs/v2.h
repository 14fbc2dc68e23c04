/*
 * v2.h
 *		GTFS Fares v2, compiled for lookup.
 *
 * A leg is priced when its end is known, by the leg rules that match it and the transfer rules from
 * the leg before. A FareState has the total so far in `amount`, and a LegHistory's number in `id`.
 *
 * leg         one ride, or several that join rules make an effective fare leg
 * settle      to pay for a leg
 * area set    the values of from_area_id, or of to_area_id, that a stop can match, ANY included
 * frame set   for each timeframe group, whether it holds at an instant or during a span of time
 * class       a leg group as transfer rules see it; the groups that they do not list are one
 * streak      consecutive transfers under rules from a class to itself, as transfer_count counts
 * price list  what each product costs one rider, with one medium and in one currency
 */
#ifndef CFARE_FARE_GTFS_V2_H
#define CFARE_FARE_GTFS_V2_H

#include "nodes/bitmapset.h"

#include "fare/fare.h"
#include "fare/gtfs/currencies.h"
#include "fare/gtfs/rules.h"

#define NOT_SOLD (MONEY_UNKNOWN + 1) /* MONEY_UNKNOWN is a price in another currency */
#define UNLIMITED_COUNT PG_INT32_MAX
#define REMEMBERED_FRAME_SETS 4096 /* a power of two */
#define ONLY_ANY_AREA 0            /* the area set of a stop in no listed area */

typedef struct ProductRow
{
	int32 product, category, medium, currency;
	Money amount;
} ProductRow;

typedef struct LegRule
{
	int32 network, from_area, to_area, from_timeframe, to_timeframe;
	int32 product, priority, group;
	int32 from_class, to_class; /* NONE if no transfer rule leaves it, or leads to it */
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
	int32 product; /* or NONE */
	Seconds limit; /* or NEVER */
	bool from_arrival,
	    to_arrival; /* the limit starts, or ends, at an arrival and not a departure */
	TransferType type;
} TransferRule;

/* What the transfer rules that leave a class ask about the past. */
typedef struct LegClass
{
	int32 first_rule, end_rule; /* in V2Tariff.transfer_rules */
	int32 longest_streak; /* the largest finite transfer_count; longer streaks are all alike */
	Seconds shortest_limit, longest_limit;
	bool needs_time[2][2];    /* as LegHistory.times */
	bool refunds;             /* a rule replaces the price of the leg before */
	bool has_forced_transfer; /* a rule has neither a duration_limit nor a transfer_count */
} LegClass;

typedef struct JoinRule
{
	StopIndex from_stop, to_stop;
	int32 from_network, to_network;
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
	bool from_timeframes, to_timeframes, arrival_limits;
	Seconds shortest_limit;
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
	Money *least;         /* by product, over all price lists */
	Money *least_into;    /* by class: its cheapest leg */
	Money *most_saved;    /* by class: the most that a transfer from it saves on the next leg */
	Money least_per_ride; /* that any ride adds; negative if a total can fall */
} RiderPrices;

typedef struct V2Rider
{
	const V2Tariff *tariff;
	RiderPrices *by_currency; /* by currency */
} V2Rider;

typedef enum LegPhase
{
	LEG_SETTLED, /* paid for, perhaps while still aboard */
	LEG_OPEN,    /* aboard */
	LEG_JOINING  /* off the vehicle, and the next ride must join it */
} LegPhase;

/*
 * All that later prices can depend on. Histories are interned, so members that do not matter are
 * kept 0, and riders who differ only in those get the same state.
 */
typedef struct LegHistory
{
	int32 price_list; /* NONE before the first ride */

	/* The last settled leg. */
	int32 from_class, streak;
	int32 refundable; /* its product, while a transfer can still replace that; or NONE */
	int32 waived;     /* backward: that product is not in the amount */

	/*
	 * Where duration limits start: times[0] for a transfer to another class, from the last leg, and
	 * times[1] within a streak, from its first leg. Each is a departure and an arrival. NEVER keeps
	 * any limit.
	 */
	Seconds times[2][2];

	/* The leg in progress. */
	int32 phase, network, area_set, frame_set;
	Seconds departure;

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
} Settlement;

/* Where and when a leg starts or ends, as rules see it. */
typedef struct LegEndpoint
{
	int32 area_set, frame_set;
	Seconds time;
} LegEndpoint;

typedef struct V2Fare
{
	Fare fare;
	const V2Tariff *tariff;
	const V2Rider *rider;
	const RiderPrices *rider_prices;
	bool timeless; /* ignores duration limits, and allows any timeframe within the search */
	bool backward;
	bool transfers_optional; /* a transfer rule with limits may be declined */
	InternTable *histories;
	VECTOR(const LegRule *) matches;
	VECTOR(Settlement) settlements;

	int64 epoch;
	Seconds earliest, latest;
	int32 span; /* the frame set from earliest to latest */

	/* Set by `set_endpoints`. */
	const struct V2Graph *graph;
	const Money *ahead; /* by node of the graph: the least still to pay */
} V2Fare;

static inline const LegHistory *
history_of(const V2Fare *fare, const FareState *state)
{
	return interned(fare->histories, state->id, NULL);
}

static inline LegHistory
fresh_history(int32 price_list)
{
	return (LegHistory){
	    .price_list = price_list, .from_class = NONE, .refundable = NONE, .last_stop = NONE};
}

/* Does the rule match every transfer between its classes, whatever the time and the streak? */
static inline bool
always_applies(const TransferRule *rule)
{
	return rule->limit == NEVER &&
	       (rule->from_class == rule->to_class ? rule->count == UNLIMITED_COUNT : rule->count > 0);
}

/* What a transfer that replaces the last leg gives back. */
static inline Money
refund_of(const V2Fare *fare, const LegHistory *history)
{
	if (history->refundable == NONE || history->waived)
		return 0;
	return fare->rider_prices->price_lists.items[history->price_list].prices[history->refundable];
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
extern const V2Tariff *v2_tariff(const void *parent, const Timetable *timetable);

/* v2_index.c. `areas` lists each stop's own. */
extern void v2_index(V2Tariff *tariff, const IntVector *areas, MemoryContext keep);

/* v2_riders.c */
extern const V2Rider *v2_rider(const V2Tariff *tariff, const FareOptions *options);

/* v2_timeframes.c */
#define UNKNOWN_FRAME_SET 0 /* every timeframe holds sometimes */
extern void v2_start_frame_sets(V2Tariff *tariff);
extern int32 v2_frame_set_at(const V2Tariff *tariff, StopIndex stop, int64 instant);
extern int32 v2_frame_set_during(const V2Tariff *tariff, int64 first, int64 last);

/* v2_legs.c */

/* Does a ride join the one before it? With a `stop` of ANY: could any? */
extern bool v2_joins(const V2Fare *fare, int32 last_network, StopIndex last_stop, int32 network,
                     StopIndex stop);

/* Starts a new leg with this boarding, or continues the leg in progress. */
extern void v2_open_leg(const V2Fare *fare, LegHistory *history, const Run *run, CallPosition call);
extern void v2_join_leg(const V2Fare *fare, LegHistory *history, const Run *run);
extern LegEndpoint v2_leg_end(const V2Fare *fare, const Run *run, CallPosition call);

/* Sets fare->matches to the rules for the leg in progress. */
extern void v2_match_leg(V2Fare *fare, const LegHistory *history, LegEndpoint end);

/* v2_transfers.c. Sets fare->settlements to the ways to pay for the leg in progress. */
extern void v2_settle(V2Fare *fare, const LegHistory *history, LegEndpoint end);

/* v2_steps.c */
extern Fare *v2_open(const V2Tariff *tariff, const FareOptions *options);

/* v2_bounds.c */
extern void v2_set_endpoints(Fare *fare, const IntVector *origins, const IntVector *targets);
extern Money v2_bound(Fare *fare, const FareState *state, FarePlace place, StopIndex stop,
                      CallIndex call, int boardings);

/* v2_explain.c */
extern List *v2_explain(Fare *fare, const Ride *rides, int nrides);

#endif
