/*
 * policy_design.h
 *		The best tariff of any kind under a policy, or the error that says why there is none.
 */
#ifndef CFARE_DESIGN_POLICY_DESIGN_H
#define CFARE_DESIGN_POLICY_DESIGN_H

#include "design/line_search.h"
#include "design/list_relaxation.h"
#include "design/zone_problem.h"

typedef enum TariffKind
{
	TARIFF_FLAT,
	TARIFF_DISTANCE,
	TARIFF_GIVEN_ZONES,
	TARIFF_DRAWN_ZONES
} TariffKind;

/* The tariffs to choose from. */
typedef struct TariffFamily
{
	TariffKind kind;
	AmountColumn rate_step;
	PriceRules rules;
	const int32 *counts; /* for given zones: of each row of demand */
	ZoneProblem problem; /* for drawn ones */
} TariffFamily;

typedef struct PolicyDesign
{
	BestBill best;
	Verdict verdict;
	PriceLine line;
	ZonePriceList list;  /* in steps */
	ZoneNumber *zone_of; /* of drawn zones */

	/* If there is no tariff: the one of the most revenue. */
	BestBill richest;
	Verdict richest_verdict;
} PolicyDesign;

/* Finding no tariff is an error, unless `may_miss_target`. */
extern PolicyDesign design_under(const Policy *policy, const TariffFamily *family,
                                 bool may_miss_target);

#endif
