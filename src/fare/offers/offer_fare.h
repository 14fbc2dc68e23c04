/*
 * offer_fare.h
 *		The fare that joins a regular fare with a basket of offers: what its files share.
 *
 * One state serves all offers. It has a bit for each that the journey has lost, and what the
 * regular fare needs; the party's cheapest tickets are chosen only when a price is asked for. A
 * backward fare takes the same steps with the ends of a journey swapped and its times negated.
 *
 * offer       a special price with conditions: a fixed one, or a share of the regular fare
 * lost        of an offer: the journey has broken one of its conditions, for good
 * contingent  the seats that are on sale for an offer, on the trains of its restricted classes
 * unmet       of an offer with a contingent: the journey has yet to use a restricted train
 * margin      how much longer than the shortest way a journey may be under an offer
 * relation    a listed fare between two stops, which replaces the regular fare
 * base        another Fare that gives the regular fare, where distance tables do not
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

	/* Bit i: offer i is lost. Bit noffers + i: it is unmet. Fewer bits are always better. */
	uint64 bits;

	/* A TableSet, or a state in OfferSearch.base_states. NONE if its price is unknown. */
	int32 regular;
	int32 surcharge; /* the dearest so far, in Catalogue.surcharges */
} OfferState;

typedef union OfferStateView
{
	FareState packed;
	OfferState offer;
} OfferStateView;

/*
 * The part of a state that does not fit in it: what the first boarding fixes, and the relations
 * that can still apply. It is interned, and so are its lists, which thus compare by address.
 */
typedef struct OfferLimits
{
	const Seconds *deadlines;  /* by offer: the latest arrival; NULL if none has one */
	const int32 *relations;    /* ascending */
	DistanceSearch *distances; /* from the origin, if an offer has a margin */
	Money cheapest_relation;
	int32 nrelations;
	StopIndex origin;   /* NONE where no price depends on it */
	int32 least_metres; /* the beeline from the origin to the nearest target */
	int32 most_metres;  /* the shortest way from the origin to the farthest target */
	Seconds first_deadline;
	int32 padding; /* always 0, since interning compares bytes */
} OfferLimits;

#define REMEMBERED_NARROWINGS 256

/* A remembered result of offer_limits_narrow. */
typedef struct Narrowing
{
	int32 limits, stop, class, result;
} Narrowing;

#define REMEMBERED_BOUNDS 512

/* A remembered bound. Along a shortest way, metres ridden plus metres to go stay the same. */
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
	DistanceSearch *to_go;      /* the metres still to ride to a target, or NULL */

	InternTable *lists, *limit_numbers, *base_states;
	VECTOR(const OfferLimits *) limits;
	Narrowing *narrowings;
	KnownBound *bounds; /* NULL unless with endpoints, by network and without relations */
} OfferSearch;

typedef struct OriginDistances
{
	StopIndex origin;
	DistanceSearch *distances;
} OriginDistances;

/* The offers that a class of train loses, and those that need seats of their contingent on it. */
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
	bool by_network, by_beeline;    /* which distance the tables are applied to */
	Fare *base;                     /* NULL unless that is the regular fare */
	Money base_unit;                /* one unit of its scale, in the basket's */
	const FareOps *base_ops;        /* those that `ops` was made for */

	OfferSet all, by_contingent, by_region, by_time, by_margin; /* by kind of condition */
	ClassRules *classes;
	TableSet of_restricted; /* the tables that every restricted train brings */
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
extern void offer_limits_start(OfferFare *fare, OfferState *state, StopIndex stop, Seconds time);

/* Drops the relations that do not allow the stop, or the class unless that is NONE. */
extern int32 offer_limits_narrow(OfferFare *fare, int32 limits, StopIndex stop, int32 class);

/* steps.c */
extern void offer_set_steps(OfferFare *fare);

/* prices.c */
extern void offer_set_prices(OfferFare *fare);
extern const RelationFare *offer_relation_to(const OfferFare *fare, OfferState state,
                                             StopIndex stop);
extern Money offer_regular_price(OfferFare *fare, OfferState state, StopIndex stop);
extern OfferSet offers_valid_at(const OfferFare *fare, OfferState state, StopIndex stop);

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

/* Before the first boarding these are the plain limits, which restrict nothing. */
static inline const OfferLimits *
limits_of(const OfferFare *fare, OfferState state)
{
	return fare->search.limits.items[Max(state.limits, 0)];
}

static inline const FareState *
base_state_of(const OfferFare *fare, OfferState state)
{
	return interned(fare->search.base_states, state.regular, NULL);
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

/*
 * A lost offer is also marked unmet. States compare by their bits, and one in which the offer is
 * only unmet must dominate one that has lost it.
 */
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

/* An amount of the base fare, in the basket's scale. */
static inline Money
from_base(const OfferFare *fare, Money amount)
{
	return amount == MONEY_UNKNOWN || fare->base_unit == 1
	           ? amount
	           : basket_checked(fare->basket, (int128) amount * fare->base_unit);
}

/* For one traveller. */
static inline Money
surcharge_of(const OfferFare *fare, OfferState state)
{
	return from_catalogue(fare->basket, fare->catalogue->surcharges.items[state.surcharge].price);
}

#endif
