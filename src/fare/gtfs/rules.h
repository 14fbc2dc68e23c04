/*
 * rules.h
 *		What the rules of both versions of GTFS fares have in common.
 */
#ifndef CFARE_FARE_GTFS_RULES_H
#define CFARE_FARE_GTFS_RULES_H

#include "support/intern.h"
#include "support/names.h"

#define ANY NONE /* an empty column of a rule; it sorts before every id */

/* For the intern tables that grow during a search. */
#define STATES_BETWEEN_CHECKS 65536

#endif
