/*
 * policy_zones.h
 *		Draws zones under a policy.
 */
#ifndef CFARE_DESIGN_POLICY_ZONES_H
#define CFARE_DESIGN_POLICY_ZONES_H

#include "design/bills.h"
#include "design/zone_problem.h"

typedef struct DrawnZones
{
	ZoneNumber *zone_of;
	ZonePriceList list; /* in steps */

	/* If no tariff is found: the most revenue that was, and how that search ended. */
	BestBill richest;
	Verdict richest_verdict;
} DrawnZones;

extern Verdict search_zones(BestBill *best, const ZoneProblem *problem, DrawnZones *drawn);

#endif
