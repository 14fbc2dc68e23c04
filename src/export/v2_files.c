/*
 * v2_files.c
 *		The products of Fares v2, and its files for tickets that hold anywhere in a network.
 */
#include "postgres.h"

#include "export/tariff.h"

#define LEG_GROUP "ride"
#define ADDED_TO_FIRST_LEG "0"     /* fare_transfer_type */
#define DEPARTURE_TO_DEPARTURE "1" /* duration_limit_type */

Products
products_create(Tariff *tariff)
{
	return (Products){tariff,
	                  export_file_create(&tariff->export->files, "fare_products",
	                                     "fare_product_id,fare_product_name,amount,currency"),
	                  intern_table_create()};
}

const char *
product_for(Products *products, Money amount)
{
	const char *text = amount_text(products->tariff, amount);
	const char *id = psprintf("fare_%s", text);
	int32 written = interned_count(products->amounts);

	if (intern(products->amounts, &amount, sizeof(amount)) == written)
		EXPORT_ROW(products->file, id, products->tariff->name, text, products->tariff->currency);
	return id;
}

static const char *
leg_group_of(const TicketRules *ticket)
{
	return ticket->network != NULL ? ticket->network : LEG_GROUP;
}

static void
write_transfers(ExportFile *rules, Products *products, const TicketRules *ticket)
{
	bool is_timed = ticket->duration_limit != NONE;

	for (const TransferPrice *transfer = ticket->transfers;
	     transfer < ticket->transfers + ticket->ntransfers; transfer++)
		EXPORT_ROW(rules, leg_group_of(ticket), leg_group_of(ticket),
		           psprintf("%d", transfer->count),
		           is_timed ? psprintf(INT64_FORMAT, ticket->duration_limit) : NULL,
		           is_timed ? DEPARTURE_TO_DEPARTURE : NULL, ADDED_TO_FIRST_LEG,
		           transfer->amount != 0 ? product_for(products, transfer->amount) : NULL);
}

void
write_tickets(Tariff *tariff, const TicketRules *tickets, int32 count)
{
	List **files = &tariff->export->files;
	Products products = products_create(tariff);
	ExportFile *legs =
	    export_file_create(files, "fare_leg_rules", "leg_group_id,network_id,fare_product_id");
	ExportFile *transfers = NULL;

	for (const TicketRules *ticket = tickets; ticket < tickets + count; ticket++)
	{
		EXPORT_ROW(legs, leg_group_of(ticket), ticket->network,
		           product_for(&products, ticket->price));
		if (ticket->ntransfers > 0 && transfers == NULL)
			transfers = export_file_create(
			    files, "fare_transfer_rules",
			    "from_leg_group_id,to_leg_group_id,transfer_count,duration_limit,"
			    "duration_limit_type,fare_transfer_type,fare_product_id");
		write_transfers(transfers, &products, ticket);
	}
}

void
write_flat_fare(Tariff *tariff, Money price)
{
	write_tickets(tariff, &(TicketRules){NULL, price, &(TransferPrice){NONE, 0}, 1, NONE}, 1);
}
