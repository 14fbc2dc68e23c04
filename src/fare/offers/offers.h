/*
 * offers.h
 *		Distance and relation fares, and offers and parties on top of any fare.
 */
#ifndef CFARE_FARE_OFFERS_OFFERS_H
#define CFARE_FARE_OFFERS_OFFERS_H

#include "fare/fare.h"

/* As fare_open, for the kinds of tariff that know of neither offers nor parties. */
typedef Fare *(*PlainFareOpener)(const Timetable *timetable, const char *model,
                                 const FareOptions *options);

/* As fare_open. */
extern Fare *offers_fare_open(const Timetable *timetable, const char *model,
                              const FareOptions *options, PlainFareOpener open_plain);

/*
 * A fare that knows a price only where the model's fixed prices cover the whole party.
 * `offer` picks one of them; NULL takes all.
 */
extern Fare *offers_fixed_prices(const Timetable *timetable, const char *model, Datum party,
                                 const char *offer);

#endif
