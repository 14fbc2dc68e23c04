/*
 * currencies.h
 *		The currencies of a feed's fares, and the one scale in which all their amounts are kept.
 */
#ifndef CFARE_FARE_GTFS_CURRENCIES_H
#define CFARE_FARE_GTFS_CURRENCIES_H

#include "fare/money.h"
#include "support/names.h"
#include "sql/rows.h"

typedef struct Currencies
{
	Names codes; /* the most used comes first */
	int scale;
} Currencies;

/* From two columns of a table of schema cfare. */
extern Currencies read_currencies(const char *feed, const char *filter, const char *table,
                                  const char *currency, const char *amount);

/* The amount in a column; an error calls it that of the `kind` named `id`. */
extern Money read_amount(const Rows *rows, int column, const Currencies *currencies,
                         const char *kind, const char *id);

#endif
