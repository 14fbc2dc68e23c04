/*
 * offer_fare.h
 *		The fare that joins a regular fare with a basket of offers, shared by the files of its
 *steps.
 *
 * One state serves all offers: it has a bit for each that the journey has lost. A backward fare
 * takes the same steps with the ends of a journey swapped and its times negated.
 */
#ifndef CFARE_FARE_OFFERS_OFFER_FARE_H
#define CFARE_FARE_OFFERS_OFFER_FARE_H

#include "fare/fare.h"
#include "fare/offers/seats.h"
#include "fare/offers/validity.h"
#include "fare/offers/network_distance.h"
#include "support/intern.h"

/* A FareState, as this fare reads it. */
typedef struct OfferState
{
	int32 metres; /* ridden; counted only while it matters */
	int32 limits; /* in OfferSearch.limits; NONE before the first boarding */

	/* The offers that are lost; above them, those that still need a restricted train. */
	uint64 bits;

	/* A TableSet, or a state in OfferSearch.base_states. NONE if its price is unknown. */
	int32 regular;
	int32 surcharge;
} OfferState;

typedef union OfferStateView
{
	FareState packed;
	OfferState offer;
} OfferStateView;

/* What the first boarding decides, and the relations that are left. Equal lists are one list. */
typedef struct OfferLimits
{
	const Seconds *deadlines;  /* by offer; NULL if none has one */
	const int32 *relations;    /* ascending */
	DistanceSearch *distances; /* from the origin, if an offer has a margin */
	Money cheapest_relation;
	int32 nrelations;
	int32 origin;       /* NONE where no price depends on it */
	int32 least_metres; /* of a beeline to a target */
	int32 most_metres;  /* of a shortest route to a target */
	Seconds first_deadline;
	int32 padding;
} OfferLimits;

#define REMEMBERED_NARROWINGS 256

typedef struct Narrowing
{
	int32 limits, stop, class, result;
} Narrowing;

#define REMEMBERED_BOUNDS 512

/* Along a shortest way the bound by distance stays the same, so most have been met before. */
typedef struct KnownBound
{
	uint64 bits;
	int32 metres; /* NONE in an empty entry */
	TableSet tables;
	Money bound;
} KnownBound;

/* What lasts from one `begin` to the next. */
typedef struct OfferSearch
{
	int64 epoch;
	Seconds earliest, latest;
	OfferSet improving; /* a later first boarding can be better for these */

	bool has_endpoints;
	IntVector origins, targets; /* sorted */
	DistanceSearch *to_go;

	InternTable *lists, *limit_numbers, *base_states;
	VECTOR(const OfferLimits *) limits;
	Narrowing *narrowings;
	KnownBound *bounds; /* NULL unless aimed, by network distance and without relations */
} OfferSearch;

typedef struct OriginDistances
{
	int32 origin;
	DistanceSearch *distances;
} OriginDistances;

typedef struct ClassRules
{
	OfferSet lost, restricted;
} ClassRules;

typedef struct OfferFare
{
	Fare fare;
	FareOps ops;
	bool backward;

	const Catalogue *catalogue;
	const Basket *basket;
	const RelationFares *relations; /* NULL if there are none */
	const DistanceTables *distance; /* NULL unless that is the regular fare */
	bool by_network, by_beeline;
	Fare *base;              /* NULL unless that is the regular fare */
	Money base_unit;         /* one unit of its scale */
	const FareOps *base_ops; /* those that `ops` was made for */

	OfferSet all, by_contingent, by_region, by_time, by_margin;
	ClassRules *classes;
	TableSet of_restricted; /* what any restricted train adds */
	Seats *seats;
	Validity *validity;
	const DistanceGraphs *graphs;

	MemoryContext distance_memory, search_memory;
	VECTOR(OriginDistances) distances;
	OfferSearch search;
} OfferFare;

/* limits.c */
extern void offer_search_begin(Fare *fare, int64 epoch);
extern void offer_search_set_time_range(Fare *fare, Seconds earliest, Seconds latest);
extern void offer_search_set_endpoints(Fare *fare, const IntVector *origins,
                                       const IntVector *targets);
extern int32 offer_base_number(OfferFare *fare, const FareState *packed);
extern Seconds offer_deadline(OfferFare *fare, int offer, Seconds first_step);
extern void offer_limits_start(OfferFare *fare, OfferState *state, int32 stop, Seconds time);

/* Drops the relations that do not allow the stop, or the class unless that is NONE. */
extern int32 offer_limits_narrow(OfferFare *fare, int32 limits, int32 stop, int32 class);

/* steps.c */
extern void offer_set_steps(OfferFare *fare);

/* prices.c */
extern void offer_set_prices(OfferFare *fare);
extern const RelationFare *offer_relation_to(const OfferFare *fare, OfferState state, int32 stop);
extern Money offer_regular_price(OfferFare *fare, OfferState state, int32 stop);
extern OfferSet offers_valid_at(const OfferFare *fare, OfferState state, int32 stop);

/* explain.c */
extern List *offer_explain(Fare *fare, const Ride *rides, int nrides);

static inline OfferState
offer_state(const FareState *packed)
{
	StaticAssertStmt(sizeof(OfferState) == sizeof(FareState) &&
	                     offsetof(OfferState, bits) == offsetof(FareState, bits),
	                 "a Progress must lie over a FareState");
	return ((const OfferStateView *) packed)->offer;
}

static inline FareState
fare_state(OfferState state)
{
	return (OfferStateView){.offer = state}.packed;
}

static inline const OfferLimits *
limits_of(const OfferFare *fare, OfferState state)
{
	return fare->search.limits.items[Max(state.limits, 0)];
}

static inline const FareState *
base_state_of(const OfferFare *fare, OfferState state)
{
	Size size;

	return interned(fare->search.base_states, state.regular, &size);
}

static inline OfferSet
offers_left(const OfferFare *fare, OfferState state)
{
	return fare->all & ~state.bits;
}

static inline OfferSet
offers_unmet(const OfferFare *fare, OfferState state)
{
	return state.bits >> fare->basket->noffers;
}

/* A lost offer counts as unmet too, so that any other state is as good for it. */
static inline void
lose_offers(const OfferFare *fare, OfferState *state, OfferSet lost)
{
	state->bits |= lost | (lost & fare->by_contingent) << fare->basket->noffers;
}

static inline bool
within_margin(const Offer *offer, int64 metres, int32 shortest)
{
	return shortest == NEVER || metres * WHOLE <= (int64) shortest * offer->longest_share;
}

static inline Money
from_base(const OfferFare *fare, Money amount)
{
	return amount == MONEY_UNKNOWN || fare->base_unit == 1
	           ? amount
	           : basket_checked(fare->basket, (int128) amount * fare->base_unit);
}

static inline Money
surcharge_of(const OfferFare *fare, OfferState state)
{
	return basket_checked(fare->basket,
	                      (int128) fare->catalogue->surcharges.items[state.surcharge].price *
	                          fare->basket->own_unit);
}

#endif
