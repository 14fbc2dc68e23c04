/*
 * check.h
 *		What looks like a slip in a model of offers.
 */
#ifndef CFARE_FARE_OFFERS_CHECK_H
#define CFARE_FARE_OFFERS_CHECK_H

#include "fare/check.h"

/* As FareKind.check. */
extern bool check_offers(const ModelCheck *check);

#endif
