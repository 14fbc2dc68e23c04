/*
 * list_search.h
 *		The best price list under a policy, once the zones of each path are counted.
 */
#ifndef CFARE_DESIGN_LIST_SEARCH_H
#define CFARE_DESIGN_LIST_SEARCH_H

#include "design/bills.h"
#include "design/list_relaxation.h"

typedef struct ListResult
{
	PriceSteps *prices; /* the caller's, with room for each count */
	bool improved;      /* if not, the prices are as they were */

	/* The relaxation of the whole problem, which tells good zones from bad ones. */
	double relaxed_cost;
	Multipliers multipliers;
	int64 work;
} ListResult;

/* Looks for a list that is better than the best bill. */
extern Verdict search_lists(BestBill *best, ListDemand demand, ListResult *result);

/* Only solves the relaxation, and gives its prices, which may break the rules. */
extern void estimate_list(const Policy *policy, ListDemand demand, ListResult *result);

#endif
