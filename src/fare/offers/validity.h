/*
 * validity.h
 *		When the offers of a basket hold: their days, hours, and rules for booking and return.
 *
 * Instants are whole seconds since PostgreSQL's epoch.
 */
#ifndef CFARE_FARE_OFFERS_VALIDITY_H
#define CFARE_FARE_OFFERS_VALIDITY_H

#include "fare/offers/basket.h"

/* Beyond any instant, in either direction. */
#define FOREVER (PG_INT64_MAX / 2)

typedef struct Validity Validity;

extern Validity *validity_create(const Basket *basket);

/* The offers that do not hold at all times. The functions below are for those. */
extern OfferSet validity_timed(const Validity *validity);

/* The latest last arrival of a journey that first boards at `start`; -FOREVER if there is none. */
extern int64 validity_latest_end(Validity *validity, int offer, int64 start);

/* The earliest first boarding between `earliest` and `latest` that allows this last arrival. */
extern int64 validity_earliest_start(Validity *validity, int offer, int64 earliest, int64 latest,
                                     int64 end);

/* Between these instants, can starting later gain the offer, or a later deadline? */
extern bool validity_improves(Validity *validity, int offer, int64 earliest, int64 latest);

#endif
