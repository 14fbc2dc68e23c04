/*
 * seats.h
 *		The seats that are left in a model's contingents, read run by run as they are asked for.
 */
#ifndef CFARE_FARE_OFFERS_SEATS_H
#define CFARE_FARE_OFFERS_SEATS_H

#include "fare/offers/catalogue.h"

typedef struct Seats Seats;

/* Valid until the current memory context is reset, and only under snapshots with these rows. */
extern Seats *seats_get(const Catalogue *catalogue);

/* By contingent and then by call: the seats on the hop that ends there. */
extern const int32 *seats_of_run(Seats *seats, const Run *run, int64 epoch);

#endif
