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
 * it adds nothing, and gives a sentence that says why not; the first two give "" for a model
 * that looks at places. The others need a fare that does not depend on times or trips.
 */
extern const char *export_by_transfers(Tariff *tariff);
extern const char *export_by_parts(Tariff *tariff);
extern const char *export_by_pairs(Tariff *tariff);
extern const char *export_by_zones(Tariff *tariff);

/* v2_files.c. One ticket for any journey. */
extern void write_flat_fare(Tariff *tariff, Money price);

/* A row of fare_transfer_rules.txt. NONE is no limit. */
typedef struct TransferPrice
{
	int32 count;
	Money amount;
} TransferPrice;

/* A ticket for any first ride, and what it costs to change so often within its time. */
typedef struct TicketRules
{
	const char *network; /* where it holds; NULL for everywhere */
	Money price;
	const TransferPrice *transfers;
	int32 ntransfers;
	int64 duration_limit; /* or NONE */
} TicketRules;

/*
 * by_transfers.c. For a graph that prices these routes, or with NULL all. Gives what a form does.
 */
extern const char *find_ticket_rules(const Tariff *tariff, const Model *graph, const bool *routes,
                                     TicketRules *ticket);

/* v2_files.c */
extern void write_tickets(Tariff *tariff, const TicketRules *tickets, int32 count);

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
