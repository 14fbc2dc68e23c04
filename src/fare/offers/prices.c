/*
 * prices.c
 *		The price of a state with offers, a lower bound on it, and which state is the better.
 */
#include "postgres.h"

#include "fare/offers/offer_fare.h"

/* The cheapest of those that name this very stop or station as their end. */
static const RelationFare *
relation_naming(const OfferFare *fare, const OfferLimits *limits, StopIndex stop)
{
	const RelationFare *all = fare->relations->all.items;
	int32 first = FIRST_NOT(0, limits->nrelations, all[limits->relations[at]].to < stop);

	return first < limits->nrelations && all[limits->relations[first]].to == stop
	           ? &all[limits->relations[first]]
	           : NULL;
}

/* The cheapest relation left that ends at the stop or its station, or NULL. */
const RelationFare *
offer_relation_to(const OfferFare *fare, OfferState state, StopIndex stop)
{
	const OfferLimits *limits = limits_of(fare, state);

	if (limits->nrelations == 0)
		return NULL;

	const RelationFare *own = relation_naming(fare, limits, stop);
	const RelationFare *station =
	    relation_naming(fare, limits, fare->fare.timetable->stops.items[stop].parent);

	return own == NULL || (station != NULL && station->price < own->price) ? station : own;
}

/* The regular fare of one traveller, if the journey ends at the stop. */
Money
offer_regular_price(OfferFare *fare, OfferState state, StopIndex stop)
{
	const RelationFare *relation = offer_relation_to(fare, state, stop);
	int32 origin = limits_of(fare, state)->origin;

	if (relation != NULL)
		return from_catalogue(fare->basket, relation->price);
	if (state.regular == NONE)
		return MONEY_UNKNOWN;
	if (fare->base != NULL)
		return from_base(fare,
		                 fare->base->ops->price(fare->base, base_state_of(fare, state), stop));
	return distance_price(fare->distance, state.regular,
	                      fare->by_beeline && origin != NONE
	                          ? beeline_metres(fare->fare.timetable, origin, stop)
	                          : state.metres);
}

/* The offers that hold if the journey ends at the stop: not lost, not unmet, and within margin. */
OfferSet
offers_valid_at(const OfferFare *fare, OfferState state, StopIndex stop)
{
	OfferSet valid = offers_left(fare, state) & ~offers_unmet(fare, state);
	DistanceSearch *distances = limits_of(fare, state)->distances;

	foreach_offer (offer, distances != NULL ? valid & fare->by_margin : 0)
		if (!within_margin(fare->basket->offers[offer], state.metres,
		                   network_metres(distances, stop)))
			valid &= ~((OfferSet) 1 << offer);
	return valid;
}

static inline Money
with_surcharge(const OfferFare *fare, OfferState state, Money price)
{
	if (state.surcharge == 0 || price == MONEY_UNKNOWN)
		return price;
	return basket_checked(fare->basket,
	                      price + (int128) surcharge_of(fare, state) * fare->basket->party->count);
}

static Money
price(Fare *self, const FareState *packed, StopIndex stop)
{
	OfferFare *fare = (OfferFare *) self;
	OfferState state = offer_state(packed);

	return with_surcharge(fare, state,
	                      basket_price(fare->basket, offers_valid_at(fare, state, stop),
	                                   offer_regular_price(fare, state, stop)));
}

/* Lowers a bound on the regular fare to the cheapest relation left; before boarding, to 0. */
static inline Money
or_a_relation(const OfferFare *fare, OfferState state, Money regular)
{
	if (fare->relations == NULL)
		return regular;

	Money relation = state.limits == NONE ? 0 : limits_of(fare, state)->cheapest_relation;

	if (relation != MONEY_UNKNOWN)
		relation = from_catalogue(fare->basket, relation);
	return Min(regular, relation);
}

/*
 * The price for the least possible distance, as if no further offer were lost. That is a lower
 * bound, since a price never falls with more distance, more tables or fewer offers.
 */
static Money
work_out_bound(OfferFare *fare, OfferState state, int32 to_go)
{
	int32 metres = fare->by_network ? state.metres + to_go : limits_of(fare, state)->least_metres;
	OfferSet left = offers_left(fare, state), unmet = left & offers_unmet(fare, state);
	TableSet restricted = state.regular | fare->of_restricted;
	Money regular =
	    or_a_relation(fare, state, distance_price(fare->distance, state.regular, metres));

	if (unmet == 0 || restricted == state.regular)
		return basket_price(fare->basket, left, regular);

	/* Either it does without the unmet offers, or it takes a restricted train and its table. */
	Money without = basket_price(fare->basket, left & ~unmet, regular);
	Money with = basket_price(
	    fare->basket, left,
	    or_a_relation(fare, state, distance_price(fare->distance, restricted, metres)));

	return Min(without, with);
}

static inline Money
bound_by_distance(OfferFare *fare, OfferState state, int32 to_go)
{
	if (fare->search.bounds == NULL)
		return work_out_bound(fare, state, to_go);

	int32 metres = state.metres + to_go;
	KnownBound *known =
	    &fare->search.bounds[((uint32) metres + state.bits * 37) % REMEMBERED_BOUNDS];

	if (known->metres != metres || known->bits != state.bits || known->tables != state.regular)
		*known = (KnownBound){.bits = state.bits,
		                      .metres = metres,
		                      .tables = state.regular,
		                      .bound = work_out_bound(fare, state, to_go)};
	return known->bound;
}

/*
 * Prices a lower bound on the regular fare with all offers that are left. The true price is no
 * less: offers can only be lost, the surcharge only rises, and basket_price is monotone in both
 * arguments.
 */
static Money
bound(Fare *self, const FareState *packed, FarePlace place, StopIndex stop, CallIndex call,
      int boardings)
{
	OfferFare *fare = (OfferFare *) self;
	OfferState state = offer_state(packed);
	bool needs_way = fare->by_network && fare->search.to_go != NULL;
	int32 to_go = needs_way ? network_metres(fare->search.to_go, stop) : 0;
	Money regular = MONEY_UNKNOWN;

	if (to_go == NEVER)
		return MONEY_UNKNOWN;
	if (fare->distance != NULL)
		return with_surcharge(fare, state, bound_by_distance(fare, state, to_go));
	if (state.regular != NONE)
	{
		regular = fare->base->ops->bound(fare->base, base_state_of(fare, state), place, stop, call,
		                                 boardings);
		if (regular < -MONEY_LIMIT)
			return MONEY_LEAST;
		regular = from_base(fare, regular);
	}
	return with_surcharge(
	    fare, state,
	    basket_price(fare->basket, offers_left(fare, state), or_a_relation(fare, state, regular)));
}

/*
 * Do the limits of `a` allow all that those of `b` do? A relation replaces the regular fare even
 * where it is dearer, so the relations must be the same. So must the origin, where a price depends
 * on it.
 */
static bool
limits_as_good(const OfferFare *fare, OfferState a, OfferState b)
{
	const OfferLimits *first = limits_of(fare, a), *second = limits_of(fare, b);
	OfferSet left = offers_left(fare, b);

	if (a.limits == NONE || b.limits == NONE || first->relations != second->relations)
		return false;
	if (first->origin != second->origin &&
	    ((left & fare->by_margin) || (fare->by_beeline && b.regular != NONE)))
		return false;
	foreach_offer (offer, first->deadlines != NULL ? left & fare->by_time : 0)
		if (first->deadlines[offer] <
		    (second->deadlines != NULL ? second->deadlines[offer] : NEVER))
			return false;
	return true;
}

/*
 * `a` must be no worse in anything that b's price can still depend on: distance, surcharge, offers,
 * limits and the regular fare. Each step keeps that order, and the price never falls with any of
 * them.
 */
static bool
dominates(Fare *self, const FareState *first, const FareState *second)
{
	const OfferFare *fare = (OfferFare *) self;
	OfferState a = offer_state(first), b = offer_state(second);

	if (a.metres > b.metres &&
	    ((fare->by_network && b.regular != NONE) || (offers_left(fare, b) & fare->by_margin)))
		return false;
	if (a.surcharge > b.surcharge || (a.bits & ~b.bits) != 0 ||
	    (a.limits != b.limits && !limits_as_good(fare, a, b)))
		return false;
	if (fare->base == NULL)
		return (a.regular & ~b.regular) == 0;
	return a.regular == b.regular || b.regular == NONE ||
	       (a.regular != NONE &&
	        fare_dominates(fare->base, base_state_of(fare, a), base_state_of(fare, b)));
}

void
offer_set_prices(OfferFare *fare)
{
	fare->ops.price = price;
	fare->ops.bound = bound;
	fare->ops.dominates = dominates;
}
