/*
 * party_names.h
 *		Checks the cards, passes and comfort class of a party against what a tariff sells.
 */
#ifndef CFARE_FARE_OFFERS_PARTY_NAMES_H
#define CFARE_FARE_OFFERS_PARTY_NAMES_H

#include "fare/offers/catalogue.h"
#include "fare/offers/party.h"

/* Of one catalogue, or of all the parts of a model. */
typedef struct TariffNames
{
	const char *model;
	Names cards, fixed_offers, comfort_classes;
} TariffNames;

extern void add_tariff_names(TariffNames *names, const Catalogue *catalogue);

/* Each raises an error for a name that is not among these. */
extern void check_party_names(const TariffNames *names, const Party *party);
extern void check_offer_name(const TariffNames *names, const char *offer);

#endif
