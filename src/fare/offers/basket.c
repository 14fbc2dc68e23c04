/*
 * basket.c
 *		What one party can buy from a catalogue, and what that costs given the regular fare.
 *
 * Each traveller takes the cheapest choice, unless one ticket for the whole party is cheaper.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/offers/basket.h"

/* A class that the catalogue lacks may be another part's, and costs nothing extra here. */
static int32
comfort_factor(const Catalogue *catalogue, const char *name)
{
	int32 number = names_find(&catalogue->comfort_classes, name);

	return number != NONE ? catalogue->comfort_factors.items[number] : FACTOR_UNIT;
}

static bool
is_wanted(const char *wanted, const char *given)
{
	return wanted == NULL || (given != NULL && strcmp(wanted, given) == 0);
}

static bool
suits_party(const Eligibility *rule, const Party *party)
{
	bool has_adult = !rule->needs_adult, has_child = !rule->needs_child;

	for (int32 i = 0; i < party->count && !(has_adult && has_child); i++)
	{
		int32 age = party->travellers[i].age;

		has_adult |= age == NONE || age >= rule->adult_age;
		has_child |= age != NONE && age <= rule->child_age;
	}
	return has_adult && has_child && is_wanted(rule->company, party->company) &&
	       party->count >= rule->min_travellers && party->count <= rule->max_travellers;
}

static bool
suits_traveller(const Eligibility *rule, const Traveller *traveller)
{
	return is_wanted(rule->card, traveller->card) &&
	       (!rule->limits_age || (traveller->age != NONE && traveller->age >= rule->min_age &&
	                              traveller->age <= rule->max_age));
}

static bool
is_held(const Party *party, const Offer *offer)
{
	ListCell *cell;

	foreach (cell, party->passes)
		if (strcmp(lfirst(cell), offer->name) == 0)
			return true;
	return false;
}

/* Can somebody in the party have the offer on some journey? */
static bool
is_on_sale(const Party *party, const Offer *offer)
{
	int32 eligible = 0;

	for (int32 i = 0; i < party->count; i++)
		eligible += suits_traveller(&offer->eligibility, &party->travellers[i]);
	return eligible >= (offer->per_party ? party->count : 1) &&
	       suits_party(&offer->eligibility, party) &&
	       is_wanted(offer->comfort_class, party->comfort_class) &&
	       (is_held(party, offer) ||
	        ((offer->advance_days == NONE || party->booking_date != NO_DATE) &&
	         (!offer->needs_return || party->return_date != NO_DATE)));
}

/* Gives each offer that is open to the party its bit. */
static void
choose_offers(Basket *basket, OfferFilter filter)
{
	const Catalogue *catalogue = basket->catalogue;
	int bits = 0;

	for (int32 i = 0; i < catalogue->offers.count; i++)
	{
		const Offer *offer = &catalogue->offers.items[i];
		bool fixed = offer->price != MONEY_UNKNOWN;

		CHECK_FOR_INTERRUPTS();
		if ((filter.fixed_only && !fixed) || !is_wanted(filter.name, offer->name) ||
		    !is_on_sale(basket->party, offer))
			continue;
		bits += offer->contingent != NONE ? 2 : 1;
		if (bits > MOST_OFFER_BITS)
			ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			        errmsg("model \"%s\" has too many offers for this party", catalogue->model),
			        errdetail("At most %d can be open to one party; one with a contingent counts "
			                  "twice.",
			                  MOST_OFFER_BITS));
		basket->held |= (OfferSet) is_held(basket->party, offer) << basket->noffers;
		basket->fixed |= (OfferSet) fixed << basket->noffers;
		basket->offers[basket->noffers++] = offer;
	}
}

/* Puts the traveller into the group with the same offers and the same best discount. */
static void
join_group(Basket *basket, const Traveller *traveller)
{
	const Catalogue *catalogue = basket->catalogue;
	TravellerGroup own = {.count = 1};

	CHECK_FOR_INTERRUPTS();
	for (int32 i = 0; i < catalogue->discounts.count && own.discount == NULL; i++)
		if (suits_traveller(&catalogue->discounts.items[i].eligibility, traveller) &&
		    suits_party(&catalogue->discounts.items[i].eligibility, basket->party))
			own.discount = &catalogue->discounts.items[i];
	for (int32 i = 0; i < basket->noffers; i++)
		if (!basket->offers[i]->per_party &&
		    suits_traveller(&basket->offers[i]->eligibility, traveller))
			own.eligible |= (OfferSet) 1 << i;
	for (int32 i = 0; i < basket->groups.count; i++)
		if (basket->groups.items[i].discount == own.discount &&
		    basket->groups.items[i].eligible == own.eligible)
		{
			basket->groups.items[i].count++;
			return;
		}
	*vector_add(basket->groups) = own;
}

Money
basket_checked(const Basket *basket, int128 amount)
{
	if (unlikely(amount >= MONEY_UNKNOWN || amount <= MONEY_LEAST))
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
		        errmsg("the price for %d travellers is out of range", basket->party->count));
	return (Money) amount;
}

/* The choice's share of an amount, to the nearest multiple of round_to, and halves up. */
static inline Money
share_of(const Basket *basket, const TicketChoice *choice, Money amount)
{
	int128 steps = amount * choice->numerator + choice->denominator / 2;

	if (unlikely(steps < 0))
		steps = (steps - (choice->denominator - 1)) / choice->denominator;
	else if (choice->denominator > 1)
		steps = (int128) quotient(steps, choice->denominator);
	return basket_checked(basket, steps * basket->round_to);
}

/*
 * The choice of an offer, or of the regular fare for NONE. `factor` is that of the comfort class.
 */
static TicketChoice
make_choice(const Basket *basket, int32 number, const Discount *discount, int32 factor)
{
	const Offer *offer = number != NONE ? basket->offers[number] : NULL;
	TicketChoice choice = {.needs = number != NONE ? (OfferSet) 1 << number : 0,
	                       .price = MONEY_UNKNOWN,
	                       .offer = offer,
	                       .discount = offer == NULL || offer->with_discounts ? discount : NULL};
	bool fixed = choice.needs & basket->fixed;

	choice.numerator = (int128) (fixed ? FACTOR_UNIT : factor) *
	                   (offer != NULL ? offer->share : WHOLE) *
	                   (choice.discount != NULL ? choice.discount->share : WHOLE);
	choice.denominator = (int128) FACTOR_UNIT * WHOLE * WHOLE * basket->round_to;
	if (fixed && offer != NULL)
	{
		choice.price = choice.needs & basket->held ? 0 : from_catalogue(basket, offer->price);
		if (choice.discount != NULL)
			choice.price = share_of(basket, &choice, choice.price);
	}
	return choice;
}

/* For choices not yet cancelled, whose denominators are equal. Ties go to the regular fare. */
static int
cheapest_first(const void *a, const void *b)
{
	const TicketChoice *first = a, *second = b;

	ORDER_BY(first->price, second->price);
	if (first->price == MONEY_UNKNOWN)
		ORDER_BY(first->numerator, second->numerator);
	ORDER_BY(first->offer != NULL, second->offer != NULL);
	return first->offer != NULL ? strcmp(first->offer->name, second->offer->name) : 0;
}

/* Small numbers divide faster, and most need no division at all. */
static void
cancel_fraction(TicketChoice *choice)
{
	int128 divisor = common_divisor(choice->denominator, choice->numerator);

	choice->numerator /= divisor;
	choice->denominator /= divisor;
}

static void
list_choices(const Basket *basket, TravellerGroup *group, int32 factor)
{
	*vector_add(group->shares) = make_choice(basket, NONE, group->discount, factor);
	foreach_offer (number, group->eligible)
	{
		TicketChoice choice = make_choice(basket, number, group->discount, factor);
		TicketChoices *list = choice.price != MONEY_UNKNOWN ? &group->fixed : &group->shares;

		*vector_add(*list) = choice;
	}
	vector_sort(group->shares, cheapest_first);
	vector_sort(group->fixed, cheapest_first);
	for (int32 i = 0; i < group->shares.count; i++)
		cancel_fraction(&group->shares.items[i]);
}

Basket *
basket_create(const Catalogue *catalogue, const Party *party, int base_scale, OfferFilter filter)
{
	Basket *basket = palloc(sizeof(Basket));
	int32 factor = comfort_factor(catalogue, party->comfort_class);
	int scale = Max(catalogue->scale, base_scale);

	if (scale > MOST_PLACES)
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
		        errmsg("offers and parties need prices with at most %d decimals", MOST_PLACES));
	*basket = (Basket){.catalogue = catalogue,
	                   .party = party,
	                   .scale = scale,
	                   .own_unit = power_of_ten(scale - catalogue->scale)};
	basket->round_to =
	    basket_checked(basket, Max((int128) catalogue->round_to * basket->own_unit, 1));
	choose_offers(basket, filter);
	for (int32 i = 0; i < party->count; i++)
		join_group(basket, &party->travellers[i]);
	for (int32 i = 0; i < basket->groups.count; i++)
		list_choices(basket, &basket->groups.items[i], factor);
	for (int32 i = 0; i < basket->noffers; i++)
		if (basket->offers[i]->per_party)
			*vector_add(basket->for_party) = make_choice(basket, i, NULL, factor);
	vector_sort(basket->for_party, cheapest_first);
	return basket;
}

static inline Purchase
cheapest_fixed(const TicketChoices *choices, OfferSet valid)
{
	for (int32 i = 0; i < choices->count; i++)
		if (choices->items[i].needs & valid)
			return (Purchase){&choices->items[i], choices->items[i].price};
	return (Purchase){NULL, MONEY_UNKNOWN};
}

Purchase
basket_for_party(const Basket *basket, OfferSet valid)
{
	return cheapest_fixed(&basket->for_party, valid);
}

/* Both lists are sorted, so only the first valid choice of each can be the cheapest. */
static pg_attribute_always_inline Purchase
cheapest_for(const Basket *basket, const TravellerGroup *group, OfferSet valid, Money regular)
{
	Purchase best = cheapest_fixed(&group->fixed, valid);

	if (regular == MONEY_UNKNOWN)
		return best;

	/*
	 * Below zero the largest share is cheapest. The regular fare is always valid and ends the loop.
	 */
	const TicketChoice *choice = group->shares.items + (regular < 0 ? group->shares.count - 1 : 0);

	while (choice->needs & ~valid)
		choice += regular < 0 ? -1 : 1;

	Money price = share_of(basket, choice, regular);

	return price <= best.price ? (Purchase){choice, price} : best;
}

Purchase
basket_for_traveller(const Basket *basket, const TravellerGroup *group, OfferSet valid,
                     Money regular)
{
	return cheapest_for(basket, group, valid, regular);
}

Money
basket_price(const Basket *basket, OfferSet valid, Money regular)
{
	Money together = basket_for_party(basket, valid).price;
	int128 total = 0;

	for (const TravellerGroup *group = basket->groups.items;
	     group < basket->groups.items + basket->groups.count; group++)
	{
		Money each = cheapest_for(basket, group, valid, regular).price;

		if (each == MONEY_UNKNOWN)
			return together;
		total += (int128) each * group->count;
	}
	return basket_checked(basket, Min(total, (int128) together));
}
