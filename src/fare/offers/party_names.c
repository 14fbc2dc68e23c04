/*
 * party_names.c
 *		Checks the cards, passes and comfort class of a party against what a tariff sells.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "fare/offers/party_names.h"

static void
add_all(Names *names, const Names *more)
{
	for (int32 i = 0; i < names_count(more); i++)
		names_add(names, name_of(more, i));
}

void
add_tariff_names(TariffNames *names, const Catalogue *catalogue)
{
	add_all(&names->cards, &catalogue->cards);
	add_all(&names->comfort_classes, &catalogue->comfort_classes);
	for (int32 i = 0; i < catalogue->offers.count; i++)
		if (catalogue->offers.items[i].price != MONEY_UNKNOWN)
			names_add(&names->fixed_offers, catalogue->offers.items[i].name);
}

static void
require_name(const TariffNames *names, const Names *known, const char *kind, const char *name)
{
	CHECK_FOR_INTERRUPTS();
	if (name != NULL && names_find(known, name) == NONE)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		        errmsg("%s \"%s\" does not exist in this tariff", kind, name),
		        names_count(known) > 0
		            ? errhint("Model \"%s\" has %s.", names->model, list_names(known))
		            : errhint("The tariff has none."));
}

void
check_party_names(const TariffNames *names, const Party *party)
{
	ListCell *cell;

	if (strcmp(party->comfort_class, STANDARD_COMFORT) != 0)
		require_name(names, &names->comfort_classes, "comfort class", party->comfort_class);
	for (int32 i = 0; i < party->count; i++)
		require_name(names, &names->cards, "card", party->travellers[i].card);
	foreach (cell, party->passes)
		require_name(names, &names->fixed_offers, "pass", lfirst(cell));
}

void
check_offer_name(const TariffNames *names, const char *offer)
{
	require_name(names, &names->fixed_offers, "fixed-price offer", offer);
}
