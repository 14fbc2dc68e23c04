/*
 * party.h
 *		A value of type cfare.party, read and checked.
 */
#ifndef CFARE_FARE_OFFERS_PARTY_H
#define CFARE_FARE_OFFERS_PARTY_H

#include "nodes/pg_list.h"
#include "utils/date.h"

#include "support/names.h"

#define MOST_TRAVELLERS 1000
#define STANDARD_COMFORT "standard"

/* A date that was not given. */
#define NO_DATE DATEVAL_NOBEGIN

typedef struct Traveller
{
	int32 age;        /* NONE for an adult of no particular age */
	const char *card; /* or NULL */
} Traveller;

typedef struct Party
{
	int32 count;
	Traveller *travellers;
	List *passes; /* of names */
	const char *comfort_class;
	const char *company; /* or NULL */
	DateADT booking_date, return_date;
} Party;

/* The Datum 0 stands for one adult. */
extern const Party *party_read(Datum party);

/* The elements of a text[], with NULL for those that are. */
extern List *text_array_list(Datum array);

#endif
