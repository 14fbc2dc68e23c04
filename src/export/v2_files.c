/*
 * v2_files.c
 *		The products of Fares v2, and its files for tickets that hold anywhere.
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

void
write_transfer_fares(Tariff *tariff, Money price, const TransferPrice *transfers, int32 count,
                     int64 duration_limit)
{
	List **files = &tariff->export->files;
	Products products = products_create(tariff);
	bool is_timed = duration_limit != NONE;

	EXPORT_ROW(export_file_create(files, "fare_leg_rules", "leg_group_id,fare_product_id"),
	           LEG_GROUP, product_for(&products, price));
	if (count == 0)
		return;

	ExportFile *rules =
	    export_file_create(files, "fare_transfer_rules",
	                       "from_leg_group_id,to_leg_group_id,transfer_count,duration_limit,"
	                       "duration_limit_type,fare_transfer_type,fare_product_id");

	for (const TransferPrice *transfer = transfers; transfer < transfers + count; transfer++)
		EXPORT_ROW(rules, LEG_GROUP, LEG_GROUP, psprintf("%d", transfer->count),
		           is_timed ? psprintf(INT64_FORMAT, duration_limit) : NULL,
		           is_timed ? DEPARTURE_TO_DEPARTURE : NULL, ADDED_TO_FIRST_LEG,
		           transfer->amount != 0 ? product_for(&products, transfer->amount) : NULL);
}

void
write_flat_fare(Tariff *tariff, Money price)
{
	write_transfer_fares(tariff, price, &(TransferPrice){NONE, 0}, 1, NONE);
}
