/*
 * check.h
 *		What cfare.check_model finds in the fares of a feed.
 */
#ifndef CFARE_FARE_GTFS_CHECK_H
#define CFARE_FARE_GTFS_CHECK_H

#include "fare/check.h"
#include "fare/gtfs/v1.h"
#include "fare/gtfs/v2.h"

extern void check_fares_v1(const ModelCheck *check, const V1Tariff *tariff);
extern void check_fares_v2(const ModelCheck *check, const V2Tariff *tariff);

#endif
