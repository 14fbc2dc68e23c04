/*
 * tariff.h
 *		A model on its way into fare files, and the forms in which GTFS can hold one.
 */
#ifndef CFARE_EXPORT_TARIFF_H
#define CFARE_EXPORT_TARIFF_H

#include "export/export.h"
#include "export/ways.h"
#include "fare/graph/model.h"

typedef struct Tariff
{
	Export *export;
	const char *name;
	const char *currency;
	Ways *ways;         /* with its fare */
	const Model *graph; /* the first ticket graph that it is built on, or NULL */
	bool is_only_graph;
} Tariff;

/*
 * Each form adds its files and gives NULL if it prices every journey as the tariff does. Otherwise
 * it adds nothing, and gives a sentence that says why not; the first gives "" for a graph that
 * looks at places. The other two need a fare that does not depend on times or trips.
 */
extern const char *export_by_transfers(Tariff *tariff);
extern const char *export_by_pairs(Tariff *tariff);
extern const char *export_by_zones(Tariff *tariff);

/* v2_files.c. One ticket for any journey. */
extern void write_flat_fare(Tariff *tariff, Money price);

/* v2_files.c. A row of fare_transfer_rules.txt. NONE is no limit. */
typedef struct TransferPrice
{
	int32 count;
	Money amount;
} TransferPrice;

/* v2_files.c. A ticket for any first ride, and what it costs to change so often within its time. */
extern void write_transfer_fares(Tariff *tariff, Money price, const TransferPrice *transfers,
                                 int32 count, int64 duration_limit);

/* v2_files.c. The products of fare_products.txt, each written once. */
typedef struct Products
{
	Tariff *tariff;
	ExportFile *file;
	InternTable *amounts;
} Products;

extern Products products_create(Tariff *tariff);
extern const char *product_for(Products *products, Money amount);

/* tariff.c. As in "2.50"; or "an unknown price". */
extern const char *amount_text(const Tariff *tariff, Money amount);

/* tariff.c. `hint` may be NULL. */
extern void refuse_tariff(const Tariff *tariff, const char *reason, const char *hint)
    pg_attribute_noreturn();

#endif
