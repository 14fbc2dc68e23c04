/*
 * prices.c
 *		The price of a state with offers, a lower bound on it, and which state is the better.
 */
#include "postgres.h"

#include "fare/offers/offer_fare.h"

/* The cheapest of those that name this very stop or station as their end. */
static const RelationFare *
relation_naming(const OfferFare *fare, const Terms *terms, int32 stop)
{
	const RelationFare *all = fare->relations->all.items;
	int32 first = 0;

	for (int32 end = terms->nrelations; first < end;)
	{
		int32 middle = first + (end - first) / 2;

		if (all[terms->relations[middle]].to < stop)
			first = middle + 1;
		else
			end = middle;
	}
	return first < terms->nrelations && all[terms->relations[first]].to == stop
	           ? &all[terms->relations[first]]
	           : NULL;
}

const RelationFare *
offer_relation_to(const OfferFare *fare, Progress progress, int32 stop)
{
	const Terms *terms = terms_of(fare, progress);

	if (terms->nrelations == 0)
		return NULL;

	const RelationFare *own = relation_naming(fare, terms, stop);
	const RelationFare *station =
	    relation_naming(fare, terms, fare->fare.timetable->stops.items[stop].parent);

	return own == NULL || (station != NULL && station->price < own->price) ? station : own;
}

static inline Money
from_catalogue(const OfferFare *fare, Money amount)
{
	return basket_checked(fare->basket, (int128) amount * fare->basket->own_unit);
}

Money
offer_regular_price(OfferFare *fare, Progress progress, int32 stop)
{
	const RelationFare *relation = offer_relation_to(fare, progress, stop);
	int32 origin = terms_of(fare, progress)->origin;

	if (relation != NULL)
		return from_catalogue(fare, relation->price);
	if (progress.regular == NONE)
		return MONEY_UNKNOWN;
	if (fare->base != NULL)
		return from_base(fare,
		                 fare->base->ops->price(fare->base, base_state_of(fare, progress), stop));
	return distance_price(fare->distance, progress.regular,
	                      fare->by_beeline && origin != NONE
	                          ? beeline_metres(fare->fare.timetable, origin, stop)
	                          : progress.metres);
}

OfferSet
offers_valid_at(const OfferFare *fare, Progress progress, int32 stop)
{
	OfferSet valid = offers_left(fare, progress) & ~offers_unmet(fare, progress);
	WaySearch *routes = terms_of(fare, progress)->routes;

	foreach_offer (offer, routes != NULL ? valid & fare->by_margin : 0)
		if (!within_margin(fare->basket->offers[offer], progress.metres, way_metres(routes, stop)))
			valid &= ~((OfferSet) 1 << offer);
	return valid;
}

static inline Money
with_surcharge(const OfferFare *fare, Progress progress, Money price)
{
	if (progress.surcharge == 0 || price == MONEY_UNKNOWN)
		return price;
	return basket_checked(fare->basket, price + (int128) surcharge_of(fare, progress) *
	                                                fare->basket->party->count);
}

static Money
price(Fare *self, const FareState *state, int32 stop)
{
	OfferFare *fare = (OfferFare *) self;
	Progress progress = progress_of(state);

	return with_surcharge(fare, progress,
	                      basket_price(fare->basket, offers_valid_at(fare, progress, stop),
	                                   offer_regular_price(fare, progress, stop)));
}

/* Before the first boarding any relation may still apply. */
static inline Money
or_a_relation(const OfferFare *fare, Progress progress, Money regular)
{
	if (fare->relations == NULL)
		return regular;

	Money relation = progress.terms == NONE ? 0 : terms_of(fare, progress)->cheapest_relation;

	if (relation != MONEY_UNKNOWN)
		relation = from_catalogue(fare, relation);
	return Min(regular, relation);
}

static Money
work_out_bound(OfferFare *fare, Progress progress, int32 to_go)
{
	int32 metres =
	    fare->by_network ? progress.metres + to_go : terms_of(fare, progress)->least_metres;
	OfferSet left = offers_left(fare, progress), unmet = left & offers_unmet(fare, progress);
	TableSet restricted = progress.regular | fare->of_restricted;
	Money regular =
	    or_a_relation(fare, progress, distance_price(fare->distance, progress.regular, metres));

	if (unmet == 0 || restricted == progress.regular)
		return basket_price(fare->basket, left, regular);

	/* Either it does without the unmet offers, or it takes a restricted train and its table. */
	Money without = basket_price(fare->basket, left & ~unmet, regular);
	Money with = basket_price(
	    fare->basket, left,
	    or_a_relation(fare, progress, distance_price(fare->distance, restricted, metres)));

	return Min(without, with);
}

static inline Money
bound_by_distance(OfferFare *fare, Progress progress, int32 to_go)
{
	if (fare->search.bounds == NULL)
		return work_out_bound(fare, progress, to_go);

	int32 metres = progress.metres + to_go;
	KnownBound *known =
	    &fare->search.bounds[((uint32) metres + progress.bits * 37) % REMEMBERED_BOUNDS];

	if (known->metres != metres || known->bits != progress.bits ||
	    known->tables != progress.regular)
		*known = (KnownBound){progress.bits, metres, progress.regular,
		                      work_out_bound(fare, progress, to_go)};
	return known->bound;
}

static Money
bound(Fare *self, const FareState *state, FarePlace place, int32 stop, int32 call, int boardings)
{
	OfferFare *fare = (OfferFare *) self;
	Progress progress = progress_of(state);
	bool needs_way = fare->by_network && fare->search.to_go != NULL;
	int32 to_go = needs_way ? way_metres(fare->search.to_go, stop) : 0;
	Money regular = MONEY_UNKNOWN;

	if (to_go == NEVER)
		return MONEY_UNKNOWN;
	if (fare->distance != NULL)
		return with_surcharge(fare, progress, bound_by_distance(fare, progress, to_go));
	if (progress.regular != NONE)
	{
		regular = fare->base->ops->bound(fare->base, base_state_of(fare, progress), place, stop,
		                                 call, boardings);
		if (regular < -MONEY_LIMIT)
			return MONEY_LEAST;
		regular = from_base(fare, regular);
	}
	return with_surcharge(fare, progress,
	                      basket_price(fare->basket, offers_left(fare, progress),
	                                   or_a_relation(fare, progress, regular)));
}

/* A relation replaces the regular fare even where it is dearer, so only equal sets compare. */
static bool
terms_as_good(const OfferFare *fare, Progress a, Progress b)
{
	const Terms *first = terms_of(fare, a), *second = terms_of(fare, b);
	OfferSet left = offers_left(fare, b);

	if (a.terms == NONE || b.terms == NONE || first->relations != second->relations)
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

static bool
dominates(Fare *self, const FareState *first, const FareState *second)
{
	const OfferFare *fare = (OfferFare *) self;
	Progress a = progress_of(first), b = progress_of(second);

	if (a.metres > b.metres &&
	    ((fare->by_network && b.regular != NONE) || (offers_left(fare, b) & fare->by_margin)))
		return false;
	if (a.surcharge > b.surcharge || (a.bits & ~b.bits) != 0 ||
	    (a.terms != b.terms && !terms_as_good(fare, a, b)))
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
