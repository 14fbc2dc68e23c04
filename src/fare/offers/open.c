/*
 * open.c
 *		Puts a model's catalogue, a party and a regular fare together into one fare.
 */
#include "postgres.h"

#include "fare/kinds.h"
#include "fare/models.h"
#include "fare/offers/check.h"
#include "fare/offers/offer_fare.h"
#include "fare/offers/party_names.h"
#include "support/work_memory.h"

/* Notes which offers each rule and each class of train can end, so that steps need no search. */
static void
sort_out_offers(OfferFare *fare)
{
	int32 nclasses = names_count(&fare->catalogue->traits->classes);

	fare->classes = new_array(ClassRules, nclasses);
	fare->by_time = validity_timed(fare->validity);
	fare->of_restricted = UNPRICED;
	for (int32 i = 0; i < fare->basket->noffers; i++)
	{
		const Offer *offer = fare->basket->offers[i];
		OfferSet bit = (OfferSet) 1 << i;

		fare->all |= bit;
		fare->by_contingent |= offer->contingent != NONE ? bit : 0;
		fare->by_region |= offer->region != NULL ? bit : 0;
		fare->by_margin |= offer->longest_share != NONE ? bit : 0;
		for (int32 class = 0; class < nclasses; class ++)
		{
			if (offer->classes != NULL && !offer->classes[class])
				fare->classes[class].lost |= bit;
			else if (offer->restricted_classes != NULL && offer->restricted_classes[class])
			{
				fare->classes[class].restricted |= bit;
				if (fare->distance != NULL)
					fare->of_restricted &= fare->distance->of_class[class];
			}
		}
	}
}

/*
 * What the forward, backward and relaxed fares of one party share; each starts as a copy of it.
 * `with_regular` is false where only fixed prices count.
 */
static OfferFare
shared_parts(const Basket *basket, bool with_regular)
{
	const Catalogue *catalogue = basket->catalogue;
	OfferFare fare = {.fare = {.timetable = catalogue->traits->timetable,
	                           .currency = catalogue->currency,
	                           .scale = basket->scale},
	                  .ops = {.begin = offer_search_begin,
	                          .set_time_range = offer_search_set_time_range,
	                          .set_endpoints = offer_search_set_endpoints,
	                          .explain = offer_explain},
	                  .catalogue = catalogue,
	                  .basket = basket,
	                  .by_network = with_regular && catalogue->source == REGULAR_NETWORK,
	                  .by_beeline = with_regular && catalogue->source == REGULAR_BEELINE,
	                  .validity = validity_create(basket)};

	if (fare.by_network || fare.by_beeline)
		fare.distance = &catalogue->distance;
	sort_out_offers(&fare);
	if (fare.by_network || fare.by_margin != 0)
		fare.graphs = distance_graphs_get(fare.fare.timetable);
	if (fare.by_contingent != 0)
		fare.seats = seats_get(catalogue);
	return fare;
}

/* One fare, without its relaxation and its backward fare. `relations` and `base` may be NULL. */
static OfferFare *
create_fare(const OfferFare *shared, const RelationFares *relations, Fare *base, bool backward)
{
	OfferFare *fare = palloc(sizeof(OfferFare));

	*fare = *shared;
	fare->fare.ops = &fare->ops;
	fare->backward = backward;
	fare->base = base;
	fare->base_unit = base != NULL ? power_of_ten(fare->fare.scale - base->scale) : 1;
	if (fare->fare.currency == NULL && base != NULL)
		fare->fare.currency = base->currency;
	if (relations != NULL && relations->all.count > 0)
		fare->relations = relations;
	fare->fare.detours_never_pay = base == NULL && fare->relations == NULL;
	fare->fare.prices_by_stop = true;
	fare->distance_memory =
	    AllocSetContextCreate(CurrentMemoryContext, "cfare routes", ALLOCSET_START_SMALL_SIZES);
	fare->search_memory = work_memory("cfare offers");
	offer_set_steps(fare);
	offer_set_prices(fare);
	return fare;
}

/*
 * Only the base is relaxed, since relaxed offers would promise seats that are gone. For the
 * same rides that is never dearer, which is all that a relaxation with `timing` must promise.
 */
static Fare *
create_with_relaxation(const OfferFare *shared, Fare *base, bool backward)
{
	OfferFare *fare = create_fare(shared, &shared->catalogue->relations[backward], base, backward);

	if (base != NULL && base->relaxed != NULL)
		fare->fare.relaxed = create_with_relaxation(shared, base->relaxed, backward);
	return &fare->fare;
}

/* The catalogue over a base, which may be NULL, with all the sibling fares that the base has. */
static Fare *
wrap(const Catalogue *catalogue, const Party *party, Fare *base)
{
	OfferFare shared = shared_parts(
	    basket_create(catalogue, party, base != NULL ? base->scale : 0, (OfferFilter){0}), true);
	Fare *fare = create_with_relaxation(&shared, base, false);

	if (base == NULL || base->backward != NULL)
		fare->backward =
		    create_with_relaxation(&shared, base != NULL ? base->backward : NULL, true);
	return fare;
}

/* Of the base's currencies, the one that the catalogue is in. */
static Fare *
in_currency_of(const Catalogue *catalogue, Fare *base)
{
	if (base == NULL || catalogue->currency == NULL)
		return base;
	for (Fare *fare = base; fare != NULL; fare = fare->next_currency)
		if (fare->currency == NULL || strcmp(fare->currency, catalogue->currency) == 0)
			return fare;
	ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
	        errmsg("model \"%s\" is in %s, but its regular fares are in %s", catalogue->model,
	               catalogue->currency, base->currency));
}

static bool
has_catalogue(const char *model)
{
	return !model_is_gtfs(model) && !model_is(model, MODEL_NONE) && catalogue_exists(model);
}

/* A part leaves the check to the whole, since the party may name what only another part sells. */
static void
check_party(const FareRequest *request, const Catalogue *catalogue, const Party *party)
{
	TariffNames own = {.model = catalogue->model};

	if (request->options.party == 0)
		return;
	add_tariff_names(request->names != NULL ? request->names : &own, catalogue);
	if (request->names == NULL)
		check_party_names(&own, party);
}

/* Without offers, a party pays so many times the price of one. */
static bool
party_as_time_ticket(Fare *self, TimeTicket *ticket)
{
	OfferFare *fare = (OfferFare *) self;

	if (fare->base->ops->as_time_ticket == NULL ||
	    !fare->base->ops->as_time_ticket(fare->base, ticket))
		return false;
	Assert(self->scale == fare->base->scale);
	for (int i = 0; i < ticket->nprices; i++)
		ticket->prices[i] = basket_price(fare->basket, 0, ticket->prices[i]);
	return true;
}

/* An empty catalogue over the fare of each currency multiplies it. */
Fare *
fare_for_party(const FareRequest *request, Fare *single)
{
	const Party *party = party_read(request->options.party);

	if (single == NULL)
		return NULL;

	const Catalogue *empty = catalogue_get(request->timetable, MODEL_NONE);
	Fare *first = NULL, **link = &first;

	check_party(request, empty, party);
	for (Fare *base = single; base != NULL; base = base->next_currency)
	{
		*link = wrap(empty, party, base);
		((OfferFare *) *link)->ops.as_time_ticket = party_as_time_ticket;
		link = &(*link)->next_currency;
	}
	return party->count > 1 ? first : single;
}

static bool
open_offers(const FareRequest *request, Fare **fare)
{
	if (!has_catalogue(request->model))
		return false;

	const Party *party = party_read(request->options.party);
	FareRequest regular = fare_request_for_part(request);
	const Catalogue *catalogue = catalogue_get(request->timetable, request->model);
	Fare *base = NULL;

	if (catalogue->source == REGULAR_OWN_TICKETS)
		regular.except = &offers_kind;
	else
		regular.model = catalogue->base_model;
	if (catalogue->source == REGULAR_OWN_TICKETS || catalogue->source == REGULAR_BASE_MODEL)
		base = fare_open_request(&regular);
	check_party(request, catalogue, party);
	*fare = wrap(catalogue, party, in_currency_of(catalogue, base));
	return true;
}

const FareKind offers_kind = {.open = open_offers, .check = check_offers, .prices_parties = true};

Fare *
fare_open_fixed_prices(const Timetable *timetable, const char *model, Datum party,
                       const char *offer)
{
	bool has_offers = has_catalogue(model);

	/* Finding nothing would pass for a proof that none of the parts has a fixed price. */
	if (!has_offers && model != NULL && model_has_parts(model, true))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("model \"%s\" is made of parts, and a fixed price covers only one", model),
		        errhint("Pass the part that has the offers as the model."));

	const Catalogue *catalogue = catalogue_get(timetable, has_offers ? model : MODEL_NONE);
	const Party *travellers = party_read(party);
	TariffNames names = {.model = catalogue->model};

	add_tariff_names(&names, catalogue);
	check_party_names(&names, travellers);
	check_offer_name(&names, offer);

	OfferFare shared =
	    shared_parts(basket_create(catalogue, travellers, 0, (OfferFilter){true, offer}), false);

	return &create_fare(&shared, NULL, NULL, false)->fare;
}
