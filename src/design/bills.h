/*
 * bills.h
 *		What a tariff charges the demand, and exact decisions about that.
 */
#ifndef CFARE_DESIGN_BILLS_H
#define CFARE_DESIGN_BILLS_H

#include "design/policy.h"

typedef struct BillItem
{
	MarketIndex market;
	int64 passengers; /* today's */
	PriceSteps price;
} BillItem;

typedef VECTOR(BillItem) DemandBill;

/* A float, and how far the true value can be from it. */
typedef struct Estimate
{
	double value, error;
} Estimate;

extern Total bill_deviation(const Policy *policy, const DemandBill *bill);

/* The cost for the policy's objective. The second is for has_whole_costs. */
extern Estimate bill_cost(const Policy *policy, const DemandBill *bill);
extern Total bill_whole_cost(const Policy *policy, const DemandBill *bill);

/* The sign of the first one's cost less that of the second. */
extern int compare_bills(const Policy *policy, const DemandBill *first, const DemandBill *second);

extern bool keeps_min_revenue(const Policy *policy, const DemandBill *bill);
extern bool keeps_max_rise(const Policy *policy, const DemandBill *bill);

/* The deviation, the passengers or the revenue, in the user's units. */
extern Numeric bill_total(const Policy *policy, const DemandBill *bill, Objective measure);

/* The best that a bound on the cost leaves possible, in the user's units. */
extern Numeric bound_of_objective(const Policy *policy, double least_cost);

/* The best bill so far that keeps the rules. */
typedef struct BestBill
{
	const Policy *policy;
	bool found;
	DemandBill bill;
	double cutoff; /* a better one costs no more than this */
} BestBill;

extern BestBill best_bill_start(const Policy *policy);
extern void best_bill_take(BestBill *best, const DemandBill *bill);

/* Takes the bill, and says so, if it keeps the rules and is better. */
extern bool best_bill_offer(BestBill *best, const DemandBill *bill);

/* How a search ended. */
typedef struct Verdict
{
	bool proven;       /* that nothing is better, or if nothing was found, that there is nothing */
	bool unbounded;    /* the revenue can be as large as one likes */
	double least_cost; /* unless proven: no tariff costs less than both this and the best */
} Verdict;

#endif
