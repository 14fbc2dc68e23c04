/*
 * basket.h
 *		What one party can buy from a catalogue, and what that costs given the regular fare.
 */
#ifndef CFARE_FARE_OFFERS_BASKET_H
#define CFARE_FARE_OFFERS_BASKET_H

#include "port/pg_bitutils.h"

#include "fare/offers/catalogue.h"
#include "fare/offers/party.h"

/* Bit i stands for offer i of a basket. */
typedef uint64 OfferSet;

/* An offer takes one bit of a fare state, and one more if it has a contingent. */
#define MOST_OFFER_BITS 63

#define foreach_offer(number, set)                                                                 \
	for (OfferSet rest_ = (set), number;                                                           \
	     rest_ != 0 && (number = pg_rightmost_one_pos64(rest_), true); rest_ &= rest_ - 1)

/* One way to pay. */
typedef struct TicketChoice
{
	OfferSet needs;                /* the offer's bit; empty for the regular fare */
	Money price;                   /* a fixed price, or MONEY_UNKNOWN */
	int128 numerator, denominator; /* else the regular fare times this, in steps of round_to */
	const Offer *offer;            /* or NULL */
	const Discount *discount;      /* or NULL */
} TicketChoice;

typedef VECTOR(TicketChoice) TicketChoices;

/* Travellers who have the same choices. Both lists start with the cheapest. */
typedef struct TravellerGroup
{
	int32 count;
	const Discount *discount;
	OfferSet eligible;
	TicketChoices shares, fixed;
} TravellerGroup;

typedef struct Basket
{
	const Catalogue *catalogue;
	const Party *party;
	int scale;
	Money own_unit; /* one unit of the catalogue's scale, in the basket's */
	Money round_to;

	int32 noffers;
	const Offer *offers[MOST_OFFER_BITS]; /* those with a contingent first */
	OfferSet held, fixed; /* passes that the party owns already; offers with a fixed price */
	VECTOR(TravellerGroup) groups;
	TicketChoices for_party;
} Basket;

/* Which offers a basket takes. */
typedef struct OfferFilter
{
	bool fixed_only;  /* and no regular fare */
	const char *name; /* NULL for any */
} OfferFilter;

/* `base_scale` is that of the regular fare's amounts, if they come from another fare. */
extern Basket *basket_create(const Catalogue *catalogue, const Party *party, int base_scale,
                             OfferFilter filter);

typedef struct Purchase
{
	const TicketChoice *choice; /* NULL if there is none */
	Money price;
} Purchase;

/* The cheapest for one traveller of a group, and the cheapest ticket for the whole party. */
extern Purchase basket_for_traveller(const Basket *basket, const TravellerGroup *group,
                                     OfferSet valid, Money regular);
extern Purchase basket_for_party(const Basket *basket, OfferSet valid);

/* The total without surcharges. It never falls as `regular` rises, or as `valid` shrinks. */
extern Money basket_price(const Basket *basket, OfferSet valid, Money regular);

/* Raises an error if the amount is too large to be a price. */
extern Money basket_checked(const Basket *basket, int128 amount);

/* An amount of the catalogue, in the basket's scale. */
static inline Money
from_catalogue(const Basket *basket, Money amount)
{
	return basket_checked(basket, (int128) amount * basket->own_unit);
}

#endif
