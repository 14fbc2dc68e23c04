/*
 * pair_scan.h
 *		Scans for one pair of endpoints, where a later run can be cheaper.
 */
#ifndef CFARE_ROUTE_PLANNER_PAIR_SCAN_H
#define CFARE_ROUTE_PLANNER_PAIR_SCAN_H

#include "route/planner/pair_region.h"

/* Both fill FareSearch.found, and add those journeys to the results at their true prices. */
extern void scan_forward(Planning *planning, FareSearch *stage);

/* For an arriving query and a backward fare. */
extern void scan_backward(Planning *planning, FareSearch *stage);

#endif
